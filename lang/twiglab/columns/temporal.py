"""Dates, times and durations on whole columns.

A moment is microseconds since 1970 in UTC, with its offset in minutes. One without an offset is taken as UTC, so that
no answer depends on where the machine stands. A duration is months and microseconds.
"""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.numerals import format_integers
from twiglab.columns.strings import Strings, as_numpy, choose, glue

MOMENT = np.dtype([("instant", np.int64), ("zone", np.int64)])
SPAN = np.dtype([("months", np.int64), ("micros", np.int64)])
NO_ZONE = 9999
WHOLE_DAY = 9998  # in place of a zone: a timestamp that was written without a time
SECOND = 1_000_000
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86400 * SECOND
MEAN_MONTH = 2_629_746 * SECOND  # only to put durations in order
LONGEST = 2.0**61  # microseconds of a span, so that a sum of two cannot wrap around
LAST_YEAR = 99_999  # and as many before year 0, so that the time between any two moments fits 64 bits

_DATE = r"(?P<year>-?[1-9]?[0-9]{4})-(?P<month>[0-9]{2})-(?P<day>[0-9]{2})"
_TIME = r"(?P<hour>[0-9]{2}):(?P<minute>[0-9]{2}):(?P<second>[0-9]{2}(?:\.[0-9]+)?)"
_ZONE = r"(?P<zone>Z|(?P<sign>[+-])(?P<zone_hour>[0-9]{2}):(?P<zone_minute>[0-9]{2}))?"
_YEARS = r"(?:0*(?P<year>[0-9]{1,9})Y)?(?:0*(?P<month>[0-9]{1,9})M)?"
_DAYS = r"(?:0*(?P<day>[0-9]{1,7})D)?(?:T(?:0*(?P<hour>[0-9]{1,9})H)?(?:0*(?P<minute>[0-9]{1,10})M)?"
_DAYS += r"(?:0*(?P<whole_second>[0-9]{1,12})(?P<second>\.[0-9]+)?S)?)?"
_FORMS = {
    AtomType.DATE: _DATE + _ZONE,
    AtomType.TIME: _TIME + _ZONE,
    AtomType.DATE_TIME: f"{_DATE}T{_TIME}{_ZONE}",
    AtomType.DURATION: f"(?P<sign>-)?P{_YEARS}{_DAYS}",
    AtomType.YEAR_MONTH: f"(?P<sign>-)?P{_YEARS}",
    AtomType.DAY_TIME: f"(?P<sign>-)?P{_DAYS}",
}


def moments(local: Index, zone: Index) -> Array:
    """From the time on the wall."""
    values = np.empty(len(local), MOMENT)
    values["instant"], values["zone"] = local - _offsets(zone), zone
    return values


def spans(months: Array, micros: Array) -> Array:
    values = np.empty(len(months), SPAN)
    values["months"], values["micros"] = months, micros
    return values


def wall_time(values: Array) -> Index:
    return values["instant"] + _offsets(values["zone"])


def has_zone(zone: Index) -> Mask:
    return zone < WHOLE_DAY


def is_in_calendar(values: Array) -> Mask:
    """Whether each lies in the years 1 to 9999, as Python's dates must."""
    first, beyond = month_start((np.array([1, 10_000]) - 1970) * 12)
    return (values["instant"] >= first) & (values["instant"] < beyond)


def as_type(local: Index, zone: Index, type: AtomType) -> Array:
    """Without the part of the wall time that the type lacks."""
    kept = {AtomType.DATE: local - local % DAY, AtomType.TIME: local % DAY}
    return moments(kept.get(type, local), zone)


def calendar(local: Index) -> tuple[Index, Index]:
    """Months since 1970, and the microseconds since that month began."""
    months = local.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)
    return months, local - month_start(months)


def month_start(months: Index) -> Index:
    return months.astype("datetime64[M]").astype("datetime64[us]").astype(np.int64)


def add_months(local: Index, count: Index) -> Index:
    """A day that the new month lacks becomes its last."""
    months, within = calendar(local)
    start = month_start(months + count)
    return start + np.minimum(within - within % DAY, month_start(months + count + 1) - start - DAY) + within % DAY


def parse(texts: Strings, type: AtomType, form: str | None = None) -> tuple[Array, Mask]:
    """A value for every text, and where it is a real one. `form` is a pattern to use in place of XML Schema's."""
    found = pc.extract_regex(texts, f"^{form or _FORMS[type]}$")
    valid = as_numpy(found.is_valid())
    parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))

    def text(name: str) -> Strings:
        return parts[name].fill_null("").cast(strings.TEXT) if name in parts else strings.repeated("", len(texts))

    def number(name: str, default: str = "0", scale: int = 1) -> Index:
        written = choose(strings.byte_lengths(text(name)) > 0, text(name), default)
        return np.rint(as_numpy(written.cast(pa.float64())) * scale).astype(np.int64)

    sign = np.where(as_numpy(pc.equal(text("sign"), "-")), -1, 1)
    hour, minute, second = number("hour"), number("minute"), number("second", scale=SECOND)
    if type.is_moment:  # 59.9999999 must not round up to 60
        second = np.where(strings.matches(text("second"), r"59\..*"), np.minimum(second, MINUTE - 1), second)
    clock = hour * HOUR + minute * MINUTE + second
    if type.is_duration:
        valid = valid & ~strings.matches(texts, ".*[PT]")
        clock += number("whole_second") * SECOND  # one float could not hold them with their fraction
        return spans(sign * (number("year") * 12 + number("month")), sign * (number("day") * DAY + clock)), valid
    month, day, zone = number("month", "1"), number("day", "1"), number("zone_hour") * 60 + number("zone_minute")
    months = (number("year", "1970") - 1970) * 12 + month - 1
    date = month_start(months) + (day - 1) * DAY
    valid = valid & (month >= 1) & (month <= 12) & (day >= 1) & (date < month_start(months + 1))
    valid &= (clock <= DAY) & (minute < 60) & (second < MINUTE) & (zone <= 14 * 60) & (number("zone_minute") < 60)
    if (hour == 24).any():  # not even a fraction that rounds away may follow
        valid &= (hour < 24) | strings.matches(text("second"), "[0.]*")
    return as_type(date + clock, np.where(strings.byte_lengths(text("zone")) > 0, sign * zone, NO_ZONE), type), valid


def spell(values: Array, type: AtomType) -> Strings:
    if type.is_duration:
        return _spell_span(values, type)
    local, zone = wall_time(values), values["zone"]
    months, within = calendar(local)
    year = months // 12 + 1970
    date = glue(
        choose(year < 0, "-", ""), padded(abs(year), 4), "-", padded(months % 12 + 1), "-", padded(within // DAY + 1)
    )
    seconds = glue(padded(local // SECOND % 60), _fraction(local))
    time = glue(padded(local // HOUR % 24), ":", padded(local // MINUTE % 60), ":", seconds)
    offset = glue(choose(zone < 0, "-", "+"), padded(abs(zone) // 60), ":", padded(abs(zone) % 60))
    body = {AtomType.DATE: [date], AtomType.TIME: [time]}.get(type, [date, "T", time])
    spelt = glue(*body, choose(zone == NO_ZONE, "", choose(zone == 0, "Z", offset)))
    return choose(zone == WHOLE_DAY, date, spelt) if type is AtomType.TIMESTAMP else spelt


def _spell_span(values: Array, type: AtomType) -> Strings:
    def part(count: Array, unit: str) -> Strings:
        return choose(count > 0, glue(format_integers(count), unit), "")

    months, micros = abs(values["months"]), abs(values["micros"])
    seconds = choose(micros % MINUTE > 0, glue(format_integers(micros // SECOND % 60), _fraction(micros), "S"), "")
    clock = glue(
        choose(micros % DAY > 0, "T", ""), part(micros // HOUR % 24, "H"), part(micros // MINUTE % 60, "M"), seconds
    )
    sign = choose((values["months"] < 0) | (values["micros"] < 0), "-P", "P")
    spelt = glue(sign, part(months // 12, "Y"), part(months % 12, "M"), part(micros // DAY, "D"), clock)
    return choose(months + micros == 0, "P0M" if type is AtomType.YEAR_MONTH else "PT0S", spelt)


def _offsets(zone: Index) -> Index:
    return np.where(has_zone(zone), zone, 0) * MINUTE


def padded(numbers: Array, width: int = 2) -> Strings:
    return pc.utf8_lpad(format_integers(numbers), width, "0")


def _fraction(micros: Array) -> Strings:
    return pc.ascii_rtrim(pc.ascii_rtrim(glue(".", padded(micros % SECOND, 6)), "0"), ".")
