"""Arithmetic on dates, times and durations, and their range."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import strings, temporal
from twiglab.columns.arrays import Array, Index
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items import decimals
from twiglab.engine.items.columns import Atoms
from twiglab.errors import QueryError, shorten

_ORDERED = (AtomType.DAY_TIME, AtomType.YEAR_MONTH)
_LONGEST = 9.2e18  # months or microseconds: within 64 bits, with room for the error of a float


def calculate_temporal(operator: str, left: Atoms, right: Atoms) -> Atoms:
    if (operator == "+" and right.type.is_moment) or (operator == "*" and left.type.is_number):
        left, right = right, left
    a, b, sign = left.values, right.values, -1 if operator == "-" else 1
    if operator in "+-" and left.type.is_moment and right.type in _ORDERED:
        if left.type is not AtomType.TIME or right.type is AtomType.DAY_TIME:
            return _moved(left, sign * b["months"], sign * b["micros"])
    elif operator == "-" and left.type.is_moment and left.type is right.type:
        return Atoms(AtomType.DAY_TIME, temporal.spans(np.zeros(len(a)), a["instant"] - b["instant"]))
    elif operator in "+-" and left.type in _ORDERED and left.type is right.type:
        _require_short(left.keys.astype(np.float64) + sign * right.keys)
        return _durations(left.type, left.keys + sign * right.keys)
    elif operator == "div" and left.type in _ORDERED and left.type is right.type:
        if np.any(right.keys == 0):
            raise QueryError("division by zero", code="FOAR0001")
        return decimals.calculate("div", Atoms(AtomType.INTEGER, left.keys), Atoms(AtomType.INTEGER, right.keys))
    elif operator in ("*", "div") and left.type in _ORDERED and right.type.is_number:
        return _durations(left.type, _scaled(operator, left, right))
    raise QueryError(f"cannot calculate xs:{left.type} {operator} xs:{right.type}", code="XPTY0004")


def refuse_too_large(text: strings.Strings, type: AtomType) -> None:
    """For one text that is not of the type. It may be well formed, and only beyond our range."""
    long, short = ("^-?[1-9][0-9]{5,}-", "2000-") if type.is_moment else ("[0-9]{8,}", "1")
    if temporal.parse(pc.replace_substring_regex(text, long, short), type)[1][0]:
        code = "FODT0001" if type.is_moment else "FODT0002"
        raise QueryError(f"{shorten(text[0].as_py())} is too large for an xs:{type}", code=code)


def _moved(moments: Atoms, months: Index, micros: Index) -> Atoms:
    local = temporal.wall_time(moments.values)
    if moments.type is AtomType.TIME:
        micros = micros % temporal.DAY
    first, beyond = temporal.month_start((np.array([-temporal.LAST_YEAR, temporal.LAST_YEAR + 1]) - 1970) * 12)
    if np.all(np.abs(local + months * float(temporal.MEAN_MONTH) + micros) < 2.0**62):  # or it could wrap around
        local = temporal.add_months(local, months) + micros
        if np.all((local >= first) & (local < beyond)):
            return Atoms(moments.type, temporal.as_type(local, moments.values["zone"], moments.type))
    raise QueryError(f"the year would have more than {len(str(temporal.LAST_YEAR))} digits", code="FODT0001")


def _scaled(operator: str, durations: Atoms, numbers: Atoms) -> Array:
    """In months or in microseconds, with halves rounded up."""
    from twiglab.columns.scaling import half_up, scale

    units, factors = durations.keys, numbers.values.astype(np.float64)
    if np.isnan(factors).any():
        raise QueryError("a duration cannot be multiplied or divided by NaN", code="FOCA0005")
    with np.errstate(all="ignore"):
        roughly = units * factors if operator == "*" else units / factors
    _require_short(roughly)
    if numbers.type in decimals.EXACT_TYPES:
        exact = decimals.calculate(operator, Atoms(AtomType.INTEGER, units), numbers)
        return decimals.to_integers(decimals.rounded(exact, 0, "half-up"))[0]
    return half_up(roughly) if durations.type is AtomType.YEAR_MONTH else scale(units, factors, operator == "div")[0]


def _require_short(roughly: Array) -> None:
    if not np.all(np.abs(roughly) < _LONGEST):
        raise QueryError("the duration is too long", code="FODT0002")


def _durations(type: AtomType, units: Array) -> Atoms:
    return Atoms(type, temporal.spans(units * (type is AtomType.YEAR_MONTH), units * (type is AtomType.DAY_TIME)))
