"""Checks the names that the scanner read, once each, and puts them into their namespaces."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from twiglab.columns import strings
from twiglab.files.parsing.prolog import REFUSED
from twiglab.files.parsing.scanning import compiled
from twiglab.files.parsing.scanning.compiled import GivenUp
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, INSTRUCTION, NAMESPACE, XMLNS_NAMESPACE, Name, NodeTest
from twiglab.nodes.table import NodeTable

_NO_PREFIX, _UNBOUND = 0, -1  # as in native/namespaces.h
_FIRST_PREFIXES = {None: _NO_PREFIX, "": 1, "xml": 2}
_REMEMBERED = 4096  # names, which the files of a glob share
_PLAIN_URI = re.compile(r"(?:https?://[\w.-]+(?=/|\Z)|[a-zA-Z]+:\w)[\w./:-]*(?:#[\w.-]*)?", re.ASCII)


def with_namespaces(table: NodeTable, source: str, keeps_unbound: bool = False) -> NodeTable:
    """Takes over a table of written names. `keeps_unbound` leaves an undeclared prefix in its name's local part."""
    parts = [_split(name) for name in table.names]
    if not any(name.prefix or name.kind == NAMESPACE for name in parts):
        return _named(table, parts, source)
    prefixes = dict(_FIRST_PREFIXES)
    written = np.array([(name.kind, prefixes.setdefault(_prefix(name), len(prefixes))) for name in parts], np.int32)
    data = np.frombuffer(table.value.buffers()[2] or b"", np.uint8)
    bound = compiled.scanner.bind(
        table.name, table.depth, strings.byte_offsets(table.value), data, written, len(prefixes)
    )
    if bound is None:
        raise GivenUp
    pairs, uris = bound
    _check_uris(uris[2:])
    if not keeps_unbound and any(uri == _UNBOUND for _, uri in pairs):
        raise GivenUp
    names = [table.names[number] if uri == _UNBOUND else _bound(parts[number], uris[uri]) for number, uri in pairs]
    table = _named(table, names, source)
    _check_repeats(table)
    return table


def _named(written: NodeTable, names: list[Name], source: str) -> NodeTable:
    table = NodeTable(names, written.name, written.depth, written.value, [source])
    table.roots = np.zeros(1, np.int64)  # which saves a pass over the depths
    return table


@lru_cache(maxsize=_REMEMBERED)
def _split(written: Name) -> Name:
    kind, text = written.kind, written.local
    if not text:
        return written
    prefix, colon, local = text.rpartition(":")
    if not _is_ncname(local) or (colon and not _is_ncname(prefix)):
        raise GivenUp
    if kind == INSTRUCTION and (colon or text.lower() in ("xml", REFUSED)):
        raise GivenUp
    if kind == NAMESPACE:
        if text == "xmlns:xmlns":
            raise GivenUp
        return Name(kind, local if colon else "")
    return Name(kind, local, "", prefix) if colon else written


@lru_cache(maxsize=_REMEMBERED)
def _bound(name: Name, uri: str) -> Name:
    return Name(name.kind, name.local, uri, name.prefix)


def _is_ncname(text: str) -> bool:
    """Of text that has only the ASCII characters that the scanner allows in a name."""
    if text.isascii():
        return (text[:1].isalpha() or text[:1] == "_") and ":" not in text
    import pyarrow.compute as pc

    return bool(pc.match_substring_regex(strings.scalar(text), f"^{strings.NCNAME}$").as_py())


def _prefix(name: Name) -> str | None:
    """The one that it is looked up by, or that it declares."""
    if name.kind == NAMESPACE:
        return name.local
    return name.prefix if name.kind == ELEMENT else name.prefix or None


def _check_uris(uris: Sequence[str]) -> None:
    if XMLNS_NAMESPACE in uris:
        raise GivenUp
    odd = tuple(uri for uri in uris if not _PLAIN_URI.fullmatch(uri))
    if odd and not _lxml_accepts(odd):
        raise GivenUp


@lru_cache(maxsize=64)
def _lxml_accepts(uris: tuple[str, ...]) -> bool:
    from lxml import etree

    escaped = ("".join(f"&#{ord(character)};" for character in uri) for uri in uris)
    parser = etree.XMLParser()
    try:
        etree.fromstring("<_>" + "".join(f'<_ xmlns:p="{uri}"/>' for uri in escaped) + "</_>", parser)
    except etree.XMLSyntaxError:
        return False
    return not parser.error_log.filter_from_errors()


def _check_repeats(table: NodeTable) -> None:
    """Two prefixes for one namespace can hide that an attribute is there twice."""
    spellings = Counter((name.local, name.uri) for name in table.names if name.kind == ATTRIBUTE and name.uri)
    if max(spellings.values(), default=0) > 1:
        from twiglab.nodes.forest import attribute_repeats

        attributes = table.select(NodeTest(ATTRIBUTE))
        if attribute_repeats(table, attributes, table.parent[attributes]).any():
            raise GivenUp
