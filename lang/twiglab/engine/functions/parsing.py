"""XQuery's parse-xml() and parse-xml-fragment(), which are stricter than XTree's method."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Mask
from twiglab.columns.strings import Strings
from twiglab.engine.functions.arguments import text_argument
from twiglab.engine.items.columns import Lists, roots_of
from twiglab.engine.scope import Scope
from twiglab.errors import DocumentError, QueryError, shorten
from twiglab.nodes.kinds import ELEMENT, TEXT
from twiglab.nodes.table import NodeTable


def _setting(name: str, value: str) -> str:
    return rf"""(\s+{name}\s*=\s*("({value})"|'({value})'))"""


_VERSION = _setting("version", r"1\.[0-9]+")
_ENCODING = _setting("encoding", r"[A-Za-z][\w.-]*")
_XML_DECLARATION = rf"<\?xml{_VERSION}{_ENCODING}?{_setting('standalone', 'yes|no')}?\s*\?>"
_TEXT_DECLARATION = rf"<\?xml{_VERSION}?{_ENCODING}\s*\?>"
_ONE_ROOT = "it must have one element at the top, and no text beside it. parse-xml-fragment() reads other XML"


def parse_document(scope: Scope, value: Lists) -> Lists:
    texts = text_argument(value, "parse-xml").take(value.owners)
    if not len(texts):
        return value
    table = _parsed(scope, texts, _bodies(texts, _XML_DECLARATION))
    top = np.flatnonzero(table.depth == 1)
    elements, loose = (top[table.kind[top] == kind] for kind in (ELEMENT, TEXT))
    is_wrong = arrays.counts_of(table.root_number(elements), len(texts)) != 1
    is_wrong[table.root_number(loose[strings.byte_lengths(strings.trim(table.value.take(loose))) > 0])] = True
    _refuse(texts, is_wrong, _ONE_ROOT)
    return _documents(scope, value, table, arrays.mask_of(loose, len(table)))


def parse_fragment(scope: Scope, value: Lists) -> Lists:
    texts = text_argument(value, "parse-xml-fragment").take(value.owners)
    if not len(texts):
        return value
    # The parser wants an element. One in front also keeps leading space, and rules out a DOCTYPE.
    table = _parsed(scope, texts, strings.glue("<f/>", _bodies(texts, _TEXT_DECLARATION)))
    return _documents(scope, value, table, arrays.mask_of(table.roots + 1, len(table)))


def _bodies(texts: Strings, declaration: str) -> Strings:
    bodies = pc.replace_substring_regex(texts, rf"^\x{{FEFF}}?({declaration})?", "", max_replacements=1)
    _refuse(texts, strings.matches(bodies, r"(?s)\s*<\?xml\s.*"), "its XML declaration is malformed or misplaced")
    return bodies


def _parsed(scope: Scope, texts: Strings, bodies: Strings) -> NodeTable:
    try:
        return scope.run.parse_texts(bodies, lambda number: f"the XML {shorten(texts[number].as_py())!r}")
    except DocumentError as error:
        raise QueryError(error.message, code="FODC0006") from None


def _refuse(texts: Strings, is_wrong: Mask, reason: str) -> None:
    if is_wrong.any():
        raise QueryError(f"the XML {shorten(texts[int(is_wrong.argmax())].as_py())!r}: {reason}", code="FODC0006")


def _documents(scope: Scope, value: Lists, table: NodeTable, dropped: Mask) -> Lists:
    table = NodeTable(table.names, table.name[~dropped], table.depth[~dropped], table.value.filter(~dropped))
    scope.run.parsed.append(table)
    return value.with_flat(roots_of(table))
