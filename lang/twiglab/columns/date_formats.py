"""Dates in a form that the user gives with strftime's letters. Names are English, wherever the machine stands."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings, temporal
from twiglab.columns.arrays import Array, Index
from twiglab.columns.numerals import format_integers
from twiglab.columns.strings import Strings, as_numpy, choose, glue
from twiglab.columns.temporal import padded
from twiglab.errors import QueryError

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# Those of RFC 5322. Other abbreviations, such as IST, stand for several zones.
_ZONES = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_ZONES |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


def _named(names: tuple[str, ...]) -> str:
    return "|".join(f"{name[:3]}(?:{name[3:]})?" for name in names)


_MONTH, _WEEKDAY = f"(?P<month_name>{_named(MONTHS)}|Sept)", f"(?:{_named(WEEKDAYS)}|Tues|Thurs?)"
_ZONE = rf"(?:(?:GMT|UTC)?(?P<offset>[+-]\d\d(?::?\d\d)?)|(?P<zone>{'|'.join(_ZONES)}))"
MAIL = (
    rf"(?:{_WEEKDAY},?\s*)?(?P<day>\d\d?)\s+{_MONTH}\s+(?:(?P<year>\d{{4}})|(?P<short_year>\d\d))"
    rf"(?:\s+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?(?:\s*{_ZONE})?(?:\s*\([^()]*\))?)?"
)
_READS = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<short_year>\d\d)",
    "m": r"(?P<month>\d\d?)",
    "d": r"(?P<day>\d\d?)",
    "H": r"(?P<hour>\d\d?)",
    "I": r"(?P<hour>1[0-2]|0?[1-9])",
    "p": r"(?P<half>[AP]M)",
    "M": r"(?P<minute>\d\d?)",
    "S": r"(?P<second>\d\d?)",
    "f": r"(?P<fraction>\d+)",
    **dict.fromkeys("bB", _MONTH),
    **dict.fromkeys("aA", _WEEKDAY),
    **dict.fromkeys("zZ", _ZONE),
    "%": "%",
}

PARTS: dict[str, Callable[[Index], Index]] = {  # of the time on the wall
    "year": lambda local: temporal.calendar(local)[0] // 12 + 1970,
    "month": lambda local: temporal.calendar(local)[0] % 12 + 1,
    "day": lambda local: temporal.calendar(local)[1] // temporal.DAY + 1,
    "hour": lambda local: local // temporal.HOUR % 24,
    "minute": lambda local: local // temporal.MINUTE % 60,
    "second": lambda local: local // temporal.SECOND % 60,
    "weekday": lambda local: (local // temporal.DAY + 3) % 7 + 1,
}
_NUMERALS = {"Y": "year", "m": "month", "d": "day", "H": "hour", "M": "minute", "S": "second"}


def pattern_of(format: str) -> str:
    """The RE2 pattern for `as_iso`."""
    pieces = _pieces(format)
    pattern = "".join(
        _READS[piece[1]] if piece[0] == "%" else r"\s+" if piece.isspace() else rf"\x{{{ord(piece):x}}}"
        for piece in pieces
    )
    fields = re.findall(r"\?P<(?:short_)?([a-z]+)", pattern)
    if "year" not in fields:
        raise QueryError(f'the date format {format!r} has no year. Write it as in "%d.%m.%Y"')
    if repeated := [field for field in fields if fields.count(field) > 1]:
        raise QueryError(f"the date format {format!r} has the {repeated[0]} twice")
    if ("%I" in pieces) != ("%p" in pieces):
        raise QueryError(f"the date format {format!r} needs both %I and %p, or %H alone")
    if "day" in fields and "month" not in fields:
        raise QueryError(f"the date format {format!r} has a day but no month. %m is the month, and %M the minute")
    return pattern


def as_iso(texts: Strings, pattern: str, first_year: int) -> Strings:
    """Each text in ISO 8601, or "" if it does not match. A year of two digits lies in the century from `first_year`."""
    found = pc.extract_regex(texts, f"(?i)^{pattern}$")
    fields = dict(zip((field.name for field in found.type), found.flatten(), strict=True))

    def text(name: str) -> Strings:
        return fields[name].fill_null("").cast(strings.TEXT) if name in fields else strings.repeated("", len(texts))

    def has(name: str) -> Array:
        return strings.byte_lengths(text(name)) > 0

    def number(name: str, default: str = "0") -> Index:
        return as_numpy(choose(has(name), text(name), default).cast(pa.int64()))

    def place(spelt: Strings, among: list[str]) -> Index:
        return as_numpy(pc.index_in(pc.ascii_upper(spelt), strings.strings(among)).fill_null(0))

    year = np.where(has("year"), number("year"), (number("short_year") - first_year) % 100 + first_year)
    named = place(pc.utf8_slice_codeunits(text("month_name"), 0, 3), [name[:3].upper() for name in MONTHS]) + 1
    month = np.where(has("month_name"), named, number("month", "1"))
    hour = np.where(has("half"), number("hour") % 12 + 12 * place(text("half"), ["AM", "PM"]), number("hour"))
    offsets = strings.strings(f"{hours:+03}" for hours in _ZONES.values())
    zone = choose(has("zone"), offsets.take(place(text("zone"), list(_ZONES))), text("offset"))
    fraction = choose(has("fraction"), glue(".", text("fraction")), "")
    clock = glue("T", padded(hour), ":", padded(number("minute")), ":", padded(number("second")), fraction, zone)
    day = glue(padded(year, 4), "-", padded(month), "-", padded(number("day", "1")))
    return choose(as_numpy(found.is_valid()), glue(day, choose(has("hour"), clock, "")), "")


def format_moments(values: Array, format: str) -> Strings:
    local, zone = temporal.wall_time(values), values["zone"]

    def write(piece: str) -> Strings | str:
        match letter := piece[1:]:
            case "" | "%":
                return piece[0]
            case "y":
                return padded(PARTS["year"](local) % 100)
            case "I":
                return padded((PARTS["hour"](local) + 11) % 12 + 1)
            case "p":
                return choose(PARTS["hour"](local) < 12, "AM", "PM")
            case "f":
                return padded(local % temporal.SECOND, 6)
            case "a" | "A" | "b" | "B":
                names, part = (WEEKDAYS, "weekday") if letter in "aA" else (MONTHS, "month")
                return strings.strings(n if letter.isupper() else n[:3] for n in names).take(PARTS[part](local) - 1)
            case "z" | "Z":
                digits = pc.utf8_lpad(format_integers(abs(zone) // 60 * 100 + abs(zone) % 60), 4, "0")
                return choose(temporal.has_zone(zone), glue(choose(zone < 0, "-", "+"), digits), "")
        return padded(PARTS[_NUMERALS[letter]](local), 4 if letter == "Y" else 2)

    return glue(strings.repeated("", len(values)), *map(write, _pieces(format)))


def _pieces(format: str) -> list[str]:
    """Each directive, and each other character."""
    spelt_out = re.sub("%.", lambda found: {"%F": "%Y-%m-%d", "%T": "%H:%M:%S"}.get(found[0], found[0]), format)
    pieces = re.findall(r"%?.", spelt_out, re.DOTALL)
    for piece in pieces:
        if piece[0] == "%" and piece[1:] not in _READS:
            known = " ".join(f"%{letter}" for letter in [*_READS, "F", "T"])
            raise QueryError(f"the date format {format!r} has {piece}, which is not one of {known}")
    return pieces
