"""From XQuery text to the parser's tree."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from twiglab.errors import XQuerySyntaxError
from twiglab.languages.xquery.comments import CommentedGrammar
from twiglab.languages.xquery.forbidden import CHECKED, check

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
_OPERATORS += ["INSTANCE_OF", "TREAT_AS", "CASTABLE_AS", "CAST_AS", "_ARROW"]
_STARTERS = [
    "AXIS",
    "KIND",
    "WILDCARD",
    "NAMED_CONSTRUCTOR",
    "LEAF_CONSTRUCTOR",
    "QUANTIFIER",
    "_IF",
    "_TYPESWITCH",
    "_SWITCH",
    "_TRY",
    "_ORDERED",
    "PRAGMA",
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
    "_XQUERY",
    "_DECLARE_NAMESPACE",
    "DECLARE_DEFAULT",
    "SETTING",
    "URI_SETTING",
    "_DECIMAL_FORMAT",
    "_DEFAULT_DECIMAL_FORMAT",
    "_DECLARE_OPTION",
    "_DECLARE_VARIABLE",
    "_DECLARE_FUNCTION",
]

GRAMMAR = CommentedGrammar(
    Path(__file__).with_name("xquery.lark"),
    XQuerySyntaxError,
    {
        **dict.fromkeys(_OPERATORS, "an operator"),
        **dict.fromkeys(_STARTERS + _PROLOG),
        **dict.fromkeys(["TEXT", "QUOTED", "APOSTROPHED"], "text"),
        "ATTRIBUTE_NAME": "a name",
        "START_TAG": "a start tag",
        "END_TAG": "an end tag",
        "_ORDER_BY": "'order by'",
        "_GROUP_BY": "'group by'",
    },
    code="XPST0003",
)


def parse(text: str) -> Any:
    try:
        tree = GRAMMAR.parse(text)
    except XQuerySyntaxError as error:
        from twiglab.languages.xquery.refusals import refusal

        raise refusal(text, error) or error from None
    for part in tree.iter_subtrees():
        if part.data in CHECKED:
            check(part, tree, text)
        elif part.data == "arrow":  # only another spelling of a call
            operand, name, *arguments = part.children
            part.data, part.children = "call", [name, operand, *arguments]
        elif part.data == "default_decimal_format":
            part.data, part.children = "decimal_format", [None, *part.children]
    return tree
