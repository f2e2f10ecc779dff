"""A database as numbered nodes and arrays of edges (Definition 5)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.languages.xcerpt.term import Term

Spans = tuple[Index, Index, Index]  # owners, and for each a range of nodes: its start and its stop


class Edges(NamedTuple):
    """Sorted by owner and then by rank."""

    owners: Index  # places in the array of parents that was asked for
    targets: Index
    ranks: Index  # among the owner's children; -1 for an attribute

    def where(self, mask: Mask) -> Edges:
        places = np.flatnonzero(mask)
        return Edges(self.owners[places], self.targets[places], self.ranks[places])


class Graph(Protocol):
    """Sets of nodes are sorted arrays. None stands for all nodes."""

    roots: Index

    def labelled(self, label: str | None, has_children: bool) -> Index:
        """It may leave out leaves if `has_children`."""

    def have_label(self, nodes: Index, label: str) -> Mask: ...

    def edges_from(self, parents: Index) -> Edges: ...

    def are_ordered(self, nodes: Index) -> Mask: ...

    def at_or_above(self, nodes: Index) -> Index: ...

    def spans(self, nodes: Index) -> Iterator[Spans]:
        """What lies at or below each node, in batches. The ranges of one owner are sorted and do not overlap."""

    def are_leaves(self, nodes: Index) -> Mask: ...

    def labels(self, nodes: Index) -> Strings: ...

    def copy_codes(self, nodes: Index) -> Index:
        """Numbers that are equal only for terms that are written alike."""

    def term(self, node: int) -> Term: ...


def are_among(nodes: Index, among: Index | None) -> Mask:
    if among is None or not len(among):
        return np.full(len(nodes), among is None)
    return among[np.minimum(np.searchsorted(among, nodes), len(among) - 1)] == nodes


def ranges_below(graph: Graph, nodes: Index, among: Index) -> Iterator[tuple[Index, Index, Index]]:
    """The spans of the nodes as owners, starts in `among`, and counts."""
    for owners, starts, stops in graph.spans(nodes):
        firsts = arrays.search(among, starts)
        yield owners, firsts, arrays.search(among, stops) - firsts


def at_or_below(graph: Graph, nodes: Index, among: Index | None = None) -> Index:
    among = graph.labelled(None, False) if among is None else among
    is_below = np.zeros(len(among), bool)
    for _, starts, counts in ranges_below(graph, nodes, among):
        is_below |= arrays.covered(starts, counts, len(among))
    return among[is_below]


def label_of(graph: Graph, node: int) -> str:
    return graph.labels(np.array([node]))[0].as_py()
