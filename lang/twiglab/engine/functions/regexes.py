"""Regular expressions: XPath's dialect, translated for Arrow's RE2, which runs in linear time."""

from __future__ import annotations

import re
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from twiglab import strings
from twiglab.atomtypes import AtomType
from twiglab.engine.columns import Atoms
from twiglab.engine.functions.arguments import Library, per_setting
from twiglab.engine.functions.text import normalize_space, texts
from twiglab.engine.lists import Lists, booleans
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.strings import NAME_REST, NAME_START, Strings, as_numpy

# What each escape stands for, as the inside of a character class.
_CLASSES = {
    r"\d": r"\p{Nd}",
    r"\D": r"\P{Nd}",
    r"\w": r"\p{L}\p{M}\p{N}\p{S}",
    r"\W": r"\p{P}\p{Z}\p{C}",
    r"\i": NAME_START + ":",
    r"\c": NAME_REST + ":",
}
_NEGATED = {r"\I": r"\i", r"\C": r"\c"}
_SEPARATOR = "\x00"  # no XML text can hold it


def matches(scope: Scope, value: Lists, pattern: Lists, flags: Lists | None = None) -> Lists:
    def apply(values: Strings, pattern: str, flags: str = "") -> Lists:
        return booleans(as_numpy(pc.match_substring_regex(values, to_re2(pattern, flags))))

    return per_setting("matches", value, [pattern, flags] if flags else [pattern], apply)


def replace(scope: Scope, value: Lists, pattern: Lists, replacement: Lists, flags: Lists | None = None) -> Lists:
    def apply(values: Strings, pattern: str, replacement: str, flags: str = "") -> Lists:
        template = replacement.replace("\\", "\\\\") if "q" in flags else _template(replacement, pattern)
        return texts(pc.replace_substring_regex(values, _never_empty(pattern, flags), template))

    return per_setting("replace", value, [pattern, replacement, flags] if flags else [pattern, replacement], apply)


def tokenize(scope: Scope, value: Lists, pattern: Lists | None = None, flags: Lists | None = None) -> Lists:
    def split(values: Strings, separator: str) -> Lists:
        pieces = pc.split_pattern(values, separator)
        tokens = Lists(Atoms(AtomType.STRING, pieces.flatten()), as_numpy(pc.list_value_length(pieces)).astype(int))
        return tokens.window(0, tokens.counts * (strings.byte_lengths(values) > 0))

    def apply(values: Strings, pattern: str, flags: str = "") -> Lists:
        return split(pc.replace_substring_regex(values, _never_empty(pattern, flags), _SEPARATOR), _SEPARATOR)

    if pattern is None:
        return per_setting("tokenize", normalize_space(scope, value), [], lambda values: split(values, " "))
    return per_setting("tokenize", value, [pattern, flags] if flags else [pattern], apply)


@lru_cache(maxsize=256)
def to_re2(pattern: str, flags: str) -> str:
    if unknown := set(flags) - set("smixq"):
        raise QueryError(f"unknown flag {min(unknown)!r}: the flags are s, m, i, x and q", code="FORX0001")
    body = "".join(f"\\x{{{ord(c):x}}}" for c in pattern) if "q" in flags else _translate(pattern, flags)
    translated = "".join(f"(?{flag})" for flag in flags if flag in "smi") + body
    try:
        pc.match_substring_regex(strings.strings([""]), translated)
    except pa.ArrowInvalid as error:
        reason = str(error).removeprefix("Invalid regular expression: ").partition(":")[0]
        raise QueryError(f"{pattern!r} is not a regular expression: {reason}", code="FORX0002") from None
    return translated


def _translate(pattern: str, flags: str) -> str:
    pieces, in_class = [], False
    for token in re.findall(r"\\.|-\[|.", pattern, re.DOTALL):
        if re.fullmatch(r"\\[1-9]", token) or (in_class and (token == "-[" or token in _NEGATED)):
            raise QueryError(
                f"{pattern!r}: back-references and subtraction from a class are not supported", code="FORX0002"
            )
        if token in _CLASSES:
            token = _CLASSES[token] if in_class else f"[{_CLASSES[token]}]"
        elif token in _NEGATED:
            token = f"[^{_CLASSES[_NEGATED[token]]}]"
        elif token in ("[", "-[", "]"):
            in_class = token != "]"
        elif not in_class and "x" in flags and token.isspace():
            continue
        pieces.append(token)
    return "".join(pieces)


def _never_empty(pattern: str, flags: str) -> str:
    translated = to_re2(pattern, flags)
    if pc.match_substring_regex(strings.strings([""]), translated)[0].as_py():
        raise QueryError(f"{pattern!r} matches the empty string, so it cannot split or replace", code="FORX0003")
    return translated


def _template(replacement: str, pattern: str) -> str:
    groups = re.findall(r"\\.|\[(?:\\.|[^\]])*\]|\(\?|\(", pattern).count("(")

    def convert(token: re.Match[str]) -> str:
        if token[1]:
            return f"\\{token[1]}" if int(token[1]) <= groups else ""
        if token[2]:
            return token[0] if token[2] == "\\" else "$"
        raise QueryError(f"in the replacement {replacement!r}, write \\$ for $ and \\\\ for \\", code="FORX0004")

    return re.sub(r"\$([0-9])|\\([\\$])|[\\$]", convert, replacement)


FUNCTIONS: Library = {"matches": matches, "replace": replace, "tokenize": tokenize}
