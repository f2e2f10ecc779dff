"""Loops. The clauses make a stream of tuples, and the result is evaluated once for all of them."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum

from twiglab.data_classes import dataclass
from twiglab.plan.base import Expression, PlanNode
from twiglab.plan.expressions import Comparison, Variable


@dataclass(frozen=True)
class Clause(PlanNode):
    pass


@dataclass(frozen=True)
class For(Clause):
    variable: str
    input: Expression
    position: str | None = None
    allowing_empty: bool = False  # an empty input still gives one tuple

    @property
    def binds(self) -> tuple[str, ...]:
        return (self.variable, self.position) if self.position else (self.variable,)


@dataclass(frozen=True)
class Let(Clause):
    variable: str
    value: Expression

    @property
    def binds(self) -> tuple[str, ...]:
        return (self.variable,)


@dataclass(frozen=True)
class Where(Clause):
    condition: Expression


@dataclass(frozen=True)
class Count(Clause):
    """Numbers the tuples."""

    variable: str

    @property
    def binds(self) -> tuple[str, ...]:
        return (self.variable,)


@dataclass(frozen=True)
class Join(Clause):
    """The `inner` clauses and then the comparisons, run once and matched up instead of run for every tuple.

    In each comparison the left side reads the tuples so far, and the right side the inner ones.
    """

    inner: tuple[Clause, ...]
    comparisons: tuple[Comparison, ...]


@dataclass(frozen=True)
class OrderKey(PlanNode):
    """If `loose`, it sorts as numbers where all its values are numbers, and else as text."""

    value: Expression
    descending: bool = False
    empty_first: bool = False
    loose: bool = False


@dataclass(frozen=True)
class OrderBy(Clause):
    """A stable sort."""

    keys: tuple[OrderKey, ...]


class Sameness(StrEnum):
    IDENTITY = "identity"
    LOOSE = "loose"  # the pattern languages' equality of values
    STRICT = "strict"  # XQuery's


@dataclass(frozen=True)
class GroupKey(PlanNode):
    variable: Variable
    sameness: Sameness


@dataclass(frozen=True)
class GroupBy(Clause):
    """A tuple per group, in order of first appearance.

    A key keeps its first value, and a `collected` variable all of them. The loop's other variables end here.
    """

    keys: tuple[GroupKey, ...]
    collected: tuple[Variable, ...]


@dataclass(frozen=True)
class Flwor(Expression):
    clauses: tuple[Clause, ...]
    result: Expression


def loop(clauses: Iterable[Clause], result: Expression) -> Expression:
    kept = tuple(clauses)
    return Flwor(kept, result) if kept else result


def variables_of(clause: Clause) -> tuple[str, ...]:
    """The variables that a clause adds to the tuples."""
    if isinstance(clause, Join):
        return tuple(name for inner in clause.inner for name in variables_of(inner))
    return clause.binds
