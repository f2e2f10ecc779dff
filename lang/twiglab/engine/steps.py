"""Steps and their predicates."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.engine.axes import navigate_from, nearest_preceding
from twiglab.engine.items.columns import Lists, Nodes, parts_of, unwrap
from twiglab.engine.items.lists import chain, integers, merge, one_list, singles
from twiglab.engine.items.values import require_nodes
from twiglab.engine.positions import reach_of
from twiglab.engine.scope import Scope
from twiglab.limits import check_rows
from twiglab.nodes.kinds import NodeTest
from twiglab.plan.expressions import Axis, Call, Literal, Predicate, Step, Variable

_TO_CHILDREN = (Axis.CHILD, Axis.ATTRIBUTE)


def run_step(step: Step, scope: Scope) -> Lists:
    context = scope.evaluate(step.input)
    if scope.size == 1 and isinstance(context.flat, Nodes) and step.axis in _TO_CHILDREN and not step.predicates:
        found = navigate_from(context.flat, step.axis, step.test)
        if context.total > 1:
            check_rows(found.total, scope.run.limits, "this step")
        return one_list(found.flat).in_document_order()
    pieces = []
    for places, part in parts_of(require_nodes(unwrap(context.flat), "a step", "XPTY0019")):
        assert isinstance(part, Nodes)
        owners = context.owners if len(places) == context.total else context.owners[places]
        if step.axis is Axis.DESCENDANT and not any(p.is_positional for p in step.predicates):
            part, owners = outermost(part, owners)
        pieces.append((owners, select(part, step.axis, step.test, step.predicates, scope, owners)))
    if len(pieces) == 1 and context.longest <= 1:
        owners, found = pieces[0]
        return found if len(owners) == scope.size else _spread(found, owners, scope.size)
    check_rows(sum(found.total for _, found in pieces), scope.run.limits, "this step")
    return merge(pieces, scope.size).in_document_order()


def select(
    context: Nodes, axis: Axis, test: NodeTest, predicates: tuple[Predicate, ...], scope: Scope, iterations: Index
) -> Lists:
    """For each context node, what a step selects. `iterations` places each context node in `scope`."""
    first = _fixed_position(predicates[0]) if predicates else None
    if axis is Axis.PRECEDING and first is not None and first > 0:
        found = nearest_preceding(context.table, context.ids, test, first)
    else:
        found = navigate_from(context, axis, test)
    for predicate in predicates:
        found = apply_predicate(found, predicate, scope, iterations, axis.is_reverse)
    return found


def apply_predicate(
    lists: Lists, predicate: Predicate, scope: Scope, iterations: Index, reverse: bool = False
) -> Lists:
    """`iterations` places each list in `scope`. If `reverse`, positions count from the end."""
    position = _fixed_position(predicate)
    if position is not None:
        skip = abs(position) - 1
        from_end = (position < 0) != reverse
        return lists.window(lists.counts - 1 - skip if from_end else skip, (lists.counts > skip).astype(np.int64))
    if not predicate.is_positional and scope.home(predicate.free).size == 1:
        # The verdict depends on the item alone, so an item that many lists share is tested once.
        lists = lists.compact()
        inner = scope.home(predicate.free).nest(arrays.zeros(len(lists.items)), {predicate.item: singles(lists.items)})
        return lists.keep_items(inner.test(predicate.condition))
    if predicate.is_positional:
        return _at_positions(lists, predicate, scope, iterations, reverse)
    check_rows(lists.total, scope.run.limits, "the loop of this predicate")
    inner = scope.nest(iterations[lists.owners], {predicate.item: singles(lists.flat)})
    return lists.keep(inner.test(predicate.condition))


def _at_positions(lists: Lists, predicate: Predicate, scope: Scope, iterations: Index, reverse: bool) -> Lists:
    """Lists may overlap, as those of siblings do, so only the items within the predicate's reach are spelt out."""
    spans, is_exact = reach_of(predicate, lists.counts, scope, iterations)
    pieces = []
    for first, last in spans[::-1] if reverse else spans:
        near = lists.window(lists.counts - last if reverse else first - 1, last - first + 1)
        if not is_exact:
            check_rows(near.total, scope.run.limits, "the loop of this predicate")
            owners, ranks = near.owners, arrays.ranks_of(near.counts)
            bindings = {
                predicate.item: singles(near.flat),
                predicate.position: integers(last[owners] - ranks if reverse else first[owners] + ranks),
                predicate.size: integers(lists.counts[owners]),
            }
            near = near.keep(scope.nest(iterations[owners], bindings).test(predicate.condition))
        pieces.append(near)
    return chain(pieces, len(lists))


def _fixed_position(predicate: Predicate) -> int | None:
    """n for `[n]`, and -1 for `[last()]`."""
    match predicate.condition:
        case Call("at-position", (Literal(int(position)), _)) if position > 0 and position is not True:
            return position
        case Call("at-position", (Variable(predicate.size), _)):
            return -1
    return None


def outermost(context: Nodes, owners: Index) -> tuple[Nodes, Index]:
    """Drop each node that lies beneath an earlier one of its list: it has no descendant to add."""
    base = owners * len(context.table)
    if not len(context) or not arrays.is_sorted(base + context.ids):
        return context, owners
    reach = np.maximum.accumulate(base + context.table.end[context.ids])
    kept = np.flatnonzero(np.append(True, (base + context.ids)[1:] >= reach[:-1]))
    return context.take(kept), owners[kept]


def _spread(lists: Lists, iterations: Index, size: int) -> Lists:
    starts, counts = arrays.zeros(size), arrays.zeros(size)
    starts[iterations], counts[iterations] = lists.starts, lists.counts
    return Lists(lists.items, counts, starts)
