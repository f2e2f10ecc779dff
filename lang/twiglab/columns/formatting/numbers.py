"""Numbers as `format-number` writes them. All the work is on their decimal digits, so no size loses any."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings, temporal
from twiglab.columns.arrays import Index
from twiglab.columns.formatting.digits import in_family, separate, write_whole
from twiglab.columns.formatting.number_pictures import SubPicture, read_picture
from twiglab.columns.growth import allow_text
from twiglab.columns.numerals import format_integers
from twiglab.columns.strings import Strings, as_numpy, byte_lengths, choose, glue

_NUMERAL = r"^-?(?P<whole>[0-9]*)\.?(?P<fraction>[0-9]*)E?(?P<exponent>-?[0-9]*)"


def format_numbers(
    numerals: Strings, picture: str, symbols: dict[str, str], scale: Callable[[Index, int], Strings] | None = None
) -> Strings:
    """`numerals` are as XQuery spells them. For floats, `scale` spells some of them times a power of ten."""
    positive, negative = read_picture(picture, symbols)
    allow_text(len(numerals) * (len(picture) + len(symbols["NaN"]) + len(symbols["infinity"])), 0)
    negative = negative or replace(positive, prefix=symbols["minus-sign"] + positive.prefix)
    is_negative, written = as_numpy(pc.starts_with(numerals, "-")), numerals
    for form, rows in ((positive, np.flatnonzero(~is_negative)), (negative, np.flatnonzero(is_negative))):
        if len(rows):
            some, power = (scale(rows, form.power), 0) if scale and form.power else (numerals.take(rows), form.power)
            body = choose(as_numpy(pc.ends_with(some, "INF")), symbols["infinity"], _write(some, power, form, symbols))
            written = strings.replace_at(written, rows, glue(form.prefix, body, form.suffix))
    return choose(as_numpy(pc.equal(numerals, "NaN")), symbols["NaN"], written)


def _write(numerals: Strings, power: int, form: SubPicture, symbols: dict[str, str]) -> Strings:
    zero, comma = symbols["zero-digit"], symbols["grouping-separator"]
    digits, point = _decompose(numerals)
    point, exponent = point + power, strings.repeated("", len(digits))
    if form.exponent_digits:
        powers = np.where(byte_lengths(digits) > 0, point - form.mantissa_digits, 0)
        size = in_family(temporal.padded(abs(powers), form.exponent_digits), zero)
        exponent = glue(symbols["exponent-separator"], choose(powers < 0, symbols["minus-sign"], ""), size)
        point = point - powers
    rounded = pc.utf8_lpad(_round(digits, point + form.most_fraction), form.most_fraction, "0")
    cut = byte_lengths(rounded) - form.most_fraction
    whole = pc.ascii_ltrim(strings.slices(rounded, 0 * cut, cut), "0")
    whole = write_whole(whole, form.least_whole, zero, dict.fromkeys(form.whole_separators, comma), form.whole_signs)
    fraction = pc.ascii_rtrim(strings.slices(rounded, cut, byte_lengths(rounded) - cut), "0")
    fraction = in_family(pc.utf8_rpad(fraction, form.least_fraction, "0"), zero)
    fraction = separate(fraction, dict.fromkeys(form.fraction_separators, comma))
    return glue(whole, choose(byte_lengths(fraction) > 0, symbols["decimal-separator"], ""), fraction, exponent)


def _decompose(numerals: Strings) -> tuple[Strings, Index]:
    """The digits without the zeros at either end, and how many of them stand before the point."""
    whole, fraction, exponent = (part.cast(strings.TEXT) for part in pc.extract_regex(numerals, _NUMERAL).flatten())
    digits = pc.ascii_ltrim(glue(whole, fraction), "0")
    powers = as_numpy(pc.utf8_lpad(exponent, 1, "0").cast(pa.int64()))
    return pc.ascii_rtrim(digits, "0"), byte_lengths(digits) - byte_lengths(fraction) + powers


def _round(digits: Strings, count: Index) -> Strings:
    """The first `count` digits of each, rounded half to even, behind one more that takes the carry."""
    lengths = byte_lengths(digits)
    cut = np.clip(count, 0, lengths)
    kept = glue("0", strings.slices(digits, 0 * cut, cut), _zeros(np.maximum(count - lengths, 0)))
    rest = strings.slices(digits, cut, lengths - cut)
    is_odd = byte_lengths(pc.ascii_rtrim(kept, "13579")) < byte_lengths(kept)
    goes_up = (count >= 0) & (as_numpy(pc.greater(rest, "5")) | (as_numpy(pc.equal(rest, "5")) & is_odd))
    stem = pc.ascii_rtrim(kept, "9")
    raised = format_integers(as_numpy(pc.utf8_slice_codeunits(stem, -1).cast(pa.int64())) + 1)
    carried = glue(pc.utf8_slice_codeunits(stem, 0, -1), raised, _zeros(byte_lengths(kept) - byte_lengths(stem)))
    return choose(goes_up, carried, kept)


def _zeros(counts: Index) -> Strings:
    return pc.binary_repeat(strings.scalar("0"), counts)
