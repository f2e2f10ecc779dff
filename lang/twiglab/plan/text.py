"""Expressions on one line, in a notation near to XPath, for pictures and messages."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from twiglab.credentials import hide_in_text, without_credentials
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode, is_hidden, written_name
from twiglab.plan.catching import Catch, Try
from twiglab.plan.constructors import Construct, Update
from twiglab.plan.flwor import Clause, Count, Flwor, For, GroupBy, Join, Let, OrderBy, Where
from twiglab.plan.functions import Apply, Cast, InstanceOf, Require
from twiglab.plan.patterns import Branch, LogicNode, NewWNode, QueryNode, SourceTreePattern

SET_OPERATORS = ("union", "intersect", "except")
_EDGES = {e.Axis.CHILD: "/", e.Axis.ATTRIBUTE: "/", e.Axis.DESCENDANT: "//", e.Axis.DESCENDANT_ATTRIBUTE: "//"}
_ANY_NODE = {e.Axis.SELF: "/.", e.Axis.PARENT: "/..", e.Axis.DESCENDANT_OR_SELF: "//."}


def describe(node: PlanNode, focus: Mapping[str, str] = {}, is_brief: bool = False) -> str:
    """`focus` spells the variables of the enclosing predicate.

    A brief text leaves out what a picture shows elsewhere: the inside of loops, and of the predicates in `focus`.
    """

    def text(child: PlanNode) -> str:
        return describe(child, focus, is_brief)

    def operand(child: PlanNode) -> str:
        while isinstance(child, e.Call) and e.traits_of(child).is_silent:
            child = child.arguments[0]
        is_compound = isinstance(child, e.Arithmetic | e.Connective | e.If | Flwor | Try)
        is_compound |= isinstance(child, e.Call) and child.function in SET_OPERATORS
        is_compound &= not (is_brief and is_path_loop(child))
        return f"({text(child)})" if is_compound else text(child)

    def listed(children: tuple[PlanNode, ...]) -> str:
        return ", ".join(map(text, children))

    match node:
        case e.Call() if is_brief and (found := quantified(node)):
            return (
                f"{found.word} {' '.join(map(text, found.clauses)).removeprefix('for ')} satisfies {text(found.test)}"
            )
        case Flwor((For(item, source), *_), result) if is_brief and is_path_loop(node):
            step = describe(result, {**focus, item: "."}, is_brief).removeprefix("./")
            step = f"({step})" if operand(result) != text(result) or isinstance(result, e.Comparison) else step
            return f"{operand(source).removesuffix('/.')}/{step}"
        case Flwor((For(variable) | Let(variable) as first, *_)) if is_brief:
            return f"{'for' if isinstance(first, For) else 'let'} ${written_name(variable)} …"
        case e.Predicate(item=item) if is_brief and item in focus and not node.is_positional:
            return "[…]"
        case e.Literal(bool(value)):
            return f"{str(value).lower()}()"
        case e.Literal(digits=str(digits)):
            return digits
        case e.Literal(value):
            return f'"{hide_in_text(value)}"' if isinstance(value, str) else str(value)
        case e.Variable(name):
            return focus.get(name, f"${written_name(name)}")
        case e.Source(location):
            if location and location.startswith(e.TREE_PREFIX):
                return f"the tree {location.removeprefix(e.TREE_PREFIX)}"
            return "document" if location is None else f'doc("{without_credentials(location)}")'
        case e.Sequence(parts):
            return f"({listed(parts)})"
        case e.Call("is" | "<<" | ">>" | "to" | "union" | "intersect" | "except" as operator, (left, right)):
            return f"{operand(left)} {operator} {operand(right)}"
        case e.Call("calls", (Branch(SourceTreePattern(source)),)):
            return f"closure of {operand(source)}"
        case e.Call("any", (e.Filter(source, e.Predicate(condition, item)),)):
            return describe(condition, {**focus, item: text(source)})
        case e.Call(function, arguments):
            written = function.removeprefix("fn:")  # XQuery's own variant of a function
            return text(arguments[0]) if e.traits_of(node).is_silent else f"{written}({listed(arguments)})"
        case e.Comparison(operator, left, right) | e.Arithmetic(operator, left, right):
            return f"{operand(left)} {operator} {operand(right)}"
        case e.Connective(operator, operands):
            return f" {operator} ".join(map(operand, operands))
        case e.If(condition, then, otherwise):
            return f"if ({text(condition)}) then {text(then)} else {text(otherwise)}"
        case Try(body, catches):
            return f"try {{ {text(body)} }} {' '.join(map(text, catches))}"
        case Catch(result=result):
            return f"{node.heading} {{ {text(result)} }}"
        case e.Predicate(condition, item, position, size):
            outer = {name: spelling for name, spelling in focus.items() if spelling.startswith("$")}
            return f"[{describe(condition, {**outer, item: '.', position: 'position()', size: 'last()'}, is_brief)}]"
        case e.Step(source, axis, test, predicates):
            start = "" if source == e.Source() else operand(source)
            start = start.removesuffix("/.") if is_brief and start.endswith("//.") and not axis.is_deep else start
            path = start + _short_step(axis, test) + "".join(map(text, predicates))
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
        case Apply(function, arguments):
            return f"{function.partition('#')[0]}({listed(arguments)})"
        case Cast(source, type_, only_tests=only_tests, derived=derived, is_list=is_list):
            name = "xs:numeric" if node.keeps_numbers else f"xs:{derived or type_}"
            name = name.replace("ENTITY", "ENTITIE") + "S" if is_list else name
            return f"{operand(source)} castable as {name}" if only_tests else f"{name}({text(source)})"
        case InstanceOf(source, sequence_type):
            return f"{operand(source)} instance of {sequence_type.written}"
        case Require(source):
            return text(source)
        case Count(variable):
            return f"count ${written_name(variable)}"
        case Where(condition):
            return f"where {text(condition)}"
        case Join(inner):
            return f"{join_text(node)} ({' '.join(map(text, inner))})"
        case OrderBy(keys):
            return "order by " + ", ".join(text(key.value) + " descending" * key.descending for key in keys)
        case GroupBy(keys):
            return "group by " + listed(tuple(key.variable for key in keys))
        case NewWNode(_, variables):
            return f"record({', '.join(map(written_name, variables))})"
        case Construct():
            return construct_text(node)
        case Update(action, target):
            return f"{action} {text(target)}"
        case For(variable, source):
            return f"for ${written_name(variable)} in {operand(source)}"
        case Let(variable, value):
            return f"let ${written_name(variable)} := {operand(value)}"
    raise AssertionError(f"no text for {type(node).__name__}")


class Quantified(NamedTuple):
    word: str
    clauses: list[Clause]
    test: PlanNode


def quantified(node: PlanNode) -> Quantified | None:
    """The `some` or `every` that an expression was lowered from."""
    match node:
        case e.Call("exists", (Flwor((*clauses, Where(test)), e.TRUE),)):
            return Quantified("some", clauses, test)
        case e.Call("empty", (Flwor((*clauses, Where(e.Call("not", (test,)))), e.TRUE),)):
            return Quantified("every", clauses, test)
    return None


def is_path_loop(node: PlanNode) -> bool:
    """Whether it was lowered from a step that has no axis, as in `a/string()`."""
    return isinstance(node, Flwor) and isinstance(first := node.clauses[0], For) and is_hidden(first.variable)


def join_text(join: Join) -> str:
    method = "hash" if any(comparison.operator == "=" for comparison in join.comparisons) else "sorted"
    return f"{method} join on {' and '.join(map(describe, join.comparisons))}"


def construct_text(node: Construct) -> str:
    if node.name is None:
        return str(NodeTest(node.kind))
    name = str(node.name.value) if isinstance(node.name, e.Literal) else f"{{{describe(node.name)}}}"
    return {ELEMENT: f"<{name}>", ATTRIBUTE: f"@{name}"}.get(node.kind, f"<?{name}?>")


def step_text(axis: e.Axis, test: NodeTest) -> str:
    return f"{_EDGES[axis]}{test}" if axis in _EDGES else f"/{axis}::{test}"


def _short_step(axis: e.Axis, test: NodeTest) -> str:
    return _ANY_NODE[axis] if test.kind is None and axis in _ANY_NODE else step_text(axis, test)


def node_text(node: QueryNode | LogicNode) -> str:
    """A pattern node without its branches."""
    mark = "?" if node.optional else ""
    if isinstance(node, LogicNode):
        return mark + node.operator
    return (
        mark
        + _short_step(node.axis, node.test)
        + "".join(map(describe, node.predicates))
        + (f" recurse ${written_name(node.recurse)}" if node.recurse else "")
    )
