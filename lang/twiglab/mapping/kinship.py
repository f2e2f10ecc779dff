"""Sorts the nodes of a document into kins, slice by slice, and counts each kin.

Nodes are akin if their parents are, and if they agree in their name and in every trait that the mapping asks of a
single node. So each set of nodes that the mapping forms is made of whole kins. An element that a slice cuts is alone in
its kin, since no one slice shows its traits.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import NO_INDEX, Array, Index
from twiglab.mapping.passes import Part
from twiglab.mapping.shape import Shape, merged
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, Name

Marker = Callable[[Part, Shape], Index]  # the rows that have one more trait
# The columns of `facts`. Those from COUNT on add up. The last two count who is the first such child of its parent.
PARENT, NAME, START, IS_CUT, MARKED, COUNT, FIRST_OF_TAG, FIRST_OF_LOCAL = range(8)
_TRAITS = 6  # bits
_SYMBOL = 32  # bits, for a name and its traits


class Kinship:
    def __init__(self, versions: dict[str, str], marker: Marker | None = None) -> None:
        self.versions, self._marker = versions, marker
        self.names: dict[Name, int] = {}
        self.prefixes: dict[str, set[str]] = {}
        self._numbers: dict[int, int] = {}  # of the kins, by parent and symbol, or by the place of a cut element
        self._facts = np.zeros((0, FIRST_OF_LOCAL + 1), np.int64)

    @property
    def facts(self) -> Index:
        """A row per kin. Parents come before their children."""
        return self._facts[: len(self._numbers)]

    def kins_in(self, part: Part) -> Index:
        """By row. It is -1 for what the mapping never looks at."""
        shape = Shape(part.table, self.versions)
        return self._sort(part, shape, self._marked(part, shape))

    def add(self, part: Part) -> None:
        table, shape, known = part.table, Shape(part.table, self.versions), len(self._numbers)
        marked = self._marked(part, shape)
        kins = self._sort(part, shape, marked)
        if len(self._numbers) > len(self._facts):
            self._facts = np.pad(self._facts, ((0, len(self._numbers)), (0, 0)))
        facts, rows = self.facts, np.flatnonzero(kins >= known)
        numbers, firsts = np.unique(kins[rows], return_index=True)
        rows = rows[firsts]
        facts[numbers, PARENT] = np.append(kins, -1)[table.parent[rows]]
        facts[numbers, NAME] = self._name_numbers(part)[table.name[rows]]
        facts[numbers, START] = part.places(rows)
        facts[kins[part.cut], IS_CUT] = facts[kins[marked], MARKED] = 1
        for column, counted in enumerate([kins[len(part.copies) :], *(kins[rows] for rows in _firsts(shape))], COUNT):
            facts[:, column] += np.bincount(counted + 1, minlength=len(facts) + 1)[1:]
        for prefix, uris in table.prefixes.items():
            self.prefixes.setdefault(prefix, set()).update(uris)

    def _marked(self, part: Part, shape: Shape) -> Index:
        return self._marker(part, shape) if self._marker else NO_INDEX

    def _name_numbers(self, part: Part) -> Index:
        return np.array([self.names.setdefault(name, len(self.names)) for name in part.table.names], np.int64)

    def _sort(self, part: Part, shape: Shape, marked: Index) -> Array:
        table, numbers, cut = part.table, self._numbers, part.cut
        symbols = (self._name_numbers(part) << _TRAITS)[table.name] | _traits(shape, marked)
        is_seen = (table.kind == ELEMENT) | (table.kind == ATTRIBUTE) | (table.kind == DOCUMENT)
        is_seen[shape.words] = True
        rows, kins = np.flatnonzero(is_seen), np.full(len(table) + 1, -1, np.int64)  # the last is a root's parent
        depths = table.depth[rows]
        for depth, level in enumerate(np.split(rows[arrays.stable_order(depths)], np.cumsum(np.bincount(depths))[:-1])):
            keys = (kins[table.parent[level]] + 1) << _SYMBOL | symbols[level]
            alone = cut[table.depth[cut] == depth]
            keys[arrays.search(level, alone)] = ~part.places(alone)
            codes, distinct = strings.hash_codes(keys)
            kins[level] = np.array([numbers.setdefault(key, len(numbers)) for key in distinct.to_pylist()])[codes]
        return kins[:-1]


def _traits(shape: Shape, marked: Index) -> Array:
    table, traits = shape.table, np.zeros(len(shape.table), np.uint8)
    with_data = [table.parent[nodes] for tag, nodes in shape.nodes.items() if not tag.is_element]
    nesting = [shape.around_namesakes(tag) for tag in shape.nodes if tag.is_element]
    for bit, mask in enumerate([shape.has_text, shape.has_elements, shape.has_attributes], 3):
        traits |= mask.view(np.uint8) << bit
    for bit, groups in enumerate([with_data, nesting, [marked]]):
        for rows in groups:
            traits[rows] |= 1 << bit
    return traits


def _firsts(shape: Shape) -> tuple[Index, Index]:
    """The elements that no sibling with their tag comes before, and those that none with their local name does."""
    namesakes: dict[str, list[Index]] = {}
    for tag, nodes in shape.nodes.items():
        if tag.is_element:
            namesakes.setdefault(tag.local, []).append(_first_children(shape, nodes))
    of_tags = [nodes for groups in namesakes.values() for nodes in groups]
    of_locals = [_first_children(shape, merged(groups)) if groups[1:] else groups[0] for groups in namesakes.values()]
    return np.concatenate(of_tags), np.concatenate(of_locals)


def _first_children(shape: Shape, nodes: Index) -> Index:
    return np.sort(nodes[arrays.dense_codes(shape.table.parent[nodes])[1]])
