"""From UTF-8 to a node table by the native scanner, which gives the table that lxml would, or gives up."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from twiglab.files.parsing.dtd import FindDtd
from twiglab.files.parsing.prolog import declaration_first, prolog_of, read_prolog
from twiglab.files.parsing.scanning import compiled
from twiglab.files.parsing.scanning.compiled import GivenUp
from twiglab.files.parsing.scanning.names import with_namespaces
from twiglab.files.parsing.scanning.slicing import written_table
from twiglab.nodes.table import NodeTable

DECLARATION = re.compile(
    rb"""[ \t\r\n]*+<\?xml [ \t\r\n]++ version [ \t\r\n]*+=[ \t\r\n]*+ (["'])1\.[01]\1
    (?:[ \t\r\n]++ encoding [ \t\r\n]*+=[ \t\r\n]*+ (["'])[A-Za-z][\w.-]{0,40}\2)?
    (?:[ \t\r\n]++ standalone [ \t\r\n]*+=[ \t\r\n]*+ (["'])(?:yes|no)\3)?
    [ \t\r\n]*+\?>""",
    re.VERBOSE,
)


def scan(chunks: Iterator[bytes], source: str, find_dtd: FindDtd, expected_size: int = 0) -> NodeTable | None:
    """None if the scanner gives up. The chunks may have any line ends, and need not be valid UTF-8."""
    prolog = read_prolog(filter(None, chunks))
    head, start = prolog.string, declared.end() if (declared := DECLARATION.match(prolog.string)) else 0
    try:
        if not prolog["root"]:
            return None
        if prolog["doctype"]:
            body = [head[start : prolog.start("doctype")], head[prolog.end("doctype") :]]
            table = _under_dtd(chain(body, chunks), head[: prolog.end("doctype")], find_dtd, expected_size)
        else:
            table = written_table(chain([head[start:]], chunks), compiled.scanner.Entities({}), expected_size)
        return with_namespaces(table, source)
    except GivenUp:
        return None


def scan_serialised(xml: bytes, source: str) -> NodeTable | None:
    """Of what lxml wrote, which has no prolog. It may come from HTML, and so have prefixes that are not declared."""
    try:
        return with_namespaces(written_table([xml], compiled.scanner.Entities({}), len(xml)), source, True)
    except GivenUp:
        return None


def _under_dtd(body: Iterator[bytes], prolog: bytes, find_dtd: FindDtd, expected_size: int) -> NodeTable:
    # Most files have no DTD, and do not wait for lxml to be imported.
    from twiglab.files.parsing.scanning.declarations import Declarations, entities_of

    prolog = declaration_first(prolog.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    declarations = Declarations.of(prolog, prolog_of(prolog)["doctype"], find_dtd)
    entities, has_markup = entities_of(declarations)
    table = written_table(body, entities, expected_size)
    if not declarations.may_list_attributes:
        return table
    from twiglab.files.parsing.scanning.attribute_lists import with_attribute_lists

    return with_attribute_lists(table, declarations, has_markup)
