"""xs:gYear and its kin, which are stored as their canonical text."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.strings import Strings

_YEAR = "(?P<year>-?(?:[1-9][0-9]{3,8}|0[0-9]{3}))"
_MONTH = "(?P<month>0[1-9]|1[0-2])"
_DAY = "(?P<day>0[1-9]|[12][0-9]|3[01])"
_ZONE = "(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
_FORMS = {  # a pattern, and how to write it from a date's year, month and day
    AtomType.G_YEAR: (_YEAR, r"\1"),
    AtomType.G_YEAR_MONTH: (f"{_YEAR}-{_MONTH}", r"\1-\2"),
    AtomType.G_MONTH: (f"--{_MONTH}", r"--\2"),
    AtomType.G_MONTH_DAY: (f"--{_MONTH}-{_DAY}", r"--\2-\3"),
    AtomType.G_DAY: (f"---{_DAY}", r"---\3"),
}
_NO_SUCH_DAY = "--(02-3[01]|(0[469]|11)-31).*"
_LEAP_YEAR = 1972


def parse(texts: Strings, type: AtomType) -> tuple[Strings, Mask]:
    """Each text in its canonical form, and where it is a real value."""
    valid = strings.matches(texts, _FORMS[type][0] + _ZONE) & ~strings.matches(texts, _NO_SUCH_DAY)
    unsigned = pc.replace_substring_regex(texts, "^-0000", "0000")
    return pc.replace_substring_regex(unsigned, "[+-]00:00$", "Z"), valid


def of_dates(dates: Strings, type: AtomType) -> Strings:
    """From the canonical text of xs:date."""
    return pc.replace_substring_regex(dates, "^(-?[0-9]+)-([0-9]{2})-([0-9]{2})", _FORMS[type][1], max_replacements=1)


def starting_minutes(texts: Strings, type: AtomType) -> Index:
    """When each begins in UTC, which is what they compare by."""
    found = pc.extract_regex(texts, f"^{_FORMS[type][0]}{_ZONE}$")
    parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))

    def number(name: str, default: int) -> Index:
        return strings.as_numpy(parts[name].cast("int64")) if name in parts else np.full(len(texts), default)

    months = (number("year", _LEAP_YEAR) - 1970) * 12 + number("month", 1) - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + number("day", 1) - 1
    digits = pc.ascii_lpad(pc.replace_substring_regex(parts["zone"], "[Z+:]", ""), 1, "0")
    zone = strings.as_numpy(digits.cast("int64"))  # as in -530
    return days * 24 * 60 - np.sign(zone) * (abs(zone) // 100 * 60 + abs(zone) % 100)
