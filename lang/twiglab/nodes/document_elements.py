"""The test document-node(element(…))."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.nodes.kinds import ELEMENT, TEXT, NodeTest
from twiglab.nodes.table import NodeTable


def have_sole_element(table: NodeTable, nodes: Index, test: NodeTest) -> Mask:
    """Whether the tree of each node has one element beneath its root, which passes the test, and no text there."""
    children = table.derived(
        "top content", lambda: np.flatnonzero((table.depth == 1) & np.isin(table.kind, (ELEMENT, TEXT)))
    )
    trees, size = table.root_number(children), len(table.roots)
    passing = trees[table.passing_names(test)[table.name[children]]]
    return ((arrays.counts_of(trees, size) == 1) & arrays.mask_of(passing, size))[table.root_number(nodes)]
