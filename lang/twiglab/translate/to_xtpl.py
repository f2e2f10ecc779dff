"""XPath and XQuery to XTPL (XTPL paper, section 6)."""

from __future__ import annotations

from collections.abc import Mapping

from twiglab.atomtypes import AtomType
from twiglab.errors import QueryError
from twiglab.nodekinds import ATTRIBUTE, DOCUMENT, INSTRUCTION
from twiglab.plan import expressions as e
from twiglab.plan.base import Namer, PlanNode, written_name
from twiglab.plan.extraction import DOWNWARD, chain, split_path
from twiglab.plan.flwor import Flwor, For, Let
from twiglab.plan.functions import Require
from twiglab.plan.patterns import Branch, LogicNode, PatternNode, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.rules.push_constraints import PUSH_CONSTRAINTS
from twiglab.plan.rules.recursive_twigs import RECURSIVE_TWIGS
from twiglab.plan.rules.rule import optimise
from twiglab.plan.rules.twigs import MERGE_TWIGS
from twiglab.plan.text import describe, step_text
from twiglab.syntax.context import StaticContext
from twiglab.syntax.library import FUNCTIONS
from twiglab.xquery.module import lower

_SAME_FUNCTIONS = ("not", "boolean", "true", "false", "root", "union", "intersect", "except")
_NUMBER_FUNCTIONS = ("count", "sum", "avg", "min", "max", "number", "abs", "floor", "ceiling", "round", "string-length")
_Focus = Mapping[str, str]


def to_xtpl(text: str, context: StaticContext) -> str:
    query = lower(text, context)
    try:
        if not query.functions and not query.variables:
            return _Printer(query.free).expression(query.body, {})
    except _NotXTPL as failure:
        if not any(isinstance(node, Flwor) for node in query.walk()):
            raise QueryError(f"{_named(failure.node)} has no counterpart in XTPL", failure.node.at) from None
    return _patterns_of(query)


class _NotXTPL(Exception):
    def __init__(self, node: PlanNode) -> None:
        self.node = node


def _named(node: PlanNode) -> str:
    return f"{node.function}()" if isinstance(node, e.Call) else describe(node)


def _patterns_of(written: Query) -> str:
    """XTPL has no loops and no constructors. What it can say of such a query is the pattern that feeds them."""
    query, _ = optimise(written, (PUSH_CONSTRAINTS, RECURSIVE_TWIGS, MERGE_TWIGS))
    bound = {node.variable: node.children[0] for node in query.walk() if isinstance(node, For | Let)}
    for pattern in (
        node for part in (query.body, *query.variables) for node in part.walk() if isinstance(node, SourceTreePattern)
    ):
        source, branches = pattern.source, pattern.branches
        while isinstance(source, Require | Branch | SourceTreePattern) or getattr(source, "name", None) in bound:
            source = bound[source.name] if isinstance(source, e.Variable) else source.children[0]
        if (
            isinstance(root := branches[0], QueryNode) and root.axis is e.Axis.SELF
        ):  # a recursion starts at its argument
            source, steps = split_path(source)
            if not steps:
                continue
            branches = (chain(steps, root.variable, root.branches),)
        try:
            printer = _Printer(query.free)
            return f"$t with $t = {printer.expression(source, {})} {printer.branches(branches, {}, 0)}"
        except _NotXTPL:
            continue
    raise QueryError("this query has no tree pattern that XTPL can write: no loop runs over a path with branches")


class _Printer:
    def __init__(self, parameters: frozenset[str]) -> None:
        self._names = Namer(parameters | {"t"})
        self._parameters = parameters
        self._variables: dict[str, str] = {}

    def expression(self, node: PlanNode, focus: _Focus) -> str:
        def text(part: PlanNode) -> str:
            return self.expression(part, focus)

        def operand(part: PlanNode) -> str:
            is_compound = isinstance(part, e.Comparison | e.Arithmetic | e.Connective) or " with " in text(part)
            return f"({text(part)})" if is_compound else text(part)

        match node:
            case e.Literal(str(value)):
                return '"' + value.replace('"', '""') + '"'
            case e.Literal(value):
                return str(value)
            case e.Variable(name) if name in focus or name in self._parameters:
                return focus.get(name, f"${name}")
            case e.Source(location):
                return "doc()" if location is None else f"doc({text(e.Literal(location, AtomType.STRING))})"
            case Require(source, code="XPDY0050") | e.Call("at-position", (source, _)):
                return text(source)
            case e.Step():
                return self._path(node, focus)
            case e.Filter(source, predicate):
                return f"({text(source)}){self._predicate(predicate)}"
            case e.Connective(operator, operands):
                return f" {operator} ".join(map(operand, operands))
            case e.Arithmetic(operator, left, right):
                return f"{operand(left)} {operator} {operand(right)}"
            case e.Comparison(operator, left, right):
                is_loose = _is_number(left) or _is_number(right) or any(map(_is_truth, (left, right)))
                return f" {operator} ".join(
                    operand(side) if is_loose or _is_literal(side) else f"data({text(side)})" for side in (left, right)
                )
            case e.Call("negate", (value,)):
                return f"-({text(value)})"
            case e.Call("path-order", (Flwor((For(item, source, None),), body),)):
                name = self._variable(item)
                mapped = f"map({text(source)}, fun({name}){{ {self.expression(body, {item: name})} }})"
                return (
                    f"self({mapped}, node())"
                    if isinstance(body, e.Step | e.Filter) or getattr(body, "function", "") == "union"
                    else mapped
                )
            case e.Call(function, arguments) if function in FUNCTIONS or function in _SAME_FUNCTIONS:
                letters = FUNCTIONS[function].arguments if function in FUNCTIONS else "xx"
                exact = [
                    f"data({text(a)})" if t == "t" and not _is_literal(a) else text(a)
                    for t, a in zip(letters, arguments, strict=False)
                ]
                return f"{function}({', '.join(exact)})"
        raise _NotXTPL(node)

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
        head = f"{self._variable(node.variable)}=" if node.variable else ""
        head += "?" * node.optional + self._step(node)
        if node.recurse:
            return f"{head} recurse {self._variable(node.recurse)}"
        return f"{head} {self.branches(node.branches, focus, depth)}" if node.branches else head

    def _path(self, step: e.Step, focus: _Focus) -> str:
        """A run of downward steps is a tree pattern. Any other axis is an axis operation."""
        if step.axis not in DOWNWARD:
            return f"{step.axis}({self.expression(step.input, focus)}, {self._test(step)})"
        start, steps = split_path(step)
        source = self.expression(start, focus)
        if focus:
            path = ("(" + source + ")" if " with " in source else source) + "".join(map(self._step, steps))
            return path.removeprefix("./") if source == "." and not steps[0].axis.is_deep else path
        tree, result = self._variable(self._names("#tree"), "t"), self._names("#result")
        pattern = self.branches((chain(steps, result),), focus, 0)
        source = "" if source == "doc()" else f"({source}) " if " with " in source else f"{source} "
        return f"{tree}.{self._variable(result)} with {tree} = {source}{pattern}"

    def _step(self, step: e.Step | QueryNode) -> str:
        return step_text(step.axis, step.test).removesuffix(str(step.test)) + self._test(step)

    def _test(self, step: e.Step | QueryNode) -> str:
        if step.test.kind in (INSTRUCTION, DOCUMENT) or (step.test.kind == ATTRIBUTE and step.test.local == ""):
            raise _NotXTPL(step)
        return str(step.test) + "".join(map(self._predicate, step.predicates))

    def _predicate(self, predicate: e.Predicate) -> str:
        focus = {predicate.item: ".", predicate.position: "position()", predicate.size: "last()"}
        return f"[{self.expression(predicate.condition, focus)}]"

    def _variable(self, name: str, wanted: str = "") -> str:
        if name not in self._variables:
            plain = wanted or "".join(c if c.isalnum() else "_" for c in written_name(name))
            taken = {*self._variables.values(), *self._parameters, *["t"] * (not wanted)}
            self._variables[name] = next(
                c for n in range(1, 10**6) if (c := plain + (str(n) if n > 1 else "")) not in taken
            )
        return f"${self._variables[name]}"


def _is_literal(node: PlanNode) -> bool:
    return isinstance(node, e.Literal)


def _is_truth(node: PlanNode) -> bool:
    return isinstance(node, e.Comparison | e.Connective) or getattr(node, "function", "") in e.TRUTH_FUNCTIONS


def _is_number(node: PlanNode) -> bool:
    is_position = isinstance(node, e.Variable) and node.name.startswith(("#position", "#size"))
    is_literal = isinstance(node, e.Literal) and node.type.is_number
    return (
        is_position
        or is_literal
        or isinstance(node, e.Arithmetic)
        or getattr(node, "function", "") in (*_NUMBER_FUNCTIONS, "negate")
    )
