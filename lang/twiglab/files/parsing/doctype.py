"""Keeps a document's DOCTYPE, which is no node, from reading to saving."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.errors import DocumentError, LimitError, warn
from twiglab.files.parsing.dtd import FindDtd
from twiglab.files.parsing.parse import parse
from twiglab.files.sources.archives import CHUNK_SIZE
from twiglab.nodes.kinds import ATTRIBUTE, NAMESPACE
from twiglab.nodes.table import NodeTable

_REMARK = rb"(?:<!--.*?-->|<\?.*?\?>)"
_LITERAL = rb"""(?:"[^"]*+"|'[^']*+')"""
_PROLOG = re.compile(rb"(?:\s++|%s)*+" % _REMARK, re.DOTALL)
_DOCTYPE = re.compile(
    rb"""<!(?i:DOCTYPE)(?P<head>(?:[^\[>"']++|%s)*+)(?P<subset>\[(?:[^\]"'<]++|%s|%s|<(?!!--|\?))*+\]\s*+)?>"""
    % (_LITERAL, _LITERAL, _REMARK),
    re.DOTALL,
)


class Doctype(NamedTuple):
    head: str  # the root's name and the external DTD's
    subset: str  # with its brackets, or empty
    remarks_before: int  # comments and instructions

    def text(self, first_declarations: str = "") -> bytes:
        subset = f"[{first_declarations}{self.subset[1:] or ']'}" if first_declarations else self.subset
        return f"<!DOCTYPE{self.head}{' ' * bool(subset and not self.subset)}{subset}>\n".encode()


def noting_doctype(chunks: Iterator[bytes], found: list[Doctype]) -> Iterator[bytes]:
    """The same UTF-8. Its DOCTYPE, if it has one, is added to `found`."""
    head, searched = bytearray(), 0
    for chunk in chunks:
        head += chunk
        if len(head) > 2 * searched:  # so that a long prolog takes linear time
            searched = len(head)
            if _search(head, found):
                del head
                yield chunk
                yield from chunks
                return
        yield chunk
    _search(head, found)


def with_doctype(
    body: memoryview, table: NodeTable, doctype: Doctype, name: str, find_dtd: FindDtd
) -> list[bytes | memoryview]:
    """The pieces of a file that loads as `table`, whose XML is `body`. `find_dtd` looks beside that file."""
    from twiglab.files.parsing.gate import Gate  # which imports lxml

    cut = 0
    for _ in range(doctype.remarks_before):
        cut = remark.end() if (remark := re.compile(_REMARK, re.DOTALL).match(body, cut)) else cut

    def attributes_after(text: bytes) -> Counter[tuple[str, str]]:
        chunks = (bytes(body[start : start + CHUNK_SIZE]) for start in range(0, len(body), CHUNK_SIZE))
        return _attribute_sizes(parse(chain([text], chunks), name, find_dtd))

    text = doctype.text()
    try:
        parse(iter([text + b"<root/>"]), "the DOCTYPE", find_dtd)
        may_add = b"ATTLIST" in text or b"%" in text or Gate(text, find_dtd).content()
        loaded = attributes_after(text) if may_add else None
    except (DocumentError, LimitError) as error:
        warn(f"{name} is saved without its DOCTYPE, with which it would not load: {error.message.split('. ')[0]}")
        return [body]
    if loaded is not None and loaded != _attribute_sizes(table):
        # The DTD would bring back a deleted attribute, or trim a new value. An attribute's first declaration binds.
        wanted = attributes_after(b"")
        differing = sorted((loaded - wanted) + (wanted - loaded))
        text = doctype.text("".join(f"\n<!ATTLIST {owner} {key} CDATA #IMPLIED>" for owner, key in differing))
    return [body[:cut], b"\n" * bool(cut), text, body[cut:]]


def _search(head: bytearray, found: list[Doctype]) -> bool:
    """Whether `head` is long enough to tell."""
    start = _PROLOG.match(head).end()  # type: ignore[union-attr]
    if doctype := _DOCTYPE.match(head, start):
        remarks = re.findall(_REMARK, bytes(head[:start]), re.DOTALL)
        count = sum(not re.match(rb"<\?xml\s", remark) for remark in remarks)
        name, subset = (re.sub("\r\n?", "\n", part.decode(errors="replace")) for part in doctype.groups(b""))
        found.append(Doctype(name, subset, count))
        return True
    return len(head) > start + 1 and not head.startswith((b"<!", b"<?"), start)


def _attribute_sizes(table: NodeTable) -> Counter[tuple[str, str]]:
    """By the names of element and attribute: how many there are, plus their bytes."""
    rows = np.flatnonzero(table.kind >= ATTRIBUTE)
    owners, keys = table.name[table.parent[rows]], table.name[rows]
    codes, firsts = arrays.dense_codes(arrays.pair_keys(owners, keys))
    totals = np.bincount(codes, strings.byte_lengths(table.value)[rows] + 1)
    sizes = Counter[tuple[str, str]]()
    for first, total in zip(firsts, totals, strict=True):
        key = table.names[keys[first]]
        written = f"xmlns:{key.local}".rstrip(":") if key.kind == NAMESPACE else key.qualified
        sizes[table.names[owners[first]].qualified, written] += int(total)
    return sizes
