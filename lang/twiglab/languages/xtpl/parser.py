"""From XTPL text to its syntax tree."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from twiglab.data_classes import dataclass
from twiglab.engine.functions import functions_of
from twiglab.engine.functions.declaration import XTPL
from twiglab.errors import QueryError, XTPLSyntaxError, did_you_mean
from twiglab.languages.syntax import tokens
from twiglab.languages.syntax.grammar import Grammar, start_of
from twiglab.languages.syntax.tree import Tree
from twiglab.languages.xtpl import syntax as s
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.plan.expressions import Axis

GRAMMAR = Grammar(
    Path(__file__).with_name("xtpl.lark"),
    XTPLSyntaxError,
    {
        "EDGE": "'/'",
        "STAR": "a name",
        "REPEAT": "')*'",
        "AT": "a name",
        "KIND_TEST": "a name",
        "LOGIC": "'and', 'or', 'not'",
        **dict.fromkeys(["SIGN", "TIMES", "DIVIDE", "AND", "OR", "COMPARE_WORD"], "an operator"),
        **dict.fromkeys(["BRANCH_OF", "UP", "DOT", "CLOSURE_HEAD"]),
    },
)
AXES = {axis.value: axis for axis in Axis if axis is not Axis.DESCENDANT_ATTRIBUTE}
INFIX = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
INFIX |= {"+": "add", "-": "sub", "*": "mul", "×": "mul"}
_FOCUS = (".", "position()", "last()")  # names that no user can take
_OF_CONTEXT_ITEM = {name for name, function in functions_of(XTPL).items() if XTPL in function.on_context}


def parse(text: str) -> s.Exp:
    tree = GRAMMAR.parse(text)
    reader, body = _Reader(), tree.children[0]
    if tree.data == "bare_pattern":
        return s.With(s.Identifier("#t"), "#t", s.TBind(s.DefaultDocument(at=0), reader.branches(body.children)))
    return reader.expression(body)


@dataclass(frozen=True)
class _Reader:
    """Reads the parser's tree from the top, since what a bare name means depends on the functions around it."""

    parameters: frozenset[str] = frozenset()
    focus: tuple[str, ...] | None = None  # the enclosing predicate's item, position and size
    names_are_steps: bool = False

    def expression(self, tree: Any) -> s.Exp:
        at = start_of(tree)
        match tree.data, tree.children:
            case "variable", [name]:
                return s.Identifier(name[1:], at=at)
            case "number", [digits]:
                return s.Constant(tokens.number_value(digits, at), at=at)
            case "string", [quoted]:
                return s.Constant(tokens.string_value(quoted), at=at)
            case "context_item", []:
                return self._focus(0, at)
            case "operation", [left, operator, right]:
                name = INFIX.get(tokens.OPERATORS.get(operator, operator), str(operator))
                return s.FunctionCall(name, (self.expression(left), self.expression(right)), at=start_of(operator))
            case "signed", [sign, operand]:
                return s.FunctionCall(INFIX[sign], (s.Constant(0), self.expression(operand)), at=at)
            case "call", [name, *arguments]:
                return self._call(str(name), [argument for argument in arguments if argument is not None], at)
            case "branch_of", [source, branch]:
                start = s.Identifier(str(source), at=at) if isinstance(source, str) else self.expression(source)
                return s.BranchReference(start, branch[2:], at=branch.start_pos + 1)
            case "filter", [source, predicate]:
                return s.FunctionCall("filter", (self.expression(source), self._predicate(predicate)), at=at)
            case "relative_step", [test, *predicates]:
                return self._relative(test, predicates, at)
            case "absolute_step", [edge, test, *predicates]:
                start = s.FunctionCall("root", (self._focus(0, at),)) if self.focus else s.DefaultDocument(at=at)
                return s.AxisOperation(start, self._step(edge, test, predicates))
            case "step", [source, edge, test, *predicates]:
                return s.AxisOperation(self._head(source), self._step(edge, test, predicates))
            case "closure", [source, *written, repeat]:
                steps = tuple(self._step(step.children[0], step.children[1], step.children[2:]) for step in written)
                start = self._head(source)
                for step in steps if repeat.endswith("+") else ():
                    start = s.AxisOperation(start, step)
                return s.KleeneClosure(start, steps, at=start_of(written[0]))
            case "with_clause", _:
                return self._with(tree)
        raise XTPLSyntaxError("fun may only be a predicate, or an argument of filter() or map()", at)

    def _head(self, tree: Any) -> s.Exp:
        """The start of a path. Outside a predicate, a name there is any element of that name, as in a twig."""
        if tree.data == "closure_head":
            place = tree.start_pos, tree.end_pos
            tree = Tree("relative_step", [Tree("test", [None, *tree.children], *place)], *place)
        if tree.data != "relative_step" or self.focus or isinstance(tree.children[0], str):
            return self.expression(tree)
        test, *predicates = tree.children
        return s.AxisOperation(s.DefaultDocument(at=start_of(tree)), self._step("//", test, predicates))

    def branches(self, trees: list[Any]) -> tuple[s.TNode, ...]:
        return tuple(self._branch(tree) for tree in trees)

    def _branch(self, tree: Any) -> s.TNode:
        at = start_of(tree)
        if tree.data == "logic_node":
            optional, operator, *branches = tree.children
            after = branches.pop() if branches[-1] is None or branches[-1].data == "pattern" else None
            if after is not None:
                branches = [_with_branches(branches, after)]
            return s.LogicNode(str(operator), bool(optional), self.branches(branches), at=at)
        optional, binding, *steps, pattern = tree.children
        variable, optional = (binding.children[0][1:], optional or binding.children[1]) if binding else (None, optional)
        for before, step in pairwise(steps):
            if step.start_pos > before.end_pos:  # a forgotten comma must not join two branches
                raise XTPLSyntaxError("expected ',' between branches. A path has no spaces in it", start_of(step))
        target = pattern.children[0] if pattern and pattern.data == "recursion" else None
        recurse = s.Identifier(target[1:], at=target.start_pos) if target else None
        branches = self.branches(pattern.children) if pattern and not recurse else ()
        for step in reversed(steps):
            edge, test, *predicates = step.children
            is_optional = bool(optional) and step is steps[0]
            branches = (
                s.QueryNode(variable, is_optional, self._step(edge, test, predicates), branches, recurse, at=at),
            )
            variable = recurse = None
        return branches[0]

    def _with(self, tree: Any) -> s.Exp:
        """A run of `with` clauses may come in any order: each is put inside those that it starts from."""
        pending = []
        while tree.data == "with_clause":
            pending.append(tree)
            tree = tree.children[0]
        body = self.expression(tree)
        while pending:
            others = [[other for other in pending if other is not clause] for clause in pending]
            unused = [c for c, rest in zip(pending, others, strict=True) if not any(_uses(o, c) for o in rest)]
            clause = (unused or pending)[-1]
            pending = [other for other in pending if other is not clause]
            _, variable, source, pattern = clause.children
            start = self.expression(source) if source else s.DefaultDocument(at=start_of(pattern))
            bind = s.TBind(start, self.branches(pattern.children), at=start_of(source or pattern))
            body = s.With(body, variable[1:], bind, at=start_of(variable))
        return body

    def _call(self, name: str, arguments: list[Any], at: int | None) -> s.Exp:
        if name in AXES:
            return self._axis_operation(AXES[name], arguments, at)
        if not arguments and name in ("position", "last"):
            return self._focus(1 if name == "position" else 2, at)
        if not arguments and self.focus and name in _OF_CONTEXT_ITEM:
            return s.FunctionCall(name, (self._focus(0, at),), at=at)
        read = [self._function(tree) if tree.data == "function" else self.expression(tree) for tree in arguments]
        return s.FunctionCall(name, tuple(read), at=at)

    def _axis_operation(self, axis: Axis, arguments: list[Any], at: int | None) -> s.Exp:
        if len(arguments) != 2 or arguments[1].data != "relative_step" or arguments[1].children[0] == "..":
            raise XTPLSyntaxError(f"{axis}() takes an expression and a node test, as in {axis}($x, name[1])", at)
        test, *predicates = arguments[1].children
        step = self._step(None, test, predicates)
        if axis is Axis.ATTRIBUTE and step.test.kind in (ELEMENT, None):
            step = replace(step, test=replace(step.test, kind=ATTRIBUTE))
        elif step.test.kind == ATTRIBUTE:
            axis = {Axis.CHILD: Axis.ATTRIBUTE, Axis.DESCENDANT: Axis.DESCENDANT_ATTRIBUTE}.get(axis, axis)
        return s.AxisOperation(self.expression(arguments[0]), replace(step, axis=axis))

    def _relative(self, test: Any, predicates: list[Any], at: int | None) -> s.Exp:
        written = [] if isinstance(test, str) else test.children
        name = str(written[1]) if len(written) == 2 and not written[0] and written[1] != "*" else None
        if name in self.parameters:
            value: s.Exp = s.Identifier(str(name), at=at)
            for predicate in predicates:
                value = s.FunctionCall("filter", (value, self._predicate(predicate)), at=at)
            return value
        if name and not self.names_are_steps:
            hint = (
                did_you_mean(name, self.parameters) or f". For a child element, write {'.' * bool(self.focus)}/{name}"
            )
            raise QueryError(f"unknown variable {name}{hint}", at)
        return s.AxisOperation(self._focus(0, at), self._step(None, test, predicates))

    def _focus(self, part: int, at: int | None) -> s.Exp:
        if self.focus is None:
            raise QueryError("there is no current node outside a predicate. Start the path with / or a variable", at)
        return s.Identifier(self.focus[part], at=at)

    def _step(self, edge: str | None, test: Any, predicates: list[Any]) -> s.TStep:
        deep, at = edge == "//", start_of(test)
        if isinstance(test, str):
            if deep:
                raise XTPLSyntaxError("expected a name after '//'", at)
            axis, node_test = Axis.PARENT, NodeTest()
        elif len(test.children) == 1:
            axis = Axis.DESCENDANT if deep else Axis.CHILD
            node_test = tokens.kind_test(test.children[0])
        elif test.children[0]:
            axis = Axis.DESCENDANT_ATTRIBUTE if deep else Axis.ATTRIBUTE
            node_test = tokens.name_test(ATTRIBUTE, test.children[1])
        else:
            axis, node_test = (Axis.DESCENDANT if deep else Axis.CHILD, tokens.name_test(ELEMENT, test.children[1]))
        return s.TStep(axis, node_test, tuple(map(self._predicate, predicates)), at=at)

    def _predicate(self, tree: Any) -> s.Function:
        body = tree.children[0]
        if body.data == "function":
            return self._function(body)
        inner = replace(self, focus=_FOCUS, names_are_steps=True)
        return s.Function(_FOCUS, inner.expression(body), selects_position=True, at=start_of(body))

    def _function(self, tree: Any) -> s.Function:
        *written, body = tree.children
        names = tuple(name.removeprefix("$") for name in written if name is not None)
        if len(names) > len(_FOCUS) or len(set(names)) < len(names):
            raise QueryError(
                "fun takes up to three distinct parameters: the item, its position, the size", start_of(tree)
            )
        focus = names + _FOCUS[len(names) :]
        return s.Function(focus, _Reader(self.parameters | set(names), focus).expression(body), at=start_of(tree))


def _with_branches(nodes: list[Any], pattern: Any) -> Any:
    """Figure 4 writes `and(/b) { /d }` for `and(/b { /d })`."""
    if len(nodes) > 1 or nodes[0].data != "query_node" or nodes[0].children[-1] is not None:
        raise XTPLSyntaxError(
            "it is not clear which step these branches belong to. Write them after it, inside the parentheses",
            start_of(pattern),
        )
    return Tree("query_node", [*nodes[0].children[:-1], pattern], nodes[0].start_pos, nodes[0].end_pos)


def _uses(clause: Any, other: Any) -> bool:
    """Whether one `with` clause mentions the variable of another."""
    parts = [part for part in clause.children[2:] if part is not None]
    return any(use.children[0] == other.children[1] for part in parts for use in part.find_data("variable"))
