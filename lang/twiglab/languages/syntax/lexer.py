"""Cuts a text into tokens. The parser's state says which kinds may come next, so `div` can be a name or an operator."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping

from twiglab.languages.syntax.tables import Tables

# A kind of token, or None if it is ignored. Then its pattern's `match`, and the kinds that take over when it has
# matched exactly their text.
Candidate = tuple[str | None, Callable[[str, int], re.Match[str] | None], Mapping[str, str] | None]


class Lexer:
    """A pattern is compiled when a character first turns up that it could begin with.

    The letters of all Unicode are slow to compile, so an ASCII text does without them.
    """

    def __init__(self, tables: Tables, is_ascii: bool) -> None:
        self._tables, self._is_ascii = tables, is_ascii
        self._candidates: defaultdict[str, dict[int, list[Candidate]]] = defaultdict(dict)  # by character and state
        self._alike: dict[Hashable, list[Candidate]] = {}  # states that expect the same kinds share a list

    def next(self, text: str, at: int, state: int) -> tuple[str | None, int, int]:
        """The kind, start and end of the first token that is not ignored. The kind is None if nothing fits."""
        while at < len(text):
            first = text[at] if text[at] < "\x80" else "\x80"
            if (candidates := self._candidates[first].get(state)) is None:
                candidates = self._candidates[first][state] = self._choose(self._tables["actions"][state], first)
            for kind, match, keywords in candidates:
                if found := match(text, at):
                    if kind:
                        return keywords.get(found[0], kind) if keywords else kind, at, found.end()
                    at = found.end()
                    break
            else:
                return None, at, at
        return "$END", at, at

    def _choose(self, expected: Collection[str], first: str) -> list[Candidate]:
        terminals, ignored = self._tables["terminals"], self._tables["ignored"]
        kinds = [kind for kind in self._tables["beginning_with"][first] if kind in expected or kind in ignored]
        chosen: list[Candidate] = []
        covered = {keyword for kind in kinds for keyword in terminals[kind]["keywords"].values()}
        for kind in kinds:
            if kind not in covered:
                pattern = re.compile(terminals[kind]["ascii_pattern" if self._is_ascii else "pattern"])
                keywords = {text: other for text, other in terminals[kind]["keywords"].items() if other in expected}
                chosen.append((None if kind in ignored else kind, pattern.match, keywords or None))
        return self._alike.setdefault((tuple(kinds), frozenset(covered.intersection(expected))), chosen)
