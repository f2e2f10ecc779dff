"""Whether a text that XTree reads is meant as XTree. Its additions for analysts also read much of XPath."""

from __future__ import annotations

import re
from pathlib import Path

from twiglab.engine.functions import functions_of
from twiglab.engine.functions.declaration import XQUERY, XTPL
from twiglab.errors import QuerySyntaxError, XTreeSyntaxError
from twiglab.languages.syntax.grammar import Grammar
from twiglab.languages.xtree.methods import METHODS
from twiglab.languages.xtree.parser import GRAMMAR
from twiglab.languages.xtree.parts import BINDINGS

_PATHS = Grammar(Path(__file__).with_name("paths.lark"), XTreeSyntaxError, {})
_OWN_FUNCTIONS = METHODS.keys() - {*functions_of(XQUERY), *functions_of(XTPL), "last"}


def is_surely_xtree(text: str) -> bool:
    """XQuery can read `query //a->$x` as a comparison, and `a.date()` as a call, but nobody means that."""
    for part in GRAMMAR.parse(text).iter_subtrees():
        if part.data in (*BINDINGS, "method") or (part.data == "call" and part.children[0] in _OWN_FUNCTIONS):
            return True
    if re.match(r"\s*query\s", text):
        return True
    try:
        _PATHS.parse(text)
    except QuerySyntaxError:
        return False
    return True
