"""Reads XQuery's comments as white space: they nest to any depth, and may stand between the words of one token."""

from __future__ import annotations

import re
from functools import cached_property

from twiglab.languages.syntax.grammar import Grammar
from twiglab.languages.syntax.lalr import Parser, Stuck
from twiglab.languages.syntax.tables import tables_for

_TEXTS = ("TEXT", "QUOTED", "APOSTROPHED")


class CommentedGrammar(Grammar):
    @cached_property
    def parser(self) -> Parser:
        return _CommentedParser(tables_for(self.path, self.start))


class _CommentedParser(Parser):
    """Only the parser's state tells a comment from the same characters in an element's text."""

    def _blanked(self, text: str, at: int, state: int) -> tuple[str, int]:
        expected = self.tables["actions"][state]
        if any(kind in expected for kind in _TEXTS):
            return text, at
        if "_TAG_END" in expected or "_QUOTE" in expected:
            if found := re.compile(r"""[^"'<>{(]*\(:""").match(text, at):
                raise Stuck(found.end() - 2)
            return text, at
        # No string, tag or pragma can begin among these characters, so a comment after them is surely one.
        words = re.compile(r"""[^"'“<>{}(]*""")
        while (found := words.match(text, at)) and text.startswith("(:", at := found.end()):
            if (end := end_of_comment(text, at)) is None:
                break
            text = text[:at] + " " * (end - at) + text[end:]
        return text, at


def end_of_comment(text: str, start: int) -> int | None:
    depth = 0
    for mark in re.compile(r"\(:|:\)").finditer(text, start):
        depth += 1 if mark[0] == "(:" else -1
        if not depth:
            return mark.end()
    return None
