"""Writes time zones, and moves moments to the zone of a place."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Array, Index
from twiglab.columns.formatting.digits import in_family
from twiglab.columns.formatting.markers import NAMES, DigitPattern, Marker
from twiglab.columns.strings import Strings, as_numpy, choose, glue
from twiglab.columns.temporal import MINUTE, NO_ZONE, SECOND, padded
from twiglab.errors import QueryError

_USUAL = DigitPattern("0", 4, 4, {2: ":"})
_MILITARY = "YXWVUTSRQPONZABCDEFGHIKLM"  # from -12 hours to +12
# The zones whose names serve where the place is "us". India's is there for the standard's own example.
_OF_US = (
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "America/Anchorage",
    "Pacific/Honolulu",
    "Asia/Kolkata",
)


def is_zone_name(place: str) -> bool:
    """As against a country's code."""
    return "/" in place or place in ("UTC", "GMT")


def moved_to(place: str, values: Array) -> Array:
    """A moment without a zone stays as it is."""
    moved = values.copy()
    moved["zone"] = np.where(values["zone"] == NO_ZONE, NO_ZONE, _offsets_at(place, values))
    return moved


def write_zones(values: Array, marker: Marker, place: str) -> Strings:
    zone = values["zone"]
    written = _write_offsets(zone, marker.style if isinstance(marker.style, DigitPattern) else _USUAL)
    if marker.component == "z":
        written = glue("GMT", written)
    if marker.modifier == "t":
        written = choose(zone == 0, "Z", written)
    if marker.style == "Z":
        letters = strings.strings(_MILITARY).take(np.clip(zone // 60 + 12, 0, 24))
        return choose(zone == NO_ZONE, "J", choose((zone % 60 == 0) & (abs(zone) <= 12 * 60), letters, written))
    if marker.style in NAMES:
        for name in (place,) if is_zone_name(place) else ("Etc/GMT", *_OF_US * (place.lower() == "us")):
            short = pc.strftime(_in_zone(name, values), "%Z").cast(strings.TEXT)
            is_named = (_offsets_at(name, values) == zone) & strings.matches(short, "[A-Za-z]+")
            written = choose(is_named, pc.ascii_lower(short) if marker.style == "n" else short, written)
    return choose(zone == NO_ZONE, "", written)


def _write_offsets(zone: Index, pattern: DigitPattern) -> Strings:
    hours, minutes = np.divmod(abs(zone), 60)
    shows_minutes = bool(pattern.separators) or pattern.signs > 2
    separator = next(iter(pattern.separators.values()), "" if shows_minutes else ":")
    width = pattern.mandatory - min(pattern.separators, default=2 * shows_minutes)
    rest = choose((minutes > 0) | shows_minutes, glue(separator, padded(minutes)), "")
    return glue(choose(zone < 0, "-", "+"), in_family(glue(padded(hours, max(width, 1)), rest), pattern.zero))


def _in_zone(place: str, values: Array) -> pa.Array:
    return pa.array(values["instant"] // SECOND, pa.timestamp("s", place))


def _offsets_at(place: str, values: Array) -> Index:
    try:
        local = as_numpy(pc.local_timestamp(_in_zone(place, values)).cast(pa.int64()))
    except pa.ArrowInvalid:
        raise QueryError(f'the time zone "{place}" is not known on this system', code="FOFD1340") from None
    return (local - values["instant"] // SECOND) * SECOND // MINUTE
