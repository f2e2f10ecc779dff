"""Multiplies 64-bit counts by floats without losing their last digits.

A value is carried as two floats, a head and what the head leaves over (Dekker's method). `np.longdouble` would do only
on some processors.
"""

from __future__ import annotations

import numpy as np

from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.floats import product_error

_BILLION = 1e9
_HUGE = 1e100  # beyond it a result is zero or too large, and the steps could overflow


def scale(counts: Index, factors: Array, divides: bool) -> tuple[Index, Mask]:
    """Each product or quotient, with halves rounded up, and whether it fits.

    A factor of up to nine decimals counts as that decimal, so that 45 times 0.7 is a half.
    """
    with np.errstate(all="ignore"):
        floats = np.clip(factors.astype(np.float64), -_HUGE, _HUGE)
        billionths = np.rint(floats * _BILLION)
        is_short = (np.abs(billionths) < 2.0**53) & (billionths / _BILLION == floats)
        above, below = np.where(is_short, billionths, floats), np.where(is_short, _BILLION, 1.0)
        if divides:
            above, below = below, above
        low = np.fmod(counts, 2048)  # the others have at most 52 bits
        (high_head, high_rest), (low_head, low_rest) = _product(counts - low, above), _product(low, above)
        head = high_head + low_head
        rest = (low_head - (head - high_head)) + high_rest + low_rest
        quotient = head / below
        back, back_rest = _product(quotient, below)
        whole = np.floor(quotient)
        part = (quotient - whole) + ((head - back) - back_rest + rest) / below
        fits = (np.abs(quotient) < 2.0**63 - 2**12) & (divides | np.isfinite(factors))
        return np.where(fits, whole, 0).astype(np.int64) + np.where(fits, half_up(part), 0).astype(np.int64), fits


def half_up(values: Array) -> Array:
    """Adding a half first would round the float just below it up too."""
    whole = np.floor(values)
    return whole + (values - whole >= 0.5)


def _product(left: Array, right: Array) -> tuple[Array, Array]:
    """The nearest float, and its exact error."""
    return left * right, product_error(left.astype(np.float64), right)
