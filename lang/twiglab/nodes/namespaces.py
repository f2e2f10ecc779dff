"""Gives a forest the namespace declarations that its names need, and no redundant ones."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.strings import Strings
from twiglab.errors import QueryError
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NAMESPACE, XML_NAMESPACE, Name
from twiglab.nodes.scopes import Scopes, declarations_at, prefix_numbers
from twiglab.nodes.table import NodeTable


def has_namespaces(table: NodeTable) -> bool:
    return any(name.kind == NAMESPACE or (name.uri and name.prefix != "xml") for name in table.names)


def declare_namespaces(table: NodeTable) -> NodeTable:
    if not has_namespaces(table):
        return table
    elements, prefixes, places, uris = _needed_declarations(table)
    numbers = {name: number for number, name in enumerate(table.names) if name.kind == NAMESPACE}
    declaring = [Name(NAMESPACE, prefix) for prefix in prefix_numbers(table)[1]]
    new = [name for name in declaring if name not in numbers]
    numbers |= {name: number for number, name in enumerate(new, len(table.names))}
    kept = np.flatnonzero(table.kind != NAMESPACE)
    order = np.argsort(np.concatenate([2 * kept, places]), kind="stable")
    return NodeTable(
        [*table.names, *new],
        np.concatenate([table.name[kept], np.array([numbers[name] for name in declaring])[prefixes]])[order],
        np.concatenate([table.depth[kept], table.depth[elements] + 1])[order],
        pa.concat_arrays([table.value.take(kept), uris]).take(order),
    )


def declared_uris(table: NodeTable, nodes: Index, prefix: str) -> Strings:
    """The namespace that a prefix is declared for at each node; null where it is not."""
    rows = declarations_at(table, np.full(len(nodes), prefix_numbers(table)[1].get(prefix, -1)), nodes)
    return table.value.take(strings.nullable(rows, rows < 0))


def bound_uris(table: NodeTable, nodes: Index, prefixes: Strings) -> Strings:
    """What each node's prefix stands for there; else ""."""
    scopes, _, uris = _bindings(table)
    numbers = prefix_numbers(table)[1]
    codes, distinct = strings.hash_codes(prefixes)
    wanted = np.array([numbers.get(prefix, -1) for prefix in distinct.to_pylist()], np.int64)[codes]
    bindings = scopes.at(wanted, nodes)
    found = uris.take(strings.nullable(bindings, bindings < 0)).fill_null("")
    return strings.choose(strings.matches(prefixes, "xml"), XML_NAMESPACE, found)


def bound_prefixes(table: NodeTable, nodes: Index) -> tuple[Index, Strings]:
    """How many prefixes stand for a namespace at each node, and those prefixes. xml comes first."""
    scopes, prefixes, uris = _bindings(table)
    numbers = prefix_numbers(table)[1]
    heirs, bindings = scopes.all_at(nodes)
    is_bound = ((strings.byte_lengths(uris) > 0) & (prefixes != numbers.get("xml", -1)))[bindings]
    places = np.concatenate([np.arange(len(nodes)), heirs[is_bound]])
    ranks = np.concatenate([arrays.zeros(len(nodes)), 1 + prefixes[bindings[is_bound]]])
    order = np.argsort(places, kind="stable")
    return arrays.counts_of(places[order], len(nodes)), strings.strings(["xml", *numbers]).take(ranks[order])


def binding_rows(table: NodeTable) -> tuple[Index, Index, Strings]:
    """The names and then the declarations that bind a prefix, with the element and the namespace of each."""
    users, declarations = _users_and_declarations(table)
    rows = np.concatenate([users, declarations])
    named = strings.strings(name.uri for name in table.names).take(table.name[users])
    binders = np.where(table.kind[rows] == ELEMENT, rows, table.parent[rows])
    return rows, binders, pa.concat_arrays([named, table.value.take(declarations)])


def _bindings(table: NodeTable) -> tuple[Scopes, Index, Strings]:
    """The scopes of all bindings, and the prefix and namespace of each. An empty namespace undoes a binding."""

    def build() -> tuple[Scopes, Index, Strings]:
        rows, binders, uris = binding_rows(table)
        prefixes = prefix_numbers(table)[0][table.name[rows]]
        firsts = arrays.dense_codes(arrays.pair_keys(prefixes, binders))[1]
        return Scopes(table, prefixes[firsts], binders[firsts]), prefixes[firsts], uris.take(firsts)

    return table.derived("bindings", build)


def _users_and_declarations(table: NodeTable) -> tuple[Index, Index]:
    uses_prefix = [
        name.prefix != "xml" and (name.kind == ELEMENT or (name.kind == ATTRIBUTE and bool(name.prefix)))
        for name in table.names
    ]
    users = np.flatnonzero(np.array(uses_prefix)[table.name] & ((table.kind == ELEMENT) | (table.depth > 0)))
    return users, np.flatnonzero((table.kind == NAMESPACE) & (table.depth > 0))


def _needed_declarations(table: NodeTable) -> tuple[Index, Index, Index, Strings]:
    """For each: its element, the number of its prefix, where it sorts among twice the rows, and its namespace."""
    prefix_of, numbers = prefix_numbers(table)
    users, declarations = _users_and_declarations(table)
    # XML 1.0 can undo the default namespace, but no prefix.
    is_default = prefix_of[table.name[declarations]] == numbers.get("", -1)
    declarations = declarations[is_default | (strings.byte_lengths(table.value.take(declarations)) > 0)]
    uris = pa.concat_arrays([strings.strings(["", *(n.uri for n in table.names)]), table.value.take(declarations)])
    codes, distinct_uris = strings.hash_codes(uris)
    name_codes, declared_codes = codes[1 : 1 + len(table.names)], codes[1 + len(table.names) :]

    # An element's own names come first, so they win over a declaration that it was copied with.
    rows = np.concatenate([users, declarations])
    wanted = np.concatenate([name_codes[table.name[users]], declared_codes])
    binders, prefixes = np.where(table.kind[rows] == ELEMENT, rows, table.parent[rows]), prefix_of[table.name[rows]]
    group, firsts = arrays.dense_codes(arrays.pair_keys(prefixes, binders))
    if len(clashes := np.flatnonzero(wanted[: len(users)] != wanted[firsts][group[: len(users)]])):
        prefix = list(numbers)[prefixes[clashes[0]]]
        raise QueryError(f"the prefix {prefix!r} would stand for two namespaces on one element", code="XQDY0102")
    elements, prefixes, wanted = binders[firsts], prefixes[firsts], wanted[firsts]
    # A new declaration sorts right after its element, and one that was there keeps its row.
    places = 2 * elements.astype(np.int64) + 1
    places[group[len(users) :]] = 2 * declarations
    outer = Scopes(table, prefixes, elements).outer
    needed = wanted != np.where(outer >= 0, wanted[outer], 0)
    return elements[needed], prefixes[needed], places[needed], distinct_uris.take(wanted[needed])
