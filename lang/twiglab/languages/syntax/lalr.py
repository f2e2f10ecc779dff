"""Parses by the LALR tables that lark made, to the tree that lark would give.

lark's own parser takes longer to import and set up than a query on 100 MB takes to run, and is slower per token.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from twiglab.languages.syntax.lexer import Lexer
from twiglab.languages.syntax.tables import Shape, Tables
from twiglab.languages.syntax.tree import Token, Tree

# A token or a finished rule, with the place of all its text. That includes brackets which its tree leaves out.
_Part = tuple[Any, int | None, int | None]


class Stuck(Exception):
    """The text cannot go on as it does. `at` is None if it ends too soon."""

    def __init__(self, at: int | None) -> None:
        self.at = at


class Parser:
    """All threads may share one."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self._lexers = {is_ascii: Lexer(tables, is_ascii) for is_ascii in (False, True)}
        self._passed_on: dict[tuple[int, int, str], int] = {}

    def parse(self, text: str) -> Any:
        states: list[int] = [self.tables["start"]]
        parts: list[_Part] = []
        self._read(text, states, parts)
        if not self._advance("$END", states, parts):
            raise Stuck(None)
        return parts[-1][0]

    def accepted(self, prefix: str) -> set[str]:
        """The kinds of token that may follow as much of a text as can be read."""
        states: list[int] = [self.tables["start"]]
        with suppress(Stuck):
            self._read(prefix, states, None)
        kinds = filter(str.isupper, self.tables["actions"][states[-1]])
        return {kind for kind in kinds if self._advance(kind, states.copy(), None)}

    def _read(self, text: str, states: list[int], parts: list[_Part] | None) -> None:
        next_token, end = self._lexers[text.isascii()].next, 0
        blanked = -1 if "(:" in text else len(text)
        while True:
            if end > blanked:
                text, blanked = self._blanked(text, end, states[-1])
            kind, start, end = next_token(text, end, states[-1])
            if kind == "$END":
                return
            if kind is None or not self._advance(kind, states, parts):
                raise Stuck(start)
            if parts is not None:
                token = Token(text[start:end])
                token.type, token.start_pos, token.end_pos = kind, start, end
                parts.append((token, start, end))

    def _blanked(self, text: str, at: int, state: int) -> tuple[str, int]:
        """The text with spaces for the comments that come next, and how far that went. Here the lexer skips them."""
        return text, len(text)

    def _advance(self, kind: str, states: list[int], parts: list[_Part] | None) -> bool:
        """Finishes the rules that end before a token of this kind, and shifts it. False if it cannot come here."""
        actions, reductions = self.tables["actions"], self.tables["reductions"]
        while (action := actions[states[-1]].get(kind)) is not None:
            if action >= 0:
                states.append(action)
                return True
            rule, size, shape = reductions[~action]
            if shape is None:
                key = states[-2], states[-1], kind
                states[-1] = self._passed_on.get(key) or self._pass_on(*key)
            else:
                del states[len(states) - size :]
                states.append(actions[states[-1]][rule])
                if parts is not None:
                    first = len(parts) - size
                    parts[first:] = [_joined(parts[first:], shape)]
            if kind == "$END" and states[-1] == self.tables["end"]:
                return True
        return False

    def _pass_on(self, below: int, state: int, kind: str) -> int:
        """The state after a run of rules that only pass a part on. An operand goes through one for each precedence."""
        actions, reductions, last = self.tables["actions"], self.tables["reductions"], state
        while (action := actions[last].get(kind, 0)) < 0 and reductions[~action][2] is None:
            last = actions[below][reductions[~action][0]]
            if kind == "$END" and last == self.tables["end"]:
                break
        self._passed_on[below, state, kind] = last
        return last


def _joined(parts: list[_Part], shape: Shape) -> _Part:
    name, kept, is_inlined, may_collapse = shape
    children: list[Any] = []
    for place, is_spread in kept:
        if place is None:
            children.append(None)
        elif not is_spread:
            children.append(parts[place][0])
        elif children:
            children += parts[place][0]
        else:
            children = parts[place][0]  # not copied, or a long list would take quadratic time
    start = end = None
    for _, part_start, part_end in parts:
        if part_start is not None:
            start, end = part_start if start is None else start, part_end
    if is_inlined:
        return children, start, end
    return children[0] if may_collapse and len(children) == 1 else Tree(name, children, start, end), start, end
