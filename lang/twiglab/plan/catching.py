"""XQuery's try and catch."""

from __future__ import annotations

from typing import NamedTuple

from twiglab.data_classes import dataclass
from twiglab.plan.base import Expression, PlanNode

ERRORS = "http://www.w3.org/2005/xqt-errors"
ERROR_VARIABLES = ("code", "description", "value", "line-number", "column-number", "module", "additional")


class ErrorTest(NamedTuple):
    """None stands for any."""

    written: str
    uri: str | None
    local: str | None


@dataclass(frozen=True)
class Catch(PlanNode):
    tests: tuple[ErrorTest, ...]
    variables: tuple[str, ...]  # the plan's names for the ERROR_VARIABLES
    result: Expression

    @property
    def binds(self) -> tuple[str, ...]:
        return self.variables

    @property
    def heading(self) -> str:
        return f"catch {' | '.join(test.written for test in self.tests)}"


@dataclass(frozen=True)
class Try(Expression):
    """The body, or in an iteration where that fails, the first catch that names the error.

    A rule may move an expression into or out of the body only if it cannot fail.
    """

    body: Expression
    catches: tuple[Catch, ...]
    line_starts: tuple[int, ...]  # in the query, for the line and column of an error
