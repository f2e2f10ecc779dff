"""Dates and times as documents write them: ISO 8601, which allows more than XML Schema does."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings, temporal
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.strings import Strings, as_numpy

NEITHER, DATED, TIME_OF_DAY = range(3)  # only texts of one kind compare

DAY = r"\d{4}-\d\d-\d\d"
DAY_ZONE = r"(Z|[+-]\d\d:\d\d)"
_ZONE = r"( ?(Z|[+-]((0\d|1[0-3])(:?\d\d)?|14(:?00)?)))?"
_CLOCK = rf"\d\d:\d\d(:\d\d([.,]\d+)?)?{_ZONE}"
_BASIC_CLOCK = rf"\d\d(\d\d(\d\d([.,]\d+)?)?)?{_ZONE}"
_DATED = rf"\d{{4}}(-\d\d)?|{DAY}{DAY_ZONE}|({DAY}|\d{{8}})([T ]{_CLOCK}|T{_BASIC_CLOCK})?"
# These two only take apart what has passed the patterns above.
_DAY_FIELDS = r"(?P<year>\d{4})-?(?P<month>\d\d)?-?(?P<day>\d\d)?"
_CLOCK_FIELDS = r"(?P<hour>\d\d):?(?P<minute>\d\d)?:?(?P<second>\d\d(?:\.\d{1,6})?)?\d* ?"
_ZONE_FIELDS = r"(?P<zone>Z|(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"


def sort_keys(trimmed: Strings) -> tuple[Index, Index]:
    """By text: a key that compares with the others of this call as the instants do, and its kind."""
    keys, kinds = arrays.zeros(len(trimmed)), arrays.zeros(len(trimmed))
    for kind, pattern, read in ((DATED, _DATED, _dated), (TIME_OF_DAY, _CLOCK, _times_of_day)):
        if not kinds.all() and len(places := np.flatnonzero(strings.matches(trimmed, pattern))):
            keys[places], is_real = read(trimmed.take(places))
            kinds[places[is_real]] = kind
    data = np.frombuffer(strings.all_bytes(trimmed), np.uint8)
    has_fraction = (data == ord(".")).any() or (data == ord(",")).any()
    if has_fraction and strings.matches(trimmed, r".*[.,]\d{7}.*").any():  # finer than a microsecond
        finer = pc.extract_regex(trimmed, r"[.,]\d{6}(?P<digits>\d+)").flatten()[0].fill_null("")
        keys = arrays.pair_keys(arrays.dense_codes(keys)[0], strings.sort_codes(pc.ascii_rtrim(finer, "0")))
    return keys, kinds


def parse(trimmed: Strings) -> tuple[Array, Mask]:
    """A moment for every text, and where it is a real date, with or without a time."""
    form = f"{_DAY_FIELDS}(?:[T ]{_CLOCK_FIELDS})?{_ZONE_FIELDS}"
    moments, is_real = temporal.parse(pc.replace_substring(trimmed, ",", "."), AtomType.DATE_TIME, form)
    return moments, is_real & strings.matches(trimmed, _DATED)


def _dated(texts: Strings) -> tuple[Index, Mask]:
    # Arrow is much faster, but only takes a column of the usual forms, all with a zone or all without.
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            texts[:1].cast(pa.timestamp("us", zone))
            return as_numpy(texts.cast(pa.timestamp("us", zone)).cast(pa.int64())), np.ones(len(texts), bool)
    moments, is_real = parse(texts)
    return moments["instant"], is_real


def _times_of_day(texts: Strings) -> tuple[Index, Mask]:
    return _dated(strings.glue("1970-01-01T", texts))
