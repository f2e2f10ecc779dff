"""The WTree of a recursive pattern, unrolled for a table: a row per call."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.engine.calls import find_calls
from twiglab.engine.items.columns import Column, Level, Lists, WNodes, order_keys, parts_of, unwrap
from twiglab.engine.items.lists import chain, empty_lists, integers, merge
from twiglab.errors import TwiglabError
from twiglab.limits import Limits
from twiglab.plan.shape import Shape
from twiglab.results.levels import branch_of

_CALLS = "#call"


def with_calls(value: Lists, shape: Shape, limits: Limits) -> tuple[Lists, Shape]:
    value, unrolled = _unroll(value, shape, limits)
    own = ["_level", "_node", "_parent"]
    if taken := set(own) & set(shape.columns):
        raise TwiglabError(
            f"the table of a recursive pattern has a column {taken.pop()} of its own. Rename the variable"
        )
    return value, replace(unrolled, column_order=(*own, *shape.order))


def _unroll(value: Lists, shape: Shape, limits: Limits) -> tuple[Lists, Shape]:
    if shape.is_target:
        return _calls(value, [shape], limits)
    recursive = [branch for branch in shape.branches if any(part.is_target for part in branch.walk())]
    if len(recursive) > 1 and not all(branch.is_target for branch in recursive):
        raise TwiglabError("these recursions start at different places, and have no table in common. Use .wtree")
    value = value.compact()
    lists = [branch_of(value.items, branch) for branch in recursive]
    if recursive[0].is_target:
        found, inner = _calls(chain(lists, len(value.items)), recursive, limits)
    else:
        found, inner = _unroll(lists[0], recursive[0], limits)
    others = [branch for branch in shape.branches if branch not in recursive]
    branches = {branch.variable: branch_of(value.items, branch) for branch in others} | {inner.variable: found}
    level = Level(unwrap(value.items), branches)
    return replace(value, items=WNodes(level, np.arange(len(value.items)))), replace(shape, branches=(inner, *others))


def _calls(base: Lists, tops: list[Shape], limits: Limits) -> tuple[Lists, Shape]:
    found = find_calls(base, limits)
    places = order_keys(found.nodes) if len(found.nodes) else arrays.NO_INDEX
    parent_places = np.where(found.parents < 0, 0, places[found.parents] + 1)
    keys = arrays.pair_keys(arrays.pair_keys(found.owners, places[found.calls]), parent_places)
    groups, rows = arrays.dense_codes(keys)  # in document order; two routes from one parent make one row
    calls, parents = found.calls[rows], found.parents[rows]
    nodes = found.nodes.take(calls)

    def own_node(where: Mask) -> Lists:
        return Lists(plain, where.astype(np.int64), calls)

    plain = unwrap(found.nodes)
    columns = {
        Shape("_level"): integers(found.levels[rows]),
        Shape("_node", is_key=True): own_node(np.ones(len(rows), bool)),
        Shape("_parent", is_key=True): Lists(plain, (parents >= 0).astype(np.int64), np.maximum(parents, 0)),
    }
    for part in (part for top in tops for part in top.walk()):
        if part.is_target:
            is_here = _is_of(nodes, part)
            columns[replace(part, branches=())] = own_node(is_here)
            columns |= {branch: _branch(nodes, is_here, branch) for branch in _within_call(part)}
        elif part.recurse and part.is_column:
            routes = [route for route, variable in enumerate(found.variables) if variable == part.variable]
            columns[part] = own_node(arrays.mask_of(groups[np.isin(found.routes, routes)], len(rows)))
    level = Level(unwrap(nodes), {shape.variable: lists for shape, lists in columns.items()})
    lists = Lists(WNodes(level, np.arange(len(rows))), arrays.counts_of(found.owners[rows], len(base)))
    return lists, Shape(
        _CALLS, tuple(replace(shape, optional=True) for shape in columns), any(top.optional for top in tops)
    )


def _within_call(shape: Shape) -> list[Shape]:
    """The branches without the calls that they make."""
    kept = [replace(b, branches=tuple(_within_call(b))) for b in shape.branches if not b.is_target and not b.recurse]
    return [branch for branch in kept if branch.columns]


def _is_of(nodes: Column, target: Shape) -> Mask:
    mask = np.zeros(len(nodes), bool)
    for places, part in parts_of(nodes):
        mask[places] = isinstance(part, WNodes) and part.level.target == target.variable
    return mask


def _branch(nodes: Column, is_here: Mask, branch: Shape) -> Lists:
    rows: Index = np.flatnonzero(is_here)
    return merge([(rows, branch_of(nodes.take(rows), branch))], len(nodes)) if len(rows) else empty_lists(len(nodes))
