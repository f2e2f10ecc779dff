"""Arithmetic on numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Mask
from twiglab.columns.atomtypes import NUMBER_TYPES, AtomType
from twiglab.columns.numerals import SIGNIFICANT_DIGITS, round_significant
from twiglab.engine.items.calendar import calculate_temporal
from twiglab.engine.items.columns import Atoms, Column, Lists, Mixed
from twiglab.engine.items.lists import merge
from twiglab.engine.items.remarks import Remarks
from twiglab.engine.items.values import at_most_one, atomise, strict_numbers
from twiglab.errors import QueryError

_OPERATIONS: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "div": np.divide, "mod": np.fmod}


def calculate(operator: str, left: Lists, right: Lists, loose: bool, run: Remarks) -> Lists:
    present = (at_most_one(left, operator).counts > 0) & (at_most_one(right, operator).counts > 0)
    sides = [atomise(side.window(0, present).flat) for side in (left, right)]
    if any(isinstance(side, Mixed) for side in sides):
        return _by_type(operator, left, right, present, sides, loose, run)
    if any(isinstance(side, Atoms) and (side.type.is_moment or side.type.is_duration) for side in sides):
        first, second = (
            s if isinstance(s, Atoms) and not s.type.is_text else strict_numbers(s, operator) for s in sides
        )
        return Lists(calculate_temporal(operator, first, second), present.astype(np.int64))
    first, second = (strict_numbers(side, operator) for side in sides)
    type = max(first.type, second.type, key=NUMBER_TYPES.index)
    is_exact_division = operator == "idiv" or (operator in ("div", "mod") and type is not AtomType.DOUBLE)
    if is_exact_division and np.any(second.values == 0):
        if not loose:
            raise QueryError("division by zero", code="FOAR0001")
        run.notices.append("a division by zero gave a missing value")
        usable = np.flatnonzero(second.values != 0)
        present[present] = second.values != 0
        first, second = first.take(usable), second.take(usable)
    with np.errstate(all="ignore"):
        return Lists(_operate(operator, first.values, second.values, type), present.astype(np.int64))


def _by_type(
    operator: str, left: Lists, right: Lists, present: Mask, sides: list[Column], loose: bool, run: Remarks
) -> Lists:
    """Each pair of types on its own, so that one iteration's double does not turn another's integer into one."""
    tags = [side.tags if isinstance(side, Mixed) else arrays.zeros(len(side)) for side in sides]
    codes, firsts = arrays.dense_codes(arrays.pair_keys(*tags))
    groups = [np.flatnonzero(present)[codes == code] for code in range(len(firsts))]
    return merge(
        [(rows, calculate(operator, left.lift(rows), right.lift(rows), loose, run)) for rows in groups], len(left)
    )


def checked_integers(exact: Array, approximate: Array) -> Atoms:
    """`approximate` is the same calculation in floats, which do not wrap around."""
    if not np.all(np.abs(approximate) < 2.0**63):
        raise QueryError("the result does not fit a 64-bit integer", code="FOAR0002")
    return Atoms(AtomType.INTEGER, exact.astype(np.int64))


def round_sum(total: Array, magnitude: Array) -> Array:
    """Round a sum to 15 digits of its largest term, so that 100.1 - 100 is 0.1."""
    with np.errstate(all="ignore"):
        places = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(magnitude))
        scale = 10.0 ** np.where((places >= 0) & (places <= 22), places, np.nan)
        return round_significant(np.where(np.isnan(scale), total, np.rint(total * scale) / scale))


def _operate(operator: str, left: Array, right: Array, type: AtomType) -> Atoms:
    if operator == "idiv":
        if type is AtomType.INTEGER:
            return Atoms(type, (left - np.fmod(left, right)) // right)
        quotient = np.trunc(left / right if type is AtomType.DOUBLE else round_significant(left / right))
        return checked_integers(quotient, quotient)
    operation = _OPERATIONS[operator]
    approximate = operation(left.astype(np.float64), right)
    if type is AtomType.INTEGER and operator != "div":
        return checked_integers(operation(left, right), approximate)
    if type is AtomType.DOUBLE:
        return Atoms(type, approximate)
    if operator == "mod":
        approximate = left - right * np.trunc(round_significant(left / right))
    if operator in ("+", "-", "mod"):
        return Atoms(AtomType.DECIMAL, round_sum(approximate, np.maximum(np.abs(left), np.abs(approximate - left))))
    return Atoms(AtomType.DECIMAL, round_significant(approximate))
