"""The elements that analyze-string() gives. Arrow cannot tell where groups match, so this goes by distinct value."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from twiglab.columns.strings import Strings
from twiglab.engine.functions.regex_xpath import XPathRegex
from twiglab.engine.items.columns import Nodes, roots_of
from twiglab.engine.scope import Scope
from twiglab.nodes.table import NodeTable

_ROOT = '<analyze-string-result xmlns="http://www.w3.org/2005/xpath-functions">{}</analyze-string-result>'
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;", " ": "&#32;"}
)


def analysed(scope: Scope, values: Strings, regex: XPathRegex) -> Nodes:
    """An element without a parent for each value."""
    inner: dict[int, list[int]] = {}
    for group, parent in regex.syntax.parents.items():
        inner.setdefault(parent, []).append(group)
    written = regex.backtracker.describe(values, partial(_result, inner))
    table = scope.run.parse_texts(written, lambda number: "the text of analyze-string()")
    rows = np.flatnonzero(table.depth > 0)
    return roots_of(NodeTable(table.names, table.name[rows], table.depth[rows] - 1, table.value.take(rows)))


def _result(inner: dict[int, list[int]], text: str, matches: Iterator[Any]) -> str:
    def between(start: int, end: int) -> str:
        return f"<non-match>{text[start:end].translate(_ESCAPES)}</non-match>" * (start < end)

    parts, at = [], 0
    for match in matches:
        parts += [between(at, match.start()), f"<match>{_content(inner, match, 0)}</match>"]
        at = match.end()
    return _ROOT.format("".join(parts) + between(at, len(text)))


def _content(inner: dict[int, list[int]], match: Any, group: int) -> str:
    """A group inside a repeat may have last matched in an earlier round, outside its parent. It is left out."""
    parts, (at, end) = [], match.span(group)
    for child in sorted(inner.get(group, ()), key=match.span):
        if at <= match.start(child) and match.end(child) <= end:
            parts.append(match.string[at : match.start(child)].translate(_ESCAPES))
            parts.append(f'<group nr="{child}">{_content(inner, match, child)}</group>')
            at = match.end(child)
    return "".join(parts) + str(match.string[at:end].translate(_ESCAPES))
