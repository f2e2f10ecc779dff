"""Reads a file that holds several documents, one after another."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from twiglab.store.table import NodeTable

_MARKUP = re.compile(
    rb"""<!\[CDATA\[.*?\]\]>|<!--.*?-->|<\?.*?\?>
      | <!DOCTYPE(?:[^\[>"']|"[^"]*"|'[^']*'|\[(?:<!--.*?-->|[^\]"']|"[^"]*"|'[^']*')*+\])*+>
      | (?P<end></[^>]*>) | (?P<start><(?:[^<>"']++|"[^"]*"|'[^']*')*+>)""",
    re.DOTALL | re.VERBOSE,
)
_REMARKS = re.compile(rb"(?:\s|<!--.*?-->|<\?(?!xml\s).*?\?>)*+\Z", re.DOTALL)


def read_each(data: bytes, read: Callable[[bytes, int], NodeTable]) -> list[NodeTable]:
    """`read` gets a document and the number of lines before it."""
    cuts, tables, lines = [0, *_ends(data), len(data)], [], 0
    for start, stop in itertools.pairwise(cuts):
        tables.append(read(data[start:stop].replace(b"\xef\xbb\xbf<", b"<", 1), lines))
        lines += data.count(b"\n", start, stop)
    return tables


def _ends(data: bytes) -> Iterator[int]:
    """Of each root element but the last."""
    depth = 0
    for markup in _MARKUP.finditer(data):
        if markup.lastgroup:
            depth += -1 if markup.lastgroup == "end" else not markup[0].endswith(b"/>")
            if depth == 0 and not _REMARKS.match(data, markup.end()):
                yield markup.end()
