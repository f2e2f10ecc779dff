"""Tab after `=`: the document's own values."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from twiglab.nodes.summary import Path
from twiglab.nodes.table import NodeTable
from twiglab_magics.scanner import Scanner

MOST_VALUES = 50
_OPERATOR = re.compile(r"(?:!=|≠|(?<![<>:=!])=)\s*")
_BEGUN = re.compile(r""""(?P<double>(?:[^"\n]|"")*)|'(?P<single>(?:[^'\n]|'')*)|(?P<bare>[\w.-]*)""")


class Comparison(NamedTuple):
    paths: list[Path]  # of its left side
    quote: str  # that the user has opened, if any
    fragment: str  # what is written of the value, after that quote


def open_comparison(before: str, language: str, scan: Callable[[str], Scanner]) -> Comparison | None:
    """The comparison whose right side is being written at the end of this text."""
    for operator in _OPERATOR.finditer(before):
        if not (begun := _BEGUN.fullmatch(before, operator.end())):
            continue
        left = before[: operator.start()].rstrip().removesuffix("/text()")
        scanner = scan(left)
        is_binding = language in ("xtpl", "rtpq") and scanner.frames[-1].opener != "[" and re.search(r"\$\w+$", left)
        # A call's values are not those of its path.
        if scanner.follows_operand and scanner.here and not (scanner.is_in_text or is_binding or left.endswith(")")):
            return Comparison(
                scanner.here, "" if begun["bare"] is not None else begun[0][0], begun[str(begun.lastgroup)]
            )
    return None


def values_for(comparison: Comparison, after: str, language: str, tables: Mapping[Path, NodeTable]) -> dict[str, str]:
    """What completes the fragment to a string, the most frequent first. `tables` is by the root of each summary."""
    from twiglab.nodes.frequent import frequent_values

    quote, is_xquery = comparison.quote or '"', language == "xquery"
    start = comparison.fragment.replace(quote * 2, quote)
    counts = Counter[str]()
    for root, table in tables.items():
        if paths := [path for path in comparison.paths if path.with_text and _root_of(path) is root]:
            typed = start.replace("&amp;", "&") if is_xquery else start
            counts.update(frequent_values(table, paths, typed, MOST_VALUES, trim=not is_xquery))
    opening = "" if comparison.quote else quote
    closing = "" if comparison.quote and after.partition("\n")[0].count(quote) % 2 else quote
    values = [value.replace("&", "&amp;") if is_xquery else value for value, _ in counts.most_common(MOST_VALUES)]
    return {opening + value.replace(quote, quote * 2) + closing: "value" for value in values}


def _root_of(path: Path) -> Path:
    return path if path.parent is None else _root_of(path.parent)
