"""Terms as a graph. Its nodes are numbered in the order of the text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.languages.xcerpt.forest import Forest
from twiglab.languages.xcerpt.graph import Edges, Spans, are_among
from twiglab.languages.xcerpt.printing import term_text
from twiglab.languages.xcerpt.spelling import Spelling
from twiglab.languages.xcerpt.term import Term, subterms
from twiglab.languages.xcerpt.tuples import list_codes, runs_of


class TermGraph:
    def __init__(self, roots: Sequence[Term]) -> None:
        self._terms = terms = subterms(roots)
        self.numbers = {term: number for number, term in enumerate(terms)}
        self.roots = _index([self.numbers[root] for root in roots])
        self._by_label: dict[str, list[int]] = {}
        for number, term in enumerate(terms):
            self._by_label.setdefault(term.label, []).append(number)
        self._counts = _index([len(term.beneath) for term in terms])
        self._starts = arrays.offsets_of(self._counts)
        self._targets = _index([self.numbers[part] for term in terms for part in term.beneath])
        extras = np.repeat(_index([len(term.attributes) for term in terms]), self._counts)
        self._ranks = np.maximum(arrays.ranks_of(self._counts) - extras, -1)
        self._labels = strings.strings(term.label for term in terms)
        flags = np.array([(term.is_ordered, term.is_text, bool(term.identifier)) for term in terms], bool)
        self._is_ordered, self._is_text, self._has_identifier = flags.reshape(-1, 3).T

    def labelled(self, label: str | None, has_children: bool) -> Index:
        return np.arange(len(self._terms)) if label is None else _index(self._by_label.get(label, []))

    def have_label(self, nodes: Index, label: str) -> Mask:
        return are_among(nodes, self.labelled(label, False))

    def edges_from(self, parents: Index) -> Edges:
        places = arrays.expand(self._starts[parents], self._counts[parents])
        return Edges(arrays.owners_of(self._counts[parents]), self._targets[places], self._ranks[places])

    def are_ordered(self, nodes: Index) -> Mask:
        return self._is_ordered[nodes]

    def at_or_above(self, nodes: Index) -> Index:
        is_reached = np.zeros(len(self._terms), bool)
        while len(nodes := nodes[~is_reached[nodes]]):
            is_reached[nodes] = True
            nodes = arrays.sorted_distinct(self._parents(nodes))
        return np.flatnonzero(is_reached)

    def spans(self, nodes: Index) -> Iterator[Spans]:
        return self._forest.spans(nodes)

    def are_leaves(self, nodes: Index) -> Mask:
        return self._counts[nodes] == 0

    def labels(self, nodes: Index) -> Strings:
        return self._labels.take(nodes)

    def copy_codes(self, nodes: Index) -> Index:
        named = arrays.offsets_of(self._has_identifier)
        is_plain = self._forest.are_trees(nodes) & (named[self._forest.ends[nodes]] == named[nodes + 1])
        codes = len(nodes) + np.arange(len(nodes))
        codes[is_plain] = strings.hash_codes(self._spelling.texts(nodes[is_plain]))[0]
        return codes

    def term(self, node: int) -> Term:
        return self._terms[node]

    def texts(self, nodes: Index) -> Strings:
        """As cells show them: a leaf is its bare label. A term with references is written by itself."""
        is_tree, texts = self._forest.are_trees(nodes), self.labels(nodes)
        if len(trees := np.flatnonzero(is_tree & ~self.are_leaves(nodes))):
            texts = strings.replace_at(texts, trees, self._spelling.texts(nodes[trees]))
        if len(others := np.flatnonzero(~is_tree)):
            written = strings.strings(term_text(self._terms[node]) for node in nodes[others].tolist())
            texts = strings.replace_at(texts, others, written)
        return texts

    def shape_codes(self, nodes: Index) -> Index:
        """Equal for equal terms, whatever their identifiers and the order of their unordered children."""
        codes, cyclic = self._shapes[nodes], dict[object, int]()
        for place in np.flatnonzero(codes < 0).tolist():
            numbers = {term: number for number, term in enumerate(subterms([self._terms[nodes[place]]]))}
            key = tuple((term.label, term.is_ordered, *(numbers[part] for part in term.beneath)) for term in numbers)
            codes[place] = cyclic.setdefault(key, len(self._terms) + len(cyclic))
        return codes

    @cached_property
    def _shapes(self) -> Index:
        """By node; -1 if it reaches a cycle. Equal terms are equally high, so each height is numbered by itself."""
        shapes, labels = np.full(len(self._terms), -1), strings.hash_codes(self._labels)[0]
        waiting, nodes, done = self._counts.copy(), np.flatnonzero(self._counts == 0), 0
        while len(nodes):
            owners, targets, ranks = self.edges_from(nodes)
            places = np.where(ranks < 0, -1, np.where(self._is_ordered[nodes][owners], ranks + 1, 0))
            parts = np.column_stack([places, shapes[targets]])[np.lexsort((shapes[targets], places, owners))]
            contents = list_codes(parts.ravel(), 2 * self._counts[nodes])
            shapes[nodes] = done + arrays.dense_codes(arrays.pair_keys(labels[nodes], contents))[0]
            done += len(nodes)
            parents, counts = np.unique(self._parents(nodes), return_counts=True)
            waiting[parents] -= counts
            nodes = parents[waiting[parents] == 0]
        return shapes

    def _parents(self, nodes: Index) -> Index:
        """Once for each edge to one of the nodes."""
        targets, sources = self._reversed
        return sources[arrays.expand(*runs_of(targets, nodes))]

    @cached_property
    def _reversed(self) -> tuple[Index, Index]:
        order = np.argsort(self._targets, kind="stable")
        return self._targets[order], arrays.owners_of(self._counts)[order]

    @cached_property
    def _forest(self) -> Forest:
        return Forest(len(self._terms), arrays.owners_of(self._counts), self._targets)

    @cached_property
    def _spelling(self) -> Spelling:
        return Spelling(self._forest, self._labels, self._is_text, self._is_ordered)


def _index(numbers: list[int]) -> Index:
    return np.array(numbers, np.int64)
