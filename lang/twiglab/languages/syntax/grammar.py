"""Runs a lark grammar, and turns its failures into errors that say what was expected."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from twiglab.data_classes import dataclass
from twiglab.errors import MOST_ALTERNATIVES, QuerySyntaxError, one_of
from twiglab.languages.syntax.lalr import Parser, Stuck
from twiglab.languages.syntax.tables import tables_for

_WORDS = {
    "NAME": "a name",
    "VARIABLE": "a variable",
    "NUMBER": "a number",
    "STRING": "a string",
    "COMPARE": "an operator",
    "$END": "the end of the query",
}
_OPENERS = {'"': "string", "'": "string", "“": "string", "‘": "string", "(:": "comment"}
_OPERANDS = {"a name", "a number", "a string", "a variable"}
_STARTS_OF_OPERANDS = {*_OPERANDS, "a {$list}", "a start tag", "an operator", "'('", "'/'", "'['", "'for'", "'let'"}
# What is kept when too many tokens may follow: first those that finish something, then the usual clauses.
_LIKELIEST = (
    *("')'", "']'", "'}'", "'then'", "'else'", "'satisfies'", "'return'", "an expression", "a name", "'where'"),
    *("'select'", "'order by'", "'before'", "'after'", "'into'", "the end of the query", "an operator", "','"),
    *("a variable", "'/'"),
)


@dataclass(frozen=True)
class Grammar:
    """`words` says how to call a token in a message; None leaves it out."""

    path: Path
    error: type[QuerySyntaxError]
    words: Mapping[str, str | None]
    code: str | None = None
    start: str = "start"

    @cached_property
    def parser(self) -> Parser:
        return Parser(tables_for(self.path, self.start))

    def parse(self, text: str) -> Any:
        if ("\x00" in text or not text.isascii()) and (surrogate := re.search("[\x00\ud800-\udfff]", text)):
            raise self.error(f"{surrogate[0]!r} is not a character of a query", surrogate.start(), self.code)
        try:
            return self.parser.parse(text)
        except Stuck as failure:
            is_end, at = failure.at is None, len(text.rstrip()) if failure.at is None else failure.at
        accepted = self.parser.accepted(text[:at])
        for opener, what in _OPENERS.items():
            is_open = text.startswith(opener, at) and (what == "comment" or "STRING" in accepted)
            if is_open or (what == "comment" and text.startswith(opener, max(at - 1, 0))):
                raise self.error(f"this {what} is never closed", at, self.code)
        ending = ", but the query ends here" if is_end else ""
        raise self.error(f"expected {one_of(self._spell(accepted))}{ending}", at, self.code)

    def _spell(self, tokens: Iterable[str]) -> list[str]:
        words = {**_WORDS, **self.words}
        terminals = self.parser.tables["terminals"]
        called = [words[token] if token in words else f"'{terminals[token]['spelling']}'" for token in tokens]
        spelt = {word for several in called if several for word in several.split(", ")}
        if "','" in spelt and (closers := spelt & {"']'", "'}'", "')'"}):
            spelt = {"','", *closers}  # a whole item has been read, and ways to make it longer are only noise
        if spelt >= _OPERANDS:
            spelt = spelt - _STARTS_OF_OPERANDS | {"an expression"}
        ranked = [word for word in _LIKELIEST if word in spelt] + sorted(spelt.difference(_LIKELIEST))
        return sorted(ranked[:MOST_ALTERNATIVES], key=lambda word: (word[0] != "'", word)) or ["something else"]


def start_of(node: Any) -> int | None:
    """Where a token or a tree begins."""
    return node.start_pos
