"""A new version of a node table, with some subtrees removed and others put in."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.nodes import forest
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.nodes.table import NodeTable


@dataclass(frozen=True)
class Insertion:
    """A forest, and for each of its roots: the new parent, and the old row that it goes in front of.

    Where several go to the same place, lower ranks come first.
    """

    trees: NodeTable
    parents: Index
    before: Index
    rank: int


def edit(table: NodeTable, removed: Index, insertions: list[Insertion]) -> tuple[NodeTable, Index]:
    """Gives the new table, whose neighbouring text is not yet merged, and where each of its rows came from.

    Those places count through the old table and then through the forests.
    """
    combined = forest.concatenate([table, *(insertion.trees for insertion in insertions)])
    kept = np.flatnonzero(~arrays.covered(removed, table.end[removed] - removed, len(table)))
    roots = combined.roots[len(table.roots) :]
    parents, before, ranks = (
        np.concatenate([arrays.NO_INDEX, *parts])
        for parts in (
            [insertion.parents for insertion in insertions],
            [insertion.before for insertion in insertions],
            [np.full(len(insertion.parents), insertion.rank) for insertion in insertions],
        )
    )
    is_attribute = combined.kind[roots] == ATTRIBUTE
    if is_attribute.any():
        before = np.where(is_attribute, np.minimum(before, content_starts(table, parents)), before)
    depths = table.depth[parents] + 1
    # At one place, what closes a deeper element comes before what follows it.
    order = np.lexsort((ranks, ~is_attribute, -depths, before))
    sizes = np.diff(roots, append=len(combined))[order]
    new_rows = arrays.expand(roots[order], sizes)
    places = np.repeat(arrays.search(kept, before[order]), sizes)
    rows = np.insert(kept, places, new_rows)
    depth = np.insert(table.depth[kept], places, combined.depth[new_rows] + np.repeat(depths[order], sizes))
    return NodeTable(combined.names, combined.name[rows], depth, combined.value.take(rows), table.sources), rows


def content_starts(table: NodeTable, elements: Index) -> Index:
    """The row after each element's attributes."""
    others = table.derived("content rows", lambda: np.append(np.flatnonzero(table.kind < ATTRIBUTE), len(table)))
    return others[arrays.search(others, elements, after=True)]
