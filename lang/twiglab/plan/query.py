"""A whole lowered query."""

from __future__ import annotations

from dataclasses import dataclass

from twiglab.plan.base import Expression, PlanNode
from twiglab.plan.shape import Shape


@dataclass(frozen=True)
class Query(PlanNode):
    body: Expression
    shape: Shape | None = None  # of the WNodes that the body gives, if it gives WNodes
