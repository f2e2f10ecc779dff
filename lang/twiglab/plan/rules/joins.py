"""Turns a loop that is only filtered by a comparison with another loop into a join, and orders the joins."""

from __future__ import annotations

import itertools
from dataclasses import replace

from twiglab.data_classes import dataclass
from twiglab.plan.base import PlanNode
from twiglab.plan.expressions import Comparison, Variable, conjuncts
from twiglab.plan.flwor import Clause, Flwor, For, Join, Let, OrderBy, OrderKey, Where, variables_of
from twiglab.plan.rules.rule import Facts, Rule, as_join_key, depth_of
from twiglab.plan.safety import cannot_fail


def make_joins(node: PlanNode, facts: Facts) -> PlanNode | None:
    if not isinstance(node, Flwor) or not any(isinstance(clause, Where | Join) for clause in node.clauses):
        return None
    clauses: list[Clause] = []
    for is_movable, group in itertools.groupby(node.clauses, lambda clause: isinstance(clause, For | Let | Where)):
        stretch = list(group)
        clauses += _Planner(stretch, facts, may_reorder=not clauses).plan() if is_movable else stretch
    return replace(node, clauses=tuple(clauses)) if any(isinstance(clause, Join) for clause in clauses) else None


@dataclass(frozen=True)
class _Choice:
    clause: Clause
    uses: list[Clause]  # the pending clauses that it stands for


class _Planner:
    """Places clauses one by one, each condition as soon as its variables are there."""

    def __init__(self, clauses: list[Clause], facts: Facts, may_reorder: bool) -> None:
        self.written = clauses
        self.facts = facts
        self.may_reorder = may_reorder
        self.depths = dict(facts.depths)
        self.depth = max(facts.depths.values(), default=0)
        self.pending: list[Clause] = [
            part
            for c in clauses
            for part in ([Where(p, at=c.at) for p in conjuncts(c.condition)] if isinstance(c, Where) else [c])
        ]

    def plan(self) -> list[Clause]:
        placed: list[Clause] = []
        while self.pending:
            choice = self._choose()
            placed.append(choice.clause)
            self.pending = [clause for clause in self.pending if not any(clause is used for used in choice.uses)]
            self.depth += isinstance(choice.clause, For | Join)
            for name in variables_of(choice.clause):
                self.depths[name] = self.depth if self.depths.get(name) else 0
        if not any(isinstance(clause, Join) for clause in placed):
            return self.written
        return placed if _loop_variables(placed) == _loop_variables(self.written) else self._restore_order(placed)

    def _choose(self) -> _Choice:
        unbound = {name for clause in self.pending for name in clause.binds}
        first_loop = next((place for place, c in enumerate(self.pending) if isinstance(c, For)), len(self.pending))
        ready = [
            clause
            for place, clause in enumerate(self.pending)
            # What constructs nodes stays inside the loops that it was written in.
            if not clause.free & unbound and (place <= first_loop or not clause.is_fresh)
        ]
        conditions: list[Clause] = [c for c in ready if isinstance(c, Where) and self._is_unguarded(c)]
        ready = [clause for clause in ready if not isinstance(clause, Where)] or ready
        if conditions or not isinstance(ready[0], For):
            return _Choice((conditions or ready)[0], (conditions or ready)[:1])
        loops = [clause for clause in ready if isinstance(clause, For)]
        may_skip = (
            self.may_reorder and not any(clause.is_fresh for clause in self.pending) and self._awaits_join(loops[0])
        )
        joins = [join for loop in (loops if may_skip else loops[:1]) if (join := self._join(loop, unbound))]
        if len(joins) > 1:  # the smallest input first, and equalities before the others
            return min(joins, key=self._cost)
        if joins:
            return joins[0]
        # A loop that would be a cross product now may be a join later, so first go on from what is there.
        loop = max(loops, key=lambda clause: depth_of(clause.free, self.depths)) if may_skip else loops[0]
        return _Choice(loop, [loop])

    def _is_unguarded(self, condition: Where) -> bool:
        """One that could raise an error waits for the conditions written before it, unless it is a comparison."""
        first = next(clause for clause in self.pending if isinstance(clause, Where))
        return condition is first or isinstance(condition.condition, Comparison) or cannot_fail(condition.condition)

    def _cost(self, choice: _Choice) -> tuple[bool, float]:
        assert isinstance(choice.clause, Join)
        is_equality = any(comparison.operator == "=" for comparison in choice.clause.comparisons)
        first = choice.clause.inner[0]
        conditions = sum(isinstance(clause, Where) for clause in choice.clause.inner)
        return not is_equality, self.facts.rows.get(first.children[0].serial, 0) / 10**conditions

    def _family(self, loop: For, base: int | None = None) -> list[Clause]:
        """A loop, and the pending clauses that hang on it alone."""
        family: list[Clause] = [loop]
        unbound = {name for clause in self.pending for name in clause.binds}
        for clause in self.pending:
            names = {name for member in family for name in member.binds}
            others = clause.free - names
            is_own = base is None or (not others & unbound and depth_of(others, self.depths) <= base)
            is_early = base is None or not isinstance(clause, Where) or self._is_unguarded(clause)
            if clause.free & names and is_own and is_early and not clause.is_fresh:
                family.append(clause)
        return family

    def _awaits_join(self, loop: For) -> bool:
        return any(isinstance(c, Where) and isinstance(c.condition, Comparison) for c in self._family(loop))

    def _join(self, loop: For, unbound: set[str]) -> _Choice | None:
        if loop.is_fresh or loop.allowing_empty:
            return None
        base = depth_of(loop.free, self.depths)
        family = self._family(loop, base)
        inner = frozenset(name for clause in family for name in clause.binds)
        keys = [
            (clause, key)
            for clause in self.pending
            if isinstance(clause, Where) and not (clause.free - inner) & unbound
            if (key := as_join_key(clause.condition, inner, base, self.depths))
        ]
        if not keys:
            return None
        needed: list[Clause] = []
        wanted = {name for _, key in keys for name in key.right.free}
        for clause in reversed(family):
            if isinstance(clause, Where) or wanted & set(clause.binds):
                needed.insert(0, clause)
                wanted |= clause.free
        join = Join(tuple(needed), tuple(key for _, key in keys), at=keys[0][1].at)
        return _Choice(join, needed + [clause for clause, _ in keys])

    def _restore_order(self, placed: list[Clause]) -> list[Clause]:
        """Number every loop, and sort by those numbers in the order in which the loops were written."""
        loops = [clause for clause in self.written if isinstance(clause, For)]
        positions = {loop.variable: loop.position or self.facts.names("#place") for loop in loops}

        def numbered(clause: Clause) -> Clause:
            if isinstance(clause, Join):
                return replace(clause, inner=tuple(map(numbered, clause.inner)))
            return replace(clause, position=positions[clause.variable]) if isinstance(clause, For) else clause

        return [*map(numbered, placed), OrderBy(tuple(OrderKey(Variable(name)) for name in positions.values()))]


def _loop_variables(clauses: list[Clause]) -> list[str]:
    flat = [inner for clause in clauses for inner in (clause.inner if isinstance(clause, Join) else [clause])]
    return [clause.variable for clause in flat if isinstance(clause, For)]


JOINS = Rule(
    "joins", "Turns nested loops with a comparison into hash or sorted joins, smallest input first.", make_joins
)
