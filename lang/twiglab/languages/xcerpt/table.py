"""Substitutions as a WTree with one level, from which every kind of table can be made."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.strings import Strings
from twiglab.engine.items.columns import Atoms, Column, Level, Lists, Nodes, WNodes, interleave
from twiglab.engine.items.lists import one_list, singles
from twiglab.languages.xcerpt.answers import Matcher, Matches
from twiglab.languages.xcerpt.bindings import Bindings, are_stored, nodes_of
from twiglab.languages.xcerpt.term_graph import TermGraph
from twiglab.languages.xcerpt.tuples import first_places, row_codes
from twiglab.languages.xcerpt.xml_graph import XmlGraph
from twiglab.nodes.text import structure_keys
from twiglab.plan.shape import Shape

_Cells = tuple[Column, Callable[[], Strings]]  # and the way to keys that are equal for equal terms


def substitutions(matcher: Matcher, matches: Matches) -> tuple[Lists, Shape]:
    columns, codes = {}, arrays.zeros(len(matches.roots))
    for name, values in matches.values.items():
        rows, places = arrays.dense_codes(values)
        is_label = name in matcher.variables.of_labels or not len(values)
        items, keys = (_labels if is_label else _terms)(matcher.bindings, values[places])
        columns[name] = items, rows
        if len(places) > 1 and codes[-1] < len(codes) - 1:  # else this column can tell no more rows apart
            codes = row_codes([codes, strings.hash_codes(keys())[0][rows]])
    firsts = first_places(codes)
    branches = {name: singles(items.take(rows[firsts])) for name, (items, rows) in columns.items()}
    level = Level(Atoms(AtomType.INTEGER, firsts), branches)
    return one_list(WNodes(level, np.arange(len(firsts)))), Shape("#substitution", tuple(map(Shape, columns)))


def _labels(bindings: Bindings, values: Index) -> _Cells:
    labels = bindings.labels(values)
    return Atoms(AtomType.STRING, labels), lambda: labels


def _terms(bindings: Bindings, values: Index) -> _Cells:
    """XML nodes stay nodes, so they show as in any table."""
    graph, is_stored = bindings.database, are_stored(values)
    if isinstance(graph, TermGraph):
        return _written(graph, nodes_of(values)) if is_stored.all() else _gathered(bindings, values)
    assert isinstance(graph, XmlGraph)
    if is_stored.all():
        return _xml(graph, nodes_of(values))
    if not is_stored.any():
        return _gathered(bindings, values)
    stored, made = np.flatnonzero(is_stored), np.flatnonzero(~is_stored)
    (nodes, node_keys), (texts, text_keys) = _xml(graph, nodes_of(values[stored])), _gathered(bindings, values[made])
    cells, order = interleave([(made, texts), (stored, nodes)]), arrays.inverse(np.concatenate([made, stored]))
    return cells, lambda: pa.concat_arrays([text_keys(), node_keys()]).take(order)


def _gathered(bindings: Bindings, values: Index) -> _Cells:
    """Terms that were made for a repeated variable can be compared only in one graph."""
    graph = TermGraph([bindings.term(value) for value in values.tolist()])
    return _written(graph, graph.roots)


def _written(graph: TermGraph, nodes: Index) -> _Cells:
    texts = graph.texts(nodes)

    def keys() -> Strings:
        if (is_leaf := graph.are_leaves(nodes)).all():
            return texts
        return strings.choose(is_leaf, texts, strings.glue("\1", pa.array(graph.shape_codes(nodes)).cast(strings.TEXT)))

    return Atoms(AtomType.STRING, texts), keys


def _xml(graph: XmlGraph, nodes: Index) -> _Cells:
    def keys() -> Strings:
        labels, inner = graph.labels(nodes), np.flatnonzero(~graph.are_leaves(nodes))
        if not len(inner):
            return labels
        children = structure_keys(graph.table, nodes[inner] // 2, exact=False, own_attributes=True)
        return strings.replace_at(labels, inner, strings.glue(labels.take(inner), children))

    return Nodes(graph.table, nodes // 2), keys
