"""Reads the picture of a number, such as `#,##0.00;(#,##0.00)` (Functions and Operators 3.1, section 4.7)."""

from __future__ import annotations

import re
from dataclasses import dataclass

from twiglab.errors import QueryError

# The properties of a decimal format, with their defaults.
SYMBOLS = {
    "decimal-separator": ".",
    "grouping-separator": ",",
    "exponent-separator": "e",
    "percent": "%",
    "per-mille": "‰",
    "zero-digit": "0",
    "digit": "#",
    "pattern-separator": ";",
    "minus-sign": "-",
    "infinity": "Infinity",
    "NaN": "NaN",
}
NOT_IN_PICTURES = ("minus-sign", "infinity", "NaN")

# Each is looked for in a sub-picture's shape: the default symbols, with 0 for any digit and _ for other text.
_FAULTS = {
    r"^[^0#]*$|^[^0#]*[.,]e": "there is no digit and no #",
    r"\..*\.": "there are two decimal separators",
    r"[%‰].*[%‰]": "there are two signs for percent or per mille",
    r"[0#.,].*[_%‰].*[0#.,]": "there is text among the digits",
    r",,|,\.|\.,|^[^.]*,(?![0#])": "a grouping separator lacks a digit beside it",
    r"^[^.e]*0,?#": "a # follows a digit before the decimal separator",
    r"\.[^e]*#,?0": "a digit follows a # after the decimal separator",
    r"e.*[e#.,]": "the exponent has more than digits",
    r"e.*[%‰]|[%‰].*e": "there is both an exponent and a sign for percent or per mille",
}


@dataclass(frozen=True)
class SubPicture:
    prefix: str
    suffix: str
    power: int  # of ten: 2 for percent, 3 for per mille
    whole_signs: int
    whole_separators: list[int]  # digits to the right of each
    least_whole: int
    fraction_separators: list[int]  # digits to the left of each
    least_fraction: int
    most_fraction: int
    exponent_digits: int  # 0 without an exponent
    mantissa_digits: int  # before the point


def read_picture(picture: str, symbols: dict[str, str]) -> tuple[SubPicture, SubPicture | None]:
    """For positive numbers, and for negative ones if they have their own."""
    first, *others = picture.split(symbols["pattern-separator"])
    if len(others) > 1:
        raise _bad(picture, "there are more than two sub-pictures")
    return _sub_picture(first, symbols, picture), _sub_picture(others[0], symbols, picture) if others else None


def _sub_picture(written: str, symbols: dict[str, str], picture: str) -> SubPicture:
    kinds = {symbols[name]: SYMBOLS[name] for name in SYMBOLS if name not in NOT_IN_PICTURES}
    kinds |= {chr(ord(symbols["zero-digit"]) + value): "0" for value in range(10)}
    shape = "".join(kinds.get(sign, "_") for sign in written)
    active = [at for at, kind in enumerate(shape) if kind in "0#.,"] or [0]
    start, end = active[0], active[-1] + 1
    shape = shape[:start].replace("e", "_") + shape[start:end] + shape[end:].replace("e", "_")
    for fault, cause in _FAULTS.items():
        if re.search(fault, shape):
            raise _bad(picture, cause)
    mantissa, _, exponent = shape[start:end].partition("e")
    whole, _, fraction = mantissa.partition(".")
    least_whole, least_fraction, most_fraction = whole.count("0"), fraction.count("0"), _signs(fraction)
    if not least_whole and not most_fraction:
        least_whole, least_fraction, most_fraction = (0, 1, 1) if exponent else (1, 0, 0)
    if exponent and not least_whole and "#" in whole:
        least_whole = 1
    return SubPicture(
        prefix=written[:start],
        suffix=written[end:],
        power=2 if "%" in shape else 3 if "‰" in shape else 0,
        whole_signs=_signs(whole),
        whole_separators=[_signs(whole[at:]) for at, kind in enumerate(whole) if kind == ","],
        least_whole=least_whole,
        fraction_separators=[_signs(fraction[:at]) for at, kind in enumerate(fraction) if kind == ","],
        least_fraction=least_fraction if least_whole else max(least_fraction, 1),
        most_fraction=most_fraction,
        exponent_digits=len(exponent),
        mantissa_digits=whole.count("0"),
    )


def _signs(shape: str) -> int:
    return len(shape) - shape.count(",")


def _bad(picture: str, cause: str) -> QueryError:
    return QueryError(f'in the picture "{picture}", {cause}', code="FODF1310")
