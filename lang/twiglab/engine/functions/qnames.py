"""Functions on qualified names and namespaces."""

from __future__ import annotations

from functools import partial

import numpy as np
import pyarrow.compute as pc

from twiglab import strings
from twiglab.atomtypes import AtomType
from twiglab.engine.columns import Atoms, Nodes, parts_of, unwrap
from twiglab.engine.functions.arguments import Library, text_argument
from twiglab.engine.functions.nodes import name_part
from twiglab.engine.lists import Lists, atoms, merge
from twiglab.engine.scope import Scope
from twiglab.engine.values import at_most_one, require_castable, require_nodes
from twiglab.errors import QueryError
from twiglab.nodekinds import XML_NAMESPACE
from twiglab.store.namespaces import declared_uris
from twiglab.strings import NCNAME

_PARTS = r"^Q\{(?P<namespace>[^}]*)\}(?:(?P<prefix>[^:]*):)?(?P<local>.*)$"


def node_name(scope: Scope, value: Lists) -> Lists:
    names = name_part(
        "node-name", lambda name: f"Q{{{name.uri}}}{name.qualified}" if name.local else "", scope, value
    ).flat
    assert isinstance(names, Atoms)
    return atoms(AtomType.QNAME, names.values).keep(strings.byte_lengths(names.values) > 0)


def qname(scope: Scope, uri: Lists, name: Lists) -> Lists:
    names = text_argument(name, "QName")
    require_castable(names, strings.matches(names, f"({NCNAME}:)?{NCNAME}"), "QName", "FOCA0002")
    return atoms(AtomType.QNAME, strings.glue("Q{", text_argument(uri, "QName"), "}", names))


def qname_part(part: str, scope: Scope, value: Lists) -> Lists:
    names = at_most_one(value, "a function on a QName").flat
    if not len(names):
        return value
    if not isinstance(names, Atoms) or names.type is not AtomType.QNAME:
        raise QueryError("this function needs an xs:QName, such as node-name() gives", code="XPTY0004")
    found = pc.extract_regex(names.values, _PARTS).field(part).cast(strings.TEXT)
    return value.with_flat(Atoms(AtomType.STRING, found)).keep((strings.byte_lengths(found) > 0) | (part != "prefix"))


def uri_for_prefix(scope: Scope, prefix: Lists, element: Lists) -> Lists:
    codes, prefixes = strings.hash_codes(text_argument(prefix, "namespace-uri-for-prefix"))
    pieces = [
        (rows, _bound(element.lift(rows), name))
        for code, name in enumerate(prefixes.to_pylist())
        if len(rows := np.flatnonzero(codes == code))
    ]
    return merge(pieces, scope.size)


def in_scope_prefixes(scope: Scope, element: Lists) -> Lists:
    tables = [part.table for _, part in parts_of(unwrap(element.flat)) if isinstance(part, Nodes)]
    pieces = []
    for prefix in dict.fromkeys(prefix for table in tables for prefix in table.prefixes):
        rows = _bound(element, prefix).owners
        pieces.append((rows, atoms(AtomType.STRING, strings.repeated(prefix, len(rows)))))
    return merge(pieces, scope.size)


def _bound(element: Lists, prefix: str) -> Lists:
    pieces = []
    for places, part in parts_of(
        require_nodes(unwrap(at_most_one(element, "a namespace look-up").flat), "a namespace look-up")
    ):
        assert isinstance(part, Nodes)
        own = [
            XML_NAMESPACE if prefix == "xml" else name.uri if name.prefix == prefix else None
            for name in part.table.names
        ]
        uris = pc.coalesce(
            strings.strings(own).take(part.table.name[part.ids]),
            declared_uris(part.table, part.ids, prefix),
            strings.scalar(""),
        )
        pieces.append((element.owners[places], atoms(AtomType.STRING, uris).keep(strings.byte_lengths(uris) > 0)))
    return merge(pieces, len(element))


FUNCTIONS: Library = {
    "node-name": node_name,
    "QName": qname,
    "local-name-from-QName": partial(qname_part, "local"),
    "prefix-from-QName": partial(qname_part, "prefix"),
    "namespace-uri-from-QName": partial(qname_part, "namespace"),
    "namespace-uri-for-prefix": uri_for_prefix,
    "in-scope-prefixes": in_scope_prefixes,
}
