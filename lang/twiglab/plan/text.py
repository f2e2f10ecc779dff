"""Expressions on one line, in a notation near to XPath, for pictures and messages."""

from __future__ import annotations

from collections.abc import Mapping

from twiglab.nodekinds import NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode, written_name
from twiglab.plan.flwor import Flwor, For, Let
from twiglab.plan.patterns import Branch, LogicNode, QueryNode, SourceTreePattern

# Conversions that lowering adds, and that a reader did not write.
SILENT_FUNCTIONS = frozenset({"as-text", "as-numbers", "at-position", "boolean", "single"})
_EDGES = {e.Axis.CHILD: "/", e.Axis.ATTRIBUTE: "/", e.Axis.DESCENDANT: "//", e.Axis.DESCENDANT_ATTRIBUTE: "//"}


def describe(node: PlanNode, focus: Mapping[str, str] = {}) -> str:
    """`focus` spells the variables of the enclosing predicate."""

    def text(child: PlanNode) -> str:
        return describe(child, focus)

    def operand(child: PlanNode) -> str:
        while isinstance(child, e.Call) and child.function in SILENT_FUNCTIONS:
            child = child.arguments[0]
        is_compound = isinstance(child, e.Arithmetic | e.Connective | e.If | Flwor)
        return f"({text(child)})" if is_compound else text(child)

    def listed(children: tuple[PlanNode, ...]) -> str:
        return ", ".join(map(text, children))

    match node:
        case e.Literal(bool(value)):
            return f"{str(value).lower()}()"
        case e.Literal(value):
            return f'"{value}"' if isinstance(value, str) else str(value)
        case e.Variable(name):
            return focus.get(name, f"${written_name(name)}")
        case e.Source(location):
            return "document" if location is None else f'doc("{location}")'
        case e.Sequence(parts):
            return f"({listed(parts)})"
        case e.Call("any", (e.Filter(source, e.Predicate(condition, item)),)):
            return describe(condition, {**focus, item: text(source)})
        case e.Call(function, arguments):
            return text(arguments[0]) if function in SILENT_FUNCTIONS else f"{function}({listed(arguments)})"
        case e.Comparison(operator, left, right) | e.Arithmetic(operator, left, right):
            return f"{operand(left)} {operator} {operand(right)}"
        case e.Connective(operator, operands):
            return f" {operator} ".join(map(operand, operands))
        case e.If(condition, then, otherwise):
            return f"if ({text(condition)}) then {text(then)} else {text(otherwise)}"
        case e.Predicate(condition, item, position, size):
            outer = {name: spelling for name, spelling in focus.items() if spelling.startswith("$")}
            return f"[{describe(condition, {**outer, item: '.', position: 'position()', size: 'last()'})}]"
        case e.Step(source, axis, test, predicates):
            start = "" if source == e.Source() else operand(source)
            path = start + step_text(axis, test) + "".join(map(text, predicates))
            return path.removeprefix("./") if start == "." and not axis.is_deep else path
        case e.Filter(source, predicate):
            return (f"({text(source)})" if isinstance(source, e.Step) else operand(source)) + text(predicate)
        case Branch(source, variable):
            return f"{operand(source)}.${written_name(variable)}"
        case SourceTreePattern(source, branches):
            return f"{operand(source)} {{ {listed(branches)} }}"
        case QueryNode() | LogicNode():
            return node_text(node) + (f" {{ {listed(node.branches)} }}" if node.branches else "")
        case Flwor(clauses, result):
            return f"{' '.join(map(text, clauses))} return {text(result)}"
        case For(variable, source):
            return f"for ${written_name(variable)} in {operand(source)}"
        case Let(variable, value):
            return f"let ${written_name(variable)} := {operand(value)}"
    raise AssertionError(f"no text for {type(node).__name__}")


def step_text(axis: e.Axis, test: NodeTest) -> str:
    return f"{_EDGES[axis]}{test}" if axis in _EDGES else f"/{axis}::{test}"


def node_text(node: QueryNode | LogicNode) -> str:
    """A pattern node without its branches."""
    mark = "?" if node.optional else ""
    if isinstance(node, LogicNode):
        return mark + node.operator
    return mark + step_text(node.axis, node.test) + "".join(map(describe, node.predicates))
