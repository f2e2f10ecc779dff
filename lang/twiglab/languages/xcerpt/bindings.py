"""What a variable is bound to, as one integer: a label, a node of the database, or a node of a term that was made."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.languages.xcerpt.graph import Graph
from twiglab.languages.xcerpt.term import Term

# The low bits number the graph, so that bindings sort by their nodes. A label has the last number.
_BITS = 30
_LABEL = (1 << _BITS) - 1


class Bindings:
    def __init__(self, database: Graph) -> None:
        self.database = database
        self._graphs, self._numbers = [database], {database: 0}
        self._labels = strings.strings([])

    def of_terms(self, graph: Graph, nodes: Index) -> Index:
        if graph not in self._numbers:
            self._numbers[graph] = len(self._graphs)
            self._graphs.append(graph)
        return nodes.astype(np.int64) << _BITS | self._numbers[graph]

    def of_labels(self, graph: Graph, nodes: Index) -> Index:
        """Equal labels are one binding."""
        known = len(self._labels)
        codes, self._labels = strings.hash_codes(pa.concat_arrays([self._labels, graph.labels(nodes)]))
        return codes[known:].astype(np.int64) << _BITS | _LABEL

    def by_graph(self, bindings: Index) -> Iterator[tuple[Graph, Index, Index]]:
        """For bindings to terms: each graph, the sorted places of those that lie in it, and their nodes."""
        numbers = bindings & _LABEL
        order = np.argsort(numbers, kind="stable")
        for places in np.split(order, np.flatnonzero(arrays.run_starts(numbers[order])))[1:]:
            yield self._graphs[numbers[places[0]]], places, nodes_of(bindings[places])

    def labels(self, bindings: Index) -> Strings:
        """The bindings are all to labels, or all to terms."""
        if not len(bindings) or bindings[0] & _LABEL == _LABEL:
            return self._labels.take(nodes_of(bindings))
        parts = [(places, graph.labels(nodes)) for graph, places, nodes in self.by_graph(bindings)]
        if len(parts) == 1:
            return parts[0][1]
        order = np.concatenate([places for places, _ in parts])
        return pa.concat_arrays([labels for _, labels in parts]).take(arrays.inverse(order))

    def are_leaves(self, bindings: Index) -> Mask:
        is_leaf = np.zeros(len(bindings), bool)
        for graph, places, nodes in self.by_graph(bindings):
            is_leaf[places] = graph.are_leaves(nodes)
        return is_leaf

    def term(self, binding: int) -> Term:
        return self._graphs[binding & _LABEL].term(binding >> _BITS)


def nodes_of(bindings: Index) -> Index:
    return bindings >> _BITS


def are_stored(bindings: Index) -> Mask:
    """Which are nodes of the database."""
    return bindings & _LABEL == 0
