"""Reads columns of text as the dates and durations of the pattern languages."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import date_formats, instants, strings, temporal
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.strings import Strings, as_numpy
from twiglab.columns.temporal import DAY, HOUR, MINUTE, NO_ZONE, SECOND, WHOLE_DAY

_USUAL = rf"{instants.DAY}[T ]\d\d:\d\d:\d\d(\.\d{{1,6}})?"
_OFFSET = r"[+-](0\d|1[0-3]):[0-5]\d"
_AMOUNT = r"\d+(?:\.\d+)?"
_LENGTHS = {"weeks": 7 * DAY, "days": DAY, "hours": HOUR, "minutes": MINUTE, "seconds": SECOND}
_DURATION = (
    rf"^(?P<sign>[+-])?P(?:(?P<years>\d+)Y)?(?:(?P<months>\d+)M)?(?:(?P<weeks>{_AMOUNT})W)?(?:(?P<days>{_AMOUNT})D)?"
    rf"(?:T(?:(?P<hours>{_AMOUNT})H)?(?:(?P<minutes>{_AMOUNT})M)?(?:(?P<seconds>{_AMOUNT})S)?)?$"
)


def read_dates(trimmed: Strings, format: str | None = None) -> tuple[Array, Mask]:
    """A moment for every text, and where it is a real one. Without a format: ISO 8601, and the dates of mail."""
    if format is not None:
        return _by_pattern(trimmed, date_formats.pattern_of(format), 1969)
    values, fits = read_iso(trimmed)
    if len(rest := np.flatnonzero(~fits & (strings.byte_lengths(trimmed) > 0))):
        values[rest], fits[rest] = _by_pattern(trimmed.take(rest), date_formats.MAIL, 1950)
    return values, fits


def read_iso(trimmed: Strings) -> tuple[Array, Mask]:
    values, fits = np.zeros(len(trimmed), temporal.MOMENT), np.zeros(len(trimmed), bool)
    # Arrow is much faster, but only takes a column of one usual form.
    for pattern, zone in ((instants.DAY, WHOLE_DAY), (_USUAL + "Z", 0), (_USUAL, NO_ZONE), (_USUAL + _OFFSET, None)):
        if not fits.all() and (is_usual := strings.matches(trimmed, pattern)).any():
            usual = trimmed.filter(is_usual)
            with suppress(pa.ArrowInvalid):
                stamps = usual.cast(pa.timestamp("us", None if zone else "UTC"))
                values["instant"][is_usual] = as_numpy(stamps.cast(pa.int64()))
                values["zone"][is_usual] = _final_offsets(usual) if zone is None else zone
                fits |= is_usual
    if len(rest := np.flatnonzero(~fits & (strings.byte_lengths(trimmed) > 0))):
        codes, distinct = strings.hash_codes(trimmed.take(rest))
        moments, is_real = instants.parse(distinct)
        # A day keeps no zone, since in UTC it might be the day before.
        days = temporal.moments(temporal.wall_time(moments), np.full(len(moments), WHOLE_DAY))
        moments = np.where(strings.matches(distinct, ".*[T ].*"), moments, days)
        values[rest], fits[rest] = moments[codes], is_real[codes]
    return values, fits & temporal.is_in_calendar(values)


def usual_timestamps(texts: Strings) -> Any:
    """Arrow timestamps with the nulls of `texts`, if all have a usual form, and all or none a zone. Else None."""
    values = texts.drop_null()
    for pattern, zone in ((f"{instants.DAY}|{_USUAL}", None), (f"{_USUAL}(Z|{_OFFSET})", "UTC")):
        if len(values) and strings.all_match(values, pattern):
            with suppress(pa.ArrowInvalid):
                return texts.cast(pa.timestamp("us", zone))
    return None


def read_durations(trimmed: Strings) -> tuple[Array, Mask]:
    """ISO 8601, or hours:minutes:seconds. With one colon it could be hours or minutes, so that is not read."""
    codes, distinct = strings.hash_codes(trimmed)
    clock = r"^(-?)(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$"
    texts = pc.replace_substring_regex(pc.replace_substring(distinct, ",", "."), clock, r"\1PT\2H\3M\4S")
    found = pc.extract_regex(texts, _DURATION)
    fields = {
        f.name: part.fill_null("").cast(strings.TEXT) for f, part in zip(found.type, found.flatten(), strict=True)
    }

    def amount(name: str) -> Array:
        return np.minimum(as_numpy(strings.glue("0", fields[name]).cast(pa.float64())), 1e30)

    months, parts = amount("years") * 12 + amount("months"), [amount(n) * length for n, length in _LENGTHS.items()]
    fits = as_numpy(found.is_valid()) & ~strings.matches(texts, ".*[PT]")
    fits &= months * temporal.MEAN_MONTH + sum(parts) < temporal.LONGEST
    sign = np.where(as_numpy(pc.equal(fields["sign"], "-")), -1, 1) * fits
    micros = sum(np.rint(part * sign).astype(np.int64) for part in parts)
    return temporal.spans(months * sign, np.asarray(micros))[codes], fits[codes]


def _by_pattern(texts: Strings, pattern: str, first_year: int) -> tuple[Array, Mask]:
    codes, distinct = strings.hash_codes(texts)
    values, fits = read_iso(date_formats.as_iso(distinct, pattern, first_year))
    return values[codes], fits[codes]


def _final_offsets(texts: Strings) -> Index:
    """In minutes, of texts that end as in +01:00."""
    data, offsets = np.frombuffer(texts.buffers()[2], np.uint8), strings.byte_offsets(texts)[1:]
    minutes = sum((data[offsets - back].astype(np.int64) - ord("0")) * worth for back, worth in _OFFSET_DIGITS.items())
    return np.where(data[offsets - 6] == ord("-"), -minutes, minutes)


_OFFSET_DIGITS = {5: 600, 4: 60, 2: 10, 1: 1}  # by its place from the end: the minutes that a digit is worth
