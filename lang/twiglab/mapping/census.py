"""The shape of a document that is not in memory: a small tree with a node for each kin, and the kins' counts."""

from __future__ import annotations

import contextlib
from collections.abc import Generator

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import NO_INDEX, Index
from twiglab.errors import DocumentError
from twiglab.mapping import kinship as k
from twiglab.mapping.kinship import Kinship, Marker
from twiglab.mapping.passes import Part, Passes
from twiglab.mapping.shape import Shape, Stretch, merged, versions_in
from twiglab.nodes.kinds import TEXT
from twiglab.nodes.table import NodeTable


def take_census(passes: Passes, versions: dict[str, str] | None = None, marker: Marker | None = None) -> Census:
    kinship = Kinship(versions or {}, marker)
    for part in passes.parts("Surveying"):
        kinship.add(part)
    census = Census(passes, kinship)
    if versions is None and any(uri != first for uri, first in versions_in(census.table).items()):
        return take_census(passes, versions_in(census.table))  # they decide which nodes are akin
    return census


class Census(Shape):
    def __init__(self, passes: Passes, kinship: Kinship) -> None:
        self.passes, self._kinship = passes, kinship
        order, depths = _in_preorder(kinship.facts[:, k.PARENT])
        self._facts, self._node_of = kinship.facts[order], np.append(arrays.inverse(order), -1)
        self._is_marked = self._facts[:, k.MARKED] > 0
        self.is_cut = self._facts[:, k.IS_CUT] > 0  # by node
        names = list(kinship.names)
        texts = strings.strings("word" if name.kind == TEXT else "" for name in names).take(self._facts[:, k.NAME])
        table = NodeTable(names, self._facts[:, k.NAME], depths, texts)
        table.prefixes = kinship.prefixes
        super().__init__(table, kinship.versions)

    def count(self, nodes: Index) -> int:
        return int(self.weights(nodes).sum())

    def weights(self, nodes: Index) -> Index:
        return self._facts[nodes, k.COUNT]

    def count_parents(self, nodes: Index) -> int:
        column = k.FIRST_OF_TAG if len(self.tags_of(nodes)) == 1 else k.FIRST_OF_LOCAL
        return int(self._parents_with(nodes, column)[1].sum())

    def _parents_with(self, nodes: Index, column: int) -> tuple[Index, Index]:
        """The parents, and how many of each's kin have a first child among them. A cut one has a first per slice."""
        parents, codes = np.unique(self.table.parent[nodes], return_inverse=True)
        firsts = np.bincount(codes, self._facts[nodes, column], len(parents)).astype(np.int64)
        return parents, np.minimum(firsts, self._facts[parents, k.COUNT])

    def start(self, nodes: Index) -> int:
        return int(self._facts[nodes, k.START].min())

    def nodes_of(self, part: Part) -> Index:
        """By row: the node that stands for it, or -1."""
        kins = self._kinship.kins_in(part)
        if kins.max() >= len(self.table):
            raise DocumentError(f"{self.passes.document.name} has changed while it was read. Run it again")
        return self._node_of[kins]

    def stretches(self) -> Generator[Stretch, None, None]:
        with contextlib.closing(self.passes.parts("Reading keys")) as parts:
            for part in parts:
                yield self._stretch(part)

    def _stretch(self, part: Part) -> Stretch:
        standing, own = self.nodes_of(part), len(part.copies)

        def members(nodes: Index) -> Index:
            return np.flatnonzero(arrays.mask_of(nodes, len(self.table) + 1)[standing[own:]]) + own

        return Stretch(part.table, members, standing.take, part.places, part.places(part.left_open))

    def knowing_ancestors(self, records: Index) -> tuple[Shape, Index]:
        """Where only some of a kin may have records in them, a second census tells those apart."""
        if self._are_sure(records):
            return self, records
        is_record = arrays.mask_of(records, len(self.table) + 1)

        def nearest_ancestors(part: Part, shape: Shape) -> Index:
            rows = np.flatnonzero(is_record[self.nodes_of(part)])
            return merged([NO_INDEX, *(shape.nearest(found, rows) for found in shape.ancestors(rows).values())])

        census = take_census(self.passes, self.versions, nearest_ancestors)
        paths, own_paths = _path_numbers(census.table, self.table)
        return census, np.flatnonzero(np.isin(paths, own_paths[records]))

    def _are_sure(self, records: Index) -> bool:
        """Whether each kin of their ancestors is the nearest of its name to some record in all its members."""
        groups = self.ancestors(records).values()
        for nodes in groups:
            if self.count(nodes) > len(nodes) and self.inside(nodes, nodes).any():
                return False
        ancestors = merged([NO_INDEX, *groups])
        is_sure = arrays.mask_of(records, len(self.table))
        is_sure[ancestors[self._facts[ancestors, k.COUNT] == 1]] = True
        is_full, below = self._facts[:, k.COUNT] == 1, np.flatnonzero(is_sure & (self.table.depth > 0))
        while len(below):
            was_sure = is_sure.copy()
            for _, places in self.split(below):
                parents, counts = self._parents_with(below[places], k.FIRST_OF_TAG)
                full = parents[counts == self._facts[parents, k.COUNT]]
                is_sure[full] = is_full[full] = True
            below = np.flatnonzero(is_sure & ~was_sure & (self.table.depth > 0))
        return bool(is_full[ancestors].all())

    def nearest(self, ancestors: Index, records: Index) -> Index:
        return ancestors[self._is_marked[ancestors]] if self._is_marked.any() else super().nearest(ancestors, records)


def _in_preorder(parents: Index) -> tuple[Index, Index]:
    """The nodes of a forest, and their depths in that order."""
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]  # the last are the roots
    for node, parent in enumerate(parents.tolist()):
        children[parent].append(node)
    visited, pending = [], [(node, 0) for node in reversed(children[-1])]
    while pending:
        node, depth = pending.pop()
        visited.append((node, depth))
        pending += [(child, depth + 1) for child in reversed(children[node])]
    order, depths = np.array(visited).T
    return order, np.ascontiguousarray(depths)


def _path_numbers(*tables: NodeTable) -> list[Index]:
    """By table and node: a number for its path, which all the tables share."""
    numbers: dict[object, int] = {}
    found = []
    for table in tables:
        paths: list[int] = []
        for parent, name in zip(table.parent.tolist(), table.name.tolist(), strict=True):
            paths.append(numbers.setdefault((paths[parent] if parent >= 0 else -1, table.names[name]), len(numbers)))
        found.append(np.array(paths))
    return found
