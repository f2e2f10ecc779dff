"""Gives a forest the namespace declarations that its names need, and no redundant ones."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from twiglab import arrays, strings
from twiglab.arrays import Index
from twiglab.errors import QueryError
from twiglab.nodekinds import ATTRIBUTE, ELEMENT, NAMESPACE, Name, NodeTest
from twiglab.store.forest import nearest_marked
from twiglab.store.table import NodeTable
from twiglab.strings import Strings


def declare_namespaces(table: NodeTable) -> NodeTable:
    prefixes = [name.local for name in table.names if name.kind == NAMESPACE]
    prefixes += [name.prefix for name in table.names if name.uri and name.prefix != "xml"]
    if not prefixes:
        return table
    names = list(table.names)
    kept = np.flatnonzero(table.kind != NAMESPACE)
    # A new declaration sorts right after its element, and one that was there keeps its row.
    places, name, depth, values = ([2 * kept], [table.name[kept]], [table.depth[kept]], [table.value.take(kept)])
    for prefix in dict.fromkeys(prefixes):
        elements, place, uris = _needed_declarations(table, prefix)
        places.append(place)
        name.append(np.full(len(elements), len(names)))
        depth.append(table.depth[elements] + 1)
        values.append(uris)
        names.append(Name(NAMESPACE, prefix))
    order = np.argsort(np.concatenate(places), kind="stable")
    return NodeTable(
        names, np.concatenate(name)[order], np.concatenate(depth)[order], pa.concat_arrays(values).take(order)
    )


def declared_uris(table: NodeTable, nodes: Index, prefix: str) -> Strings:
    """The namespace that a prefix is declared for at each node; null where it is not."""
    declarations, declarers = table.select_by_parent(NodeTest(NAMESPACE, prefix))
    if not len(declarations):
        return pa.nulls(len(nodes), strings.TEXT)
    own = np.minimum(arrays.search(declarers, nodes), len(declarers) - 1)
    nearest = np.where(declarers[own] == nodes, own, nearest_marked(table, declarers, nodes))
    return table.value.take(strings.nullable(declarations[nearest], nearest < 0))


def _needed_declarations(table: NodeTable, prefix: str) -> tuple[Index, Index, Strings]:
    """The elements that must declare a prefix, where each declaration sorts, and its namespace."""
    uses_prefix = [
        name.prefix == prefix and (name.kind == ELEMENT or (name.kind == ATTRIBUTE and bool(prefix)))
        for name in table.names
    ]
    users = np.flatnonzero(np.array(uses_prefix)[table.name] & ((table.kind == ELEMENT) | (table.depth > 0)))
    declarations = table.select(NodeTest(NAMESPACE, prefix))
    uris = pa.concat_arrays([strings.strings(["", *(n.uri for n in table.names)]), table.value.take(declarations)])
    codes, distinct_uris = strings.hash_codes(uris)
    name_codes, declared_codes = codes[1 : 1 + len(table.names)], codes[1 + len(table.names) :]

    # An element's own names come first, so they win over a declaration that it was copied with.
    owners = np.where(table.kind[users] == ELEMENT, users, table.parent[users])
    wanted = np.concatenate([name_codes[table.name[users]], declared_codes])
    binders = np.concatenate([owners, table.parent[declarations]])
    group, firsts = arrays.dense_codes(binders)
    if np.any(wanted[: len(users)] != wanted[firsts][group[: len(users)]]):
        raise QueryError(f"the prefix {prefix!r} would stand for two namespaces on one element", code="XQDY0102")
    elements, wanted = binders[firsts], wanted[firsts]
    places = 2 * elements.astype(np.int64) + 1
    places[group[len(users) :]] = 2 * declarations.astype(np.int64)
    nearest = nearest_marked(table, elements, elements)
    needed = wanted != np.where(nearest >= 0, wanted[nearest], 0)
    return elements[needed], places[needed], distinct_uris.take(wanted[needed])
