"""Writes a plan's expressions and patterns as XTPL."""

from __future__ import annotations

from collections.abc import Mapping

from twiglab.columns.atomtypes import AtomType
from twiglab.engine.functions import functions_of
from twiglab.engine.functions.declaration import XTPL
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, INSTRUCTION, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Namer, PlanNode, written_name
from twiglab.plan.extraction import DOWNWARD, chain, split_path
from twiglab.plan.flwor import Flwor, For
from twiglab.plan.functions import Require, SequenceType
from twiglab.plan.patterns import LogicNode, PatternNode, QueryNode
from twiglab.plan.text import step_text
from twiglab.plan.traits import Gives

# XTPL's doc() trims a name that is computed, so it is not the same as XQuery's.
_SAME_FUNCTIONS = {name: f for name, f in functions_of(XTPL).items() if name == f.name and name != "doc"}
_Focus = Mapping[str, str]


class NotXTPL(Exception):
    def __init__(self, node: PlanNode) -> None:
        self.node = node


def can_write(node: PlanNode, parameters: frozenset[str]) -> bool:
    printer = Printer(parameters)
    try:
        if isinstance(node, e.Predicate):
            printer.predicate(node, {})
        else:
            printer.source(node)
    except NotXTPL:
        return False
    return True


class Printer:
    def __init__(self, parameters: frozenset[str]) -> None:
        self._names = Namer(parameters | {"t"})
        self._parameters = parameters
        self._variables: dict[str, str] = {}
        self.namespaces: dict[str, str] = {}  # those of the names written so far, by prefix

    def source(self, node: PlanNode) -> str:
        """An expression whose paths stay paths."""
        return self.expression(node, {"": ""})

    def expression(self, node: PlanNode, focus: _Focus) -> str:
        def text(part: PlanNode) -> str:
            return self.expression(part, focus)

        def operand(part: PlanNode) -> str:
            is_compound = isinstance(part, e.Comparison | e.Arithmetic | e.Connective) or " with " in text(part)
            return f"({text(part)})" if is_compound else text(part)

        match node:
            case e.Literal(str(value)):
                return '"' + value.replace('"', '""') + '"'
            case e.Literal(bool(value)):
                return "true()" if value else "false()"
            case e.Literal(value):
                return str(value)
            case e.Variable(name) if name in focus or name in self._parameters:
                return focus.get(name, f"${name}")
            case e.Source(location):
                return "doc()" if location is None else f"doc({text(e.Literal(location, AtomType.STRING))})"
            case Require(e.Call("root") as source, code="XPDY0050") | e.Call("at-position", (source, _)):
                return text(source)
            case Require(source, converts=True) | e.Call("special-casing", (source, _)):
                return text(source)
            case Require(source, SequenceType(_, NodeTest(None), 0)):  # the argument of root()
                return text(source)
            case e.Step():
                return self._path(node, focus)
            case e.Filter(source, predicate):
                return f"({text(source)}){self.predicate(predicate, focus)}"
            case e.Connective(operator, operands):
                return f" {operator} ".join(map(operand, operands))
            case e.Arithmetic(operator, left, right):
                return f"{operand(left)} {operator} {operand(right)}"
            case e.Comparison(operator, left, right):
                is_loose = _is_number(left) or _is_number(right) or any(map(e.is_truth, (left, right)))
                return f" {operator} ".join(
                    operand(side) if is_loose or _is_literal(side) else f"data({text(side)})" for side in (left, right)
                )
            case e.Call("negate", (value,)):
                return f"-({text(value)})"
            case e.Call("plus", (value,)):
                return f"({operand(value)} * 1)"
            case e.Call("path-order", (Flwor((For(item, source, None),), body),)):
                name = self.variable(item)
                mapped = f"map({text(source)}, fun({name}){{ {self.expression(body, _named(focus) | {item: name})} }})"
                return (
                    f"self({mapped}, node())"
                    if isinstance(body, e.Step | e.Filter) or getattr(body, "function", "") == "union"
                    else mapped
                )
            case e.Call(function, arguments) if (function := function.removeprefix("fn:")) in _SAME_FUNCTIONS:
                letters = _SAME_FUNCTIONS[function].readings
                if len(arguments) > len(letters):
                    raise NotXTPL(node)
                exact = [
                    f"data({text(a)})" if t == "t" and not _is_literal(a) else text(a)
                    for t, a in zip(letters, arguments, strict=False)
                ]
                return f"{function}({', '.join(exact)})"
        raise NotXTPL(node)

    def branches(self, nodes: tuple[PatternNode, ...], focus: _Focus, depth: int, brackets: str = "{}") -> str:
        parts = [self._node(node, focus, depth + 1) for node in nodes]
        space = " " * (brackets == "{}")
        if len(line := ", ".join(parts)) < 60 and "\n" not in line:
            return f"{brackets[0]}{space}{line}{space}{brackets[1]}"
        indent = "\n" + "  " * (depth + 1)
        return f"{brackets[0]}{indent}{f',{indent}'.join(parts)}{indent[:-2]}{brackets[1]}"

    def _node(self, node: PatternNode, focus: _Focus, depth: int) -> str:
        if isinstance(node, LogicNode):
            return "?" * node.optional + node.operator + self.branches(node.branches, focus, depth, "()")
        head = f"{self.variable(node.variable)}=" if node.variable else ""
        head += "?" * node.optional + self._step(node, focus)
        if node.recurse:
            return f"{head} recurse {self.variable(node.recurse)}"
        return f"{head} {self.branches(node.branches, focus, depth)}" if node.branches else head

    def _path(self, step: e.Step, focus: _Focus) -> str:
        """A run of downward steps is a tree pattern. Any other axis is an axis operation."""
        if step.axis not in DOWNWARD:
            return f"{step.axis}({self.expression(step.input, focus)}, {self._test(step, focus)})"
        start, steps = split_path(step)
        source = self.expression(start, focus)
        if focus:
            path = ("(" + source + ")" if " with " in source else source) + "".join(
                self._step(each, focus) for each in steps
            )
            # Inside a fun, a bare name could be one of its parameters.
            is_short = source == "." and not steps[0].axis.is_deep and not _named(focus)
            return path.removeprefix("./") if is_short else path
        tree, result = self.variable(self._names("#tree"), "t"), self._names("#result")
        pattern = self.branches((chain(steps, result),), focus, 0)
        source = "" if source == "doc()" else f"({source}) " if " with " in source else f"{source} "
        return f"{tree}.{self.variable(result)} with {tree} = {source}{pattern}"

    def _step(self, step: e.Step | QueryNode, focus: _Focus) -> str:
        return step_text(step.axis, step.test).removesuffix(str(step.test)) + self._test(step, focus)

    def _test(self, step: e.Step | QueryNode, focus: _Focus) -> str:
        if step.test.kind in (INSTRUCTION, DOCUMENT) or (step.test.kind == ATTRIBUTE and step.test.local == ""):
            raise NotXTPL(step)
        if step.test.uri and step.test.prefix != "xml":
            self.namespaces[step.test.prefix or ""] = step.test.uri
        return str(step.test) + "".join(self.predicate(each, focus) for each in step.predicates)

    def predicate(self, predicate: e.Predicate, outer: _Focus) -> str:
        """In XPath's spelling, unless a predicate inside it needs a name for this one's item."""
        own, condition = predicate.binds, predicate.condition
        inner = [node for node in condition.walk() if isinstance(node, e.Predicate)]
        if not any(node.free.intersection(own) for node in inner):
            focus = dict(zip(own, (".", "position()", "last()"), strict=True))
            return f"[{self.expression(condition, _named(outer) | focus)}]"
        if getattr(condition, "function", "") == "at-position":
            raise NotXTPL(condition)
        focus = {name: self.variable(name) for name in (own if predicate.is_positional else own[:1])}
        return f"[fun({', '.join(focus.values())}){{ {self.expression(condition, _named(outer) | focus)} }}]"

    def variable(self, name: str, wanted: str = "") -> str:
        if name not in self._variables:
            plain = wanted or "".join(c if c.isalnum() else "_" for c in written_name(name))
            taken = {*self._variables.values(), *self._parameters, *["t"] * (not wanted)}
            self._variables[name] = next(
                c for n in range(1, 10**6) if (c := plain + (str(n) if n > 1 else "")) not in taken
            )
        return f"${self._variables[name]}"


def _named(focus: _Focus) -> dict[str, str]:
    return {name: spelling for name, spelling in focus.items() if spelling.startswith("$")}


def _is_literal(node: PlanNode) -> bool:
    return isinstance(node, e.Literal)


def _is_number(node: PlanNode) -> bool:
    is_position = isinstance(node, e.Variable) and node.name.startswith(("#position", "#size"))
    is_literal = isinstance(node, e.Literal) and node.type.is_number
    return is_position or is_literal or isinstance(node, e.Arithmetic) or e.traits_of(node).gives is Gives.NUMBER
