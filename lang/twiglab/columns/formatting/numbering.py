"""One whole number in English words, in roman numerals or in letters."""

from __future__ import annotations

import re

_SMALL = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"),
    *("thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"),
)
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
_IRREGULAR = {"one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth"}
_IRREGULAR |= {"nine": "ninth", "twelve": "twelfth"}
_ROMAN = {1000: "m", 900: "cm", 500: "d", 400: "cd", 100: "c", 90: "xc", 50: "l", 40: "xl"}
_ROMAN |= {10: "x", 9: "ix", 5: "v", 4: "iv", 1: "i"}
_BEYOND_ROMAN = 10_000


def words(number: int) -> str:
    """For a number below a million."""
    if number < 20:
        return _SMALL[number]
    if number < 100:
        return _TENS[number // 10 - 2] + (f"-{_SMALL[number % 10]}" if number % 10 else "")
    unit, name = (100, "hundred") if number < 1000 else (1000, "thousand")
    count, rest = divmod(number, unit)
    return f"{words(count)} {name}" + (f"{' and' * (rest < 100)} {words(rest)}" if rest else "")


def ordinal_words(number: int) -> str:
    return re.sub(r"\w+$", lambda last: _IRREGULAR.get(last[0], re.sub("y$", "ie", last[0]) + "th"), words(number))


def ordinal_suffix(number: int) -> str:
    return "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")


def roman(number: int) -> str:
    """Digits, for a number that has no numeral."""
    if not 0 < number < _BEYOND_ROMAN:
        return str(number)
    numeral = ""
    for value, symbol in _ROMAN.items():
        count, number = divmod(number, value)
        numeral += symbol * count
    return numeral


def letters(number: int) -> str:
    """a to z, then aa. Zero is a digit."""
    written = ""
    while number:
        number, letter = divmod(number - 1, 26)
        written = chr(ord("a") + letter) + written
    return written or "0"
