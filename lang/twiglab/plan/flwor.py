"""Loops. The clauses make a stream of tuples, and the result is evaluated once for all of them."""

from __future__ import annotations

from dataclasses import dataclass

from twiglab.plan.base import Expression, PlanNode


@dataclass(frozen=True)
class Clause(PlanNode):
    pass


@dataclass(frozen=True)
class For(Clause):
    variable: str
    input: Expression
    position: str | None = None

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
class Flwor(Expression):
    clauses: tuple[Clause, ...]
    result: Expression
