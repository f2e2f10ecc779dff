"""Reads a regular expression by the grammar of XPath 3.1, and refuses all that other dialects add."""

from __future__ import annotations

import re
from enum import Enum
from typing import TypeAlias

from twiglab.columns.strings import WHITESPACE
from twiglab.engine.functions import regex_classes as classes
from twiglab.engine.functions.regex_classes import Characters
from twiglab.engine.functions.regex_dialect import check_flags, not_a_pattern
from twiglab.errors import QueryError


class Anchor(Enum):
    START = "^"
    END = "$"


Piece: TypeAlias = Characters | Anchor | int | str  # a number opens that group; a text is the same in every engine

_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"} | {character: character for character in r"\|.?*+(){}-[]^$"}
_QUANTIFIER = re.compile(r"([?*+]|\{([0-9]+)(,([0-9]*))?\})(\??)")
_PROPERTY = re.compile(r"\{([^}]*)\}")
_ENDLESS = 2**31  # no text repeats anything so often
_ADVICE_ON_ESCAPES = {
    "bB<>": r"For the edges of a word, write (^|\W) and (\W|$)",
    "A": "Write ^",
    "zZ": "Write $",
    "xuU0fvae": "Write the character itself, or a reference such as &#xE9;",
    "QE": 'Escape each character, or pass the flag "q"',
    "h": r"Write [ \t]",
    "R": r"Write (\r\n?|\n)",
}
_ADVICE_ON_GROUPS = {
    r"\?<?[=!]": "XPath has no lookahead or lookbehind. Match that text in a group, and put it back with $1",
    r"\?P?[<']": "XPath has no named groups. Write (…), and $1 for the first",
    r"\?[-a-zA-Z]+[:)]": 'XPath has no flags inside a pattern. Pass them last, as in matches($text, "a", "i")',
    r"\?": "(? can only begin (?:…)",
}


class Syntax:
    """One pattern as a flat list of pieces, with its flags `i`, `s`, `x` and `q` already applied."""

    def __init__(self, pattern: str, flags: str) -> None:
        check_flags(flags)
        self.pieces: list[Piece] = []
        self.parents: dict[int, int] = {}  # by group: the one around it, or 0
        self.largest_count = 0
        self.shortest_match = self.shortest_form = len(pattern)  # the form has each repeat written out
        self._pattern, self._flags, self._at = pattern, flags, 0
        self._text = _without_spaces(pattern) if "x" in flags else pattern
        if "q" in flags:
            self.pieces += map(self._literal, pattern)
        else:
            self._read()

    def _read(self) -> None:
        groups = [_Group(0)]  # those that are open
        while character := self._next():
            if character == "|":
                groups[-1].branches.append(0)
                self.pieces.append("|")
            elif character == "(":
                groups.append(_Group(self._open(groups[-1].number)))
            elif character != ")":
                self.pieces.append(atom := self._atom(character))
                groups[-1].add(isinstance(atom, Characters), 1, self._quantifier())
            elif len(groups) > 1:
                self.pieces.append(")")
                closed = groups.pop()
                groups[-1].add(min(closed.branches), closed.form, self._quantifier())
            else:
                raise self._refusal(r") closes no group. Write \) for the character")
        if len(groups) > 1:
            raise self._refusal(r"missing ). Write \( for the character")
        self.shortest_match, self.shortest_form = min(groups[0].branches), groups[0].form

    def _open(self, around: int) -> int:
        """The number of the innermost group that captures."""
        if self._skip("?:"):
            self.pieces.append("(?:")
            return around
        for start, advice in _ADVICE_ON_GROUPS.items():
            if re.compile(start).match(self._text, self._at):
                raise self._refusal(advice)
        self.parents[number := len(self.parents) + 1] = around
        self.pieces.append(number)
        return number

    def _atom(self, character: str) -> Characters | Anchor:
        match character:
            case "^" | "$":
                return Anchor(character)
            case ".":
                return classes.EVERY if "s" in self._flags else classes.one_of("\n\r").complement()
            case "[":
                return self._class()
            case "\\":
                return self._literal(escaped) if isinstance(escaped := self._escape(), str) else escaped
            case "?" | "*" | "+":
                raise self._refusal(rf"{character} has nothing to repeat. Write \{character} for the character")
            case "{":
                raise self._refusal(r"a count follows what it repeats, as in a{2}, a{2,} or a{0,5}. Write \{ for {")
            case "}" | "]":
                raise self._refusal(rf"write \{character} for {character}")
        return self._literal(character)

    def _literal(self, character: str) -> Characters:
        return classes.between(character, character, "i" in self._flags)

    def _quantifier(self) -> int:
        """How often the atom before it must match."""
        if not (found := _QUANTIFIER.match(self._text, self._at)):
            return 1
        self._at = found.end()
        if not found[2]:
            self.pieces.append(found[0])
            return int(found[1] == "+")
        least = _count(found[2])
        most = least if not found[3] else _count(found[4]) if found[4] else _ENDLESS
        if most < least:
            raise self._refusal(f"the counts of {found[1]} are in the wrong order")
        self.largest_count = max(self.largest_count, least, most % _ENDLESS)
        self.pieces.append(f"{{{least},{most if most < _ENDLESS else ''}}}{found[5]}")
        return least

    def _escape(self) -> str | Characters:
        if not (letter := self._next()):
            raise self._refusal(r"it ends in \. Write \\ for the character")
        if letter in "pP":
            return self._property() if letter == "p" else self._property().complement()
        if meaning := _ESCAPED.get(letter) or classes.of_escape(letter):
            return meaning
        if letter in "123456789":
            raise self._refusal("back-references are not supported")
        advice = next((advice for letters, advice in _ADVICE_ON_ESCAPES.items() if letter in letters), None)
        raise self._refusal(rf"XPath has no \{letter}. " + (advice or f"Write {letter!r} without the backslash"))

    def _property(self) -> Characters:
        if not (found := _PROPERTY.match(self._text, self._at)):
            raise self._refusal(r"\p and \P need a name in braces, as in \p{L}")
        self._at = found.end()
        if (named := classes.of_property(found[1])) is None:
            raise self._refusal(f"{found[1]!r} is neither a category, such as Lu, nor a block, such as IsGreek")
        return named

    def _class(self) -> Characters:
        nested = [self._members()]  # each is subtracted from the one before
        while self._skip("-["):
            nested.append(self._members())
        if not self._skip("]" * len(nested)):
            raise self._refusal("missing ]" + " after the class that is subtracted" * (len(nested) > 1))
        result = nested.pop()
        while nested:
            result = nested.pop().without(result)
        return result

    def _members(self) -> Characters:
        is_negated, parts = self._skip("^"), []
        while not self._sees("]", "-["):
            parts.append(self._range())
        if not parts:
            raise self._refusal(r"a class cannot be empty. Write \] for ], and \[ for [")
        return classes.union(parts).complement() if is_negated else classes.union(parts)

    def _range(self) -> Characters:
        starts_at_hyphen = self._sees("-")
        if not isinstance(first := self._member(), str):
            return first
        if self._sees("-]", "-[", "--[") or not self._skip("-"):
            if starts_at_hyphen and self._sees("-]"):
                raise self._refusal(r"write \- for - in a class")
            return self._literal(first)
        if starts_at_hyphen or self._sees("-") or not isinstance(last := self._member(), str):
            raise self._refusal(r"a range needs one character at each end. Write \- for -")
        if last < first:
            raise self._refusal(f"the range from {first!r} to {last!r} runs backwards")
        return classes.between(first, last, "i" in self._flags)

    def _member(self) -> str | Characters:
        if self._sees("[:"):
            raise self._refusal(r"XPath has no classes like [:alpha:]. Write \p{L}, \d or \s, or \[ for [")
        if (character := self._next()) in ("", "["):
            raise self._refusal(r"write \[ for [ in a class" if character else r"missing ]. Write \[ for the character")
        return self._escape() if character == "\\" else character

    def _next(self) -> str:
        self._at += 1
        return self._text[self._at - 1 : self._at]

    def _sees(self, *texts: str) -> bool:
        return self._text.startswith(texts, self._at)

    def _skip(self, text: str) -> bool:
        is_there = self._sees(text)
        self._at += len(text) * is_there
        return is_there

    def _refusal(self, reason: str) -> QueryError:
        return not_a_pattern(self._pattern, reason)


class _Group:
    """The sizes of what has been read of a group."""

    def __init__(self, number: int) -> None:
        self.number, self.form = number, 0
        self.branches = [0]  # the shortest match of each

    def add(self, shortest_match: int, form: int, times: int) -> None:
        self.branches[-1] += shortest_match * times
        self.form += form * max(times, 1)


def _count(digits: str) -> int:
    return min(int(digits.lstrip("0")[:11] or "0"), _ENDLESS)


def _without_spaces(pattern: str) -> str:
    """The flag x drops white space everywhere but in a class, even from the middle of an escape."""
    kept, depth, is_escaped = [], 0, False
    for character in pattern:
        if depth or character not in WHITESPACE:
            kept.append(character)
            depth += 0 if is_escaped else (character == "[") - (character == "]")
            is_escaped = character == "\\" and not is_escaped
    return "".join(kept)
