"""Feeds UTF-8 to lxml in chunks and drops what is finished, so the whole tree never exists."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from lxml import etree

from twiglab.errors import DocumentError
from twiglab.nodekinds import INSTRUCTION, NodeTest
from twiglab.store.builder import TableBuilder
from twiglab.store.complaints import complaint
from twiglab.store.dtd import REFUSED, FindDtd, Gate, file_name
from twiglab.store.places import path_of
from twiglab.store.table import NodeTable

_PROBE_STEP = 512
_HANDLE = b"<?twiglab?>"
# Entities and DTDs are safe only because a Gate answers for every outside resource.
SETTINGS = {
    "encoding": "utf-8",
    "resolve_entities": True,
    "load_dtd": True,
    "attribute_defaults": True,
    "no_network": True,
    "huge_tree": True,
    "collect_ids": False,
}


def parse(chunks: Iterator[bytes], source: str, find_dtd: FindDtd, lines_before: int = 0) -> NodeTable:
    chunks = filter(None, chunks)
    builder, head, is_at_end = TableBuilder(source), [declaration_first(_first_filled(chunks))], False
    head += islice(chunks, 1)
    is_long = len(head) > 1
    parser, gate = _parser(b"".join(head), find_dtd, "start" if is_long else None)
    fed, handle_at = head, None
    try:
        # A growing tree is reached only through an event, and every start event takes the GIL. So the event is
        # an instruction of our own. But lxml 6.0 crashes on instructions in entities, and those need a DTD.
        if is_long and (found := _read_to_root(parser, head, chunks)) is not None and _has_no_dtd(found):
            cut = re.match(rb"(<\?xml\s[^>]*>)?", head[0]).end()  # type: ignore[union-attr]
            fed, handle_at = [head[0][:cut] + _HANDLE + head[0][cut:], *head[1:]], head[0][:cut]
            parser, gate = _parser(b"".join(head), find_dtd, "pi")
        elif is_long:
            parser, gate = _parser(b"".join(head), find_dtd, "start", None if found is None else found.tag)
        first = None
        for chunk in chain(fed, chunks):
            parser.feed(chunk)
            _check_entities(parser)
            if is_long and (first := _first_event(parser, first)) is not None:
                builder.handle = first
                if (root := first.getroottree().getroot()) is not None:
                    builder.drain(root)
        is_at_end = not parser.feed_error_log.filter_from_errors()  # lxml keeps milder errors for the end
        return without_refusals(builder.finish(parser.close()), gate)
    except etree.XMLSyntaxError as error:
        line, column = error.position
        if handle_at is not None and line == handle_at.count(b"\n") + 1:
            column -= len(_HANDLE)
        is_in_dtd = gate.dtd is not None and error.filename == file_name(gate.dtd)
        file = f"{source}: its DTD {gate.dtd}" if is_in_dtd else source
        place = f"{file}, line {max(line, 1) + lines_before * (not is_in_dtd)}, column {max(column, 1)}"
        raise complaint(error.msg, place, head[0], gate, is_at_end) from None


def without_refusals(table: NodeTable, gate: Gate) -> NodeTable:
    """The same table, unless an external entity was left out of it."""
    if (gate.refused or gate.dtd) and len(marks := table.select(NodeTest(INSTRUCTION, REFUSED))):
        raise DocumentError(
            f"{table.sources[0]}: {path_of(table, int(table.parent[marks[0]]))} uses the external entity "
            f"{gate.refused[-1] if gate.refused else gate.dtd}, which is never read. Put its text into the document"
        )
    return table


def declaration_first(head: bytes) -> bytes:
    """Blank lines move to after the declaration, so that later lines keep their numbers."""
    found = re.match(rb"(\s+)(<\?xml\s[^>]*>)", head)
    return found[2] + found[1] + head[found.end() :] if found else head


def _first_filled(chunks: Iterator[bytes]) -> bytes:
    head = b""
    for chunk in chunks:
        if (head := head + chunk).strip():
            break
    return head


def _parser(head: bytes, find_dtd: FindDtd, event: str | None, tag: str | None = None) -> tuple[Any, Gate]:
    parser = etree.XMLPullParser([event], tag=tag, **SETTINGS) if event else etree.XMLParser(**SETTINGS)
    parser.resolvers.add(gate := Gate(head, find_dtd))
    return parser, gate


def _check_entities(parser: Any) -> None:
    """Where a DTD may be incomplete, libxml2 only notes an unknown entity, and drops it."""
    for entry in parser.feed_error_log:
        if entry.message.startswith("Entity '"):
            raise etree.XMLSyntaxError(entry.message, entry.type, entry.line, entry.column, entry.filename)


def _read_to_root(probe: Any, head: list[bytes], chunks: Iterator[bytes]) -> Any:
    """Gives the root or None, and extends `head` to hold its start."""
    for chunk in head:
        for start in range(0, len(chunk), _PROBE_STEP):
            probe.feed(chunk[start : start + _PROBE_STEP])
            if (root := _first_event(probe, None)) is not None:
                return root
        if chunk is head[-1]:
            head.extend(islice(chunks, 1))
    return None


def _has_no_dtd(root: Any) -> bool:
    return root.getroottree().docinfo.internalDTD is None


def _first_event(parser: Any, first: Any) -> Any:
    for _, node in parser.read_events():
        if first is None:
            first = node
    return first
