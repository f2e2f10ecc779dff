"""From XTree text to its syntax tree."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from numbers import Number
from pathlib import Path
from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError
from twiglab.languages.syntax.grammar import Grammar, start_of
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.terms import TermReader, name_of
from twiglab.nodes.kinds import ELEMENT, NodeTest
from twiglab.plan.constructors import Action

GRAMMAR = Grammar(
    Path(__file__).with_name("xtree.lark"),
    XTreeSyntaxError,
    {
        "EDGE": "'/'",
        "OPEN": "'['",
        "CLOSE": "']'",
        "_ARROW": "'->'",
        "SOURCE": "a (source)",
        "LIST": "a {$list}",
        "OUTPUT": "'construct'",
        "PLACE": "'before', 'after', 'into'",
        "_ORDER_BY": "'order by'",
        "_GROUPBY": "'groupby'",
        "DIRECTION": "'descending'",
        **dict.fromkeys(["STAR", "AT", "KIND_TEST"], "a name"),
        **dict.fromkeys(["SIGN", "TIMES", "DIVIDE", "AND", "OR", "IN", "NOT_IN", "SUBSET", "ORDER"], "an operator"),
        **dict.fromkeys(["POSITIONS", "VARIABLE_POSITIONS", "METHOD", "UP", "DOT", "GROUPS", "OPTIONAL", "LBRACE"]),
        **dict.fromkeys(["_NOT", "QUANTIFIER", "_SATISFIES", "_INSERT", "_DELETE", "_REPLACE", "_INDEX", "_NEW_LINE"]),
    },
)
_ACTIONS = {"before": Action.BEFORE, "after": Action.AFTER, "into": Action.INTO}

_Branch = s.Step | s.Logic


def parse(text: str, parameters: Mapping[str, object]) -> list[s.Statement]:
    numbers = frozenset(name for name, value in parameters.items() if isinstance(value, Number))
    return [_Reader(text, numbers).statement(tree) for tree in GRAMMAR.parse(text).children]


class _Reader(TermReader):
    def statement(self, tree: Any) -> s.Statement:
        def parts(*kinds: str) -> list[Any]:
            return [child for child in tree.children if child.data in kinds]

        order = [key for clause in parts("order") for key in clause.children]
        return s.Statement(
            tuple(map(self._querying, parts("querying"))),
            tuple(map(self._grouping, parts("grouping"))),
            next(map(self._where, parts("where", "unmarked_where")), None),
            tuple(s.OrderKey(self.term(key.children[0]), "desc" in (key.children[1] or "")) for key in order),
            next(map(self._output, parts("output")), None),
            tuple(map(self._change, parts("insert", "delete", "replace"))),
            at=start_of(tree),
        )

    def _where(self, tree: Any) -> s.Term:
        if tree.data == "where":
            return self.term(tree.children[0])
        token, test = tree.children  # as in the paper's Example 17
        condition = self.condition(test, s.Variable(name_of(token), at=token.start_pos, text=str(token)))
        return replace(condition, text=f"{token} {condition.text}")

    def _querying(self, tree: Any) -> s.Querying:
        parts, source = list(tree.children), None
        if (kind := getattr(parts[0], "type", None)) in ("SOURCE", "VARIABLE"):
            token = parts.pop(0)
            source = _location(token) if kind == "SOURCE" else s.Variable(name_of(token), at=token.start_pos)
        if isinstance(parts[0], str):
            return s.Querying(source, (self._onward(*parts),), at=start_of(tree))
        branches = self._bracketed(parts[0]) + [self._onward(*more.children) for more in parts[1:]]
        return s.Querying(source, tuple(branches), at=start_of(tree))

    def _onward(self, edge: str, tree: Any) -> _Branch:
        if tree.data == "negation":
            optional, *inside = tree.children
            branches = [self._choice(part) for part in inside if not isinstance(part, str)]
            negation = s.Logic("not", tuple(branches), bool(optional), at=start_of(tree))
            return _anywhere((negation,), start_of(tree)) if edge == "//" else negation
        optional, test, *suffixes = tree.children
        step = s.Step(self.test(test, edge), optional=bool(optional), at=start_of(test))
        for suffix in suffixes:
            step = self._extend(step, suffix)
        return step

    def _extend(self, step: s.Step, suffix: Any) -> s.Step:
        if isinstance(suffix, str) and (names := self.as_branches(suffix)):
            tests = [s.Step(s.Test(NodeTest(ELEMENT), name_variable=name, at=name.at), at=name.at) for name in names]
            return replace(step, branches=(*step.branches, *tests))
        if isinstance(suffix, str):
            if step.branches or step.positions:
                raise QueryError(
                    "a position comes straight after the name. To count after a condition, bind a list and index it",
                    start_of(suffix),
                )
            return replace(step, positions=self.positions(suffix))
        if suffix.data == "binding":
            token = suffix.children[0]
            if step.binding is not None:
                raise QueryError("a step binds one variable", token.start_pos)
            kind = s.Variable if token.type == "VARIABLE" else s.ListVariable
            return replace(step, binding=kind(name_of(token), at=token.start_pos))
        if suffix.data == "more":
            return replace(step, branches=(*step.branches, self._onward(*suffix.children)), continues=True)
        if suffix.data == "branches":
            return replace(step, branches=(*step.branches, *self._bracketed(suffix)))
        return replace(step, conditions=(self.condition(suffix),))

    def _bracketed(self, tree: Any) -> list[_Branch]:
        opener, *choices, _ = self.balanced(tree)
        branches = [part for choice in choices for part in _flatten(self._choice(choice), "and")]
        return [_anywhere(tuple(branches), start_of(tree))] if opener.startswith("//") else branches

    def _choice(self, tree: Any) -> _Branch:
        if tree.data in ("either", "both"):
            operator = "or" if tree.data == "either" else "and"
            sides = [part for side in tree.children[::2] for part in _flatten(self._choice(side), operator)]
            return s.Logic(operator, tuple(sides), at=start_of(tree))
        *marks, last = tree.children
        if last.data in ("comparison_test", "method_test"):
            return s.Step(s.Test(NodeTest()), conditions=(self.condition(last),), or_self=True, at=start_of(tree))
        branch = self._onward("//" if "//" in marks else "/", last)
        return replace(branch, optional=True) if "?" in marks else branch

    def _grouping(self, tree: Any) -> s.Grouping:
        token, items, keys = tree.children
        return s.Grouping(name_of(token), self.term(items), tuple(self._keys(keys, None)), at=start_of(tree))

    def _keys(self, tree: Any, start: s.Term | None) -> list[s.Term]:
        """`a`, `[a, b]` or `$e/[a, b]`."""
        if tree.data == "fork":
            return [key for part in self.balanced(tree)[1:-1] for key in self._keys(part, start)]
        _, head, value, fork = tree.children
        if value is not None:
            raise XTreeSyntaxError("a grouping key binds no variable. Read it with key()", start_of(value))
        key = self.term(head, start)
        return self._keys(fork, key) if fork else [key]

    def _output(self, tree: Any) -> s.Output:
        keyword, source, body = tree.children
        if source and keyword == "cache":
            raise QueryError("cache keeps a tree in the session. To write a file, use construct", source.start_pos)
        return s.Output(keyword == "cache", source and _location(source), self._trees(body), at=start_of(tree))

    def _change(self, tree: Any) -> s.Change:
        at = start_of(tree)
        match tree.data, tree.children:
            case "insert", [content, place, target]:
                return s.Change(_ACTIONS[place], self.term(target), self._trees(content), at=at)
            case "replace", [target, content]:
                return s.Change(Action.REPLACE, self.term(target), self._trees(content), at=at)
        return s.Change(Action.DELETE, self.term(tree.children[0]), at=at)

    def _trees(self, tree: Any) -> tuple[s.Build | s.Term, ...]:
        if tree.data == "fork":
            opener, *parts, _ = self.balanced(tree)
            if opener.startswith("//"):
                raise _not_concrete("//", opener.start_pos)
            return tuple(built for part in parts for built in self._trees(part))
        edge, head, value, fork = tree.children
        if edge == "//":
            raise _not_concrete("//", edge.start_pos)
        branches = self._trees(fork) if fork else ()
        last = head if value is None else value
        if fork is None and last.data == "index" and (branches := self._copied(last, value is None)):
            head, value = (last.children[0], None) if value is None else (head, last.children[0])
        term = self.term(head)
        if value is None and not branches and not edge and not _names_a_node(term):
            return (term,)
        return (_build(term, value and self.term(value), branches, bool(branches)),)

    def _copied(self, index: Any, is_name: bool) -> tuple[s.Term, ...]:
        """In `row[$a, $b]` the brackets hold what to copy. After a list or a method they hold positions."""
        source, token = index.children
        if self.text[token.start_pos - 1] in "})":
            return ()
        is_new_node = is_name and (source.data == "variable" or _names_a_node(self.term(source)))
        return tuple((TermReader(self.text, frozenset()) if is_new_node else self).as_branches(token))


def _names_a_node(term: s.Term) -> bool:
    """Whether a branch of a construct expression is a path of names, and not an expression to copy."""
    if isinstance(term, s.Operation) and term.operator not in ("+", "-", "*", "div", "idiv", "mod"):
        raise _not_concrete("a condition", term.at)
    while isinstance(term, s.Path):
        term = term.start
    return isinstance(term, s.Current)


def _build(head: s.Term, value: s.Term | None, branches: tuple[s.Build | s.Term, ...], brackets: bool) -> s.Build:
    """A path of names, read from its last step outwards."""
    if isinstance(head, s.Variable):
        return s.Build(head, False, value, branches, brackets, at=head.at)
    if not isinstance(head, s.Path):
        _names_a_node(head)
        raise XTreeSyntaxError("expected the name of an element or attribute to construct", head.at)
    step, test = head.step, head.step.test
    if step.deep or head.positions:
        raise _not_concrete("//" if step.deep else "a position", head.at)
    if test is None or not (test.local or step.name_variable):
        raise _not_concrete(f"the test {test or '..'}", step.at)
    is_attribute = test.kind != ELEMENT
    if is_attribute and branches:
        raise QueryError("an attribute has no branches", step.at)
    node = s.Build(
        step.name_variable or str(test).removeprefix("@"), is_attribute, value, branches, brackets, at=step.at
    )
    return node if isinstance(head.start, s.Current) else _build(head.start, None, (node,), False)


def _not_concrete(what: str, at: int | None) -> QueryError:
    return QueryError(f"{what} cannot stand in a tree that is constructed. It belongs in query or where", at)


def _anywhere(branches: tuple[_Branch, ...], at: int | None) -> s.Step:
    return s.Step(s.Test(NodeTest(ELEMENT), deep=True), branches=branches, or_self=True, at=at)


def _flatten(branch: _Branch, operator: str) -> tuple[_Branch, ...]:
    return branch.branches if isinstance(branch, s.Logic) and branch.operator == operator else (branch,)


def _location(token: str) -> str:
    written = token[1:-1].strip()
    return written[1:-1] if len(written) > 1 and written[0] in "\"'“" and written[-1] in "\"'”" else written
