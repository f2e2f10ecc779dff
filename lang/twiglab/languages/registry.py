"""The query languages, and how to tell which one a text is in. Each is imported when it is first used."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from twiglab.errors import QuerySyntaxError

if TYPE_CHECKING:
    from twiglab.languages.syntax.grammar import Grammar
    from twiglab.runtime.static_context import StaticContext

LANGUAGES = ("xtree", "xtpl", "rtpq", "xquery", "xcerpt")
# After a function's name or before an operand, as in count(/a)*2, the sign is arithmetic.
_CLOSURE = r"(/[\w:.-]+|(?<![\w-]))\(/[^()]*\)[*+](?!\s*(?!with\b)([\w$@.']|\((?!\s*/)))"
_MARKS = (
    ("xtree", r"^(query|construct|cache)\b|(->|→)\s*[{$]"),
    ("xquery", r"^((for|let|some|every)\s*\$|(declare|xquery)\s|<|(if|switch|typeswitch)\s*\(|\(#)|\}\s*catch\s+[*\w]"),
    ("xtpl", rf"^\{{|\bwith\s+\$\w+\s*=|{_CLOSURE}|^\$\w+\.\$"),
    ("xcerpt", r"~>|⇝|^desc\s|^(?!(element|attribute|text|comment|document)\s)(\w+:\s*)?[\w.-]*\s*[\[{][^/=(<>]*$"),
    ("xtree", r"/\s*\[|\sselect\s+[$*]"),
    ("xquery", r"\breturn\s|::|^[\w-]+\(|=>\s*[\w:-]+\s*\("),
)


def translator_to(language: str) -> Callable[[str, StaticContext], str]:
    if language == "xquery":
        from twiglab.languages.translate.to_xquery import to_xquery

        return to_xquery
    from twiglab.languages.translate.to_xtpl import to_xtpl

    return to_xtpl


def detect_language(text: str) -> str:
    """The first language that reads the text, or else the one that reads furthest."""
    failures = {}
    for language in dict.fromkeys([guess_language(text), "xtree", "xquery", "xtpl"]):
        if (failure := _failure(text, language)) is None:
            return _xtree_or_xpath(text) if language == "xtree" else language
        failures[language] = failure._at or 0
    return max(failures, key=failures.__getitem__)


def _xtree_or_xpath(text: str) -> str:
    """A path such as `//a[count(b) > 1]` is XTree only if no other language reads it."""
    from twiglab.languages.xtree.recognition import is_surely_xtree

    others = () if is_surely_xtree(text) else ("xquery", "xtpl")
    return next((language for language in others if _failure(text, language) is None), "xtree")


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
        _grammar_of(language).parse(text)
    except QuerySyntaxError as error:
        return error
    return None


def _grammar_of(language: str) -> Grammar:
    match language:
        case "xtree":
            from twiglab.languages.xtree.parser import GRAMMAR
        case "xquery":
            from twiglab.languages.xquery.parser import GRAMMAR
        case "xcerpt":
            from twiglab.languages.xcerpt.parser import GRAMMAR
        case _:
            from twiglab.languages.xtpl.parser import GRAMMAR
    return GRAMMAR
