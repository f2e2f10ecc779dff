"""Matching with variables is NP-hard, so every search counts its steps."""

from twiglab.errors import LimitError
from twiglab.limits import Limits


class Budget:
    def __init__(self, limits: Limits) -> None:
        self._limit, self._spent = limits.steps, 0

    def spend(self, steps: int = 1) -> None:
        self._spent += steps
        if self._spent > self._limit:
            raise LimitError(
                f"the search passed its budget of {self._limit:,} steps. Narrow the query with labels, use fewer "
                "variables, or raise the budget with limits=twiglab.Limits(steps=...)"
            )
