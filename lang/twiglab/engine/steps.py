"""Steps and their predicates."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.engine.axes import navigate_from, nearest_preceding
from twiglab.engine.items.columns import Lists, Nodes, parts_of, unwrap
from twiglab.engine.items.comparable import cases
from twiglab.engine.items.compare import common_codes, equal_ranges
from twiglab.engine.items.lists import chain, integers, merge, one_list, singles
from twiglab.engine.items.values import require_nodes
from twiglab.engine.positions import reach_of
from twiglab.engine.scope import Scope
from twiglab.errors import blaming
from twiglab.limits import check_rows
from twiglab.nodes.kinds import NodeTest
from twiglab.nodes.subtrees import USUAL_DEPTH
from twiglab.plan.expressions import Axis, Call, Comparison, Literal, Predicate, Rules, Step, Variable

_TO_CHILDREN = (Axis.CHILD, Axis.ATTRIBUTE)


def run_step(step: Step, scope: Scope) -> Lists:
    context = scope.evaluate(step.input)
    if scope.size == 1 and isinstance(context.flat, Nodes) and step.axis in _TO_CHILDREN and not step.predicates:
        found = navigate_from(context.flat, step.axis, step.test)
        if context.total > 1:
            check_rows(found.total, scope.run.limits, "this step")
        children = found.flat
        is_sorted = isinstance(children, Nodes) and children.are_a_sorted_extent
        return one_list(children) if is_sorted else one_list(children).in_document_order()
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
    needs_owners = scope.run.tries and lists.total <= len(lists.items)  # a try asks whose item failed
    if not predicate.is_positional and scope.home(predicate.free).size == 1 and not needs_owners:
        # The verdict depends on the item alone, so an item that many lists share is tested once.
        lists = lists.compact()
        inner = scope.home(predicate.free).nest(arrays.zeros(len(lists.items)), {predicate.item: singles(lists.items)})
        return lists.keep_items(inner.test(predicate.condition))
    if predicate.is_positional:
        return _at_positions(lists, predicate, scope, iterations, reverse)
    if (kept := _by_key(lists, predicate, scope, iterations)) is not None:
        return kept
    check_rows(lists.total, scope.run.limits, "the loop of this predicate")
    inner = scope.nest(iterations[lists.owners], {predicate.item: singles(lists.flat)})
    return lists.keep(inner.test(predicate.condition))


def _by_key(lists: Lists, predicate: Predicate, scope: Scope, iterations: Index) -> Lists | None:
    """`[@x = $y]` on lists that overlap, as a hash join. They stay ranges, so a `[1]` after it reads one item of each.

    None where every item must be tested in every list: unless both sides have one value at most, of one kind.
    """
    test = predicate.condition
    if not isinstance(test, Comparison) or test.operator != "=" or test.rules is Rules.VALUE or test.is_fresh:
        return None
    key, wanted = (test.left, test.right) if predicate.item in test.left.free else (test.right, test.left)
    home = scope.home(key.free)
    if predicate.item in wanted.free or home.size > 1 or lists.total <= USUAL_DEPTH * len(lists.items):
        return None
    lists, live = lists.compact(), np.flatnonzero(lists.counts)
    keys = home.nest(arrays.zeros(len(lists.items)), {predicate.item: singles(lists.items)}).evaluate(key)
    values = scope.nest(iterations[live]).evaluate(wanted)
    if max(keys.longest, values.longest) > 1:
        return None
    sides = (keys, values) if key is test.left else (values, keys)
    remarks = scope.run.blank(scope.run.find_document)
    with blaming(test.at):
        found = list(cases(sides[0].flat, sides[1].flat, "=", test.rules, remarks))
    if len(found) > 1 or any(case.error for case in found) or remarks.notices or remarks.misfits:
        return None
    scope.run.non_numbers += remarks.non_numbers
    codes = [np.full(len(side), -1) for side in sides]  # by item or by live list; -1 equals nothing
    for case in found:
        for own, side, part, common in zip(
            codes, sides, (case.left, case.right), common_codes(case, False), strict=True
        ):
            own[side.owners[part.places]] = common
    of_items, of_lists = codes if key is test.left else codes[::-1]
    starts, counts = arrays.zeros(len(lists)), arrays.zeros(len(lists))
    order, starts[live], counts[live] = equal_ranges(of_items, of_lists, lists.starts[live], lists.counts[live])
    return Lists(lists.items.take(order), counts, starts)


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
    if len(context) <= 1:
        return context, owners
    base = owners * len(context.table)
    if not arrays.is_sorted(base + context.ids):
        return context, owners
    reach = np.maximum.accumulate(base + context.table.end[context.ids])
    kept = np.flatnonzero(np.append(True, (base + context.ids)[1:] >= reach[:-1]))
    return context.take(kept), owners[kept]


def _spread(lists: Lists, iterations: Index, size: int) -> Lists:
    starts, counts = arrays.zeros(size), arrays.zeros(size)
    starts[iterations], counts[iterations] = lists.starts, lists.counts
    return Lists(lists.items, counts, starts)
