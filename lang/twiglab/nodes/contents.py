"""What every node of a table holds: text that is not blank, elements, attributes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from twiglab.columns import strings
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.nodes.kinds import TEXT
from twiglab.nodes.table import NodeTable

try:
    from twiglab.nodes import _contents as compiled  # type: ignore[attr-defined]
except ImportError:  # built without a C compiler
    compiled = None


class Contents(NamedTuple):
    words: Index  # the texts that are not blank, sorted
    kinds: Array  # by node: a bit for each kind of child that it has, blank text aside

    def has(self, kind: int) -> Mask:
        """By node."""
        return (self.kinds & (1 << kind)).astype(bool)


def contents_of(table: NodeTable) -> Contents:
    kinds = np.zeros(len(table), np.uint8)
    if compiled is not None:
        words = np.empty(np.count_nonzero(table.kind == TEXT), np.int32)
        count = compiled.find_contents(table.kind, table.parent, *table.value_buffers, kinds, words)
        return Contents(words[:count], kinds)
    is_content = (table.kind != TEXT) | (strings.byte_lengths(strings.trim(table.value)) > 0)
    for kind in np.flatnonzero(np.bincount(table.kind)).tolist():
        kinds[table.parent[is_content & (table.kind == kind) & (table.parent >= 0)]] |= 1 << kind
    return Contents(np.flatnonzero(is_content & (table.kind == TEXT)), kinds)
