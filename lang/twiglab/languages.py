"""The query languages, and how to tell which one a text is in."""

from __future__ import annotations

import re

from twiglab.errors import QuerySyntaxError
from twiglab.xtpl import parser as xtpl_parser
from twiglab.xtree import parser as xtree_parser

LANGUAGES = ("xtree", "xtpl", "rtpq")
_GRAMMARS = {"xtree": xtree_parser.GRAMMAR, "xtpl": xtpl_parser.GRAMMAR}
_MARKS = (
    ("xtree", r"^(query|construct|cache)\b|(->|→)\s*[{$]"),
    ("xtpl", r"^\{|\bwith\s+\$\w+\s*=|\)\s*[*+]\s*(/|$)|^\$\w+\.\$"),
)


def detect_language(text: str) -> str:
    """The first language that reads the text, or else the one that reads furthest."""
    failures = {}
    for language in dict.fromkeys([guess_language(text), *_GRAMMARS]):
        if (failure := _failure(text, language)) is None:
            return language
        failures[language] = failure._at or 0
    return max(failures, key=failures.__getitem__)


def guess_language(text: str) -> str:
    """From telltale marks alone, so that it is quick and works on half a query."""
    bare = re.sub(r"""\(:.*?:\)|"[^"]*"|(?<!\S)#[^\n]*""", " ", text, flags=re.DOTALL).strip()
    return next((language for language, marks in _MARKS if re.search(marks, bare)), "xtree")


def completeness(text: str, language: str | None) -> str:
    """Whether a query is "complete", "incomplete" or "invalid"."""
    failure = _failure(text, language or detect_language(text))
    if failure is None:
        return "complete"
    return "incomplete" if failure._at == len(text.rstrip()) or "never closed" in failure.message else "invalid"


def _failure(text: str, language: str) -> QuerySyntaxError | None:
    try:
        _GRAMMARS["xtpl" if language == "rtpq" else language].parse(text)
    except QuerySyntaxError as error:
        return error
    return None
