"""Dates and durations, one at a time, by Python's own datetime. Each is also its text in ISO 8601."""

from __future__ import annotations

import calendar
import contextlib
import datetime as dt
import email.utils
import re
from fractions import Fraction
from typing import Any

from twiglab.errors import QueryError

_MICRO = dt.timedelta(microseconds=1)
_AMOUNT = r"(?:(\d+(?:\.\d+)?){})?"
_DURATION = r"([+-]?)P(?:(\d+)Y)?(?:(\d+)M)?{}{}(?:T{}{}{})?".format(*map(_AMOUNT.format, "WDHMS"))
_MAIL = (
    r"([a-z]+,? *)?\d\d? +[a-z]+ +(\d\d){1,2}( +\d\d?:\d\d(:\d\d)? *([+-]\d{4}|Z|UTC?|GMT|[ECMP][SD]T)?( *\(.*\))?)?"
)


class Moment(str):
    wall: dt.datetime
    is_day: bool

    def __repr__(self) -> str:
        return f"moment {self.key}"

    @property
    def key(self) -> dt.datetime:
        return self.wall.astimezone(dt.UTC) if self.wall.tzinfo else self.wall.replace(tzinfo=dt.UTC)


class Span(str):
    months: int
    micros: int

    @property
    def key(self) -> int:
        return self.months * 2_629_746_000_000 + self.micros


def moment(wall: dt.datetime, is_day: bool = False) -> Moment:
    spelt = re.sub(r"(\.\d*[1-9])0*", r"\1", wall.isoformat())
    made = Moment(wall.date().isoformat() if is_day else spelt.replace("+00:00", "Z"))
    made.wall, made.is_day = wall, is_day
    return made


def span(months: int, micros: int) -> Span:
    if months * micros < 0:
        raise QueryError("a month has no fixed length")
    rest = abs(micros) * _MICRO
    seconds = f"{rest.seconds % 60}.{rest.microseconds:06}".rstrip("0").rstrip(".")
    day = zip((abs(months) // 12, abs(months) % 12, rest.days), "YMD", strict=True)
    clock = zip((rest.seconds // 3600, rest.seconds // 60 % 60, seconds), "HMS", strict=True)
    days, time = ("".join(f"{n}{unit}" for n, unit in parts if str(n) != "0") for parts in (day, clock))
    made = Span("-" * (months + micros < 0) + f"P{days}T{time}".rstrip("T") if days or time else "PT0S")
    made.months, made.micros = months, micros
    return made


def read_iso(written: str) -> Moment | None:
    if re.fullmatch(r"\d{4}(-\d\d)?", written):
        written = f"{written}-01-01"[:10]
    day, clock = re.fullmatch(r"(\d{4}-\d\d-\d\d|\d{8})?(.*)", written, re.DOTALL).groups()  # type: ignore[union-attr]
    with contextlib.suppress(ValueError):
        if day and re.fullmatch(r"(Z|[+-]\d\d:\d\d)?", clock):
            return moment(dt.datetime.fromisoformat(day), is_day=True)
        if day and re.match(r"T\d| \d\d:", clock):
            wall = dt.datetime.fromisoformat(
                day + "T" + re.sub("^24(?=[:0]*($|[Z+-]))", "00", clock[1:].replace(" ", ""))
            )
            return moment(wall + dt.timedelta(days=clock[1:3] == "24"))
    return None


def read_date(written: str, format: str | None = None) -> Moment | None:
    if isinstance(written, Moment):
        return written
    written = written.strip()
    with contextlib.suppress(ValueError):
        if format is not None:
            spelt_out = format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
            return moment(dt.datetime.strptime(written, spelt_out), not re.search("%[HI]", spelt_out))
        if re.fullmatch(_MAIL, written, re.IGNORECASE):
            is_day = ":" not in written
            return moment(
                email.utils.parsedate_to_datetime(written.replace("-0000", "+0000") + " 00:00" * is_day), is_day
            )
    return read_iso(written) if format is None else None


def read_duration(written: str) -> Span | None:
    written = re.sub(r"^(-?)(\d+):([0-5]\d):([0-5]\d(\.\d+)?)$", r"\1PT\2H\3M\4S", written.strip().replace(",", "."))
    if not (found := re.fullmatch(_DURATION, written)) or written[-1] in "PT":
        return None
    years, months, *amounts = (Fraction(part or 0) for part in found.groups()[1:])
    seconds = sum(amount * unit for amount, unit in zip(amounts, (604_800, 86_400, 3600, 60, 1), strict=True))
    sign = -1 if found[1] == "-" else 1
    return span(sign * int(years * 12 + months), sign * round(seconds * 1_000_000))


def shifted(start: Moment, by: Span, sign: int) -> Moment:
    year, month = divmod(start.wall.year * 12 + start.wall.month - 1 + sign * by.months, 12)
    try:
        day = min(start.wall.day, calendar.monthrange(year, month + 1)[1])
        wall = start.wall.replace(year, month + 1, day) + sign * by.micros * _MICRO
    except (ValueError, OverflowError):
        raise QueryError("the date would lie outside the years 1 to 9999") from None
    return moment(wall, start.is_day and wall.time() == dt.time())


def calculate(operator: str, left: Any, right: Any) -> list[Any]:
    """Each operand is a Moment, a Span or a number."""
    sign = -1 if operator == "sub" else 1
    match operator, left, right:
        case ("add", Span(), Moment()) | ("mul", Fraction(), Span()):
            return calculate(operator, right, left)
        case "add" | "sub", Moment(), Span():
            return [shifted(left, right, sign)]
        case "sub", Moment(), Moment():
            return [span(0, (left.key - right.key) // _MICRO)]
        case "add" | "sub", Span(), Span():
            return [span(left.months + sign * right.months, left.micros + sign * right.micros)]
        case "div", Span(), Fraction():
            return calculate("mul", left, 1 / right) if right else []
        case "mul", Span(), Fraction() if (left.months * right).denominator == 1:
            return [span(int(left.months * right), (left.micros * right + Fraction(1, 2)) // 1)]
        case "div" | "idiv" | "mod", Span(), Span():
            if left.months or right.months or not right.micros:
                return []
            ratio = Fraction(left.micros, right.micros)
            return [
                {"div": ratio, "idiv": int(ratio), "mod": span(0, left.micros - int(ratio) * right.micros)}[operator]
            ]
    raise QueryError(f"cannot calculate {operator}({left}, {right})")


def mean(moments: list[Moment]) -> Moment:
    total = sum((other.key - moments[0].key for other in moments), dt.timedelta())
    middle = moments[0].key + (Fraction(total // _MICRO, len(moments)) + Fraction(1, 2)) // 1 * _MICRO
    return moment(middle if any(other.wall.tzinfo for other in moments) else middle.replace(tzinfo=None))
