"""Names for single nodes: labels such as book#2, and paths such as /bib/book[2]."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.numerals import format_integers
from twiglab.columns.strings import Strings
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, KIND_TESTS, Name, NodeTest
from twiglab.nodes.surroundings import surroundings_of
from twiglab.nodes.table import NodeTable


def labels(table: NodeTable, nodes: Index) -> Strings:
    """`book#2` is the second `book` of its document."""
    documents = table.roots[table.root_number(nodes)] if table.sources else arrays.zeros(len(nodes))
    steps = strings.strings(name.step for name in table.names)
    return strings.glue(steps.take(table.name[nodes]), "#", format_integers(ordinals(table, nodes, documents)))


def ordinals(table: NodeTable, nodes: Index, starts: Index) -> Index:
    """Each node's number among the nodes of its name, counted from 1 at its row in `starts`."""
    if (given := table.derived("ordinals", lambda: None)) is not None:
        return given[nodes]
    surroundings = surroundings_of(table)
    return surroundings.ordinals(nodes) if surroundings else count_namesakes(table, nodes, starts)


def count_namesakes(table: NodeTable, nodes: Index, starts: Index) -> Index:
    names, numbers = table.name[nodes], arrays.zeros(len(nodes))
    for number in np.flatnonzero(np.bincount(names)):
        namesakes, here = table.select(namesakes_of(table.names[number])), names == number
        numbers[here] = arrays.search(namesakes, nodes[here]) - arrays.search(namesakes, starts[here]) + 1
    return numbers


def with_ordinals(table: NodeTable, numbers: Index) -> NodeTable:
    """A part of a larger document, whose nodes keep the ordinals that they have there."""
    part = NodeTable(table.names, table.name, table.depth, table.value, table.sources)
    part.derived("ordinals", lambda: numbers)
    return part


def path_of(table: NodeTable, node: int) -> str:
    """A position is given only where siblings share the name."""
    steps, surroundings = [], surroundings_of(table)
    while node >= 0 and table.kind[node] != DOCUMENT:
        name, parent = table.names[table.name[node]], int(table.parent[node])
        namesakes, parents = table.select_by_parent(namesakes_of(name))
        start, stop = arrays.search(parents, np.array([parent, parent + 1]))
        position = np.searchsorted(namesakes[start:stop], node) + 1
        is_ambiguous = stop - start > 1 and parent >= 0 and name.kind != ATTRIBUTE
        given = surroundings.position(node, int(position)) if surroundings and name.kind != ATTRIBUTE else None
        steps.append(name.step + (given or f"[{position}]" * bool(is_ambiguous)))
        node = parent
    return "/" + "/".join(reversed(steps))


def place_of(table: NodeTable, node: int, is_one_of_many: bool = False) -> str:
    """The path, with the file where there are several."""
    path = path_of(table, node)
    if len(table.sources) > (not is_one_of_many) and not surroundings_of(table):
        return f"{path} in {table.sources[table.root_number(np.array([node]))[0]]}"
    return path


def namesakes_of(name: Name) -> NodeTest:
    if name.kind in KIND_TESTS:
        return NodeTest(name.kind)
    return NodeTest(name.kind, name.local, name.uri if name.prefix else None)
