"""Arrow values as text in XML Schema's forms, and back again with nothing lost."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.numerals import format_integers
from twiglab.columns.strings import TEXT, Strings, as_numpy, glue

_PLACES = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_HEX = np.frombuffer(bytes(range(256)).hex().upper().encode(), np.uint16)


def is_text(type: Any) -> bool:
    return type in (pa.string(), pa.large_string(), pa.string_view())


def _is_bytes(type: Any) -> bool:
    return type in (pa.binary(), pa.large_binary(), pa.binary_view()) or pa.types.is_fixed_size_binary(type)


def to_text(values: Any) -> Strings:
    """`values` has no nulls. A type that has no text raises an ArrowException."""
    type = values.type
    if pa.types.is_timestamp(type):
        return _timestamps(values)
    if pa.types.is_duration(type):
        return _durations(values)
    if _is_bytes(type):
        raw = values.cast(pa.large_binary()).view(TEXT)
        offsets, data = strings.byte_offsets(raw), np.frombuffer(strings.all_bytes(raw), np.uint8)
        return strings.from_buffers(2 * (offsets - offsets[0]), _HEX[data].view(np.uint8))
    if pa.types.is_floating(type):
        return pc.replace_substring(pc.replace_substring(values.cast(TEXT), "inf", "INF"), "nan", "NaN")
    return _without_idle_zeros(values.cast(TEXT)) if pa.types.is_time(type) else values.cast(TEXT)


def from_text(texts: Strings, type: Any) -> Any:
    """The reverse of `to_text`. Nulls stay. Text that does not fit raises a ValueError."""
    if is_text(type):
        return texts
    if pa.types.is_duration(type):
        seconds = pc.replace_substring_regex(texts, r"^(-?)PT(.*)S$", r"\1\2").cast(pa.decimal128(28, 9))
        ticks = pc.multiply(seconds, pa.scalar(10 ** _PLACES[type.unit]).cast(pa.decimal256(19)))
        return ticks.cast(pa.int64()).cast(type)
    if pa.types.is_time(type):
        return glue("1970-01-01T", texts).cast(pa.timestamp(type.unit)).cast(type)
    if _is_bytes(type):
        offsets, data = strings.byte_offsets(texts), bytes.fromhex(str(strings.all_bytes(texts), "ascii"))
        raw = strings.from_buffers((offsets - offsets[0]) // 2, np.frombuffer(data, np.uint8))
        return strings.with_nulls(raw, strings.null_mask(texts)).view(pa.large_binary())
    return texts.cast(type)


def _without_idle_zeros(texts: Strings) -> Strings:
    """The texts all have a fraction, or none has."""
    if len(texts) and "." in texts[0].as_py():
        return pc.ascii_rtrim(pc.ascii_rtrim(texts, "0"), ".")
    return texts


def _timestamps(values: Any) -> Strings:
    """In local time, with the offset if there is a zone."""
    unit, ticks = values.type.unit, as_numpy(values.cast(pa.int64()))
    zones: str | Strings = ""
    if values.type.tz:
        minute = 60 * 10 ** _PLACES[unit]
        minutes, rest = np.divmod(as_numpy(pc.local_timestamp(values).cast(pa.int64())) - ticks, minute)
        minutes[rest != 0] = 0  # ISO 8601 has no seconds in an offset, as old local times do
        ticks = ticks + minutes * minute
        distinct, codes = np.unique(minutes, return_inverse=True)
        spelt = (f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" if m else "Z" for m in distinct.tolist())
        zones = strings.strings(spelt).take(codes)
    local = pa.array(ticks).cast(pa.timestamp(unit)).cast(TEXT)
    return glue(_without_idle_zeros(pc.replace_substring(local, " ", "T")), zones)


def _durations(values: Any) -> Strings:
    places, ticks = _PLACES[values.type.unit], as_numpy(values.cast(pa.int64()))
    seconds, fraction = np.divmod(np.abs(ticks), 10**places)
    length = glue(format_integers(seconds), ".", pc.ascii_lpad(format_integers(fraction), places, "0"))
    return glue(strings.choose(ticks < 0, "-PT", "PT"), _without_idle_zeros(length), "S")
