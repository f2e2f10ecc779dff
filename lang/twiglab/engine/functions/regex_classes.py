"""The sets of characters that XPath's regular expressions name. RE2 cannot nest or subtract classes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Index

Ranges: TypeAlias = tuple[tuple[int, int], ...]  # the first and last code point of each

_LAST = 0x10FFFF
_SURROGATES = range(0xD800, 0xE000)
_END_OF_CASES = 0x20000  # no later plane has letters with a case
_BLOCK_STEP = 16  # every block starts and ends at a multiple of it
_CATEGORY = re.compile("L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfos]")
_PRIVATE_USE = ((0xE000, 0xF8FF), (0xF0000, 0xFFFFD), (0x100000, 0x10FFFD))  # one block in XML Schema, three since


class Characters(NamedTuple):
    """Those in any of the ranges or categories, or else all the others."""

    ranges: Ranges = ()
    categories: tuple[str, ...] = ()
    is_negated: bool = False

    def complement(self) -> Characters:
        return self._replace(is_negated=not self.is_negated)

    def without(self, other: Characters) -> Characters:
        return union([self.complement(), other]).complement()

    def as_ranges(self) -> Ranges:
        ranges = _merged([*self.ranges, *(span for name in self.categories for span in _category_ranges(name))])
        if not self.is_negated:
            return ranges
        gaps = zip([-1, *(last for _, last in ranges)], [*(first for first, _ in ranges), _LAST + 1], strict=True)
        return tuple((before + 1, after - 1) for before, after in gaps if after - before > 1)

    def spell(self, code_point: str) -> str:
        """As a class. `code_point` is the format of an engine's escape."""
        inside = "".join("-".join(map(code_point.format, sorted({*span}))) for span in self.ranges)
        inside += "".join(rf"\p{{{name}}}" for name in self.categories)
        if not inside:
            return (EVERY if self.is_negated else EVERY.complement()).spell(code_point)
        return f"[{'^' * self.is_negated}{inside}]"


EVERY = Characters(((0, _LAST),))


def one_of(characters: str) -> Characters:
    return Characters(_merged((ord(character), ord(character)) for character in characters))


def between(first: str, last: str, ignores_case: bool) -> Characters:
    ranges = [(ord(first), ord(last))]
    if ignores_case:
        variants = _case_variants()
        cased = [first] if first == last else [character for character in variants if first <= character <= last]
        ranges += [(ord(variant), ord(variant)) for character in cased for variant in variants.get(character, ())]
    return Characters(_merged(ranges))


def union(parts: list[Characters]) -> Characters:
    if len(parts) == 1:
        return parts[0]
    parts = [Characters(part.as_ranges()) if part.is_negated else part for part in parts]
    categories = sorted({name for part in parts for name in part.categories})
    return Characters(_merged(span for part in parts for span in part.ranges), tuple(categories))


def of_escape(letter: str) -> Characters | None:
    r"""What \d and its like stand for."""
    match letter:
        case "D" | "W" | "S" | "I" | "C":
            return (positive := of_escape(letter.lower())) and positive.complement()
        case "d":
            return Characters(categories=("Nd",))
        case "w":
            return Characters(categories=tuple("LMNS"))
        case "s":
            return one_of(strings.WHITESPACE)
        case "i" | "c":
            return Characters(_read_ranges(":" + (strings.NAME_START if letter == "i" else strings.NAME_REST)))
    return None


def of_property(name: str) -> Characters | None:
    r"""What \p{name} stands for."""
    if _CATEGORY.fullmatch(name):
        return Characters(categories=(name,))
    if name in ("C", "Cn"):  # RE2 has no name for the unassigned code points, and its C lacks them
        return Characters(categories=(*"LMNPSZ", *(("Cc", "Cf", "Co", "Cs") if name == "Cn" else ())), is_negated=True)
    if re.fullmatch("Is[A-Z][A-Za-z0-9-]*", name) and (ranges := _block_ranges(name.removeprefix("Is"))):
        return Characters(ranges)
    return None


def _merged(ranges: Iterable[tuple[int, int]]) -> Ranges:
    merged: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(last, merged[-1][1])
        else:
            merged.append((first, last))
    return tuple(merged)


@cache
def _category_ranges(name: str) -> Ranges:
    """Asks RE2 about every character, so that a category has the same version of Unicode however it is used."""
    everything = _text_of(np.r_[: _SURROGATES.start, _SURROGATES.stop : _LAST + 1])
    members = pc.replace_substring_regex(strings.strings([everything]), rf"\P{{{name}}}+", "")[0].as_py()
    codes = np.frombuffer(members.encode("utf-32-le"), "<u4")
    runs = np.split(codes, np.flatnonzero(np.diff(codes) > 1) + 1)
    return tuple((int(run[0]), int(run[-1])) for run in runs if len(run))


def _read_ranges(inside: str) -> Ranges:
    """Of the inside of a class of RE2 that has only characters and ranges."""
    text = re.sub(r"\\x\{(\w+)\}", lambda escape: chr(int(escape[1], 16)), inside)
    return _merged((ord(first), ord(last or first)) for first, last in re.findall(r"\\?(.)(?:-(.))?", text))


@cache
def _block_ranges(name: str) -> Ranges:
    import regex

    if name == "PrivateUse":
        return _PRIVATE_USE
    try:
        found = regex.search(rf"\p{{Block={name}}}+", _text_of(np.arange(0, _LAST, _BLOCK_STEP)))
    except regex.error:
        return ()
    return ((found.start() * _BLOCK_STEP, found.end() * _BLOCK_STEP - 1),) if found and name != "NoBlock" else ()


@cache
def _case_variants() -> dict[str, set[str]]:
    """Two characters are variants if they have the same lower case or the same upper case."""
    text = _text_of(np.arange(_END_OF_CASES))
    pages = (text[start : start + 128] for start in range(0, len(text), 128))
    cased = "".join(page for page in pages if page.lower() != page.upper())
    by_lower, by_upper = defaultdict(set), defaultdict(set)
    for character in cased:
        by_lower[character.lower()].add(character)
        by_upper[character.upper()].add(character)
    return {character: by_lower[character.lower()] | by_upper[character.upper()] for character in cased}


def _text_of(code_points: Index) -> str:
    return code_points.astype("<u4").tobytes().decode("utf-32-le", "surrogatepass")
