"""Functions on qualified names and namespaces."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.strings import NCNAME, Strings
from twiglab.engine.functions.arguments import text_argument
from twiglab.engine.functions.declaration import XQUERY, Builtin
from twiglab.engine.functions.nodes import as_uris, name_part
from twiglab.engine.items.columns import Atoms, Lists, Nodes, parts_of, unwrap
from twiglab.engine.items.lists import atoms, merge
from twiglab.engine.items.values import at_most_one, require_castable, require_nodes
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.nodes.namespaces import bound_prefixes, bound_uris
from twiglab.plan.traits import Gives

_PARTS = r"(?s)^Q\{(?P<namespace>.*)\}(?:(?P<prefix>[^:]*):)?(?P<local>.*)$"


def node_name(scope: Scope, value: Lists) -> Lists:
    names = name_part(
        "node-name", lambda name: f"Q{{{name.uri}}}{name.qualified}" if name.local else "", scope, value
    ).flat
    assert isinstance(names, Atoms)
    return atoms(AtomType.QNAME, names.values).keep(strings.byte_lengths(names.values) > 0)


def qname(scope: Scope, uri: Lists, name: Lists) -> Lists:
    return atoms(AtomType.QNAME, _qnames(text_argument(uri, "QName"), text_argument(name, "QName"), "FOCA0002"))


def resolve_qname(scope: Scope, name: Lists, element: Lists) -> Lists:
    names, pieces = strings.trim(text_argument(name, "resolve-QName")), []
    for owners, part in _elements(element.only(name.counts > 0)):
        prefixes = pc.replace_substring_regex(names.take(owners), ":?[^:]*$", "", max_replacements=1)
        uris = bound_uris(part.table, part.ids, prefixes)
        pieces.append((owners, atoms(AtomType.QNAME, _qnames(uris, names.take(owners), "FONS0004"))))
    return merge(pieces, scope.size)


def _qnames(uris: Strings, names: Strings, unbound_code: str) -> Strings:
    require_castable(names, strings.matches(names, f"({NCNAME}:)?{NCNAME}"), "QName", "FOCA0002")
    if (is_unbound := strings.matches(names, ".*:.*") & (strings.byte_lengths(uris) == 0)).any():
        raise QueryError(f"the prefix of {names[int(is_unbound.argmax())]} has no namespace", code=unbound_code)
    return strings.glue("Q{", uris, "}", names)


def qname_part(part: str, scope: Scope, value: Lists) -> Lists:
    names = at_most_one(value, "a function on a QName").flat
    if not len(names):
        return value
    if not isinstance(names, Atoms) or names.type is not AtomType.QNAME:
        raise QueryError("this function needs an xs:QName, such as node-name() gives", code="XPTY0004")
    found = pc.extract_regex(names.values, _PARTS).field(part).cast(strings.TEXT)
    typed = Atoms(AtomType.STRING, found).typed_as("anyURI" if part == "namespace" else "NCName")
    return value.with_flat(typed).keep((strings.byte_lengths(found) > 0) | (part != "prefix"))


def uri_for_prefix(scope: Scope, prefix: Lists, element: Lists) -> Lists:
    prefixes = text_argument(prefix, "namespace-uri-for-prefix")
    pieces = []
    for owners, part in _elements(element):
        uris = bound_uris(part.table, part.ids, prefixes.take(owners))
        pieces.append((owners, as_uris(atoms(AtomType.STRING, uris)).keep(strings.byte_lengths(uris) > 0)))
    return merge(pieces, scope.size)


def in_scope_prefixes(scope: Scope, element: Lists) -> Lists:
    pieces = []
    for owners, part in _elements(element):
        counts, prefixes = bound_prefixes(part.table, part.ids)
        pieces.append((owners, Lists(Atoms(AtomType.STRING, prefixes), counts)))
    return merge(pieces, scope.size)


def _elements(element: Lists) -> Iterator[tuple[Index, Nodes]]:
    """Those of each table, with their iterations."""
    nodes = require_nodes(unwrap(at_most_one(element, "a namespace look-up").flat), "a namespace look-up")
    for places, part in parts_of(nodes):
        assert isinstance(part, Nodes)
        yield element.owners[places], part


FUNCTIONS = [
    Builtin("node-name", node_name, "x", XQUERY, on_context=XQUERY),
    Builtin("QName", qname, "tt", XQUERY),
    Builtin("resolve-QName", resolve_qname, "tx", XQUERY),
    Builtin("local-name-from-QName", partial(qname_part, "local"), "x", XQUERY, gives=Gives.TEXT),
    Builtin("prefix-from-QName", partial(qname_part, "prefix"), "x", XQUERY, gives=Gives.TEXT),
    Builtin("namespace-uri-from-QName", partial(qname_part, "namespace"), "x", XQUERY, gives=Gives.TEXT),
    Builtin("namespace-uri-for-prefix", uri_for_prefix, "tx", XQUERY, gives=Gives.TEXT),
    Builtin("in-scope-prefixes", in_scope_prefixes, "x", XQUERY, gives=Gives.TEXT),
]
