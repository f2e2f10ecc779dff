"""Arithmetic: finds what the operands are, and calculates on numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns import arrays, integers, strings
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.atomtypes import NUMBER_TYPES, AtomType
from twiglab.columns.floats import EXACT_POWERS
from twiglab.columns.numerals import SIGNIFICANT_DIGITS, round_significant
from twiglab.engine.items import decimals
from twiglab.engine.items.calendar import calculate_temporal
from twiglab.engine.items.columns import Atoms, Column, Lists, Mixed, parts_of
from twiglab.engine.items.lists import empty_lists, merge
from twiglab.engine.items.remarks import Remarks
from twiglab.engine.items.timeline import (
    SPAN,
    TIMESTAMP,
    checked_spans,
    has_timeline,
    of_fixed_length,
    operate,
    read_items,
    read_lists,
    timeline_type,
)
from twiglab.engine.items.values import as_floating, at_most_one, atomise, loose_text, strict_numbers
from twiglab.errors import QueryError

_OPERATIONS: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "div": np.divide, "mod": np.fmod}
_KINDS = ("text", "duration text", "number", TIMESTAMP, SPAN)
_BY_ZERO = "a division by zero gave a missing value"


def calculate(operator: str, left: Lists, right: Lists, loose: bool, run: Remarks) -> Lists:
    if not loose:
        return _calculate(operator, left, right, loose, run)
    left, right = left.unwrapped(), right.unwrapped()
    if has_timeline(left.items) or has_timeline(right.items):
        return _on_timeline(operator, left, right, run)
    return _calculate(operator, read_lists(left, None, run), read_lists(right, None, run), loose, run)


def _on_timeline(operator: str, left: Lists, right: Lists, run: Remarks) -> Lists:
    """Each pair of kinds on its own. Text is read as what makes sense beside the other operand."""
    present = np.flatnonzero(at_most_one(left, operator).counts * at_most_one(right, operator).counts)
    kinds = [_kinds(side.lift(present).flat) for side in (left, right)]
    codes, firsts = arrays.dense_codes(arrays.pair_keys(*kinds))
    pieces = []
    for code, first in enumerate(firsts):
        rows, pair = present[codes == code], [_KINDS[kind[first]] for kind in kinds]
        sides = [left.lift(rows), right.lift(rows)]
        if TIMESTAMP in pair or SPAN in pair:
            types = _readings(operator, pair)
            sides = [read_lists(side, type, run) for side, type in zip(sides, types, strict=True)]
            pieces.append((rows, _operate_on_timeline(operator, sides[0], sides[1], run)))
        else:
            pieces.append((rows, calculate(operator, sides[0], sides[1], True, run)))
    return merge(pieces, len(left))


def _kinds(items: Column) -> Index:
    """By item: its place in `_KINDS`."""
    kinds = arrays.zeros(len(items))
    for places, part in parts_of(items):
        if type := timeline_type(part):
            kinds[places] = _KINDS.index(type)
        elif isinstance(part, Atoms) and part.type.is_number:
            kinds[places] = _KINDS.index("number")
        else:
            texts = strings.trim(loose_text(part))
            kinds[places[strings.matches(texts, r"[+-]?P.*|-?\d+:\d\d:.*")]] = _KINDS.index("duration text")
    return kinds


def _readings(operator: str, kinds: list[str]) -> list[AtomType | None]:
    """What each operand is read as. None stands for numbers."""
    read: dict[str, AtomType | None] = {TIMESTAMP: TIMESTAMP, SPAN: SPAN, "duration text": SPAN, "number": None}
    if operator not in ("+", "-"):
        return [read.get(kind) for kind in kinds]
    if operator == "+" and TIMESTAMP in kinds:
        return [read.get(kind, SPAN) for kind in kinds]
    return [
        read.get(kinds[0], TIMESTAMP),
        read.get(kinds[1], SPAN if operator == "-" and kinds[0] == SPAN else TIMESTAMP),
    ]


def _operate_on_timeline(operator: str, left: Lists, right: Lists, run: Remarks) -> Lists:
    if operator in ("div", "idiv", "mod") and timeline_type(left.items) is timeline_type(right.items) is SPAN:
        micros = []
        for side in (of_fixed_length(left, run), of_fixed_length(right, run)):
            micros.append(side.with_flat(Atoms(AtomType.INTEGER, read_items(side.flat, SPAN, None)[0]["micros"])))
        result = _calculate(operator, micros[0], micros[1], True, run)
        if operator != "mod" or not isinstance(rests := result.flat, Atoms) or not len(rests):
            return result
        return result.with_flat(checked_spans(np.zeros(len(rests)), rests.values))
    if operator == "div" and isinstance(by := right.flat, Atoms) and by.type.is_number and not by.values.all():
        run.notices.append(_BY_ZERO)
        right = right.keep(by.values != 0)
    present = left.counts * right.counts
    if not present.any():
        return empty_lists(len(left))
    first, second = (side.window(0, present).flat for side in (left, right))
    assert isinstance(first, Atoms) and isinstance(second, Atoms)
    return Lists(operate(operator, first, second), present)


def _calculate(operator: str, left: Lists, right: Lists, loose: bool, run: Remarks) -> Lists:
    present = (at_most_one(left, operator).counts > 0) & (at_most_one(right, operator).counts > 0)
    sides = [atomise(side.only(present).flat) for side in (left, right)]
    if any(isinstance(side, Mixed) for side in sides):
        return _by_type(operator, left, right, present, sides, loose, run)
    if any(isinstance(side, Atoms) and (side.type.is_moment or side.type.is_duration) for side in sides):
        if not present.any():  # an empty operand has no type to go by
            return empty_lists(len(left))
        first, second = (
            s if isinstance(s, Atoms) and not s.type.is_text else strict_numbers(s, operator) for s in sides
        )
        return Lists(calculate_temporal(operator, first, second), present.astype(np.int64))
    first, second = (strict_numbers(side, operator) for side in sides)
    type = max(first.type, second.type, key=NUMBER_TYPES.index)
    if type.is_floating:
        first, second = as_floating(first, type), as_floating(second, type)
    is_exact_division = operator == "idiv" or (operator in ("div", "mod") and not type.is_floating)
    if is_exact_division and np.any(second.values == 0):
        if not loose:
            raise QueryError("division by zero", code="FOAR0001")
        run.notices.append(_BY_ZERO)
        usable = np.flatnonzero(second.values != 0)
        present[present] = second.values != 0
        first, second = first.take(usable), second.take(usable)
    if not loose and (type is AtomType.DECIMAL or (type is AtomType.INTEGER and operator == "div")):
        return Lists(decimals.calculate(operator, first, second), present.astype(np.int64))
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
        [(rows, _calculate(operator, left.lift(rows), right.lift(rows), loose, run)) for rows in groups], len(left)
    )


def split_sums(values: Array, counts: Index) -> tuple[Array, Array]:
    """The sum of each group in two parts: an exact one, and the small rest.

    Together they keep a long list right to its last digit. `np.longdouble` would not on Windows or Apple's processors.
    """
    sums, filled = np.zeros((2, len(counts))), counts > 0
    with np.errstate(all="ignore"):
        reach = arrays.reduce_groups(np.add, np.abs(values), counts)
        # Adding a power of two above the sum rounds each value to a grid on which they add up exactly.
        pivots = np.ldexp(2.0, np.frexp(reach)[1])
        is_finite = np.isfinite(reach + pivots)
        pivot = np.repeat(np.where(is_finite, pivots, 0), counts[filled])
        part = values + pivot
        part -= pivot
        sums[0, filled] = arrays.reduce_groups(np.add, part, counts)
        sums[1, filled] = np.where(is_finite, arrays.reduce_groups(np.add, np.subtract(values, part, part), counts), 0)
    return sums[0], sums[1]


def round_sum(total: Array, magnitude: Array) -> Array:
    """Round a sum to 15 digits of its largest term, so that 100.1 - 100 is 0.1."""
    with np.errstate(all="ignore"):
        places = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(magnitude))
        scale = 10.0 ** np.where((places >= 0) & (places <= EXACT_POWERS), places, np.nan)
        return round_significant(np.where(np.isnan(scale), total, np.rint(total * scale) / scale))


def _operate(operator: str, left: Array, right: Array, type: AtomType) -> Atoms:
    if type is AtomType.INTEGER and operator != "div":
        return Atoms(type, integers.operate(operator, left, right))
    if operator == "idiv":
        quotients, fits = integers.truncated(left / right if type.is_floating else round_significant(left / right))
        integers.require_fit(fits)
        return Atoms(AtomType.INTEGER, quotients)
    operation = _OPERATIONS[operator]
    if type.is_floating:
        return Atoms(type, operation(left, right))
    approximate = operation(left.astype(np.float64), right)
    if operator == "mod":
        approximate = left - right * np.trunc(round_significant(left / right))
    if operator in ("+", "-", "mod"):
        return Atoms(AtomType.DECIMAL, round_sum(approximate, np.maximum(np.abs(left), np.abs(approximate - left))))
    return Atoms(AtomType.DECIMAL, round_significant(approximate))
