"""Names the construct at which the parser stopped, if it is one that Twiglab leaves out."""

from __future__ import annotations

import re

from twiglab.errors import QueryError, XQuerySyntaxError
from twiglab.languages.xquery.comments import end_of_comment

_MAP = "a map or an array"
_FUNCTION = "a function as a value"
# The parser must have stopped inside the match, or inside its group `at`.
_UNSUPPORTED = [
    (r"\bimport\s+schema", "a schema import", "XQST0009"),
    (r"\bimport\s+module|\bmodule\s+namespace", "a module", "XQST0016"),
    (r"\bvalidate\s*(lax|strict|type\s+\S+)?\s*\{", "validate", "XQST0075"),
    (r"\bdeclare\s+context\s+item", "this declaration", "XPST0003"),
    (r"\bdeclare\s+function[^;{]*(?P<at>external)", "a function from outside the query", "XPST0017"),
    (r"\b(map|array)\s*\{|\b(map|array)\s*\([^)]*\)", _MAP, "XPST0003"),
    (r"(^|[(,={;[>]|\b(return|in|then|else)\b)\s*(?P<at>\[)", _MAP, "XPST0003"),
    (r"\bfunction\s*\([^{;]*\{?|[\w:.-]+\s*#\s*[0-9]+", _FUNCTION, "XPST0003"),
    (r"(?P<at>%)[^\W\d][^;]*?\b(function|variable)\b", "an annotation", "XPST0003"),
    (r"[(,]\s*(?P<at>\?)\s*[,)]", "partial application of a function", "XPST0003"),
    (r"(?<!<)(?P<at>\?)([\w*(]|\s+[0-9*(])", "a lookup in a map or an array", "XPST0003"),
    (r"(\$[\w:.-]+\s*|[)\].])(?P<at>\()(?![:#])|=>\s*[$(]", "a dynamic function call", "XPST0003"),
    (r"\bfor\s+(tumbling|sliding)\s+window", "a window clause", "XPST0003"),
    (r"``\[", "a string constructor", "XPST0003"),
    (r"\bnamespace-node\s*\(", "a namespace node", "XPST0003"),
    (r"\bnamespace\s*::", "the namespace axis", "XPST0010"),
    (r"\bnamespace(\s+[\w.-]+)?\s*\{", "a namespace constructor", "XPST0003"),
    (r"\b(insert|delete|replace|rename)\s+(nodes?|value)\b", "the Update Facility (XTree has updates)", "XPST0003"),
]


def refusal(text: str, error: XQuerySyntaxError) -> QueryError | None:
    at = error._at or 0
    if text.startswith("(:", at) and end_of_comment(text, at):
        return XQuerySyntaxError("a comment cannot stand inside a tag", at, "XPST0003")
    for pattern, construct, code in _UNSUPPORTED:
        for found in re.finditer(pattern, text):
            start, end = found.span("at" if found.groupdict().get("at") else 0)
            if start <= at < end:
                shown = " ".join(text[start : found.end()].split())
                return QueryError(f"{construct} is not supported: {shown}", start, code)
    if glued := re.compile(r"([0-9]+\.?[0-9]*)(div|idiv|mod|to|eq|ne|lt|le|gt|ge|and|or)\b").match(text, at):
        return XQuerySyntaxError(f"expected a space between {glued[1]} and {glued[2]}", glued.end(1), "XPST0003")
    return None
