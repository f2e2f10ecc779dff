"""Exact arithmetic on Arrow's decimals, with 36 digits on each side of the point.

Every column has the same type, so no value depends on the rows beside it. The work is done on the coefficients, as
256-bit integers. Arrow refuses an operation whose declared precision might overflow, so the operands are declared
narrower than they are, and the bounds are kept here.
"""

from __future__ import annotations

from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, numerals, strings
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.short_decimals import PLACES, scaled
from twiglab.columns.strings import TEXT, Strings, as_numpy

Decimals: TypeAlias = Any
TYPE = pa.decimal256(2 * PLACES, PLACES)
_WHOLE = pa.decimal256(76)
_DIVIDEND_DIGITS = 74
_QUOTIENT_DIGITS = 18
_MOST_CORRECTIONS = 16  # each settles one of the eight words, or more


def from_integers(values: Array, places: int = 0) -> Decimals:
    """Each integer, with its last `places` digits behind the point."""
    words = np.empty((len(values), 4), np.int64)
    words[:, 0] = values
    words[:, 1:] = words[:, :1] >> 63
    return _multiply(_from_words(words), _power(PLACES - places)).view(TYPE)


def from_floats(values: Array) -> Decimals:
    """The shortest digits of each."""
    short = scaled(values)
    return from_integers(*short) if short else parse(numerals.format_plain(values))


def parse(texts: Strings) -> Decimals:
    """They must be decimal numerals within the range."""
    if strings.byte_lengths(texts).max(initial=0) <= PLACES:
        return texts.cast(TYPE)
    cut = pc.replace_substring_regex(texts, rf"(\.[0-9]{{{PLACES + 1}}})[0-9]+", r"\1")
    longer = cut.cast(pa.decimal256(76, PLACES + 1)).view(_WHOLE)
    return _rounded_quotient(longer, _power(1), "half-away").view(TYPE)


def spell(values: Decimals) -> Strings:
    digits = pc.utf8_lpad(_digits(values), PLACES + 1, "0")
    pointed = pc.binary_replace_slice(digits, -PLACES, -PLACES, ".")
    return strings.glue(
        strings.choose(_is_negative(values), "-", ""), pc.ascii_rtrim(pc.ascii_rtrim(pointed, "0"), ".")
    )


def to_floats(values: Decimals) -> tuple[Array, bool]:
    """The nearest floats, and whether they keep every digit. Arrow's own cast can miss the nearest."""
    digits = _digits(values)
    significant = pc.ascii_rtrim(digits, "0")
    lengths = strings.byte_lengths(significant)
    exponents = numerals.format_integers(strings.byte_lengths(digits) - lengths - PLACES)
    sizes = as_numpy(strings.glue("0", significant, "e", exponents).cast(pa.float64()))
    return np.where(_is_negative(values), -sizes, sizes), bool(lengths.max(initial=0) <= numerals.SIGNIFICANT_DIGITS)


def to_integers(values: Decimals) -> tuple[Array, Mask]:
    """The whole part of each, and where it fits 64 bits."""
    return _narrowed(_divmod(values, _power(PLACES))[0])


def sort_keys(values: Decimals) -> Strings:
    """Texts of one length that are equal, and sort, as the values do."""
    return _add(values, _multiply(_power(2 * PLACES), _constant(2))).cast(TEXT)


def add(left: Decimals, right: Decimals) -> Decimals:
    return _add(left, right).view(TYPE)


def multiply(left: Decimals, right: Decimals) -> Decimals:
    """The product must be near the range. It is taken in parts, as the whole would need twice the bits."""
    one = _power(PLACES)
    (left_whole, left_rest), (right_whole, right_rest) = _divmod(left, one), _divmod(right, one)
    smallest = _rounded_quotient(_multiply(left_rest, right_rest), one, "half-away")
    return add(_add(_multiply(left_whole, right), _multiply(left_rest, right_whole)), smallest)


def divide(left: Decimals, right: Decimals) -> Decimals:
    """The quotient must be near the range. It gets 18 places more than the dividend has over the divisor, and never
    fewer than 18 places or 18 significant digits. A tie goes towards zero."""
    (dividends, divisors), (dividend, divisor) = (_digits(left), _digits(right)), (_abs(left), _abs(right))
    significant = [pc.ascii_rtrim(digits, "0") for digits in (dividends, divisors)]
    longer_by = strings.byte_lengths(dividends) - strings.byte_lengths(divisors)
    more_places = strings.byte_lengths(significant[0]) - strings.byte_lengths(significant[1]) - longer_by
    leading_zeros = as_numpy(pc.less(*significant)) - longer_by - 1
    places = np.minimum(_QUOTIENT_DIGITS + np.maximum(np.maximum(more_places, leading_zeros), 0), PLACES)
    quotient, rest = _divmod(dividend, divisor)
    room, wanted = _DIVIDEND_DIGITS - strings.byte_lengths(divisors), places
    while wanted.any():  # long division, by as many digits at a time as the bits allow
        step = np.minimum(wanted, room)
        shift, wanted = _power(step), wanted - step
        digits, rest = _divmod(_multiply(rest, shift), divisor)
        quotient = _add(_multiply(quotient, shift), digits)
    quotient = _add(quotient, _ones(as_numpy(pc.greater(_add(rest, rest), divisor))))
    size = _multiply(quotient, _power(PLACES - places))
    return pc.if_else(_is_negative(left) != _is_negative(right), pc.negate(size), size).view(TYPE)


def divide_whole(left: Decimals, right: Decimals) -> tuple[Array, Mask]:
    """The whole part of each quotient, and where it fits 64 bits."""
    return _narrowed(_divmod(left, right)[0])


def remainder(left: Decimals, right: Decimals) -> Decimals:
    return _divmod(left, right)[1].view(TYPE)


def rounded(values: Decimals, places: Index, mode: str) -> Decimals:
    unit = _power(np.broadcast_to(np.clip(PLACES - places, 0, 2 * PLACES + 1), len(values)))
    return _multiply(_rounded_quotient(values, unit, mode), unit).view(TYPE)


def sum_groups(values: Decimals, counts: Index) -> Decimals:
    """Each sum must be near the range. The words of 32 bits are summed apart, and then carried."""
    sums, words = np.zeros((len(counts), 8), np.int64), _words(values).view(np.uint32)
    for word in range(8):
        sums[:, word] = arrays.sum_groups(words[:, word].astype(np.int64), counts) + (sums[:, word - 1] >> 32)
    return _from_words(sums.astype(np.uint32)).view(TYPE)


def _rounded_quotient(values: Decimals, unit: Decimals, mode: str) -> Decimals:
    is_negative, (quotient, rest) = _is_negative(values), _divmod(_abs(values), unit)
    if mode in ("floor", "ceiling"):
        is_raised = _words(rest).any(axis=1) & (is_negative == (mode == "floor"))
    else:
        ties = {"half-away": True, "half-up": ~is_negative, "half-even": _words(quotient)[:, 0] & 1 == 1}
        twice = _add(rest, rest)
        is_raised = as_numpy(pc.greater(twice, unit)) | (as_numpy(pc.equal(twice, unit)) & ties[mode])
    size = _add(quotient, _ones(is_raised))
    return pc.if_else(is_negative, pc.negate(size), size)


def _add(left: Decimals, right: Decimals) -> Decimals:
    return _apply(pc.add, left, 75, right, 75)


def _multiply(left: Decimals, right: Decimals) -> Decimals:
    return _apply(pc.multiply, left, 37, right, 37)


def _divmod(left: Decimals, right: Decimals) -> tuple[Decimals, Decimals]:
    """Cut towards zero. Arrow's quotient falls short where a word of it is all ones, so the rest is divided again."""
    quotient, rest, size = _arrow_quotient(left, right), left, _abs(right)
    step = quotient
    for _ in range(_MOST_CORRECTIONS):
        rest = _apply(pc.subtract, rest, 75, _multiply(step, right), 75)
        has_crossed = (_is_negative(rest) != _is_negative(left)) & _words(rest).any(axis=1)
        if not has_crossed.any() and as_numpy(pc.less(_abs(rest), size)).all():
            return quotient, rest
        step = _arrow_quotient(rest, right)
        quotient = _add(quotient, step)
    raise AssertionError("Arrow's division of decimals does not converge")


def _arrow_quotient(left: Decimals, right: Decimals) -> Decimals:
    """Arrow gives the dividend four more digits, unless it declares places of its own."""
    dividend = left.view(pa.decimal256(_DIVIDEND_DIGITS, 2))  # which leaves two, for the divisor to match
    return pc.divide(dividend, _declared(_multiply(right, _power(2)), 1)).view(_WHOLE)


def _apply(operation: Any, left: Decimals, left_digits: int, right: Decimals, right_digits: int) -> Decimals:
    result = operation(_declared(left, left_digits), _declared(right, right_digits))
    return pa.repeat(result, 1).view(_WHOLE)[0] if isinstance(result, pa.Scalar) else result.view(_WHOLE)


def _declared(values: Decimals, digits: int) -> Decimals:
    type = pa.decimal256(digits)
    return pa.repeat(values, 1).view(type)[0] if isinstance(values, pa.Scalar) else values.view(type)


def _abs(values: Decimals) -> Decimals:
    return pc.abs(_declared(values, 76))


def _digits(values: Decimals) -> Strings:
    return _abs(values).cast(TEXT)


def _is_negative(values: Decimals) -> Mask:
    return _words(values)[:, 3] < 0


def _narrowed(whole: Decimals) -> tuple[Array, Mask]:
    words = _words(whole)
    return words[:, 0].copy(), (words[:, 1:] == words[:, :1] >> 63).all(axis=1)


def _ones(mask: Mask) -> Decimals:
    words = np.zeros((len(mask), 4), np.int64)
    words[:, 0] = mask
    return _from_words(words)


def _constant(value: int) -> Decimals:
    return strings.strings([str(value)]).cast(_WHOLE)[0]


def _power(exponents: Index | int) -> Decimals:
    return _powers()[exponents] if isinstance(exponents, int) else _from_words(_words(_powers())[exponents])


@cache
def _powers() -> Decimals:
    return strings.strings(str(10**exponent) for exponent in range(76)).cast(_WHOLE)


def _words(values: Decimals) -> Array:
    """By value: its four words, the lowest first."""
    return np.frombuffer(values.buffers()[1] or b"", np.int64, 4 * len(values), 32 * values.offset).reshape(-1, 4)


def _from_words(words: Array) -> Decimals:
    return pa.Array.from_buffers(_WHOLE, len(words), [None, pa.py_buffer(words.reshape(-1))])
