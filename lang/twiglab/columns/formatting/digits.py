"""What the pictures of numbers and of dates share: digits of any family, and separators between them."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping

import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.strings import Strings, as_numpy, choose


def zero_of(digit: str) -> str:
    return chr(ord(digit) - unicodedata.decimal(digit))


def in_family(digits: Strings, zero: str) -> Strings:
    for value in range(10) if zero != "0" else ():
        digits = pc.replace_substring(digits, str(value), chr(ord(zero) + value))
    return digits


def separate(digits: Strings, separators: Mapping[int, str]) -> Strings:
    """Each separator goes after so many digits, where more follow."""
    lengths = as_numpy(pc.utf8_length(digits))
    for place in sorted(separators, reverse=True):
        if (is_longer := lengths > place).any():
            digits = choose(is_longer, pc.utf8_replace_slice(digits, place, place, separators[place]), digits)
    return digits


def write_whole(digits: Strings, least: int, zero: str, separators: Mapping[int, str], signs: int) -> Strings:
    """Separators count from the right. They repeat if they stand evenly among the picture's `signs` for digits."""
    digits = pc.utf8_lpad(digits, least, "0")
    if not separators:
        return in_family(digits, zero)
    step = min(separators)
    if separators == dict.fromkeys(range(step, max(signs, max(separators) + 1), step), separators[step]):
        longest = int(strings.byte_lengths(digits).max(initial=0))
        separators = dict.fromkeys(range(step, longest, step), separators[step])
    return pc.utf8_reverse(separate(pc.utf8_reverse(in_family(digits, zero)), separators))
