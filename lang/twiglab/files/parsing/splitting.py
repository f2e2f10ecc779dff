"""Reads a file that holds several documents, one after another."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from twiglab.files.parsing.prolog import DOCTYPE, QUOTED, REMARK
from twiglab.nodes.table import NodeTable

_MARKUP = re.compile(
    rb"""<!\[CDATA\[.*?\]\]>|%b|%b|(?P<end></[^>]*>)|(?P<start><(?:[^<>"']++|%b)*+>)""" % (REMARK, DOCTYPE, QUOTED),
    re.DOTALL,
)
_REMARKS = re.compile(rb"(?:\s|<!--.*?-->|<\?(?!xml\s).*?\?>)*+\Z", re.DOTALL)


def read_each(data: bytes, read: Callable[[bytes, int], NodeTable]) -> list[NodeTable]:
    """`read` gets a document and the number of lines before it."""
    cuts, tables, lines = [0, *root_ends(data), len(data)], [], 0
    for start, stop in itertools.pairwise(cuts):
        tables.append(read(data[start:stop].replace(b"\xef\xbb\xbf<", b"<", 1), lines))
        lines += data.count(b"\n", start, stop)
    return tables


def root_ends(data: bytes) -> Iterator[int]:
    """Of each root element that is followed by more than comments and instructions."""
    depth = 0
    for markup in _MARKUP.finditer(data):
        if markup.lastgroup:
            depth += -1 if markup.lastgroup == "end" else not markup[0].endswith(b"/>")
            if depth == 0 and not _REMARKS.match(data, markup.end()):
                yield markup.end()
