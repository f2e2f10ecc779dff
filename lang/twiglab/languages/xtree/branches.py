"""Reads the trees of the query clause: which parts of an expression are steps, conditions and computed columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.columns import as_steps, computed, is_path, self_step
from twiglab.languages.xtree.terms import (
    BINDINGS,
    TermReader,
    balanced,
    end_of,
    kind_of,
    name_of,
    operator_of,
    parts_of,
    require,
    without_binding,
)
from twiglab.nodes.kinds import ELEMENT, NodeTest
from twiglab.plan.expressions import Axis

Branch = s.Step | s.Logic
_Test = Callable[[s.Term], s.Term]  # from the subject of a comparison to the whole of it
_TESTS = ("=", "!=", "<", "<=", ">", ">=", "in", "not in")
_VALUES = ("call", "NUMBER", "STRING", "LIST")


class BranchReader(TermReader):
    def trunk(self, parts: Sequence[Any]) -> list[Branch]:
        """What follows the source of a querying expression."""
        test = None
        if kind_of(parts[-1]) == "comparison_test":
            *parts, comparison = parts
            test = self.comparison(*comparison.children)
            if strays := s.context_uses(test(s.Constant(0))):
                raise QueryError('a condition compares with a number, a "string" in quotes or a variable', strays[0].at)
        if kind_of(parts[0]) != "branches":
            return [self._chain(parts, test, is_trunk=True)]
        if len(parts) == 1 and test:
            raise XTreeSyntaxError("a comparison belongs inside the brackets", end_of(parts[0]))
        return self._bracketed(parts[0]) + ([self._chain(parts[1:], test, is_trunk=True)] if parts[1:] else [])

    def comparison(self, operator: Any, other: Any) -> _Test:
        right, text = self.term(other), self.text[operator.start_pos : end_of(other)]

        def test(subject: s.Term) -> s.Term:
            written = f"{subject.text} {text}".removeprefix(". ").strip()
            return s.Operation(operator_of(operator), (subject, right), at=operator.start_pos, text=written)

        return test

    def _bracketed(self, tree: Any) -> list[Branch]:
        branches = self._branches(balanced(tree)[1:-1])
        return [_anywhere(tuple(branches), start_of(tree))] if tree.children[0].startswith("//") else branches

    def _branches(self, trees: Sequence[Any]) -> list[Branch]:
        return [part for tree in trees for part in _flatten(self._branch(tree), "and")]

    def _branch(self, tree: Any) -> Branch:
        at, operator = start_of(tree), operator_of(tree.children[1]) if tree.data == "operation" else None
        if operator in ("and", "or"):
            sides = [part for side in tree.children[::2] for part in _flatten(self._branch(side), operator)]
            return s.Logic(operator, tuple(sides), at=at)
        if tree.data == "chain":
            return self._chain(parts_of(tree), None)
        expression, binding = without_binding(tree)
        if binding is not None:
            return self._bound(computed(self.term(expression)), binding)
        if tree.data == "not_" and (inside := _inside_parentheses(tree.children[-1])):
            return s.Logic("not", self._negated(inside), len(tree.children) > 1, at=at)
        if operator in _TESTS and tree.children[0].data == "chain":
            return self._chain(parts_of(tree.children[0]), self.comparison(*tree.children[1:]))
        return self_step(self.term(tree))

    def _negated(self, inside: Sequence[Any]) -> tuple[Branch, ...]:
        """`not(a, b)`, or `not([a, b])`."""
        parts = parts_of(inside[0]) if len(inside) == 1 and inside[0].data == "chain" else []
        is_bracketed = [kind_of(part) for part in parts] == ["branches"]
        return tuple(self._bracketed(parts[0]) if is_bracketed else map(self._branch, inside))

    def _chain(self, parts: Sequence[Any], test: _Test | None, is_trunk: bool = False) -> Branch:
        if kind_of(parts[0]) == "OPTIONAL":
            return replace(self._chain(parts[1:], test), optional=True)
        if kind_of(parts[0]) == "SELF" and parts[1:] and kind_of(parts[1]) == "onward":
            parts = parts[1:]
        if len(parts) == 1 and kind_of(parts[0]) == "parenthesised" and not test and not is_trunk:
            if not _binds(parts[0]):
                return self_step(self.chain(parts))
            inner = self._branches(parts[0].children)
            return inner[0] if len(inner) == 1 else s.Logic("and", tuple(inner), at=start_of(parts[0]))
        if kind_of(parts[0]) == "STRING" and parts[1:] and kind_of(parts[1]) in BINDINGS:
            raise QueryError(f"put a constant in parentheses, as in ({parts[0]})->$x", start_of(parts[0]))
        is_relative = bool(test and s.context_uses(test(s.Constant(0))))
        first_value = next((n for n, part in enumerate(parts) if self._is_value(parts, n)), len(parts))
        if first_value == len(parts) and not is_relative:
            return self._steps(parts, lambda step: _tested(step, test), is_trunk)
        # The steps that bind stay steps. What follows them is an expression, with the last of them as its context.
        starts = [n for n in range(first_value) if n == 0 or kind_of(parts[n]) == "onward"] + [first_value]
        kept = [n for n in range(first_value) if _binds(parts[n]) or self._names_by_variable(parts[n])]
        split = next(start for start in starts if start > kept[-1]) if kept else 0
        if is_trunk and starts[:-1]:  # as if the last step stood in brackets
            split = max(split, starts[-1 if kind_of(parts[first_value]) == "onward" else -2])
        if not split:
            return self._expression(parts, test, is_trunk)
        if test and is_relative:
            test = self._from_above(test, [parts[start] for start in starts if start < split])
        if split == len(parts):
            return self._steps(parts, lambda step: _tested(step, test), is_trunk)
        rest = self._expression(parts[split:], test, is_trunk)
        return self._steps(parts[:split], lambda step: _continued(step, rest), is_trunk)

    def _is_value(self, parts: Sequence[Any], place: int) -> bool:
        """Whether a part makes what came before it a value, where until then it was a path."""
        part = parts[place]
        node = part.children[-1] if kind_of(part) == "onward" else part
        if kind_of(node) == "parenthesised":
            return not is_path(self.chain([node]))
        if place and kind_of(part) == "onward" and kind_of(before := parts[place - 1]) in ("name_test", "onward"):
            attribute = before.children[-1] if kind_of(before) == "onward" else before
            if kind_of(attribute) == "name_test" and attribute.children[0] == "@":
                return self.divides(self.chain([attribute]), part)
        return kind_of(node) in (*_VALUES, "method")

    def _names_by_variable(self, part: Any) -> bool:
        """`$n` as a step, also as a branch of one."""
        if kind_of(part) == "VARIABLE_POSITIONS":
            return bool(self.as_branches(part))
        node = part.children[-1] if kind_of(part) == "onward" else part
        if kind_of(node) == "branches":
            return any(_has_name_variable(branch) for branch in self._bracketed(node))
        return kind_of(node) == "name_test" and self.test(node, "/").name_variable is not None

    def _from_above(self, test: _Test, steps: Sequence[Any]) -> _Test:
        """The right side of `a->$x > b` has the branch's parent as its context, and so must climb from `a`."""
        context: s.Term = s.Current()
        for part in steps:
            edge, node = (part.children[0], part.children[-1]) if kind_of(part) == "onward" else ("/", part)
            if edge == "//" or kind_of(node) != "name_test":
                raise QueryError("bind the other side too, and compare the two in where", start_of(part))
            context = s.Path(context, s.Test(NodeTest(), axis=Axis.PARENT))

        def climbing(subject: s.Term) -> s.Term:
            whole = test(subject)
            assert isinstance(whole, s.Operation)
            return replace(whole, operands=(subject, s.Mapped(context, whole.operands[1])))

        return climbing

    def _expression(self, parts: Sequence[Any], test: _Test | None, is_trunk: bool) -> Branch:
        """Parts of which one makes a value: a condition, a computed column, or the start of more steps."""
        end = next((n for n, part in enumerate(parts) if _binds(part)), len(parts))
        if end == len(parts):
            term = self.chain(parts)
            steps = as_steps(term, as_condition=True) if not (test and s.context_uses(test(s.Constant(0)))) else None
            if steps is not None:
                return steps(lambda subject: self_step(test(subject) if test else subject))
            last = term.value if isinstance(term, s.Mapped) else term
            if is_trunk and not test and kind_of(parts[0]) != "method" and isinstance(last, s.Method):
                return replace(computed(term), binding=s.Variable(last.name, at=last.at))
            return self_step(test(term) if test else term)
        last_value = max(n for n in range(end) if self._is_value(parts, n))
        onward = next((n for n in range(last_value + 1, end) if kind_of(parts[n]) == "onward"), None)
        if onward is not None and is_path(self.chain(parts[:end])):  # parse-xml(a)//b->$b
            rest = self._chain(parts[onward:], test)
            return _continued(replace(computed(self.chain(parts[:onward])), is_computed=False), rest)

        def column(value: s.Term) -> s.Step:
            step = self._with_suffixes(computed(value), parts[end:], lambda last: _tested(last, test))
            return replace(step, is_computed=not test)

        term = self.chain(parts[:end])
        is_single = kind_of(parts[end]) == "binding" and parts[end].children[0].type == "VARIABLE"
        steps = as_steps(term, as_condition=False) if is_single else None
        return column(term) if steps is None else replace(steps(column), is_computed=not test)

    def _steps(self, parts: Sequence[Any], finish: Callable[[s.Step], s.Step], is_trunk: bool) -> Branch:
        """A path. `finish` gets its last step."""
        edge, node, optional = "/", parts[0], False
        if kind_of(node) == "onward":
            edge, *marks, node = parts_of(node)
            optional = bool(marks)
        at = start_of(node)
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
            step = s.Step(self.test(node, edge), optional=optional, at=at)
        return self._with_suffixes(step, parts[1:], finish, is_trunk)

    def _with_suffixes(
        self, step: s.Step, parts: Sequence[Any], finish: Callable[[s.Step], s.Step], is_trunk: bool = False
    ) -> s.Step:
        own = next((n for n, part in enumerate(parts) if kind_of(part) == "onward"), len(parts))
        counting = max((n + 1 for n in range(own) if self._counts(parts[n])), default=0)
        for place, part in enumerate(parts[:own]):
            if kind_of(part) in BINDINGS:
                step = self._bound(step, part)
            elif kind_of(part) == "method":
                raise QueryError("a step binds one value. Compute the next one in a branch of its own", start_of(part))
            elif place < counting:
                step = self._selecting(step, part)
            elif isinstance(part, str):
                names = self.as_branches(part)
                tests = [s.Step(s.Test(NodeTest(ELEMENT), name_variable=n, at=n.at), at=n.at) for n in names]
                step = replace(step, branches=(*step.branches, *tests), has_brackets=True)
            else:
                step = replace(step, branches=(*step.branches, *self._bracketed(part)), has_brackets=True)
        return _continued(step, self._steps(parts[own:], finish, is_trunk)) if parts[own:] else finish(step)

    def _counts(self, part: Any) -> bool:
        """Whether brackets select by position, and so depend on those before them."""
        if isinstance(part, str):
            return not self.as_branches(part)
        if kind_of(part) != "branches" or _binds(part):
            return kind_of(part) == "computed_index"
        calls = [tree.children[0] for tree in part.iter_subtrees() if tree.data == "call" and len(tree.children) == 1]
        has_place = {"position", "last"} & set(calls) and not self._names_by_variable(part)
        if has_place and (uses := s.mentioned(test := self.predicate(part))):
            return {use.name for use in uses} <= self.numbers
        return self.is_position(part) or bool(has_place and any(map(_is_place, s.context_uses(test))))

    def _selecting(self, step: s.Step, part: Any) -> s.Step:
        if _binds(part) or self._names_by_variable(part):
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


def _binds(part: Any) -> bool:
    if isinstance(part, str):
        return False
    return any(
        tree.data in BINDINGS or (tree.data in ("chain", "onward") and "?" in tree.children[:2] and tree is part)
        for tree in part.iter_subtrees()
    ) or (kind_of(part) == "branches" and any("?" in tree.children[:2] for tree in part.iter_subtrees()))


def _is_place(term: s.Term) -> bool:
    return isinstance(term, s.Place)


def _has_name_variable(branch: Branch) -> bool:
    is_named = isinstance(branch, s.Step) and branch.test.name_variable is not None
    return is_named or any(map(_has_name_variable, branch.branches))


def _inside_parentheses(tree: Any) -> list[Any]:
    parts = parts_of(tree) if tree.data == "chain" else []
    return parts[0].children if [kind_of(part) for part in parts] == ["parenthesised"] else []


def _tested(step: s.Step, test: _Test | None) -> s.Step:
    return replace(step, conditions=(*step.conditions, test(s.Current()))) if test else step


def _continued(step: s.Step, rest: Branch) -> s.Step:
    if isinstance(rest, s.Step) and rest.is_condition:
        return replace(step, conditions=(*step.conditions, *rest.conditions))
    return replace(step, branches=(*step.branches, rest), continues=True)


def _anywhere(branches: tuple[Branch, ...], at: int | None) -> s.Step:
    return s.Step(s.Test(NodeTest(ELEMENT), deep=True), branches=branches, or_self=True, has_brackets=True, at=at)


def _flatten(branch: Branch, operator: str) -> tuple[Branch, ...]:
    is_alike = isinstance(branch, s.Logic) and branch.operator == operator and not branch.optional
    return branch.branches if is_alike else (branch,)
