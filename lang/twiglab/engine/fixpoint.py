"""Extends a tree again and again, each time from a snapshot, until nothing new is added."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.engine.axes import ids_of, navigate
from twiglab.errors import LimitError, QueryError, shorten
from twiglab.limits import Limits, check_rows
from twiglab.nodes import forest
from twiglab.nodes.edits import Insertion, edit
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest
from twiglab.nodes.serialise import serialise
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import structure_keys
from twiglab.plan.expressions import Axis


class _Forms:
    """Numbers subtrees from 1, so that equal ones get the same number in every round."""

    def __init__(self) -> None:
        self._seen = strings.strings([])

    def number(self, table: NodeTable, nodes: Index) -> Index:
        if not len(nodes):
            return arrays.NO_INDEX
        known = len(self._seen)
        codes, self._seen = strings.hash_codes(pa.concat_arrays([self._seen, structure_keys(table, nodes, exact=True)]))
        return codes[known:] + 1


def extend_to_fixed_point(
    table: NodeTable, propose: Callable[[NodeTable], Insertion | None], limits: Limits
) -> NodeTable:
    """A child is not added where an equal one already stood. Children compare as they were when they were added."""
    births = np.zeros(len(table), np.int64)  # by row: the number of the subtree's form as it was added, or 0
    forms = _Forms()
    for _ in range(limits.recursion):
        insertion = propose(table)
        if insertion is None:
            return table
        keys = forms.number(insertion.trees, insertion.trees.roots)
        is_first = arrays.mask_of(arrays.dense_codes(arrays.pair_keys(insertion.parents, keys))[1], len(keys))
        new = np.flatnonzero(is_first & ~_already_there(table, births, forms, insertion.parents, keys))
        if not len(new):
            return table
        trees, parents, keys = (
            forest.copy_subtrees(insertion.trees, insertion.trees.roots[new]),
            insertion.parents[new],
            keys[new],
        )
        _refuse_cycles(table, births, trees, parents, keys)
        check_rows(len(table) + len(trees), limits, "the tree of this recursion")
        born = np.zeros(len(trees), np.int64)
        born[trees.roots] = keys
        table, origins = edit(table, arrays.NO_INDEX, [Insertion(trees, parents, insertion.before[new], 0)])
        births = np.concatenate([births, born])[origins]
    raise LimitError(
        f"the recursion is still growing after {limits.recursion:,} rounds. "
        "Give it an end, or raise the limit with limits=twiglab.Limits(recursion=...)"
    )


def _already_there(table: NodeTable, births: Index, forms: _Forms, parents: Index, keys: Index) -> Mask:
    targets = arrays.sorted_distinct(parents)
    children = np.concatenate(
        [
            ids_of(navigate(table, targets, axis, test))
            for axis, test in ((Axis.CHILD, NodeTest()), (Axis.ATTRIBUTE, NodeTest(ATTRIBUTE)))
        ]
    )
    original = children[births[children] == 0]
    births[original] = forms.number(table, original)
    pairs = arrays.pair_keys(
        np.concatenate([parents, table.parent[children]]), np.concatenate([keys, births[children]])
    )
    return np.isin(pairs[: len(keys)], pairs[len(keys) :])


def _refuse_cycles(table: NodeTable, births: Index, trees: NodeTable, parents: Index, keys: Index) -> None:
    """An element that is added beneath its own twin would be added beneath itself next."""
    suspects = np.flatnonzero(np.isin(keys, births[births != 0]))
    above = parents[suspects]
    while len(suspects):  # once per level
        if np.any(is_twin := births[above] == keys[suspects]):
            twin = serialise(trees, trees.roots[suspects[is_twin][:1]])[0].as_py()
            raise QueryError(f"the data has a cycle: {shorten(twin, 200)} would be nested inside itself")
        suspects, above = suspects[table.depth[above] > 0], table.parent[above[table.depth[above] > 0]]
