"""What lies beneath chosen nodes, at a cost that follows those nodes and not the table."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.nodes import kernels
from twiglab.nodes.kinds import NodeTest
from twiglab.nodes.table import NodeTable

USUAL_DEPTH = 8  # work on nested nodes that visits each node of the table this often is not growth


def children_of(table: NodeTable, nodes: Index, test: NodeTest) -> tuple[Index, Index, Index | None]:
    """The children and attributes that pass a test, and each node's range of them: its count and its start.

    Without starts, the ranges follow one another.
    """
    if kernels.reading is None:
        children, parents = table.select_by_parent(test)
        starts = arrays.search(parents, nodes)
        return children, arrays.search(parents, nodes, after=True) - starts, starts
    if not arrays.is_sorted(nodes, strictly=True):  # a node that repeats shares one range
        codes, firsts = arrays.dense_codes(nodes)
        children, counts, _ = children_of(table, nodes[firsts], test)
        return children, counts[codes], arrays.offsets_of(counts)[codes]
    passing = table.passing_names(test)
    candidates = table.select(test) if np.count_nonzero(passing) <= 1 else None  # one name's are in the index already
    columns = np.ascontiguousarray(table.name), *table.links, passing.view(np.uint8), candidates
    children, counts = kernels.reading.find_children(*columns, kernels.rows(table, nodes))
    return children, counts, None


def subtree_sizes(table: NodeTable, nodes: Index) -> tuple[int, int]:
    """The rows of all these subtrees, and the bytes of their values."""
    offsets = table.value_buffers[0]
    if kernels.reading is not None:
        return kernels.reading.measure(table.end, offsets, kernels.rows(table, nodes))
    ends = table.end[nodes]
    return int((ends - nodes).sum(dtype=np.int64)), int((offsets[ends] - offsets[nodes]).sum())
