"""The query languages, and how to tell which one a text is in."""

from __future__ import annotations

from twiglab.errors import QuerySyntaxError
from twiglab.xtpl import parser as xtpl_parser
from twiglab.xtree import parser as xtree_parser

LANGUAGES = ("xtree", "xtpl", "rtpq")
_GRAMMARS = {"xtree": xtree_parser.GRAMMAR, "xtpl": xtpl_parser.GRAMMAR}


def detect_language(text: str) -> str:
    """The first language that reads the text, or else the one that reads furthest."""
    reached = {}
    for language, grammar in _GRAMMARS.items():
        try:
            grammar.parse(text)
        except QuerySyntaxError as error:
            reached[language] = error._at or 0
        else:
            return language
    return max(reached, key=reached.__getitem__)
