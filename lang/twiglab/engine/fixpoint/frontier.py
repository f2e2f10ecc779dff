"""Cuts the tree down to what the next round must see: the newest subtrees, and the way to them."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.data_classes import dataclass
from twiglab.engine.fixpoint.growing import View
from twiglab.nodes import forest
from twiglab.nodes.edits import Insertion
from twiglab.nodes.kinds import ELEMENT, NAMESPACE, NodeTest
from twiglab.nodes.table import NodeTable


@dataclass(frozen=True)
class Frontier:
    """A step of the statement whose old matches have nothing more to add, as long as what it `reads` stays the same.

    Child steps lead to it. The nodes of those levels are the stem.
    """

    stem: int  # the depth of the step before it
    is_deep: bool  # whether it matches at any depth beneath the stem
    reads: tuple[NodeTest, ...]  # the children and attributes that are read at it, or in the stem
    is_target: bool  # whether its own matches are what grows

    def survives(self, table: NodeTable, added: Insertion) -> bool:
        """Whether the additions change nothing that the statement reads."""
        has_grown = _has_grown(table, added)
        if self.reads_any(added.trees) or (self._is_read(table) & has_grown & (table.depth > 1)).any():
            return False
        # Beneath the stem, new subtrees are seen without their ancestors, and so without the namespaces of those.
        return not (has_grown & (table.depth > self.stem))[table.parent[table.kind == NAMESPACE]].any()

    def reads_any(self, trees: NodeTable) -> bool:
        return bool(self._is_read(trees)[trees.roots].any())

    def advance(self, view: View, added: Insertion, first_id: int) -> View:
        """The view for the next round. The added nodes have their ids from `first_id` on."""
        table = view.table
        in_stem = (table.depth <= 1) | (_has_grown(table, added) & (table.depth <= self.stem))
        is_read = (self._is_read(table) & (table.depth > 1)) | (table.kind == NAMESPACE)
        beside = np.flatnonzero(is_read & in_stem[table.parent])
        is_kept = in_stem.copy()
        is_kept[arrays.expand(beside, table.end[beside] - beside)] = True
        return self._joined(view, np.flatnonzero(is_kept), in_stem, added, first_id)

    def _is_read(self, table: NodeTable) -> Mask:
        by_name = np.zeros(len(table.names), bool)
        for test in self.reads:
            by_name |= table.passing_names(test)
        return by_name[table.name]

    def _joined(self, view: View, kept: Index, in_stem: Mask, added: Insertion, first_id: int) -> View:
        """The kept rows with the new elements. Those from further down hang right beneath the stem."""
        table, trees = view.table, added.trees
        depths = table.depth[added.parents]
        order = np.lexsort((-depths, added.before))
        order = order[((trees.kind[trees.roots] == ELEMENT) & (self.is_deep | (depths <= self.stem)))[order]]
        roots = trees.roots[order]
        sizes = trees.end[roots] - roots
        new = arrays.expand(roots, sizes)
        places = np.repeat(arrays.search(kept, added.before[order]), sizes) + np.arange(len(new))
        is_old = ~arrays.mask_of(places, len(kept) + len(new))

        def merged(of_kept: Index, of_new: Index) -> Index:
            column = np.empty(len(is_old), np.int64)
            column[is_old], column[places] = of_kept, of_new
            return column

        depth = merged(table.depth[kept], trees.depth[new] + np.repeat(np.minimum(depths[order], self.stem) + 1, sizes))
        is_cut = is_old.copy()
        is_cut[is_old] = in_stem[kept]
        rows = forest.gather(forest.concatenate([table, trees]), merged(kept, new + len(table)), depth)
        return View(rows, merged(view.ids[kept], new + first_id), is_cut)


def _has_grown(table: NodeTable, added: Insertion) -> Mask:
    """By row: whether something is added in its subtree."""
    before = arrays.offsets_of(arrays.mask_of(added.parents, len(table)))
    return before[table.end] > before[:-1]
