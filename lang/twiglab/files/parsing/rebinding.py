"""Puts the names that libxml2 left without a namespace into the one that is in scope.

It reads an entity once and apart from the document, so the entity's elements see no declaration outside it.
"""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, XML_NAMESPACE, Name
from twiglab.nodes.scopes import declarations_at, prefix_numbers
from twiglab.nodes.table import NodeTable


def bind_names(table: NodeTable) -> NodeTable:
    """A name whose prefix is not declared stays as it is, with the colon in its local part."""
    numbers = prefix_numbers(table)[1]
    prefix_of = np.array([numbers.get(name.local.rpartition(":")[0], -1) for name in table.names])
    rows = np.flatnonzero(np.array([_may_be_bound(name) for name in table.names])[table.name])
    declarations = declarations_at(table, prefix_of[table.name[rows]], rows)
    rows, declarations = rows[declarations >= 0], declarations[declarations >= 0]
    uri_of, uris = strings.hash_codes(table.value.take(declarations))
    codes, firsts = arrays.dense_codes(arrays.pair_keys(table.name[rows], uri_of))
    pairs = zip(table.name[rows[firsts]].tolist(), uris.take(uri_of[firsts]).to_pylist(), strict=True)
    table = renamed(table, rows, codes, [_bound(table.names[number], uri) for number, uri in pairs])
    return with_names(table, [_bound(n, XML_NAMESPACE) if n.local.startswith("xml:") else n for n in table.names])


def unbound(table: NodeTable) -> Index:
    """The elements and attributes that still have a colon in their local name."""
    has_colon = [name.kind in (ELEMENT, ATTRIBUTE) and ":" in name.local for name in table.names]
    return np.flatnonzero(np.array(has_colon)[table.name])


def renamed(table: NodeTable, rows: Index, codes: Index, names: list[Name]) -> NodeTable:
    """Each of the rows takes the name at its code."""
    if not len(rows):
        return table
    name = table.name.copy()
    name[rows] = len(table.names) + codes
    return _tidied(table, [*table.names, *names], name)


def with_names(table: NodeTable, names: list[Name]) -> NodeTable:
    """Each of the table's names becomes the one at its place."""
    return table if tuple(names) == table.names else _tidied(table, names, table.name)


def _tidied(table: NodeTable, names: list[Name], name: Index) -> NodeTable:
    """A table lists each name once, and only those that it uses."""
    numbers: dict[Name, int] = {}
    is_used = arrays.mask_of(name, len(names)).tolist()
    number_of = [numbers.setdefault(n, len(numbers)) if used else -1 for n, used in zip(names, is_used, strict=True)]
    return NodeTable(list(numbers), np.array(number_of)[name], table.depth, table.value, table.sources)


def _may_be_bound(name: Name) -> bool:
    return not name.uri and (name.kind == ELEMENT or (name.kind == ATTRIBUTE and ":" in name.local[1:]))


def _bound(name: Name, uri: str) -> Name:
    prefix, _, local = name.local.rpartition(":")
    is_qualified = uri and local and ":" not in prefix and not name.local.startswith(":")
    return Name(name.kind, local, uri, prefix) if is_qualified and name.kind in (ELEMENT, ATTRIBUTE) else name
