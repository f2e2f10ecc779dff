"""Exact arithmetic on 64-bit integers. A result that does not fit is an error."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, numerals, strings
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.errors import QueryError

LEAST, MOST = -(2**63), 2**63 - 1
_DIGITS = len(str(MOST))
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply}


def parse(trimmed: strings.Strings) -> tuple[Array, Mask]:
    """Every string as an integer, and where it was one that fits."""
    valid = strings.matches(trimmed, "[+-]?[0-9]+")
    if len(long := np.flatnonzero(valid & (strings.byte_lengths(trimmed) >= _DIGITS))):
        texts = trimmed.take(long)
        digits = pc.ascii_lpad(pc.ascii_ltrim(texts, "+-0"), _DIGITS, "0")
        limits = strings.choose(strings.matches(texts, "-.*"), str(-LEAST), str(MOST))
        valid[long] = (strings.byte_lengths(digits) == _DIGITS) & strings.as_numpy(pc.less_equal(digits, limits))
    return numerals.parse_integers(trimmed if valid.all() else strings.choose(valid, trimmed, "0")), valid


def truncated(floats: Array) -> tuple[Array, Mask]:
    """Every float without its fraction, and where that fits."""
    valid = (floats >= -(2.0**63)) & (floats < 2.0**63)
    return np.where(valid, floats, 0).astype(np.int64), valid


def operate(operator: str, left: Array, right: Array) -> Array:
    """No divisor may be zero."""
    if operator in ("idiv", "mod"):
        rests = np.fmod(left, np.where(right == -1, 1, right))  # the processor traps on the least integer by -1
        if operator == "mod":
            return rests
        require_fit((left != LEAST) | (right != -1))
        return (left - rests) // right
    operation = _OPERATIONS[operator]
    return _unwrapped(operation(left, right), operation(left.astype(np.float64), right))


def sums(values: Array, counts: Index) -> Array:
    """The sum of each group. Only the total has to fit."""
    return _unwrapped(arrays.sum_groups(values, counts), arrays.sum_groups(values.astype(np.float64), counts))


def rounded(values: Array, places: Array, half_to_even: bool) -> Array:
    """To a count of decimals, which changes an integer only if it is negative."""
    zeros = (-np.clip(places, -_DIGITS - 1, 0)).astype(np.uint64)
    if not zeros.any():
        return values
    # Without their sign the values, the unit and the results all fit in 64 bits.
    sizes = np.where(zeros > _DIGITS, 0, np.abs(values)).astype(np.uint64)
    unit = np.uint64(10) ** np.minimum(zeros, np.uint64(_DIGITS))
    wholes, rests = np.divmod(sizes, unit)
    tie_grows = wholes % np.uint64(2) == 1 if half_to_even else values > 0
    sizes = (wholes + ((rests > unit - rests) | ((rests == unit - rests) & tie_grows))) * unit
    require_fit((sizes <= np.uint64(MOST)) | (zeros == 0))
    return np.sign(values) * sizes.astype(np.int64)


def require_fit(fits: Mask) -> None:
    if not fits.all():
        raise QueryError("the result does not fit a 64-bit integer", code="FOAR0002")


def _unwrapped(exact: Array, approximate: Array) -> Array:
    """`approximate` is the same calculation in floats. One that wrapped around is a multiple of 2^64 away from it."""
    require_fit(np.abs(approximate - exact) < 2.0**63)
    return exact
