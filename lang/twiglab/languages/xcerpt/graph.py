"""A database as numbered nodes and arrays of edges (Definition 5)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.languages.xcerpt.term import Term, subterms


class Edges(NamedTuple):
    """Sorted by owner and then by rank."""

    owners: Index  # places in the array of parents that was asked for
    targets: Index
    ranks: Index  # among the owner's children; -1 for an attribute

    def where(self, mask: Mask) -> Edges:
        return Edges(self.owners[mask], self.targets[mask], self.ranks[mask])


class Graph(Protocol):
    """Arrays of nodes are sorted. None stands for all nodes."""

    roots: Index

    def labelled(self, label: str | None, has_children: bool) -> Index:
        """It may leave out leaves if `has_children`."""

    def edges_from(self, parents: Index) -> Edges: ...

    def are_ordered(self, nodes: Index) -> Mask: ...

    def at_or_above(self, nodes: Index) -> Index: ...

    def at_or_below(self, node: int, among: Index | None) -> Index: ...

    def is_leaf(self, node: int) -> bool: ...

    def label(self, node: int) -> str: ...

    def term(self, node: int) -> Term: ...


class TermGraph:
    def __init__(self, roots: Sequence[Term]) -> None:
        self._terms = subterms(roots)
        self.numbers = {term: number for number, term in enumerate(self._terms)}
        self.roots = _index([self.numbers[root] for root in roots])
        self._beneath = [[self.numbers[part] for part in term.beneath] for term in self._terms]
        self._above: list[list[int]] = [[] for _ in self._terms]
        self._by_label: dict[str, list[int]] = {}
        for number, term in enumerate(self._terms):
            self._by_label.setdefault(term.label, []).append(number)
            for part in self._beneath[number]:
                self._above[part].append(number)
        self._counts = _index([len(parts) for parts in self._beneath])
        self._starts = arrays.offsets_of(self._counts)
        self._targets = _index([part for parts in self._beneath for part in parts])
        extras = np.repeat(_index([len(term.attributes) for term in self._terms]), self._counts)
        self._ranks = np.maximum(arrays.ranks_of(self._counts) - extras, -1)
        self._is_ordered = np.array([term.is_ordered for term in self._terms], bool)

    def labelled(self, label: str | None, has_children: bool) -> Index:
        return np.arange(len(self._terms)) if label is None else _index(self._by_label.get(label, []))

    def edges_from(self, parents: Index) -> Edges:
        places = arrays.expand(self._starts[parents], self._counts[parents])
        return Edges(arrays.owners_of(self._counts[parents]), self._targets[places], self._ranks[places])

    def are_ordered(self, nodes: Index) -> Mask:
        return self._is_ordered[nodes]

    def at_or_above(self, nodes: Index) -> Index:
        return _reached(nodes.tolist(), self._above)

    def at_or_below(self, node: int, among: Index | None) -> Index:
        below = _reached([node], self._beneath)
        return below[are_among(below, among)]

    def is_leaf(self, node: int) -> bool:
        return not self._beneath[node]

    def label(self, node: int) -> str:
        return self._terms[node].label

    def term(self, node: int) -> Term:
        return self._terms[node]


def are_among(nodes: Index, among: Index | None) -> Mask:
    if among is None or not len(among):
        return np.full(len(nodes), among is None)
    return among[np.minimum(np.searchsorted(among, nodes), len(among) - 1)] == nodes


def _reached(waiting: list[int], neighbours: list[list[int]]) -> Index:
    seen = set()
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            waiting += neighbours[node]
    return _index(sorted(seen))


def _index(numbers: list[int]) -> Index:
    return np.array(numbers, np.int64)
