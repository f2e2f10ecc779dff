"""From XQuery text to the parser's tree."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from twiglab.errors import QueryError, XQuerySyntaxError
from twiglab.languages.syntax.grammar import Grammar

_OPERATORS = [
    "OR",
    "AND",
    "TO",
    "DIVIDE",
    "UNION",
    "INTERSECT",
    "COMPARE_WORD",
    "CONCATENATE",
    "BANG",
    "PLUS",
    "MINUS",
    "STAR",
]
_OPERATORS += ["INSTANCE_OF", "TREAT_AS", "CASTABLE_AS", "CAST_AS"]
_STARTERS = [
    "AXIS",
    "KIND",
    "WILDCARD",
    "NAMED_CONSTRUCTOR",
    "LEAF_CONSTRUCTOR",
    "QUANTIFIER",
    "_IF",
    "_TYPESWITCH",
    "_ORDERED",
]
_STARTERS += [
    "AT",
    "UP",
    "DOT",
    "SLASHES",
    "XML_COMMENT",
    "XML_INSTRUCTION",
    "CDATA",
    "_COUNT",
    "_COLLATION",
    "ALLOWING_EMPTY",
]
_PROLOG = [
    "_VERSION",
    "_DECLARE_NAMESPACE",
    "DECLARE_DEFAULT",
    "SETTING",
    "_DECLARE_OPTION",
    "_DECLARE_VARIABLE",
    "_DECLARE_FUNCTION",
]

GRAMMAR = Grammar(
    Path(__file__).with_name("xquery.lark"),
    XQuerySyntaxError,
    {
        **dict.fromkeys(_OPERATORS, "an operator"),
        **dict.fromkeys(_STARTERS + _PROLOG),
        **dict.fromkeys(["TEXT", "QUOTED", "APOSTROPHED"], "text"),
        "START_TAG": "a start tag",
        "END_TAG": "an end tag",
        "_ORDER_BY": "'order by'",
        "_GROUP_BY": "'group by'",
    },
    code="XPST0003",
)
_UNSUPPORTED = {
    r"import\s+schema": ("a schema import", "XQST0009"),
    r"import\s+module|module\s+namespace": ("a module", "XQST0016"),
    r"validate\s*(lax|strict)?\s*\{": ("validate", "XQST0075"),
    r"declare\s+(base-uri|default\s+collation|copy-namespaces|context\s+item|decimal-format)": (
        "this declaration",
        "XPST0003",
    ),
    r"\b(map|array)\s*\{": ("a map or an array", "XPST0003"),
    r"\bfunction\s*\(|#[0-9]": ("a function as a value", "XPST0003"),
    r"\bswitch\s*\(": ("switch", "XPST0003"),
    r"\btry\s*\{": ("try/catch", "XPST0003"),
    r"(tumbling|sliding)\s+window": ("a window clause", "XPST0003"),
    r"=>": ("the arrow operator", "XPST0003"),
    r"\bnamespace\s*::": ("the namespace axis", "XPST0010"),
    r"\b(insert|delete|replace|rename)\s+(nodes?|value)\b": ("the Update Facility (XTree has updates)", "XPST0003"),
}


def parse(text: str) -> Any:
    try:
        return GRAMMAR.parse(text)
    except XQuerySyntaxError as error:
        at = error._at or 0
        for pattern, (construct, code) in _UNSUPPORTED.items():
            for found in re.finditer(pattern, text):
                if found.start() <= at and not re.search(r"[;\n]", text[found.end() : at]):
                    raise QueryError(
                        f"{construct} is not supported: {' '.join(found[0].split())}", found.start(), code
                    ) from None
        raise
