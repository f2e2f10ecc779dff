"""Binary floating point in single and double precision: exact rounding, and sums in the precision of their terms."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Index

EXACT_POWERS = 22  # of ten, in a double
_MOST_PLACES = 400  # further from the point than a double's first 17 digits ever are


def sums(values: Array, counts: Index) -> Array:
    """The sum of each group, from left to right. It is a negative zero if all its terms are."""
    if values.dtype == np.float64 and values.all():
        return arrays.sum_groups(values, counts)
    totals = np.full(len(counts), -0.0, values.dtype)
    with np.errstate(all="ignore"):
        np.add.at(totals, arrays.owners_of(counts), values)
    return totals


def rounded(values: Array, places: Array, half_to_even: bool) -> Array:
    """The exact value of each, rounded to a count of decimals. The double 35.425 is a little less, and gives 35.42."""
    doubles = values.astype(np.float64, copy=False)
    places = np.broadcast_to(np.clip(places, -_MOST_PLACES, _MOST_PLACES), values.shape).astype(np.int64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.minimum(np.abs(places), EXACT_POWERS)
        shifted = np.where(places >= 0, doubles * scale, doubles / scale)
        whole = np.floor(shifted)
        excess = shifted - whole - 0.5
        # The shift may itself have rounded a value to a half. What it lost then decides.
        ties = np.flatnonzero(np.abs(shifted - np.trunc(shifted)) == 0.5)
        excess[(excess == 0) & (shifted > -0.5) & (shifted < 0)] = 1  # adding 1 to these loses their last digit
        excess[ties] = np.where(
            places[ties] >= 0,
            product_error(doubles[ties], scale[ties]),
            doubles[ties] - shifted[ties] * scale[ties] - product_error(shifted[ties], scale[ties]),
        )
        whole += (excess > 0) | ((excess == 0) & (whole % 2 == 1 if half_to_even else True))
        result = np.where(places >= 0, whole / scale, whole * scale)
        is_kept = ~np.isfinite(doubles) | (np.log10(np.abs(doubles)) + places > 18)
        is_kept |= (places >= 0) & (doubles == np.floor(doubles))
        extreme = np.flatnonzero(~is_kept & ((np.abs(places) > EXACT_POWERS) | (np.abs(shifted) >= 2.0**52)))
        if len(extreme):
            result[extreme] = _rounded_as_fractions(doubles[extreme], places[extreme], half_to_even)
        return np.copysign(np.where(is_kept, doubles, result), doubles).astype(values.dtype)


def product_error(left: Array, right: Array) -> Array:
    """What the exact product has more than the rounded one (Dekker's method)."""

    def halves(values: Array) -> tuple[Array, Array]:
        spread = values * (2.0**27 + 1)
        high = spread - (spread - values)
        return high, values - high

    (a, b), (c, d) = halves(left), halves(right)
    return a * c - left * right + a * d + b * c + b * d


def _rounded_as_fractions(values: Array, places: Index, half_to_even: bool) -> Array:
    """Once per distinct value, for those rounded at their 16th to 18th digit or over 22 places from the point."""
    from fractions import Fraction

    def nearest(value: float, count: int) -> float:
        shifted = Fraction(value) * Fraction(10) ** count
        return float(f"{round(shifted) if half_to_even else (2 * shifted + 1) // 2}e{-count}")

    pairs, codes = np.unique(np.stack([values, places], axis=1), axis=0, return_inverse=True)
    return np.array([nearest(value, int(count)) for value, count in pairs.tolist()])[codes.ravel()]
