"""Reads the trees of the query clause: which parts of an expression are steps, conditions and computed columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError, XTreeSyntaxError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.columns import as_steps, computed, is_path, self_step
from twiglab.languages.xtree.parts import (
    BINDINGS,
    binds,
    end_of,
    kind_of,
    node_of,
    operator_of,
    parts_of,
    sole_part,
    tree_of,
    without_binding,
)
from twiglab.languages.xtree.paths import Branch, PathReader, continued, flatten
from twiglab.languages.xtree.terms import BINDS_INSIDE, operation
from twiglab.nodes.kinds import NodeTest
from twiglab.plan.expressions import Axis

_Test = Callable[[s.Term], s.Term]  # from the subject of a comparison to the whole of it
_TESTS = ("=", "!=", "<", "<=", ">", ">=", "in", "not in")
_VALUES = ("call", "NUMBER", "STRING", "LIST")


class BranchReader(PathReader):
    def trunk(self, parts: Sequence[Any]) -> list[Branch]:
        """What follows the source of a querying expression."""
        test = None
        if kind_of(parts[-1]) == "comparison_test":
            *parts, comparison = parts
            test = self.comparison(*comparison.children)
            if strays := _context_uses(test):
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
            return replace(operation(operator, subject, right), text=written)

        return test

    def _branch(self, tree: Any) -> Branch:
        at, operator = start_of(tree), operator_of(tree.children[1]) if tree.data == "operation" else None
        if operator in ("and", "or"):
            sides = [part for side in tree.children[::2] for part in flatten(self._branch(side), operator)]
            return s.Logic(operator, tuple(sides), at=at)
        if tree.data == "chain":
            return self._chain(parts_of(tree), None)
        expression, binding = without_binding(tree)
        if binding is not None:
            term = self.term(expression)
            return self._bound(replace(computed(term), is_computed=not is_path(term)), binding)
        if tree.data == "not_" and (parentheses := sole_part(tree.children[-1], "parenthesised")):
            return s.Logic("not", self._negated(parentheses.children), len(tree.children) > 1, at=at)
        if operator in _TESTS and tree.children[0].data == "chain":
            return self._chain(parts_of(tree.children[0]), self.comparison(*tree.children[1:]))
        return self_step(self.term(tree))

    def _chain(self, parts: Sequence[Any], test: _Test | None, is_trunk: bool = False) -> Branch:
        if kind_of(parts[0]) == "OPTIONAL":
            return replace(self._chain(parts[1:], test), optional=True)
        if kind_of(parts[0]) == "SELF" and parts[1:] and kind_of(parts[1]) == "onward":
            parts = parts[1:]
        if len(parts) == 1 and kind_of(parts[0]) == "parenthesised" and not test and not is_trunk:
            if not binds(parts[0]):
                return self_step(self.conjunction(parts[0].children))
            inner = self._branches(parts[0].children)
            return inner[0] if len(inner) == 1 else s.Logic("and", tuple(inner), at=start_of(parts[0]))
        if kind_of(parts[0]) == "STRING" and parts[1:] and kind_of(parts[1]) in BINDINGS:
            raise QueryError(f"put a constant in parentheses, as in ({parts[0]})->$x", start_of(parts[0]))
        return self._steps_then_value(parts, test, is_trunk)

    def _steps_then_value(self, parts: Sequence[Any], test: _Test | None, is_trunk: bool) -> Branch:
        """The steps that bind stay steps. What follows them is an expression, with the last of them as its context."""
        is_relative = bool(_context_uses(test))
        first_value = next((n for n, part in enumerate(parts) if self._is_value(part)), len(parts))
        if first_value == len(parts) and not is_relative:
            return self._steps(parts, lambda step: _tested(step, test))
        starts = [n for n in range(first_value) if n == 0 or kind_of(parts[n]) == "onward"] + [first_value]
        kept = [n for n in range(first_value) if binds(parts[n]) or self._names_by_variable(parts[n])]
        split = next(start for start in starts if start > kept[-1]) if kept else 0
        if is_trunk and starts[:-1]:  # as if the last step stood in brackets
            split = max(split, starts[-1 if kind_of(parts[first_value]) == "onward" else -2])
        if first_value < len(parts) and _is_optional(parts[first_value]):
            split = first_value
        if not split:
            return self._expression(parts, test, is_trunk)
        if test and is_relative:
            test = self._from_above(test, [parts[start] for start in starts if start < split])
        if split == len(parts):
            return self._steps(parts, lambda step: _tested(step, test))
        rest = self._expression(parts[split:], test, is_trunk)
        return self._steps(parts[:split], lambda step: continued(step, rest))

    def _is_value(self, part: Any) -> bool:
        """Whether a part makes what came before it a value, where until then it was a path."""
        node = node_of(part)
        if kind_of(node) == "parenthesised":
            return not is_path(self.chain([node]))
        return kind_of(node) in (*_VALUES, "method")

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
        if _is_optional(parts[0]):
            plain = tree_of("onward", [parts[0].children[0], None, node_of(parts[0])])
            return replace(self._expression([plain, *parts[1:]], test, is_trunk), optional=True)
        end = next((n for n, part in enumerate(parts) if binds(part)), len(parts))
        if end < len(parts) and not any(map(self._is_value, parts[:end])):
            raise QueryError(BINDS_INSIDE, start_of(parts[end]))
        if end == len(parts):
            return self._unbound(parts, test, is_trunk)
        last_value = max(n for n in range(end) if self._is_value(parts[n]))
        onward = next((n for n in range(last_value + 1, end) if kind_of(parts[n]) == "onward"), None)
        if onward is not None and is_path(self.chain(parts[:end])):  # parse-xml(a)//b->$b
            rest = self._chain(parts[onward:], test)
            return continued(replace(computed(self.chain(parts[:onward])), is_computed=False), rest)

        def column(value: s.Term) -> s.Step:
            step = self._with_suffixes(computed(value), parts[end:], lambda last: _tested(last, test))
            return replace(step, is_computed=not test)

        term = self.chain(parts[:end])
        is_single = kind_of(parts[end]) == "binding" and parts[end].children[0].type == "VARIABLE"
        steps = as_steps(term, as_condition=False) if is_single else None
        return column(term) if steps is None else replace(steps(column), is_computed=not test)

    def _unbound(self, parts: Sequence[Any], test: _Test | None, is_trunk: bool) -> Branch:
        """A condition. But a call that ends a path outside brackets is a column, named after its function."""
        term = self.chain(parts)
        steps = None if _context_uses(test) else as_steps(term, as_condition=True)
        if steps is not None:
            return steps(lambda subject: self_step(test(subject) if test else subject))
        last = term.value if isinstance(term, s.Mapped) else term
        if is_trunk and not test and kind_of(parts[0]) != "method" and isinstance(last, s.Method):
            return replace(computed(term), binding=s.Variable(last.name, at=last.at))
        return self_step(test(term) if test else term)


def _is_optional(part: Any) -> bool:
    return kind_of(part) == "onward" and part.children[1] == "?"


def _context_uses(test: _Test | None) -> list[s.Term]:
    """Where the other side of a comparison reads its context, as in `a > b`."""
    return s.context_uses(test(s.Constant(0))) if test else []


def _tested(step: s.Step, test: _Test | None) -> s.Step:
    return replace(step, conditions=(*step.conditions, test(s.Current()))) if test else step
