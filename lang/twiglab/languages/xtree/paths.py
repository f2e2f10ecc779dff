"""Reads a path of the query clause: its steps, with their positions, brackets and bindings."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.columns import computed, self_step
from twiglab.languages.xtree.parts import (
    BINDINGS,
    balanced,
    binds,
    is_computed_position,
    kind_of,
    name_of,
    node_of,
    parts_of,
    require,
    sole_part,
)
from twiglab.languages.xtree.selectors import read_test
from twiglab.languages.xtree.terms import TermReader
from twiglab.nodes.kinds import ELEMENT, NodeTest

Branch = s.Step | s.Logic
_ONE_VALUE = "a step binds one value. Compute the next one in a branch of its own"


class PathReader(TermReader, ABC):
    @abstractmethod
    def _branch(self, tree: Any) -> Branch:
        """One of the expressions between brackets."""

    def _branches(self, trees: Sequence[Any]) -> list[Branch]:
        return [part for tree in trees for part in flatten(self._branch(tree), "and")]

    def _bracketed(self, tree: Any) -> list[Branch]:
        branches = self._branches(balanced(tree)[1:-1])
        return [_anywhere(tuple(branches), start_of(tree))] if tree.children[0].startswith("//") else branches

    def _negated(self, inside: Sequence[Any]) -> tuple[Branch, ...]:
        """`not(a, b)`, or `not([a, b])`."""
        brackets = sole_part(inside[0], "branches") if len(inside) == 1 else None
        return tuple(self._bracketed(brackets) if brackets else map(self._branch, inside))

    def _names_by_variable(self, part: Any) -> bool:
        """`$n` as a step, also as a branch of one."""
        if kind_of(part) == "VARIABLE_POSITIONS":
            return bool(self.as_branches(part))
        node = node_of(part)
        if kind_of(node) == "branches":
            return any(_has_name_variable(branch) for branch in self._bracketed(node))
        return kind_of(node) == "name_test" and read_test(node, "/").name_variable is not None

    def _steps(self, parts: Sequence[Any], finish: Callable[[s.Step], s.Step]) -> Branch:
        """A path. `finish` gets its last step."""
        edge, node, optional = "/", parts[0], False
        if kind_of(node) == "onward":
            edge, *marks, node = parts_of(node)
            optional = bool(marks)
        at = start_of(node)
        if kind_of(node) == "call":
            raise QueryError(_ONE_VALUE, at)
        if kind_of(node) == "negation":
            if parts[1:]:
                raise XTreeSyntaxError("a path ends at not(…)", start_of(parts[1]))
            negation = s.Logic("not", self._negated(node.children[0].children), optional, at=at)
            return _anywhere((negation,), at) if edge == "//" else negation
        if kind_of(node) == "branches":
            step = _anywhere((), at) if node.children[0].startswith("//") else replace(self_step(), at=at)
            return self._with_suffixes(
                replace(step, branches=tuple(self._branches(balanced(node)[1:-1]))), parts[1:], finish
            )
        if kind_of(node) == "parenthesised":
            value = self.chain([node] if edge == "/" else parts[:1])
            step = replace(computed(value), is_computed=False, optional=optional)
        elif kind_of(node) == "SELF" and edge == "/":
            step = replace(self_step(), optional=optional, at=at)
        else:
            step = s.Step(read_test(node, edge), optional=optional, at=at)
        return self._with_suffixes(step, parts[1:], finish)

    def _with_suffixes(self, step: s.Step, parts: Sequence[Any], finish: Callable[[s.Step], s.Step]) -> s.Step:
        own = next((n for n, part in enumerate(parts) if kind_of(part) == "onward"), len(parts))
        counting = max((n + 1 for n in range(own) if self._counts(parts[n])), default=0)
        for place, part in enumerate(parts[:own]):
            if kind_of(part) in BINDINGS:
                step = self._bound(step, part)
            elif kind_of(part) == "method":
                raise QueryError(_ONE_VALUE, start_of(part))
            elif place < counting:
                step = self._selecting(step, part)
            elif isinstance(part, str):
                names = self.as_branches(part)
                tests = [s.Step(s.Test(NodeTest(ELEMENT), name_variable=n, at=n.at), at=n.at) for n in names]
                step = replace(step, branches=(*step.branches, *tests))
            else:
                step = replace(step, branches=(*step.branches, *self._bracketed(part)))
        return continued(step, self._steps(parts[own:], finish)) if parts[own:] else finish(step)

    def _counts(self, part: Any) -> bool:
        """Whether brackets select by position, and so depend on those before them."""
        if isinstance(part, str):
            return not self.as_branches(part)
        if kind_of(part) != "branches" or binds(part):
            return kind_of(part) == "computed_index"
        calls = [tree.children[0] for tree in part.iter_subtrees() if tree.data == "call" and len(tree.children) == 1]
        if {"position", "last"}.isdisjoint(calls) or self._names_by_variable(part):
            return is_computed_position(part)
        test = self.predicate(part)
        if uses := s.mentioned(test):
            return {use.name for use in uses} <= self.numbers
        return is_computed_position(part) or any(isinstance(use, s.Place) for use in s.context_uses(test))

    def _selecting(self, step: s.Step, part: Any) -> s.Step:
        if binds(part) or self._names_by_variable(part):
            raise QueryError(
                "a position comes before the branches that bind. To count after them, bind a list and index it",
                start_of(part),
            )
        test = self.predicate(part)
        if isinstance(test, s.AtPositions) and not (step.positions or step.predicates):
            return replace(step, positions=test.positions)
        return replace(step, predicates=(*step.predicates, test))

    def _bound(self, step: s.Step, tree: Any) -> s.Step:
        first, at = tree.children[0], tree.children[0].start_pos
        if step.binding is not None:
            raise QueryError("a step binds one variable", at)
        if tree.data == "binding":
            kind = s.Variable if first.type == "VARIABLE" else s.ListVariable
            return replace(step, binding=kind(name_of(first), at=at))
        require(tree.children[-1], "}")
        if tree.data == "records":
            fields = tuple(self._branches(tree.children[1:-1]))
            return replace(step, binding=s.Records(name_of(first[:-1]), fields, at=at))
        if first != "{":
            raise XTreeSyntaxError("expected a variable, a {$list} or a {key: value}", at)
        return replace(step, binding=s.Pivot(self.term(tree.children[1]), self.term(tree.children[2]), at=at))


def continued(step: s.Step, rest: Branch) -> s.Step:
    if isinstance(rest, s.Step) and rest.is_condition:
        return replace(step, conditions=(*step.conditions, *rest.conditions))
    return replace(step, branches=(*step.branches, rest), continues=True)


def _anywhere(branches: tuple[Branch, ...], at: int | None) -> s.Step:
    return s.Step(s.Test(NodeTest(ELEMENT), deep=True), branches=branches, or_self=True, at=at)


def flatten(branch: Branch, operator: str) -> tuple[Branch, ...]:
    is_alike = isinstance(branch, s.Logic) and branch.operator == operator and not branch.optional
    return branch.branches if is_alike else (branch,)


def _has_name_variable(branch: Branch) -> bool:
    is_named = isinstance(branch, s.Step) and branch.test.name_variable is not None
    return is_named or any(map(_has_name_variable, branch.branches))
