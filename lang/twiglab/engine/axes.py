"""Structural joins: from each context node to a range of a sorted candidate list."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, search
from twiglab.columns.growth import allow_rows
from twiglab.engine.items.columns import Lists, Nodes, all_of
from twiglab.engine.items.lists import chain
from twiglab.nodes.extents import Edge, Extent, edge_of, named_extent
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest
from twiglab.nodes.subtrees import USUAL_DEPTH, children_of
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Axis


def navigate_from(context: Nodes, axis: Axis, test: NodeTest) -> Lists:
    """`navigate`, through the index where the context is part of an extent and the axis leads down."""
    table, extent = context.table, context.extent
    if extent is None or axis not in _DOWNWARDS or (test.kind == ATTRIBUTE and axis not in _REACH_ATTRIBUTES):
        return navigate(table, context.ids, axis, test)

    def build() -> Edge:
        found = navigate(table, extent.ids, axis, test)
        if axis.is_deep:  # the ranges may overlap
            return Edge(named_extent(table, test), found.counts, found.starts)
        return Edge(Extent(ids_of(found)), found.counts, None)

    if (edge := edge_of(table, extent, (axis, test), len(context), build)) is None:
        return navigate(table, context.ids, axis, test)
    lists = Lists(all_of(table, edge.target), edge.counts, edge.starts)
    is_single = edge.total == len(edge.counts) and edge.longest <= 1
    vars(lists).update(total=edge.total, longest=edge.longest, is_single=is_single)
    return lists if context.rows is None else lists.lift(context.rows)


def navigate(table: NodeTable, context: Index, axis: Axis, test: NodeTest) -> Lists:
    """For each context node, in any order: the nodes on an axis that pass a test, in document order."""
    if test.kind == ATTRIBUTE and axis not in _REACH_ATTRIBUTES:
        return Lists(Nodes(table, arrays.NO_INDEX), arrays.zeros(len(context)))
    match axis:
        case Axis.CHILD | Axis.ATTRIBUTE:
            children, counts, starts = children_of(table, context, test)
            return Lists(Nodes(table, children), counts, starts)
        case Axis.DESCENDANT | Axis.DESCENDANT_ATTRIBUTE:
            return _between(table, test, context + 1, table.end[context])
        case Axis.DESCENDANT_OR_SELF if np.any(table.kind[context] == ATTRIBUTE) or test.kind == ATTRIBUTE:
            below = navigate(table, context, Axis.DESCENDANT, test)
            return chain([navigate(table, context, Axis.SELF, test), below], len(context))
        case Axis.DESCENDANT_OR_SELF:
            return _between(table, test, context, table.end[context])
        case Axis.SELF:
            return _passing(table, test, np.arange(len(context)), context, len(context))
        case Axis.PARENT:
            has_parent = np.flatnonzero(table.depth[context] > 0)
            return _passing(table, test, has_parent, table.parent[context[has_parent]], len(context))
        case Axis.ANCESTOR | Axis.ANCESTOR_OR_SELF:
            return _ancestors(table, context, test, axis is Axis.ANCESTOR_OR_SELF)
        case Axis.FOLLOWING_SIBLING | Axis.PRECEDING_SIBLING:
            return _siblings(table, context, test, axis is Axis.FOLLOWING_SIBLING)
        case Axis.FOLLOWING:
            return _between(table, test, table.end[context], table.end[table.roots[table.root_number(context)]])
        case Axis.PRECEDING:
            before = _between(table, test, table.roots[table.root_number(context)], context)
            return before.keep(table.end[ids_of(before)] <= context[before.owners])


def nearest_preceding(table: NodeTable, context: Index, test: NodeTest, count: int) -> Lists:
    """The end of each preceding axis, with at least `count` nodes of it if it has that many."""
    before = _between(table, test, table.roots[table.root_number(context)], context)
    length = table.depth[context] + count  # the range also holds the ancestors
    tail = before.window(before.counts - length, length)
    return tail.keep(table.end[ids_of(tail)] <= context[tail.owners])


def ids_of(nodes: Lists) -> Index:
    column = nodes.flat
    return column.ids if isinstance(column, Nodes) else arrays.NO_INDEX


_DOWNWARDS = (Axis.CHILD, Axis.ATTRIBUTE, Axis.DESCENDANT, Axis.DESCENDANT_ATTRIBUTE)
_REACH_ATTRIBUTES = (
    Axis.ATTRIBUTE,
    Axis.DESCENDANT_ATTRIBUTE,
    Axis.SELF,
    Axis.DESCENDANT_OR_SELF,
    Axis.ANCESTOR_OR_SELF,
)


def _ranges(table: NodeTable, candidates: Index, starts: Index, stops: Index) -> Lists:
    return Lists(Nodes(table, candidates), stops - starts, starts)


def _between(table: NodeTable, test: NodeTest, first: Index, stop: Index) -> Lists:
    candidates = table.select(test)
    starts = search(candidates, first)
    return Lists(all_of(table, named_extent(table, test)), search(candidates, stop) - starts, starts)


def _passing(table: NodeTable, test: NodeTest, owners: Index, nodes: Index, size: int) -> Lists:
    if test.kind is not None:
        passes = table.passing_names(test)[table.name[nodes]]
        owners, nodes = owners[passes], nodes[passes]
    return Lists(Nodes(table, nodes), arrays.counts_of(owners, size))


def _ancestors(table: NodeTable, context: Index, test: NodeTest, with_self: bool) -> Lists:
    counts = table.depth[context].astype(np.int64) + with_self
    allow_rows(int(counts.sum()), USUAL_DEPTH * len(context), "this step")
    starts = arrays.offsets_of(counts)[:-1]
    nodes = np.empty(counts.sum(), np.int32)
    climbing = np.flatnonzero(counts)
    current = context[climbing] if with_self else table.parent[context[climbing]]
    while len(climbing):  # once per level
        depths = table.depth[current]
        nodes[starts[climbing] + depths] = current
        climbing, current = climbing[depths > 0], table.parent[current[depths > 0]]
    return _passing(table, test, arrays.owners_of(counts), nodes, len(context))


def _siblings(table: NodeTable, context: Index, test: NodeTest, following: bool) -> Lists:
    candidates, parents = table.select_by_parent(test)
    parent = table.parent[context]
    keys = table.derived(("siblings", test), lambda: parents.astype(np.int64) * len(table) + candidates)
    own = search(keys, parent.astype(np.int64) * len(table) + context, after=following)
    edge = np.where((parent < 0) | (table.kind[context] >= ATTRIBUTE), own, search(parents, parent, following))
    return _ranges(table, candidates, *((own, edge) if following else (edge, own)))
