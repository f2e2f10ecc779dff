"""Feeds UTF-8 to lxml in chunks and drops what is finished, so the whole tree never exists."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from lxml import etree

from twiglab.errors import DocumentError, LimitError
from twiglab.files.parsing.attribute_defaults import Padding, default_costs
from twiglab.files.parsing.builder import TableBuilder
from twiglab.files.parsing.complaints import MULTIPLE, RECOVER, complaint
from twiglab.files.parsing.dtd import FindDtd, file_name
from twiglab.files.parsing.gate import Gate, gated_parser
from twiglab.files.parsing.prolog import QUOTED, REFUSED, declaration_first, read_prolog
from twiglab.files.parsing.rebinding import bind_names, unbound
from twiglab.nodes.forest import attribute_repeats
from twiglab.nodes.kinds import ATTRIBUTE, INSTRUCTION, NodeTest
from twiglab.nodes.places import path_of
from twiglab.nodes.table import NodeTable

_END = "twiglab-end"
_ENTITY_TEXT = re.compile(rb"""<!ENTITY\s[^"'>]*+(?=(%b))""" % QUOTED)
_HANDLE = b"<?twiglab?>"


def read(chunks: Iterator[bytes], source: str, find_dtd: FindDtd, lines_before: int) -> NodeTable:
    table = _parse(chunks, source, find_dtd, lines_before, builds=True)
    assert table is not None
    return table


def check(chunks: Iterator[bytes], source: str, find_dtd: FindDtd, lines_before: int) -> None:
    """Raises the faults that lxml finds. A few more show only in the table."""
    _parse(chunks, source, find_dtd, lines_before, builds=False)


def _parse(
    chunks: Iterator[bytes], source: str, find_dtd: FindDtd, lines_before: int, builds: bool
) -> NodeTable | None:
    chunks = filter(None, chunks)
    prolog = read_prolog(chunks)
    following = list(islice(chunks, 1))
    if not following:  # finding the defaults reads the DTD again, which would slow a glob of small files
        with contextlib.suppress(LimitError):
            return _feed(prolog, None, source, find_dtd, lines_before, builds, pads=False)
    rest = chain(following, chunks) if following else None
    return _feed(prolog, rest, source, find_dtd, lines_before, builds, pads=True)


def _feed(
    prolog: re.Match[bytes],
    rest: Iterator[bytes] | None,
    source: str,
    find_dtd: FindDtd,
    lines_before: int,
    builds: bool,
    pads: bool,
) -> NodeTable | None:
    head = declaration_first(prolog.string)
    doctype = prolog["doctype"] or b""
    declarations = doctype + (Gate(doctype, find_dtd).content() or b"")
    padding = padding_for(head[: prolog.end()], declarations, find_dtd) if pads else Padding({})
    # A prefix in an entity is a fault to libxml2. So it is told to go on after any, and we stop at the others.
    binds_later = _has_markup_in_entities(declarations)
    # A growing tree is reached only through an event, and every start event takes the GIL. So the event is
    # an instruction of our own. But lxml 6.0 crashes on instructions in entities, and those need a DTD.
    fed, event, tag, handle_line = head, None, None, None
    if rest and prolog["root"] and not prolog["doctype"]:
        cut = re.match(rb"(<\?xml\s[^>]*>)?", head).end()  # type: ignore[union-attr]
        fed, event, handle_line = head[:cut] + _HANDLE + head[cut:], "pi", head.count(b"\n", 0, cut) + 1
    elif rest and prolog["root"]:
        event, tag = "start", "{*}" + prolog["root"].rpartition(b":")[2].decode(errors="replace")
    parser, gate = gated_parser(doctype if prolog["root"] else head, find_dtd, binds_later, event, tag)
    builder, first, is_at_end = TableBuilder(source), None, False
    try:
        for chunk in padding.added_to(chain([fed], rest or ()), prolog.end()):
            parser.feed(chunk)
            _check_log(parser, binds_later)
            if event and (first := _first_event(parser, first)) is not None:
                builder.handle = first
                if (root := first.getroottree().getroot()) is not None:
                    (builder.drain if builds else _drop_finished)(root)
        is_at_end = binds_later or not parser.feed_error_log.filter_from_errors()  # lxml keeps milder ones for the end
        if binds_later:
            parser.feed(f"<!--{_END}-->".encode())
        root = parser.close()
        _check_log(parser, binds_later)
        if not builds:
            return None
        table = without_refusals(builder.finish(root), gate)
        return _bound(_without_end(table)) if binds_later else table
    except etree.XMLSyntaxError as error:
        line, column = error.position
        column -= padding.by_line[line] + len(_HANDLE) * (line == handle_line)
        is_in_dtd = gate.dtd is not None and error.filename == file_name(gate.dtd)
        file = f"{source}: its DTD {gate.dtd}" if is_in_dtd else source
        place = f"{file}, line {max(line, 1) + lines_before * (not is_in_dtd)}, column {max(column, 1)}"
        raise complaint(error.msg, place, head, gate, is_at_end) from None


def _drop_finished(element: Any) -> None:
    while len(element):
        del element[:-1]
        element = element[0]


def without_refusals(table: NodeTable, gate: Gate) -> NodeTable:
    """The same table, unless an external entity was left out of it."""
    if (gate.refused or gate.dtd) and len(marks := table.select(NodeTest(INSTRUCTION, REFUSED))):
        raise DocumentError(
            f"{table.sources[0]}: {path_of(table, int(table.parent[marks[0]]))} uses the external entity "
            f"{gate.refused[-1] if gate.refused else gate.dtd}, which is never read. Put its text into the document"
        )
    return table


def padding_for(prolog: bytes, declarations: bytes, find_dtd: FindDtd) -> Padding:
    if b"<!ATTLIST" not in declarations:
        return Padding({})
    return Padding(default_costs(prolog, declarations, gated_parser(prolog, find_dtd, recover=True)[0]))


def _has_markup_in_entities(declarations: bytes) -> bool:
    return any(re.search(rb"<|#0*60;|#x0*3[cC];", text) for text in _ENTITY_TEXT.findall(declarations))


def _check_log(parser: Any, binds_later: bool) -> None:
    """Where a DTD may be incomplete, libxml2 only notes an unknown entity, and drops it."""
    log = parser.feed_error_log
    faults = [entry for entry in log if entry.message.startswith("Entity '")]
    if binds_later:
        faults += [entry for entry in log.filter_from_errors() if entry.type_name != "NS_ERR_UNDEFINED_NAMESPACE"]
    for entry in faults:
        raise etree.XMLSyntaxError(entry.message, entry.type, entry.line, entry.column, entry.filename)


def _without_end(table: NodeTable) -> NodeTable:
    """After a fault, libxml2 stops in silence at what follows the root. So a comment of our own must come through."""
    if table.depth[-1] != 1 or table.value[-1].as_py() != _END:
        raise DocumentError(f"{table.sources[0]}: there is more after the root element. {MULTIPLE}")
    return NodeTable(table.names, table.name[:-1], table.depth[:-1], table.value[:-1], table.sources)


def _bound(table: NodeTable) -> NodeTable:
    table = bind_names(table)
    attributes = table.select(NodeTest(ATTRIBUTE))
    faults = {
        "has a prefix that is not declared": unbound(table),
        "is a repeated attribute": attributes[attribute_repeats(table, attributes, table.parent[attributes]) > 0],
    }
    for fault, rows in faults.items():
        if len(rows):
            raise DocumentError(f"{table.sources[0]}: {path_of(table, int(rows[0]))} {fault}. {RECOVER}")
    return table


def _first_event(parser: Any, first: Any) -> Any:
    for _, node in parser.read_events():
        if first is None:
            first = node
    return first
