"""Making node tables from the rows of others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Array, Index
from twiglab.columns.strings import Strings
from twiglab.nodes import kernels
from twiglab.nodes.kinds import DOCUMENT, ELEMENT, NAMESPACE, TEXT, Name, NodeTest
from twiglab.nodes.labelled import joined_sources
from twiglab.nodes.scopes import declared_scopes
from twiglab.nodes.table import NodeTable


def concatenate(tables: Sequence[NodeTable]) -> NodeTable:
    """The rows of several tables, one after another."""
    if len(tables) == 1:
        return tables[0]
    names, renamings = _common_names(tables)
    return NodeTable(
        names,
        np.concatenate([renaming[table.name] for renaming, table in zip(renamings, tables, strict=True)]),
        np.concatenate([table.depth for table in tables]),
        pa.concat_arrays([table.value for table in tables]),
        joined_sources([table.sources for table in tables]),
    )


def _common_names(tables: Sequence[NodeTable]) -> tuple[list[Name], list[Index]]:
    """The names of all the tables, and for each table the new numbers of its own."""
    numbers: dict[Name, int] = {}
    renamings = [np.array([numbers.setdefault(name, len(numbers)) for name in t.names], np.int32) for t in tables]
    return list(numbers), list(renamings)


def leaves(names: Sequence[Name], name: Index, value: Strings) -> NodeTable:
    """A table of roots alone. Its names are all of one kind."""
    size = len(name)
    table = NodeTable(names, name, np.zeros(size, np.int32), value)
    table.kind, table.roots = arrays.filled(size, names[0].kind, np.uint8), arrays.counting(size)
    table.links = arrays.filled(size, -1, np.int32), np.arange(1, size + 1, dtype=np.int32)
    return table


def gather(table: NodeTable, rows: Index, depth: Index) -> NodeTable:
    """Chosen rows at new depths."""
    return NodeTable(table.names, table.name[rows], depth, table.value.take(rows))


def copy_subtrees(table: NodeTable, nodes: Index) -> NodeTable:
    """A forest with a copy of each node as a root. Elements keep the namespaces that were in scope."""
    if len(nodes) == len(table.roots) and np.array_equal(nodes, table.roots):
        return table
    heirs, declarations = _inherited_declarations(table, nodes)
    if kernels.writing is not None and not len(heirs):
        renaming = np.arange(len(table.names), dtype=np.int32)
        copied = [kernels.columns(table)], [renaming], arrays.zeros(len(nodes)), kernels.rows(table, nodes)
        return _table_of(table.names, *kernels.writing.splice(*copied, False))
    sizes = table.end[nodes] - nodes
    rows = arrays.expand(nodes, sizes)
    depth = table.depth[rows] - np.repeat(table.depth[nodes], sizes)
    if len(heirs):
        places = arrays.offsets_of(sizes)[heirs] + 1
        rows, depth = np.insert(rows, places, declarations), np.insert(depth, places, 1)
    return gather(table, rows, depth)


def adopt(subtrees: Sequence[tuple[NodeTable, Index]], order: Index) -> NodeTable:
    """A forest whose roots are the first table's nodes, which are leaves, with copies of the others as children.

    `order` lists places among all the nodes in a row: a root, then its children, then the next root.
    Neighbouring text is joined, and empty text is dropped.
    """
    if kernels.writing is None:
        table = concatenate([copy_subtrees(table, nodes) for table, nodes in subtrees])
        rows = arrays.expand(table.roots[order], np.diff(table.roots, append=len(table))[order])
        return merge_text(gather(table, rows, table.depth[rows] + (rows >= len(subtrees[0][1]))))
    subtrees = [_with_own_declarations(table, nodes) for table, nodes in subtrees]
    names, renamings = _common_names([table for table, _ in subtrees])
    origins = arrays.owners_of(np.array([len(nodes) for _, nodes in subtrees]))
    chosen = np.concatenate([kernels.rows(table, nodes) for table, nodes in subtrees])
    if len(order) != len(chosen) or not arrays.is_range(order):
        origins, chosen = origins[order], chosen[order]
    columns = [kernels.columns(table) for table, _ in subtrees]
    return _table_of(names, *kernels.writing.splice(columns, renamings, origins, chosen, True))


def _with_own_declarations(table: NodeTable, nodes: Index) -> tuple[NodeTable, Index]:
    if not _has_declarations(table):
        return table, nodes
    copies = copy_subtrees(table, nodes)
    return copies, copies.roots


def _table_of(names: Sequence[Name], *columns: Array) -> NodeTable:
    """The reverse of `kernels.columns`."""
    kind, name, depth, parent, end, offsets, data = columns
    table = NodeTable(names, name, depth, strings.from_buffers(offsets, data))
    table.kind, table.links, table.value_buffers = kind, (parent, end), (offsets, data)
    return table


def merge_text(table: NodeTable) -> NodeTable:
    """Join neighbouring text nodes and drop the empty ones, as a parser would. Roots stay as they are."""
    is_text = (table.kind == TEXT) & (table.depth > 0)
    joins = np.zeros(len(table), bool)
    joins[1:] = is_text[1:] & is_text[:-1] & (table.depth[1:] == table.depth[:-1])
    if joins.any():
        firsts = np.flatnonzero(~joins)
        value = strings.concatenate_groups(table.value, np.diff(firsts, append=len(table)))
        table, is_text = (
            NodeTable(table.names, table.name[firsts], table.depth[firsts], value, table.sources),
            is_text[firsts],
        )
    is_empty = is_text & (strings.byte_lengths(table.value) == 0)
    if not is_empty.any():
        return table
    return NodeTable(
        table.names, table.name[~is_empty], table.depth[~is_empty], table.value.filter(~is_empty), table.sources
    )


def repeated_attribute(table: NodeTable, attributes: Index, owners: Index) -> str | None:
    """The name of an attribute that one owner has twice."""
    repeats = attributes[attribute_repeats(table, attributes, owners) > 0]
    return table.names[table.name[repeats[0]]].qualified if len(repeats) else None


def attribute_repeats(table: NodeTable, attributes: Index, owners: Index) -> Index:
    """By attribute: how many before it have the same name and owner."""
    spellings = strings.hash_codes(strings.strings(f"{{{name.uri}}}{name.local}" for name in table.names))[0]
    codes, firsts = arrays.dense_codes(arrays.pair_keys(owners, spellings[table.name[attributes]]))
    if len(firsts) == len(codes):
        return arrays.zeros(len(codes))
    return arrays.ranks_of(arrays.counts_of(codes, len(firsts)))[arrays.inverse(np.argsort(codes, kind="stable"))]


def under_document(table: NodeTable) -> NodeTable:
    """The forest as the children of one new document node."""
    document = NodeTable([Name(DOCUMENT)], arrays.zeros(1), arrays.zeros(1), strings.repeated("", 1))
    return concatenate([document, NodeTable(table.names, table.name, table.depth + 1, table.value)])


def _has_declarations(table: NodeTable) -> bool:
    return NAMESPACE in table.kinds_named and len(table.select(NodeTest(NAMESPACE))) > 0


def _inherited_declarations(table: NodeTable, nodes: Index) -> tuple[Index, Index]:
    """Pairs of a place in `nodes` and a declaration that it has from an ancestor."""
    if not _has_declarations(table):
        return arrays.NO_INDEX, arrays.NO_INDEX
    scopes, declarations = declared_scopes(table)
    elements = np.flatnonzero(table.kind[nodes] == ELEMENT)
    places, bindings = scopes.all_at(nodes[elements])
    heirs, rows = elements[places], declarations[bindings]
    inherited = np.flatnonzero(table.parent[rows] != nodes[heirs])
    order = inherited[np.argsort(arrays.pair_keys(heirs[inherited], table.name[rows[inherited]]))]
    return heirs[order], rows[order]
