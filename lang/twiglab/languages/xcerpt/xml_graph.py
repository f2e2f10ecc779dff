"""An XML document as a graph, read from the store's index. Terms are built only for the nodes that need one."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.languages.xcerpt.graph import Edges, Spans, are_among, label_of
from twiglab.languages.xcerpt.term import Term
from twiglab.languages.xcerpt.tuples import list_codes
from twiglab.nodes.fields import Field, fields_in, xml_name
from twiglab.nodes.forest import merge_text
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, TEXT, NodeTest
from twiglab.nodes.table import NodeTable

_GATHER_COST = 3  # picking out a row takes as long as scanning this many


class XmlGraph:
    """Row r of the table is node 2r. The value of an attribute is the node after it."""

    def __init__(self, table: NodeTable) -> None:
        self.table = table = _without_remarks(table)
        tops = np.flatnonzero(table.depth == 1)
        self.roots = 2 * tops[table.kind[tops] == ELEMENT]
        self._name_labels = [
            name.label if isinstance(name, Field) else name._replace(prefix="").step for name in table.names
        ]

    def labelled(self, label: str | None, has_children: bool) -> Index:
        table = self.table
        if label is None:
            named = np.flatnonzero((table.kind == ELEMENT) | (table.kind == ATTRIBUTE))
        else:
            prefix, _, local = label.removeprefix("@").rpartition(":")
            test = NodeTest(ATTRIBUTE if label.startswith("@") else ELEMENT, local, None, prefix or None)
            if any(field.label == label for field in fields_in(table)):
                test = NodeTest(ELEMENT, xml_name(label))
            named = table.select(test) if table.passing_names(test).any() else arrays.NO_INDEX
        if has_children:
            return 2 * named.astype(np.int64)
        texts = self._all_texts
        rows = np.arange(len(table)) if label is None else _places_of(label, texts)
        kinds, offsets = table.kind[rows], strings.byte_offsets(texts)
        rows = rows[(kinds == ATTRIBUTE) | ((kinds == TEXT) & (offsets[rows + 1] > offsets[rows]))]
        leaves = 2 * rows + (table.kind[rows] == ATTRIBUTE)
        return np.sort(np.concatenate([2 * named.astype(np.int64), leaves]), kind="stable")

    def have_label(self, nodes: Index, label: str) -> Mask:
        passes, leaves = are_among(nodes, self.labelled(label, True)), np.flatnonzero(self.are_leaves(nodes))
        passes[leaves[_places_of(label, self._texts(nodes[leaves] // 2))]] = True
        return passes

    @cached_property
    def _all_texts(self) -> Strings:
        return strings.trim(self.table.value)

    def _texts(self, rows: Index) -> Strings:
        return strings.trim(self.table.value.take(rows))

    def _are_nodes(self, rows: Index) -> Mask:
        """Elements, attributes, and text that is not blank."""
        kinds = self.table.kind[rows]
        is_node, texts = (kinds == ELEMENT) | (kinds == ATTRIBUTE), np.flatnonzero(kinds == TEXT)
        is_node[texts] = strings.byte_lengths(self._texts(rows[texts])) > 0
        return is_node

    def _children(self, rows: Index) -> Index:
        """Small subtrees are read, and for large ones the whole table is."""
        table = self.table
        sizes = table.end[rows] - rows - 1
        if sizes.sum() * _GATHER_COST < len(table):
            below = arrays.expand(rows + 1, sizes)
            children = below[table.parent[below] == rows.repeat(sizes)]
        else:
            children = np.flatnonzero(arrays.mask_of(rows, len(table) + 1)[table.parent])  # a root's parent is -1
        return children[self._are_nodes(children)]

    def edges_from(self, parents: Index) -> Edges:
        table, rows = self.table, parents // 2
        children = self._children(rows[parents % 2 == 0])
        holders = np.flatnonzero((table.kind[rows] == ATTRIBUTE) & (parents % 2 == 0))
        owners = np.concatenate([np.searchsorted(parents, 2 * table.parent[children].astype(np.int64)), holders])
        targets = np.concatenate([2 * children, parents[holders] + 1])
        if not arrays.is_sorted(owners):
            order = np.argsort(owners, kind="stable")
            owners, targets = owners[order], targets[order]
        is_extra = (table.kind[targets // 2] == ATTRIBUTE) & (targets % 2 == 0)
        ranks = np.full(len(targets), -1)
        ranks[~is_extra] = arrays.ranks_of(arrays.counts_of(owners[~is_extra], len(parents)))
        return Edges(owners, targets, ranks)

    def are_ordered(self, nodes: Index) -> Mask:
        return np.ones(len(nodes), bool)

    def at_or_above(self, nodes: Index) -> Index:
        is_reached, rows = np.zeros(len(self.table), bool), nodes // 2
        while len(rows := rows[(self.table.depth[rows] > 0) & ~is_reached[rows]]):
            is_reached[rows] = True
            rows = arrays.sorted_distinct(self.table.parent[rows])
        return np.sort(np.concatenate([2 * np.flatnonzero(is_reached), nodes[nodes % 2 == 1]]))

    def spans(self, nodes: Index) -> Iterator[Spans]:
        yield np.arange(len(nodes)), nodes, 2 * self.table.end[nodes // 2].astype(np.int64)

    def are_leaves(self, nodes: Index) -> Mask:
        """Text, and the values of attributes."""
        return (nodes % 2 == 1) | (self.table.kind[nodes // 2] == TEXT)

    def labels(self, nodes: Index) -> Strings:
        names = strings.strings(self._name_labels).take(self.table.name[nodes // 2])
        return strings.choose(self.are_leaves(nodes), self._texts(nodes // 2), names)

    def copy_codes(self, nodes: Index) -> Index:
        """For nodes that are no leaves."""
        table, tops = self.table, nodes // 2
        sizes = table.end[tops] - tops
        rows, owners = arrays.expand(tops, sizes), arrays.owners_of(sizes)
        is_node = self._are_nodes(rows)
        rows, owners = rows[is_node], owners[is_node]
        depths, texts = table.depth[rows] - table.depth[tops][owners], strings.hash_codes(self._texts(rows))[0]
        parts = np.column_stack([depths, table.name[rows], texts])
        return list_codes(parts.ravel(), 3 * arrays.counts_of(owners, len(nodes)))

    def term(self, node: int) -> Term:
        table = self.table
        if node % 2:
            return Term(label_of(self, node), is_text=True)
        rows = np.arange(node // 2, table.end[node // 2])
        rows = rows[self._are_nodes(rows)]
        terms: dict[int, Term] = {}
        columns = (rows.tolist(), table.kind[rows].tolist(), table.name[rows].tolist(), table.parent[rows].tolist())
        for row, kind, name, parent, text in zip(*columns, self._texts(rows).to_pylist(), strict=True):
            term = Term(text, is_text=True)
            if kind != TEXT:
                term = Term(self._name_labels[name], [term] * (kind == ATTRIBUTE), is_ordered=True)
            terms[row] = term
            if parent in terms:
                (terms[parent].attributes if kind == ATTRIBUTE else terms[parent].children).append(term)
        return terms[node // 2]


def _places_of(label: str, texts: Strings) -> Index:
    return np.flatnonzero(strings.as_numpy(pc.equal(texts, strings.scalar(label))))


def _without_remarks(table: NodeTable) -> NodeTable:
    """Text that a comment splits is one label."""
    if not any(name.kind in (COMMENT, INSTRUCTION) for name in table.names):
        return table
    is_remark = ((table.kind == COMMENT) | (table.kind == INSTRUCTION)) & (table.depth > 1)
    if not is_remark.any():
        return table
    kept = ~is_remark
    return merge_text(
        NodeTable(table.names, table.name[kept], table.depth[kept], table.value.filter(kept), table.sources)
    )
