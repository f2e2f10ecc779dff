"""Numbers to text and back, on whole columns."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import native_numbers, strings
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.floats import EXACT_POWERS
from twiglab.columns.strings import TEXT, Strings, as_numpy, choose, glue, matches

DECIMAL = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
NUMBER = DECIMAL + r"([eE][+-]?[0-9]+)?"
SIGNIFICANT_DIGITS = 15
_PRINTED_DIGITS = 17  # enough for any double, and what many programs write
# A number this large with no exponent may be an id or a sum of money, so its last digit must be right too.
_MAY_BE_EXACT = 1e13


def parse_numbers(trimmed: Strings) -> tuple[Array, Mask]:
    """The numbers among some strings, and where they were. Integers if all are, so that long ids stay exact."""
    if (floats := plain_floats(trimmed)) is not None:
        numerals, is_number = trimmed, np.ones(len(trimmed), bool)
    else:
        is_number = matches(trimmed, NUMBER)
        numerals = trimmed if is_number.all() else trimmed.filter(is_number)
        floats = as_numpy(numerals.cast(pa.float64()))
    if np.all(np.abs(floats) < 2.0**63) and np.all(floats == np.floor(floats)):
        if np.all(np.abs(floats) < 2.0**53):
            return floats.astype(np.int64), is_number
        if matches(numerals, "[+-]?[0-9]+").all():
            return parse_integers(numerals), is_number
    return floats, is_number


def plain_floats(texts: Strings) -> Array | None:
    """A short cut for the usual column, in which all are plain numbers. None says nothing about the texts."""
    read = None if texts.null_count else native_numbers.read_floats(texts)
    return read[0] if read else None


def parse_integers(numerals: Strings) -> Array:
    return as_numpy(pc.ascii_ltrim(numerals, "+").cast(pa.int64()))


def round_significant(values: Array) -> Array:
    """The float nearest to each value's first 15 digits, so that 0.1 + 0.2 is 0.3."""
    with np.errstate(all="ignore"):
        usable = np.isfinite(values) & (values != 0)
        places = np.where(usable, SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(np.abs(values))), 0)
        scale = 10.0 ** np.abs(places)
        digits = np.rint(np.where(places >= 0, values * scale, values / scale))
        rounded = np.where(places >= 0, digits / scale, digits * scale)
    extreme = (np.abs(places) > EXACT_POWERS) & np.isfinite(digits)
    if extreme.any():
        spelt = glue(format_integers(digits[extreme]), "e", format_integers(-places[extreme]))
        rounded[extreme] = as_numpy(spelt.cast(pa.float64()))
    return np.where(usable & np.isfinite(rounded), rounded, values) + 0.0  # a decimal has no negative zero


def format_integers(values: Array) -> Strings:
    integers = values.astype(np.int64, copy=False)
    if len(integers) <= strings.GLANCE:  # Arrow's cast is slow to start
        return strings.strings(map(str, integers.tolist()))
    return pa.array(integers).cast(TEXT)


def format_plain(values: Array) -> Strings:
    """The shortest digits that give each float back, with no exponent and no `.0`."""
    spelt = pa.array(values + 0.0).cast(TEXT)
    if b"e" in bytes(strings.all_bytes(spelt)):
        with_exponent = np.flatnonzero(as_numpy(pc.match_substring(spelt, "e")))
        sign, digits, exponent = _decompose(values[with_exponent])
        lengths = strings.byte_lengths(digits)
        zero = strings.scalar("0")
        small = glue("0.", pc.binary_repeat(zero, np.maximum(-exponent - 1, 0)), digits)
        large = glue(digits, pc.binary_repeat(zero, np.maximum(exponent + 1 - lengths, 0)))
        plain = glue(sign, choose(exponent < 0, small, _with_point(large, np.maximum(exponent, 0) + 1)))
        spelt = strings.replace_at(spelt, with_exponent, plain)
    return _spell_specials(spelt, values)


def format_double(values: Array) -> Strings:
    """XQuery's form of a double or a float: an exponent outside 0.000001 to 1000000."""
    least = np.flatnonzero(np.abs(values) == np.finfo(values.dtype).smallest_subnormal)
    if len(least):  # two digits are written in any case, so they are the nearest two
        digits = "1.4E-45" if values.dtype == np.float32 else "4.9E-324"
        others = format_double(np.where(np.abs(values) == np.abs(values[least[0]]), 0, values).astype(values.dtype))
        return strings.replace_at(others, least, choose(values[least] < 0, f"-{digits}", digits))
    if values.dtype == np.float32:
        values = as_written(values)
    size = np.abs(values)
    far = np.flatnonzero(np.isfinite(values) & (values != 0) & ((size < 1e-6) | (size >= 1e6)))
    spelt = choose((values == 0) & np.signbit(values), "-0", format_plain(values))
    if not len(far):
        return spelt
    sign, digits, exponent = _decompose(values[far])
    fraction = pc.utf8_rpad(pc.utf8_slice_codeunits(digits, 1), 1, "0")
    scientific = glue(sign, pc.utf8_slice_codeunits(digits, 0, 1), ".", fraction, "E", format_integers(exponent))
    return strings.replace_at(spelt, far, scientific)


def as_written(singles: Array) -> Array:
    """The doubles that have the same shortest digits, so that 0.1 does not become 0.10000000149011612."""
    return as_numpy(pa.array(singles).cast(TEXT).cast(pa.float64()))


def significant_digits(numerals: Strings) -> Strings:
    """The digits of each numeral without sign, point, exponent and the zeros at either end."""
    return pc.ascii_trim(pc.replace_substring_regex(numerals, r"[eE].*|[-+.]", ""), "0")


def are_all_held(numerals: Strings, floats: Array, most_digits: Index) -> bool:
    """`are_held`, which is asked only about those that their size and a bound on their digits leave in doubt."""
    size = np.abs(floats)
    is_short = (most_digits <= SIGNIFICANT_DIGITS) & np.isfinite(size)
    is_printed = (most_digits <= _PRINTED_DIGITS) & (size < _MAY_BE_EXACT)
    doubtful = np.flatnonzero(~((is_short | is_printed) & (size > 1e-300)) & (most_digits > 0))
    return not len(doubtful) or bool(are_held(numerals.take(doubtful), floats[doubtful]).all())


def are_held(numerals: Strings, floats: Array) -> Mask:
    """Whether each float stands for its numeral: it has the same digits, or the numeral is a double as printed."""
    digits = significant_digits(numerals)
    is_same = as_numpy(pc.equal(digits, significant_digits(pa.array(floats).cast(TEXT))))
    count, size = strings.byte_lengths(digits), np.abs(floats)
    is_printed = (count > SIGNIFICANT_DIGITS) & (count <= _PRINTED_DIGITS) & (size > 0) & np.isfinite(size)
    large = np.flatnonzero(is_printed & (size >= _MAY_BE_EXACT) & matches(numerals, DECIMAL))
    is_printed[large] = False
    if len(large := large[size[large] < 10.0**_PRINTED_DIGITS]):
        written = numerals.take(large)
        whole = parse_integers(pc.replace_substring_regex(written, r"-|\..*", ""))
        fraction = pc.replace_substring_regex(written, r"^[^.]*\.?", "")
        error = (
            (size[large].astype(np.int64) - whole) + size[large] % 1 - as_numpy(glue("0.", fraction).cast(pa.float64()))
        )
        is_printed[large] = np.abs(error) * 10.0 ** strings.byte_lengths(fraction) <= 0.5 + 1e-9
    return is_same | is_printed


def _decompose(values: Array) -> tuple[Strings, Strings, Index]:
    """Sign, significant digits, and the power of ten of the first digit."""
    digits = significant_digits(pa.array(values).cast(TEXT))
    leading = as_numpy(glue("0.", digits).cast(pa.float64()))
    exponent = np.rint(np.log10(np.abs(values)) - np.log10(leading)).astype(np.int64) - 1
    return choose(values < 0, "-", ""), digits, exponent


def _with_point(digits: Strings, whole: Index) -> Strings:
    """A decimal point after `whole` digits, where more digits follow."""
    lengths = strings.byte_lengths(digits)
    left, right = strings.slices(digits, 0 * whole, whole), strings.slices(digits, whole, lengths - whole)
    return choose(whole < lengths, glue(left, ".", right), left)


def _spell_specials(spelt: Strings, values: Array) -> Strings:
    if np.isfinite(values).all():
        return spelt
    return choose(np.isnan(values), "NaN", choose(np.isinf(values), choose(values > 0, "INF", "-INF"), spelt))
