"""The tree of a recursion, kept in the order in which it grew. It is put into document order only on demand."""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.data_classes import dataclass
from twiglab.engine.fixpoint.numbering import Numbering
from twiglab.errors import QueryError, shorten
from twiglab.limits import Limits, check_rows
from twiglab.nodes import forest
from twiglab.nodes.edits import Insertion
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.nodes.serialise import serialise
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import structure_keys

_CONTENT, _ATTRIBUTES = "content", "attributes"
_NODE = np.dtype(
    [
        ("parent", np.int64),
        ("depth", np.int32),
        ("form", np.int64),  # the number of its subtree's form as it was added, or 0
        (_CONTENT, np.bool_),  # whether all its children of this kind have their forms
        (_ATTRIBUTES, np.bool_),
    ],
    align=True,
)


@dataclass(frozen=True)
class View:
    """What a round reads: the whole tree, or a part of it in the same order."""

    table: NodeTable
    ids: Index  # by row: the node's id, which counts the nodes as they were added
    is_cut: Mask | None = None  # by row: whether some of its descendants may be left out. None for the whole tree


class GrowingTree:
    def __init__(self, table: NodeTable, limits: Limits) -> None:
        self._limits = limits
        self._pieces: list[tuple[NodeTable, Index]] = [(table, np.arange(len(table)))]  # the rows, in order of id
        self._nodes = np.zeros(len(table), _NODE)  # by id, with room to grow
        self._nodes["parent"], self._nodes["depth"] = table.parent, table.depth
        self._size = len(table)
        self._forms, self._children = Numbering(), Numbering()  # the second holds pairs of a parent and a form
        self._is_used: Mask = np.zeros(0, bool)  # by form: whether a node has it

    def __len__(self) -> int:
        return self._size

    def forms_of(self, table: NodeTable, nodes: Index) -> Index:
        """Equal subtrees get the same number in every round."""
        forms = self._forms.add(structure_keys(table, nodes, exact=True)) if len(nodes) else arrays.NO_INDEX
        self._is_used = _with_room(self._is_used, self._forms.next)
        return forms

    def can_compare(self, view: View, offered: Insertion) -> bool:
        """Whether the children that these trees might equal are known, or else in view."""
        return view.is_cut is None or not any(
            view.is_cut[self._closed(view, offered, kind)].any() for kind in (_CONTENT, _ATTRIBUTES)
        )

    def add_new(self, view: View, offered: Insertion) -> Insertion:
        """Adds each tree unless an equal child stood there, and gives those that were added."""
        for kind in (_CONTENT, _ATTRIBUTES):
            if len(closed := self._closed(view, offered, kind)):
                self._open(view, closed, kind)
        parents, forms = view.ids[offered.parents], self.forms_of(offered.trees, offered.trees.roots)
        fresh = self._children.next + np.arange(len(forms))
        new = np.flatnonzero(self._children.add(_pairs(parents, forms)) == fresh)
        trees = forest.copy_subtrees(offered.trees, offered.trees.roots[new])
        self.graft(trees, trees.roots, parents[new], forms[new])
        return Insertion(trees, offered.parents[new], offered.before[new], 0)

    def graft(self, trees: NodeTable, roots: Index, parents: Index, forms: Index) -> Index:
        """Adds a copy of each root's tree beneath the node with an id. Gives the ids of the copies."""
        self._refuse_cycles(trees, roots, parents, forms)
        sizes = trees.end[roots] - roots
        starts = self._size + arrays.offsets_of(sizes)
        self.allow(int(starts[-1]) - self._size)
        first, self._size, rows = self._size, int(starts[-1]), arrays.expand(roots, sizes)
        self._nodes = _with_room(self._nodes, self._size)
        nodes, ids = self._nodes, starts[:-1]
        nodes["parent"][first : self._size] = trees.parent[rows] + (ids - roots).repeat(sizes)
        nodes["depth"][first : self._size] = trees.depth[rows] + (nodes["depth"][parents] + 1).repeat(sizes)
        nodes["parent"][ids], nodes["form"][ids], self._is_used[forms] = parents, forms, True
        self._pieces.append((trees, rows))
        return ids

    def allow(self, more: int) -> None:
        check_rows(self._size + more, self._limits, "the tree of this recursion")

    def whole(self) -> View:
        tables = list(dict.fromkeys(table for table, _ in self._pieces))
        firsts = dict(zip(tables, accumulate(map(len, tables), initial=0), strict=False))
        rows = np.concatenate([rows + firsts[table] for table, rows in self._pieces])
        table, nodes = forest.concatenate(tables), self._nodes[: self._size]
        ids = arrays.inverse(_places(nodes["parent"].copy(), nodes["depth"], table.kind[rows] < ATTRIBUTE))
        return View(forest.gather(table, rows[ids], nodes["depth"][ids]), ids)

    def _closed(self, view: View, offered: Insertion, kind: str) -> Index:
        """The rows whose children of this kind need their forms now. Attributes never change, so theirs can wait."""
        parents = offered.parents
        if kind == _ATTRIBUTES:
            parents = parents[offered.trees.kind[offered.trees.roots] == ATTRIBUTE]
        return parents[~self._nodes[kind][view.ids[parents]]]

    def _open(self, view: View, parents: Index, kind: str) -> None:
        """Children that no round added by themselves get their forms when they are first compared."""
        table = view.table
        self._nodes[kind][view.ids[parents]] = True
        among = table.kind == ATTRIBUTE if kind == _ATTRIBUTES else table.kind < ATTRIBUTE
        if len(children := children_of(table, parents, among)):
            self._nodes["form"][view.ids[children]] = forms = self.forms_of(table, children)
            self._is_used[forms] = True
            self._children.add(_pairs(view.ids[table.parent[children]], forms))

    def _refuse_cycles(self, trees: NodeTable, roots: Index, parents: Index, forms: Index) -> None:
        """An element that is added beneath its own twin would be added beneath itself next."""
        suspects = np.flatnonzero(self._is_used[forms])
        above, form, parent = parents[suspects], self._nodes["form"], self._nodes["parent"]
        while len(suspects):  # once per level
            if (is_twin := form[above] == forms[suspects]).any():
                twin = serialise(trees, roots[suspects[is_twin][:1]])[0].as_py()
                raise QueryError(f"the data has a cycle: {shorten(twin, 200)} would be nested inside itself")
            above = parent[above]
            suspects, above = suspects[above >= 0], above[above >= 0]


def children_of(table: NodeTable, parents: Index, among: Mask) -> Index:
    return np.flatnonzero(arrays.mask_of(parents, len(table) + 1)[table.parent] & among)  # a root's parent is -1


def _with_room(values: Array, size: int) -> Array:
    if size <= len(values):
        return values
    larger = np.zeros(2 * size, values.dtype)
    larger[: len(values)] = values
    return larger


def _pairs(parents: Index, forms: Index) -> Index:
    return parents << 32 | forms


def _places(parents: Index, depths: Index, is_content: Mask) -> Index:
    """By id: the node's row in document order. Siblings keep the order of their ids, with attributes first."""
    order = np.argsort(2 * parents + is_content, kind="stable")
    order = order[arrays.stable_order(depths[order])]  # level by level, and in each the siblings together
    levels = np.split(order, np.cumsum(np.bincount(depths))[:-1])
    sizes = arrays.ones(len(parents))
    for level in levels[:0:-1]:
        np.add.at(sizes, parents[level], sizes[level])
    before = arrays.offsets_of(sizes[order])[:-1]
    places = np.empty_like(sizes)  # at first, counted from the parent's row
    places[order] = before - np.maximum.accumulate(before * arrays.run_starts(parents[order]))
    for level in levels[1:]:
        places[level] += places[parents[level]] + 1
    return places
