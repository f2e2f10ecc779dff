"""Tests a branch where no pattern can: it compares with a variable, or computes its nodes."""

from __future__ import annotations

from collections.abc import Iterable

from twiglab.data_classes import dataclass
from twiglab.languages.xtree.columns import names_of
from twiglab.languages.xtree.lowering.expressions import Lowering
from twiglab.languages.xtree.lowering.steps import Occurrence, Step, join_condition
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression

DOWNWARDS = {axis for axis in e.Axis if axis.is_deep} | {e.Axis.CHILD, e.Axis.ATTRIBUTE, e.Axis.SELF}


@dataclass(frozen=True)
class BranchTests:
    tree: QueryTree

    def has(self, branches: list[Step], lowering: Lowering) -> Expression:
        """Whether the current node has these branches."""
        return self._all([(branch, lowering.current) for branch in branches], lowering)

    def _all(self, pending: list[tuple[Step, Expression | None]], lowering: Lowering) -> Expression:
        pending = [(step, context) for step, context in pending if not step.optional]
        if not pending:
            return e.TRUE
        (step, context), rest = pending[0], pending[1:]
        assert context is not None
        if step.operator == "or":
            first: Expression = e.Connective(
                "or", tuple(self._all([(child, context)], lowering) for child in step.children)
            )
        elif step.operator:
            first = self.has(step.children, lowering.at_node(context))
            first = e.call("not", first) if step.operator == "not" else first
        else:
            # A variable that is bound only here can be joined by the branches that follow.
            carried = rest if any(self._local(inner, lowering) for inner in step.walk()) else []
            found = matches(step, context, lowering)
            first, rest = self.any_passes(step, found, lowering, carried), [] if carried else rest
        return e.all_of([first, self._all(rest, lowering)]) if rest else first

    def any_passes(
        self, step: Step, found: Expression, lowering: Lowering, rest: Iterable[tuple[Step, Expression | None]] = ()
    ) -> Expression:
        def passes(item: Expression) -> Expression:
            inner, local = at_step(lowering, step, item), self._local(step, lowering)
            for occurrence in local:
                inner = inner.binding(occurrence.variable.name, inner.plan(occurrence.part))
            terms = [*step.conditions, *(join_condition(o) for o in step.occurrences if o not in local)]
            parts = [
                *map(inner.condition, terms),
                self._all([*((child, item) for child in step.children), *rest], inner),
            ]
            return e.all_of([part for part in parts if part is not e.TRUE] or [e.TRUE])

        return lowering.any_of(found, passes, f"#{step.test.local or 'node'}")

    def _local(self, step: Step, lowering: Lowering) -> list[Occurrence]:
        return [o for o in step.occurrences if o.variable.name not in {*self.tree.singles, *lowering.locals}]


def selections(step: Step, lowering: Lowering) -> tuple[e.Predicate, ...]:
    return *lowering.positions(step.positions), *map(lowering.predicate, step.predicates)


def matches(step: Step, context: Expression, lowering: Lowering) -> Expression:
    if step.value is None:
        return e.Step(context, step.axis, step.test, selections(step, lowering), at=step.at)
    assert step.parent is not None
    return at_step(lowering, step.parent, context).plan(step.value)


def at_step(lowering: Lowering, step: Step, node: Expression) -> Lowering:
    """With a match of a step as the context, so that position() counts among those that the step names."""
    while step.parent and not step.value and (step.operator or step.axis is e.Axis.SELF):
        step = step.parent
    if step.value is not None:
        tests = names_of(step.value)
    else:
        is_child = step.parent and step.axis in DOWNWARDS
        tests = [step.test] if is_child else []
    return lowering.at_node(node, lowering.among_siblings(node, tests) if tests else None)
