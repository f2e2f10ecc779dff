"""Takes the broken parts out of a DOCTYPE. libxml2 gives up on the whole document at the first."""

from __future__ import annotations

import re

from lxml import etree

from twiglab.files.parsing.dtd import FindDtd
from twiglab.files.parsing.gate import gated_parser
from twiglab.files.parsing.prolog import NAME, QUOTED, REMARK, REMARKS, prolog_of

_START = re.compile(rb"%b(?P<start>(?i:<!DOCTYPE)\s*(?P<name>%b)?)" % (REMARKS, NAME), re.DOTALL)
_EXTERNAL = re.compile(rb"\s+(?:SYSTEM|PUBLIC\s+(?:%b))\s+(?:%b)" % (QUOTED, QUOTED))
_PIECE = re.compile(
    rb"""%b|(?P<declaration><![A-Z]+\s(?:[^<>"']++|%b)*+>)|(?P<closed>\]\s*>%b)?(?P<tag><(?P<name>%b))"""
    % (REMARK, QUOTED, REMARKS, NAME),
    re.DOTALL,
)
# An entity's text is mended later, with the document's.
_REFERENCES = re.compile(rb"&#?\w*;?")


def with_readable_dtd(data: bytes, find_dtd: FindDtd) -> tuple[bytes, list[str]]:
    """The document with only the declarations that can be read, each on its old line, and what was skipped."""
    doctype, prolog = _START.match(data), prolog_of(data)
    if doctype is None or (prolog["root"] and _is_readable(prolog["doctype"] or b"<", find_dtd)):
        return data, []
    declarations, root = _declarations(data, doctype)
    if root is None:
        return data, []
    start = doctype.start("start")
    external = _EXTERNAL.match(data, doctype.end(), root)
    is_kept = external and _is_readable(b"<!DOCTYPE r%b>" % external[0], find_dtd)
    pieces, done = [data[:start], b"<!DOCTYPE ", doctype["name"] or b"r"], start
    if external and is_kept:
        pieces.append(external[0].replace(b"\n", b" "))
    pieces.append(b" [")
    for declaration in declarations:
        if declaration.end() <= root:
            pieces += [b"\n" * data.count(b"\n", done, declaration.start()), declaration[0]]
            done = declaration.end()
    pieces += [b"\n" * data.count(b"\n", done, root), b"]>", data[root:]]
    line = data.count(b"\n", 0, start) + 1
    return b"".join(pieces), [f"line {line}: skipped what is broken in the DTD"]


def _declarations(data: bytes, doctype: re.Match[bytes]) -> tuple[list[re.Match[bytes]], int | None]:
    """Those that are sound, and where the root starts. A tag may also be part of a broken entity."""
    sound: list[re.Match[bytes]] = []
    first_tag, place = None, doctype.end()
    while piece := _PIECE.search(data, place):
        place = piece.end()
        if piece["tag"]:
            if piece["closed"] or piece["name"] == doctype["name"]:
                return sound, piece.start("tag")
            first_tag = first_tag or piece.start("tag")
        elif piece["declaration"]:
            if _is_readable(b"<!DOCTYPE r [%b]>" % piece[0], lambda name: None):
                sound.append(piece)
            else:
                place = piece.start() + 1  # a quote that is not closed may have swallowed the root
    return sound, first_tag


def _is_readable(doctype: bytes, find_dtd: FindDtd) -> bool:
    parser = gated_parser(doctype, find_dtd, recover=True)[0]
    try:
        root = etree.fromstring(_REFERENCES.sub(b"_", doctype) + b"<_/>", parser)
    except etree.XMLSyntaxError:
        return False
    return root is not None and not parser.error_log.filter_from_fatals()
