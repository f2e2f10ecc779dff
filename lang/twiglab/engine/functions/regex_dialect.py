"""Replacements, and the pattern languages' regular expressions: XPath's, and whatever else RE2 reads."""

from __future__ import annotations

import re
from typing import TypeAlias

from twiglab.columns.strings import NAME_REST, NAME_START
from twiglab.errors import QueryError

Template: TypeAlias = tuple[str | int, ...]  # literal text, and the numbers of groups

# What each escape stands for, as the inside of a character class.
_CLASSES = {
    r"\d": r"\p{Nd}",
    r"\D": r"\P{Nd}",
    r"\w": r"\p{L}\p{M}\p{N}\p{S}",
    r"\W": r"\p{P}\p{Z}\p{C}",
    r"\s": r" \t\r\n",
    r"\S": r"\x{0}-\x{8}\x{B}\x{C}\x{E}-\x{1F}\x{21}-\x{10FFFF}",
    r"\i": NAME_START + ":",
    r"\c": NAME_REST + ":",
}
_NEGATED = {r"\I": r"\i", r"\C": r"\c"}
_TOKEN = re.compile(r"\\[pPx]\{[^}]*\}|\\.|\[:\^?[a-z]+:\]|\{[0-9]+(?:,[0-9]*)?\}|\(\?|.", re.DOTALL)


class Dialect:
    """One pattern, read once. `re2` is None where RE2 has no way to say it."""

    def __init__(self, pattern: str, flags: str) -> None:
        check_flags(flags)
        self.groups = 0
        self.shortest_form = 0  # how many atoms it has with each repeat written out as often as it must match
        self._pattern, self._flags, self._fits_re2 = pattern, flags, True
        pieces = [rf"\x{{{ord(c):x}}}" for c in pattern] if "q" in flags else self._translate()
        options = "".join(f"(?{flag})" for flag in flags if flag in "smi")
        self.re2 = options + "".join(pieces) if self._fits_re2 else None
        self.backtracking = options + "".join(map(self._for_backtracking, pieces))

    def _translate(self) -> list[str]:
        pieces: list[str] = []
        sizes = [[0]]  # by open group: the `shortest_form` of each of its atoms
        tokens = _TOKEN.findall(self._pattern)[::-1]
        while tokens:
            token = tokens.pop()
            if token.isspace() and "x" in self._flags:
                continue
            if token in ("(", "(?"):
                self.groups += token == "("
                sizes.append([0])
            elif token == ")" and len(sizes) > 1:
                size = sum(sizes.pop())
                sizes[-1].append(size)
            elif least := re.match(r"\{([0-9]{1,20})", token):
                sizes[-1][-1] *= max(int(least[1]), 1)
            else:
                sizes[-1].append(1)
            pieces.append(self._atom(token, tokens))
        self.shortest_form = sum(map(sum, sizes))
        return pieces

    def _atom(self, token: str, rest: list[str]) -> str:
        """`rest` is the tokens still to come, last first."""
        if token == "[":
            return self._class(rest)
        if re.fullmatch(r"\\[1-9]", token):
            raise self._refusal("back-references are not supported")
        if token in _NEGATED:
            return f"[^{_CLASSES[_NEGATED[token]]}]"
        if token == "." and "s" not in self._flags:
            return r"[^\n\r]"
        return f"[{_CLASSES[token]}]" if token in _CLASSES else self._block(token)

    def _class(self, rest: list[str]) -> str:
        inside, subtracted = "", ""
        while rest and (token := rest.pop()) != "]":
            if token == "-" and rest[-1:] == ["["]:
                rest.pop()
                self._fits_re2, subtracted = False, self._class(rest)
            elif token in _NEGATED or subtracted:
                raise self._refusal(f"{token} cannot stand at this place in a class")
            else:
                inside += _CLASSES.get(token) or self._block(token)
            if not rest:
                raise self._refusal("missing ]")
        return f"(?:(?!{subtracted})[{inside}])" if subtracted else f"[{inside}]"

    def _block(self, token: str) -> str:
        block = re.fullmatch(r"(\\[pP])\{Is(.*)\}", token)
        self._fits_re2 &= block is None and token[1:] not in ("p{Cn}", "P{Cn}")
        return f"{block[1]}{{Block={block[2]}}}" if block else token

    def _for_backtracking(self, piece: str) -> str:
        if piece == "$" and "m" not in self._flags:
            return r"\Z"  # its $ also matches before a final line break
        return re.sub(r"\\x\{([0-9A-Fa-f]+)\}|\\.", lambda m: rf"\U{int(m[1], 16):08x}" if m[1] else m[0], piece)

    def _refusal(self, reason: str) -> QueryError:
        return not_a_pattern(self._pattern, reason)


def check_flags(flags: str) -> None:
    if unknown := set(flags) - set("smixq"):
        raise QueryError(f"unknown flag {min(unknown)!r}: the flags are s, m, i, x and q", code="FORX0001")


def not_a_pattern(pattern: str, reason: str) -> QueryError:
    return QueryError(f"{pattern!r} is not a regular expression: {reason}", code="FORX0002")


def read_template(replacement: str, groups: int) -> Template:
    """`$12` is group 12 if there is one, and else group 1 and the digit 2. A missing group up to 9 is empty."""
    parts: list[str | int] = []
    for digits, escaped, stray, text in re.findall(r"\$([0-9]+)|\\([\\$])|([\\$])|([^\\$]+)", replacement):
        if stray:
            raise QueryError(f"in the replacement {replacement!r}, write \\$ for $ and \\\\ for \\", code="FORX0004")
        if not digits:
            parts.append(escaped or text)
            continue
        digits = digits.lstrip("0") or "0"
        length = max(n for n in range(1, len(str(groups)) + 1) if int(digits[:n]) <= max(groups, 9))
        number = int(digits[:length])
        parts += [number if number <= groups else "", digits[length:]]
    return tuple(part for part in parts if part != "")
