"""Reads the picture of a date, such as `[D1o] [MNn,3-3] [Y]`, into its text and its markers."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from twiglab.columns.formatting.digits import zero_of
from twiglab.errors import QueryError

NAMES = ("N", "n", "Nn")
_DEFAULTS = dict.fromkeys("YMDdWwHhf", "1") | dict.fromkeys("FPCE", "n") | dict.fromkeys("ms", "01")
_DEFAULTS |= dict.fromkeys("Zz", "01:01")
_NUMBERINGS = ("W", "w", "Ww", "I", "i", "A", "a")
_NAMED = "MFPCEZz"


@dataclass(frozen=True)
class DigitPattern:
    """Such as `#,##0`."""

    zero: str
    mandatory: int
    signs: int  # the optional digits too
    separators: dict[int, str]  # by the count of signs to the right; in a fraction, to the left


@dataclass(frozen=True)
class Marker:
    component: str
    style: str | DigitPattern
    modifier: str  # o for an ordinal, t for Z in place of +00:00
    has_width: bool
    least: int
    most: int | None


def read_picture(picture: str) -> list[str | Marker]:
    parts: list[str | Marker] = []
    for found in re.finditer(r"(\[\[|\]\]|[^][]+)|\[([^][]*)\]|.", picture):
        if found[1]:
            parts.append(found[1][0] if found[1][0] in "[]" else found[1])
        elif found[2] is None:
            raise _bad(picture, f"a {found[0]} has no partner. Write it twice to print it")
        else:
            parts.append(_marker(re.sub("[ \t\r\n]", "", found[2]), picture))
    return parts


def _marker(written: str, picture: str) -> Marker:
    component, style = written[:1], written[1:]
    if component not in _DEFAULTS:
        raise _bad(picture, f"[{written}] must start with one of {' '.join(_DEFAULTS)}")
    has_width, least, most = "," in style, 1, None
    if has_width:
        style, _, width = style.rpartition(",")
        if not (bounds := re.fullmatch(r"(?:\*|([0-9]{1,9}))(?:-(?:\*|([0-9]{1,9})))?", width)):
            raise _bad(picture, f"the width in [{written}] must look like 2, 2-4 or *-4")
        least, most = int(bounds[1] or 1), int(bounds[2]) if bounds[2] else None
        if least < 1 or (most is not None and most < least):
            raise _bad(picture, f"the widths in [{written}] must be 1 or more, with the smaller first")
    modifier = style[-1] if len(style) > 1 and style[-1] in "atco" else ""
    style = style.removesuffix(modifier)
    if not (any(map(str.isdecimal, style)) or "#" in style or _is_known(style, component)):
        if style and not style.isascii():
            raise _bad(picture, f"the numbering in [{written}] is not supported")
        style = _DEFAULTS[component]  # the standard's rule for a style that the component cannot have
    if _is_known(style, component):
        return Marker(component, style, modifier, has_width, least, most)
    return Marker(component, _digit_pattern(style, component == "f", picture), modifier, has_width, least, most)


def _is_known(style: str, component: str) -> bool:
    if style in NAMES:
        return component in _NAMED
    return style == "Z" if component in "Zz" else style in _NUMBERINGS and component != "f"


def _digit_pattern(style: str, is_fraction: bool, picture: str) -> DigitPattern:
    read = style[::-1] if is_fraction else style
    shape = "".join(
        "0" if sign.isdecimal() else "#" if sign == "#" else "?" if unicodedata.category(sign)[0] in "LN" else ","
        for sign in read
    )
    zeros = {zero_of(sign) for sign in style if sign.isdecimal()}
    if len(zeros) != 1 or not re.fullmatch("(#,?)*(0,?)*0", shape):
        raise _bad(picture, f"{style} is no pattern of digits, such as 01 or {'0##' if is_fraction else '##0'}")
    separators = {len(shape[at:].replace(",", "")): read[at] for at, kind in enumerate(shape) if kind == ","}
    return DigitPattern(zeros.pop(), shape.count("0"), len(shape) - len(separators), separators)


def _bad(picture: str, cause: str) -> QueryError:
    return QueryError(f'in the picture "{picture}", {cause}', code="FOFD1340")
