"""Dates and times as `format-dateTime` writes them (Functions and Operators 3.1, section 9.8)."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import strings, temporal
from twiglab.columns.arrays import Array, Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.formatting import numbering, zones
from twiglab.columns.formatting.digits import in_family, separate, write_whole
from twiglab.columns.formatting.markers import NAMES, DigitPattern, Marker, read_picture
from twiglab.columns.growth import allow_text
from twiglab.columns.numerals import format_integers
from twiglab.columns.strings import Strings, glue
from twiglab.columns.temporal import DAY, HOUR, MINUTE, SECOND
from twiglab.errors import QueryError

_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_SHORT_DAYS = {"Tuesday": "Tues", "Wednesday": "Weds", "Thursday": "Thurs"}
_CALENDARS = "AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS TE VE VS"
_LACKS = {AtomType.DATE: "HhPmsf", AtomType.TIME: "YMDdFWwE"}
_DAY_OF_TIMES = 1095 * DAY  # 1972-12-31, on which the standard puts a time that needs a date
_YEAR_DIGITS = 6


def format_moments(values: Array, type: AtomType, picture: str, language: str, calendar: str, place: str) -> Strings:
    """Another language or calendar gives English and AD, with the standard's mark in front."""
    parts = read_picture(picture)
    markers = [part for part in parts if isinstance(part, Marker)]
    for marker in markers:
        if marker.component in _LACKS.get(type, ""):
            raise QueryError(f"an xs:{type} has no [{marker.component}]", code="FOFD1350")
    allow_text(len(values) * (len(picture) + sum(marker.least for marker in markers)), 0)
    calendar = _calendar(calendar)
    marks = "[Calendar: AD]" * (calendar not in ("AD", "ISO"))
    marks += "[Language: en]" * (language.strip().lower().partition("-")[0] not in ("", "en"))
    if type is AtomType.TIME:
        values = temporal.moments(temporal.wall_time(values) + _DAY_OF_TIMES, values["zone"])
    if zones.is_zone_name(place):
        values = zones.moved_to(place, values)
    written = (part if isinstance(part, str) else _write(values, part, calendar == "ISO", place) for part in parts)
    return glue(strings.repeated(marks, len(values)), *written)


def _calendar(written: str) -> str:
    name = written.strip().removeprefix("Q{}") or "AD"
    if name not in _CALENDARS.split() and not re.fullmatch(r"(Q\{[^{}]+\}|[^\W\d][\w.-]*:)[^\W\d][\w.-]*", name):
        raise QueryError(f'"{written}" is no calendar. Use "AD" or "ISO"', code="FOFD1340")
    return name


def _write(values: Array, marker: Marker, is_iso: bool, place: str) -> Strings:
    component, style = marker.component, marker.style
    if component in "Zz":
        return zones.write_zones(values, marker, place)
    local = temporal.wall_time(values)
    if component == "f":
        return _write_fraction(local % SECOND, marker)
    numbers = _COMPONENTS[component](local)
    if component in "PCE" or style in NAMES:
        return strings.strings(_fitted(name, marker) for name in _names(marker, is_iso)).take(numbers - 1)
    if component == "Y":
        signs = style.signs if isinstance(style, DigitPattern) and not marker.has_width else 1
        kept = marker.most or (signs if signs > 1 else _YEAR_DIGITS)
        numbers = abs(numbers) % 10 ** min(kept, _YEAR_DIGITS)
    if isinstance(style, str):
        return _per_distinct(numbers, lambda number: _numbered(number, style, marker.modifier).ljust(marker.least))
    least = max(style.mandatory, marker.least - len(style.separators))
    digits = write_whole(format_integers(numbers), least, style.zero, style.separators, style.signs)
    return glue(digits, _per_distinct(numbers, numbering.ordinal_suffix)) if marker.modifier == "o" else digits


def _write_fraction(micros: Index, marker: Marker) -> Strings:
    """Digits that do not fit are cut off, not rounded."""
    style = marker.style
    assert isinstance(style, DigitPattern)
    digits, least = temporal.padded(micros, 6), max(style.mandatory, marker.least)
    if marker.most or style.signs > 1:
        digits = pc.utf8_slice_codeunits(digits, 0, max(style.signs, least, marker.most or 0))
    return separate(in_family(pc.utf8_rpad(pc.ascii_rtrim(digits, "0"), least, "0"), style.zero), style.separators)


def _per_distinct(numbers: Index, write: Callable[[int], str]) -> Strings:
    """A component has few values, however many dates there are."""
    distinct, codes = np.unique(numbers, return_inverse=True)
    return strings.strings(map(write, distinct.tolist())).take(codes)


def _numbered(number: int, style: str, modifier: str) -> str:
    if style in ("W", "w", "Ww"):
        text = numbering.ordinal_words(number) if modifier == "o" else numbering.words(number)
    else:
        text = numbering.roman(number) if style in ("I", "i") else numbering.letters(number)
    return text.upper() if style.isupper() else text if style.islower() else text.title().replace(" And ", " and ")


def _names(marker: Marker, is_iso: bool) -> list[str]:
    match marker.component:
        case "M":
            return _MONTHS.split()
        case "F":
            return _DAYS.split()
        case "P":
            return ["Am", "Pm"]
        case "E":
            return ["-", ""] if is_iso else ["BC", "AD"]
    return ["ISO" if is_iso else "AD"]


def _fitted(name: str, marker: Marker) -> str:
    if marker.most is not None and len(name) > marker.most:
        short = _SHORT_DAYS.get(name, name[:3]) if marker.component == "F" else name
        name = (short if len(short) >= marker.least else name)[: marker.most]
    if marker.style == "N":
        name = name.upper()
    elif marker.style != "Nn" and marker.component not in "CE":
        name = name.lower()
    return name.ljust(marker.least) if name else name


def _years(local: Index) -> Index:
    return temporal.calendar(local)[0] // 12 + 1970


def _day_of_month(local: Index) -> Index:
    return temporal.calendar(local)[1] // DAY + 1


def _day_of_year(local: Index) -> Index:
    return (local - temporal.month_start((_years(local) - 1970) * 12)) // DAY + 1


def _weekday(local: Index) -> Index:
    return (local // DAY + 3) % 7 + 1


def _thursday(local: Index) -> Index:
    """A week belongs to the year and the month of its Thursday."""
    return local + (4 - _weekday(local)) * DAY


# A component that has names counts them from 1.
_COMPONENTS: dict[str, Callable[[Index], Index]] = {
    "Y": _years,
    "M": lambda local: temporal.calendar(local)[0] % 12 + 1,
    "D": _day_of_month,
    "d": _day_of_year,
    "F": _weekday,
    "W": lambda local: (_day_of_year(_thursday(local)) + 6) // 7,
    "w": lambda local: (_day_of_month(_thursday(local)) + 6) // 7,
    "H": lambda local: local // HOUR % 24,
    "h": lambda local: (local // HOUR - 1) % 12 + 1,
    "P": lambda local: local // HOUR % 24 // 12 + 1,
    "m": lambda local: local // MINUTE % 60,
    "s": lambda local: local // SECOND % 60,
    "C": np.ones_like,
    "E": lambda local: (_years(local) > 0) + 1,
}
