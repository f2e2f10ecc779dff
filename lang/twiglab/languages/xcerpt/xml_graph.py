"""An XML document as a graph, read from the store's index. Terms are built only for the nodes that need one."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.languages.xcerpt.graph import Edges
from twiglab.languages.xcerpt.term import Term
from twiglab.nodes.forest import merge_text
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, TEXT, NodeTest
from twiglab.nodes.table import NodeTable


class XmlGraph:
    """Row r of the table is node 2r. The value of an attribute is the node after it."""

    def __init__(self, table: NodeTable) -> None:
        self.table = table = _without_remarks(table)
        self._is_node = (table.kind == ELEMENT) | (table.kind == ATTRIBUTE)
        self._is_node |= (table.kind == TEXT) & (strings.byte_lengths(self._texts) > 0)
        self.roots = 2 * np.flatnonzero((table.depth == 1) & (table.kind == ELEMENT))
        self._name_labels = [name._replace(prefix="").step for name in table.names]

    @cached_property
    def _texts(self) -> Strings:
        return strings.trim(self.table.value)

    def labelled(self, label: str | None, has_children: bool) -> Index:
        table, kind = self.table, self.table.kind
        if label is None:
            named, is_leaf = np.flatnonzero(self._is_node & (kind != TEXT)), self._is_node
        else:
            prefix, _, local = label.removeprefix("@").rpartition(":")
            test = NodeTest(ATTRIBUTE if label.startswith("@") else ELEMENT, local, None, prefix or None)
            named = table.select(test) if table.passing_names(test).any() else arrays.NO_INDEX
        if has_children:
            return 2 * named.astype(np.int64)
        if label is not None:
            is_leaf = self._is_node & strings.as_numpy(pc.equal(self._texts, strings.scalar(label)))
        leaves = np.flatnonzero(is_leaf & (kind != ELEMENT))
        return np.sort(np.concatenate([2 * named.astype(np.int64), 2 * leaves + (kind[leaves] == ATTRIBUTE)]))

    def edges_from(self, parents: Index) -> Edges:
        table, rows = self.table, parents // 2
        is_chosen = np.zeros(len(table) + 1, bool)  # the last place is for the parent of a root
        is_chosen[rows[parents % 2 == 0]] = True
        children = np.flatnonzero(is_chosen[table.parent] & self._is_node)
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

    def at_or_below(self, node: int, among: Index | None) -> Index:
        among = self._all if among is None else among
        return among[among.searchsorted(node) : among.searchsorted(2 * int(self.table.end[node // 2]))]

    @cached_property
    def _all(self) -> Index:
        return self.labelled(None, False)

    def are_leaves(self, nodes: Index) -> Mask:
        """Text, and the values of attributes."""
        return (nodes % 2 == 1) | (self.table.kind[nodes // 2] == TEXT)

    def labels(self, nodes: Index) -> Strings:
        names = strings.strings(self._name_labels).take(self.table.name[nodes // 2])
        return strings.choose(self.are_leaves(nodes), self._texts.take(nodes // 2), names)

    def is_leaf(self, node: int) -> bool:
        return node % 2 == 1 or self.table.kind[node // 2] == TEXT

    def label(self, node: int) -> str:
        return self._texts[node // 2].as_py() if self.is_leaf(node) else self._name_labels[self.table.name[node // 2]]

    def term(self, node: int) -> Term:
        table = self.table
        if node % 2:
            return Term(self.label(node), is_text=True)
        rows = node // 2 + np.flatnonzero(self._is_node[node // 2 : table.end[node // 2]])
        terms: dict[int, Term] = {}
        columns = (rows.tolist(), table.kind[rows].tolist(), table.name[rows].tolist(), table.parent[rows].tolist())
        for row, kind, name, parent, text in zip(*columns, self._texts.take(rows).to_pylist(), strict=True):
            term = Term(text, is_text=True)
            if kind != TEXT:
                term = Term(self._name_labels[name], [term] * (kind == ATTRIBUTE), is_ordered=True)
            terms[row] = term
            if parent in terms:
                (terms[parent].attributes if kind == ATTRIBUTE else terms[parent].children).append(term)
        return terms[node // 2]


def _without_remarks(table: NodeTable) -> NodeTable:
    """Text that a comment splits is one label."""
    is_remark = ((table.kind == COMMENT) | (table.kind == INSTRUCTION)) & (table.depth > 1)
    if not is_remark.any():
        return table
    kept = ~is_remark
    return merge_text(
        NodeTable(table.names, table.name[kept], table.depth[kept], table.value.filter(kept), table.sources)
    )
