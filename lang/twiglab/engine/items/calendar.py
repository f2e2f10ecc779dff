"""Arithmetic on dates, times and durations."""

from __future__ import annotations

import numpy as np

from twiglab.columns import temporal
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items import decimals
from twiglab.engine.items.columns import Atoms
from twiglab.errors import QueryError

_ORDERED = (AtomType.DAY_TIME, AtomType.YEAR_MONTH)


def calculate_temporal(operator: str, left: Atoms, right: Atoms) -> Atoms:
    if (operator == "+" and right.type.is_moment) or (operator == "*" and left.type.is_number):
        left, right = right, left
    a, b, sign = left.values, right.values, -1 if operator == "-" else 1
    if operator in "+-" and left.type.is_moment and right.type in _ORDERED:
        if left.type is not AtomType.TIME or right.type is AtomType.DAY_TIME:
            local = temporal.add_months(temporal.wall_time(a), sign * b["months"]) + sign * b["micros"]
            return Atoms(left.type, temporal.as_type(local, a["zone"], left.type))
    elif operator == "-" and left.type.is_moment and left.type is right.type:
        return Atoms(AtomType.DAY_TIME, temporal.spans(np.zeros(len(a)), a["instant"] - b["instant"]))
    elif operator in "+-" and left.type in _ORDERED and left.type is right.type:
        return Atoms(left.type, temporal.spans(a["months"] + sign * b["months"], a["micros"] + sign * b["micros"]))
    elif operator == "div" and left.type in _ORDERED and left.type is right.type:
        if np.any(right.keys == 0):
            raise QueryError("division by zero", code="FOAR0001")
        return decimals.calculate("div", Atoms(AtomType.INTEGER, left.keys), Atoms(AtomType.INTEGER, right.keys))
    elif operator in ("*", "div") and left.type in _ORDERED and right.type.is_number:
        with np.errstate(all="ignore"):
            months, micros = (
                np.floor((a[unit] * b if operator == "*" else a[unit] / b) + 0.5) for unit in ("months", "micros")
            )
        if not np.all(np.abs(months + micros) < 2.0**63):
            raise QueryError("the duration is too long, or not a number", code="FODT0002")
        if right.type in decimals.EXACT_TYPES:
            exact = decimals.calculate(operator, Atoms(AtomType.INTEGER, left.keys), right)
            units = decimals.to_integers(decimals.rounded(exact, 0, "half-up"))[0]
            months, micros = units * (left.type is AtomType.YEAR_MONTH), units * (left.type is AtomType.DAY_TIME)
        return Atoms(left.type, temporal.spans(months, micros))
    raise QueryError(f"cannot calculate xs:{left.type} {operator} xs:{right.type}", code="XPTY0004")
