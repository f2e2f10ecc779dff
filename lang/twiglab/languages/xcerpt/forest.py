"""A graph that is numbered depth first, as trees and the references between their nodes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.languages.xcerpt.graph import Spans

_BATCH = 4_000_000  # pairs of a node and a reference that it might reach


class Forest:
    def __init__(self, size: int, sources: Index, targets: Index) -> None:
        """The edges are sorted by source."""
        # A node was first reached from the last one before it that has an edge to it.
        forward, entries = np.flatnonzero(sources < targets), np.full(size, -1)
        np.maximum.at(entries, targets[forward], forward)
        children = np.flatnonzero(entries >= 0)
        self.parents, last = np.full(size, -1), np.arange(size)  # by node; -1 for a root
        self.parents[children] = sources[entries[children]]
        np.maximum.at(last, self.parents[children], children)
        while (last != (further := last[last])).any():
            last = further
        self.ends = last + 1  # by node: the one after its tree
        is_reference = ~arrays.mask_of(entries[children], len(sources))
        self._referred = targets[is_reference]  # by reference, in the order of their sources
        self._before = arrays.offsets_of(arrays.counts_of(sources[is_reference], size))  # by node: references
        is_tied = arrays.covered(np.minimum(sources, targets) + 1, np.abs(sources - targets), size)
        self._islands = np.append(np.flatnonzero(~is_tied), size)  # where the runs start that no edge leaves

    def are_trees(self, nodes: Index) -> Mask:
        """Which have no reference at or below them."""
        return self._before[self.ends[nodes]] == self._before[nodes]

    def spans(self, nodes: Index) -> Iterator[Spans]:
        islands = arrays.search(self._islands, nodes, after=True)
        firsts = self._before[self._islands[islands - 1]]
        counts = np.where(self.are_trees(nodes), 0, self._before[self._islands[islands]] - firsts)
        batches = arrays.run_starts(np.cumsum(counts) // _BATCH)
        for places in np.split(np.arange(len(nodes)), np.flatnonzero(batches))[1:]:
            owners, starts = self._reached(nodes[places], firsts[places], counts[places])
            yield places[owners], starts, self.ends[starts]

    def _reached(self, nodes: Index, firsts: Index, counts: Index) -> tuple[Index, Index]:
        """The trees that each node reaches. It can reach only the `counts` references from `firsts` on."""
        slots, is_followed = arrays.offsets_of(counts)[:-1] - firsts, np.zeros(counts.sum(), bool)
        owners = np.arange(len(nodes))
        found = [(owners, nodes)]
        while len(nodes):
            sizes = self._before[self.ends[nodes]] - self._before[nodes]
            owners, references = owners.repeat(sizes), arrays.expand(self._before[nodes], sizes)
            is_new = ~is_followed[slots[owners] + references]
            is_followed[slots[owners] + references] = True
            owners, nodes = self._outermost(owners[is_new], self._referred[references[is_new]])
            found.append((owners, nodes))
        return self._outermost(*map(np.concatenate, zip(*found, strict=True)))

    def _outermost(self, owners: Index, nodes: Index) -> tuple[Index, Index]:
        """Sorted, and without the nodes that lie in the tree of another with the same owner."""
        keys = np.sort(owners * len(self.ends) + nodes)
        owners, nodes = np.divmod(keys, len(self.ends))
        is_outermost = np.ones(len(keys), bool)
        is_outermost[1:] = keys[1:] >= np.maximum.accumulate(keys - nodes + self.ends[nodes])[:-1]
        return owners[is_outermost], nodes[is_outermost]
