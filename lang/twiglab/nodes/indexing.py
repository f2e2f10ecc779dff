"""Fills in a node table's links and its index of names. `_indexing.pyx` is the same, compiled."""

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Index


def link(depth: Index, parent: Index, end: Index) -> None:
    """Fill in each node's parent and the end of its subtree."""
    parent[:] = np.where(depth > 0, arrays.parents_from_depths(depth), -1)
    end[:] = arrays.ends_from_depths(depth)


def look_up_kinds(name: Index, kind_of_name: Array, kind: Array) -> None:
    kind[:] = kind_of_name[name]


def sort_by_name(name: Index, starts: Index, order: Index) -> None:
    """Fill in the nodes, sorted by name and then by themselves, and where each name starts."""
    starts[:] = arrays.offsets_of(arrays.counts_of(name, len(starts) - 1))
    order[:] = arrays.stable_order(name)
