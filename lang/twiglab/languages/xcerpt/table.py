"""Substitutions as a WTree with one level, from which every kind of table can be made."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.columns import Atoms, Column, Level, Lists, Nodes, WNodes, interleave
from twiglab.engine.items.lists import one_list, singles
from twiglab.languages.xcerpt.answers import Match
from twiglab.languages.xcerpt.graph import Graph
from twiglab.languages.xcerpt.printing import Shapes, term_text
from twiglab.languages.xcerpt.search import Binding
from twiglab.languages.xcerpt.xml_graph import XmlGraph
from twiglab.nodes.text import structure_keys
from twiglab.plan.shape import Shape


def substitutions(names: list[str], matches: Sequence[Match], graph: Graph) -> tuple[Lists, Shape]:
    columns, codes = {}, arrays.zeros(len(matches))
    for place, name in enumerate(names):
        numbers: dict[Binding, int] = {}
        rows = np.array([numbers.setdefault(match.values[place], len(numbers)) for match in matches], np.int64)
        items, keys = _column(list(numbers), graph)
        columns[name] = items.take(rows)
        codes = np.unique(codes * len(numbers) + keys[rows], return_inverse=True)[1]
    firsts = np.sort(np.unique(codes, return_index=True)[1])
    branches = {name: singles(items.take(firsts)) for name, items in columns.items()}
    level = Level(Atoms(AtomType.INTEGER, firsts), branches)
    return one_list(WNodes(level, np.arange(len(firsts)))), Shape("#substitution", tuple(map(Shape, names)))


def _column(values: list[Binding], graph: Graph) -> tuple[Column, Index]:
    """The cells, and numbers that are equal for equal terms. XML nodes stay nodes, so they show as in any table."""
    is_stored = np.array([isinstance(value.graph, XmlGraph) for value in values], bool)
    others, shapes, texts, keys = np.flatnonzero(~is_stored), Shapes(), [], []
    for value in (values[place] for place in others.tolist()):
        term = value.graph.term(value.node) if value.graph else None
        texts.append(value.label if term is None else term_text(term) if term.beneath else term.label)
        keys.append(f"\1{shapes.key(term)}" if term and term.beneath else texts[-1])
    pieces: list[tuple[Index, Column]] = [(others, Atoms(AtomType.STRING, strings.strings(texts)))]
    spelt = [(others, Atoms(AtomType.STRING, strings.strings(keys)))]
    if isinstance(graph, XmlGraph) and is_stored.any():
        nodes = np.array([value.node for value in values], np.int64)[is_stored]
        labels, inner = graph.labels(nodes), np.flatnonzero(~graph.are_leaves(nodes) & (len(nodes) > 1))
        if len(inner):
            whole = strings.glue(labels.take(inner), structure_keys(graph.table, nodes[inner] // 2, exact=False))
            labels = strings.replace_at(labels, inner, whole)
        pieces.append((np.flatnonzero(is_stored), Nodes(graph.table, nodes // 2)))
        spelt.append((np.flatnonzero(is_stored), Atoms(AtomType.STRING, labels)))
    merged = interleave(spelt)
    assert isinstance(merged, Atoms)
    return interleave(pieces), strings.hash_codes(merged.values)[0]
