"""The greatest simulation of a query in a graph (Definition 6), with variables standing for anything.

It starts from all nodes with the right label and drops those that fail, so it takes polynomial time.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.languages.xcerpt.covering import can_cover
from twiglab.languages.xcerpt.graph import Edges, Graph, are_among
from twiglab.languages.xcerpt.term import Form, Term, bottom_up
from twiglab.languages.xcerpt.tuples import runs_of


class Simulation:
    def __init__(self, queries: Sequence[Term], graph: Graph, parents: Mapping[Term, Term] | None = None) -> None:
        """A term that has one of `parents` is tried only among the children of the nodes at which that one is."""
        self.graph, self._parents = graph, parents or {}
        self.matches: dict[Term, Index | None] = {}  # None where every node matches
        self._starts: dict[object, Index] = {}
        self._edges: dict[object, Edges] = {}
        self._options: dict[tuple[Term, int], Edges] = {}
        order, is_cyclic = bottom_up(queries)
        self.matches = dict.fromkeys(order)
        for term in self._parents:
            self._starts[term] = self._among_children(term)
        is_shrinking = True
        while is_shrinking:
            is_shrinking = False
            for term in order:
                before, after = self.matches[term], self._refine(term)
                self.matches[term] = after
                is_shrinking |= is_cyclic and after is not None and (before is None or len(after) < len(before))

    def holds(self, term: Term, node: int) -> bool:
        nodes = self.matches[term]
        return nodes is None or bool((place := nodes.searchsorted(node)) < len(nodes) and nodes[place] == node)

    def options(self, term: Term, place: int, nodes: Index) -> tuple[Edges, Index, Index]:
        """The edges along which `term.beneath[place]` matches, and the start and count of each node's among them.

        The nodes have the term's label.
        """
        if (term, place) not in self._options:
            self._options[term, place] = self._hits(term, place)
        hits = self._options[term, place]
        return hits, *runs_of(hits.owners, arrays.search(self._start(term), nodes))

    def widths(self, term: Term, nodes: Index) -> Index:
        """The number of each node's children, without its attributes. The nodes have the term's label."""
        edges, start = self._edges_of(term), self._start(term)
        return arrays.counts_of(edges.owners[edges.ranks >= 0], len(start))[arrays.search(start, nodes)]

    def _refine(self, term: Term) -> Index | None:
        if term.form is not Form.LABELLED:
            inner = self.matches[term.children[0]] if term.children else None
            return inner if inner is None or term.form is Form.VARIABLE else self.graph.at_or_above(inner)
        nodes = self._start(term)
        if not len(nodes) or not (term.beneath or term.is_exact):
            return nodes
        hits = [self._hits(term, place) for place in range(len(term.beneath))]
        passes = np.ones(len(nodes), bool)
        for found in hits:
            passes &= arrays.mask_of(found.owners, len(nodes))
        hits = hits[len(term.attributes) :]
        if term.is_exact:
            widths = self.widths(term, nodes)
            passes &= widths == len(hits) if term.is_ordered else widths <= len(hits)
            if not term.is_ordered:
                passes = _are_covered(passes, widths, hits)
        elif term.is_ordered:
            passes &= _are_in_order(hits, len(nodes))
        return nodes[passes]

    def _hits(self, term: Term, place: int) -> Edges:
        edges = self._edges_of(term)
        is_hit = are_among(edges.targets, self.matches[term.beneath[place]])
        if (rank := place - len(term.attributes)) < 0:
            return edges.where(is_hit & (edges.ranks < 0))
        if term.is_exact:
            is_hit &= edges.ranks == rank if term.is_ordered else edges.ranks >= 0
        if term.is_ordered:
            is_hit &= self.graph.are_ordered(self._start(term))[edges.owners] | (edges.ranks < 0)
        return edges.where(is_hit)

    def _start(self, term: Term) -> Index:
        if (key := self._key(term)) not in self._starts:
            self._starts[key] = self.graph.labelled(None if term.variable else term.label, bool(term.beneath))
        return self._starts[key]

    def _among_children(self, term: Term) -> Index:
        nodes = arrays.sorted_distinct(self._edges_of(self._parents[term]).targets)
        return nodes if term.variable else nodes[self.graph.have_label(nodes, term.label)]

    def _key(self, term: Term) -> object:
        """Equal for terms that start from the same nodes."""
        return term if term in self._parents else (None if term.variable else term.label, bool(term.beneath))

    def _edges_of(self, term: Term) -> Edges:
        if (key := self._key(term)) not in self._edges:
            self._edges[key] = self.graph.edges_from(self._start(term))
        return self._edges[key]


def _are_in_order(hits: list[Edges], size: int) -> Mask:
    """Each query child takes the first match that is not before the last one taken."""
    passes, last = np.ones(size, bool), arrays.zeros(size)
    for found in hits:
        found = found.where((found.ranks < 0) | (found.ranks >= last[found.owners]))
        firsts = found.where(arrays.run_starts(found.owners))
        passes &= arrays.mask_of(firsts.owners, size)
        last[firsts.owners] = np.maximum(last[firsts.owners], firsts.ranks)
    return passes


def _are_covered(passes: Mask, widths: Index, hits: list[Edges]) -> Mask:
    doubtful = passes & (widths > 1)
    owners, hits = np.flatnonzero(doubtful), [found.where(doubtful[found.owners]) for found in hits]
    passes[owners] = can_cover(hits, widths, owners, np.zeros((len(owners), 0), np.int64))
    return passes
