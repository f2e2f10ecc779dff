"""Exact arithmetic on decimals of up to 15 digits, each held as its nearest float.

No two such decimals share a float, and their coefficients are integers that floats hold. Each function gives None where
an operand or the result is longer, which `wide_decimals.py` then serves.
"""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Index
from twiglab.columns.floats import EXACT_POWERS

PLACES = 36  # that any decimal has at most, before the point and after it
LIMIT = 1e36
SMALLEST_IN_FULL = 1e-19  # below it, the digits of a float may go past the last place
_SHORT = 1e15
_GLANCE = 6

Scaled = tuple[Array, int]  # whole floats, and how many of their digits lie behind the point


def scaled(values: Array) -> Scaled | None:
    largest = _largest(values)
    if values.dtype.kind == "i":
        return (values.astype(np.float64), 0) if largest < _SHORT else None
    misfits = values
    while True:  # each round finds more places than the last
        places = max(map(_places, misfits[:_GLANCE].tolist()), default=0)
        if places > EXACT_POWERS or not largest * 10**places < _SHORT:
            return None
        scale = float(10**places)
        coefficients = np.rint(values * scale)
        if not len(misfits := values[coefficients / scale != values]):
            return coefficients, places


def calculate(operator: str, left: Array, right: Array) -> Array | None:
    """No divisor may be zero."""
    if operator == "div":
        if not max(_largest(left), _largest(right)) < _SHORT:
            return None
        with np.errstate(all="ignore"):
            quotient = left / right + 0.0
        product = calculate("*", quotient, right)
        return quotient if product is not None and (product == left).all() else None
    if not (first := scaled(left)) or not (second := scaled(right)):
        return None
    if operator == "*":
        return _unscaled(first[0] * second[0], first[1] + second[1])
    places = max(first[1], second[1])
    a, b = (whole * float(10 ** (places - own)) for whole, own in (first, second))
    if not max(_largest(a), _largest(b)) < _SHORT:
        return None
    if operator == "idiv":
        return (a - np.fmod(a, b)) / b
    return _unscaled({"+": np.add, "-": np.subtract, "mod": np.fmod}[operator](a, b), places)


def sum_groups(values: Array, counts: Index) -> Array | None:
    if not (found := scaled(values)) or _largest(found[0]) * counts.max(initial=0) >= 2.0**62:
        return None
    return _unscaled(arrays.sum_groups(found[0].astype(np.int64), counts), found[1])


def rounded(values: Array, places: Index, mode: str) -> Array | None:
    if not (found := scaled(values)):
        return None
    unit = 10 ** np.clip(found[1] - places, 0, 17)
    below, rest = np.divmod(found[0].astype(np.int64), unit)
    if mode in ("floor", "ceiling"):
        is_raised = (rest > 0) & (mode == "ceiling")
    else:
        is_raised = (2 * rest > unit) | ((2 * rest == unit) & ((below & 1 == 1) | (mode == "half-up")))
    return _unscaled((below + is_raised) * unit, found[1])


def _unscaled(coefficients: Array, places: int) -> Array | None:
    is_short = places <= EXACT_POWERS and _largest(coefficients) < _SHORT
    return coefficients / float(10**places) + 0.0 if is_short else None  # a decimal has no negative zero


def _largest(values: Array) -> float:
    return max(float(values.max()), -float(values.min())) if len(values) else 0.0


def _places(value: float) -> int:
    digits, _, exponent = repr(value).partition("e")
    return max(len(digits.partition(".")[2].rstrip("0")) - int(exponent or 0), 0)
