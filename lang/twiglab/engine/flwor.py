"""Runs the clauses of a loop. Each turns a scope into the next; none iterates."""

from __future__ import annotations

from functools import reduce

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.engine.failures import Failed
from twiglab.engine.items.columns import Lists, Nodes, WNodes
from twiglab.engine.items.equality import leaders, mixes_precisions
from twiglab.engine.items.keys import equality_codes, sort_ranks
from twiglab.engine.items.lists import DeferredLists, empty_lists, integers, singles
from twiglab.engine.items.values import at_most_one, atomise
from twiglab.engine.join import Pairs, find_pairs
from twiglab.engine.scope import Scope
from twiglab.errors import blaming
from twiglab.limits import check_rows
from twiglab.plan.expressions import Comparison, Variable
from twiglab.plan.flwor import Clause, Count, Flwor, For, GroupBy, Join, Let, OrderBy, Sameness, Where, variables_of


def run_flwor(flwor: Flwor, scope: Scope) -> Lists:
    match flwor.clauses[-1:], flwor.result:
        case [Join(comparisons=[_]) as join], Variable(name) if name in variables_of(join):
            tuples = _run_clauses(flwor.clauses[:-1], scope)
            with blaming(join.at):
                return _partners(join, name, tuples, scope) if tuples.size else empty_lists(scope.size)
    tuples = _run_clauses(flwor.clauses, scope)
    result = tuples.evaluate(flwor.result)
    if all(isinstance(clause, Let) for clause in flwor.clauses):
        return result
    return result.regroup(tuples.iterations_of(scope), scope.size)


def _run_clauses(clauses: tuple[Clause, ...], base: Scope) -> Scope:
    """The tuples always stay sorted by the iteration of `base` that they belong to."""
    tuples = base
    for clause in clauses:
        if not tuples.size:
            break
        with blaming(clause.at):
            tuples = _run_clause(clause, tuples, base)
        base.run.rows[clause.serial] += tuples.size
    return tuples


def _run_clause(clause: Clause, tuples: Scope, base: Scope) -> Scope:
    match clause:
        case For():
            return _for(clause, tuples)
        case Let():
            return _let(clause, tuples)
        case Where(condition):
            return tuples.where(tuples.test(condition))
        case Join():
            return _join(clause, tuples)
        case Count(variable):
            sizes = arrays.counts_of(tuples.iterations_of(base), base.size)
            return tuples.bind({variable: integers(arrays.ranks_of(sizes) + 1)})
        case OrderBy():
            return _order_by(clause, tuples, base)
        case GroupBy():
            return _group_by(clause, tuples, base)
    raise AssertionError(f"cannot run {type(clause).__name__}")


def _for(clause: For, tuples: Scope) -> Scope:
    items = tuples.evaluate(clause.input)
    check_rows(items.total, tuples.run.limits, "this loop")
    repeats, each = items.counts, singles(items.flat)
    if clause.allowing_empty:
        repeats = np.maximum(items.counts, 1)
        each = Lists(items.flat, np.repeat(np.minimum(items.counts, 1), repeats))
    bindings = {clause.variable: each}
    if clause.position:
        bindings[clause.position] = integers(arrays.ranks_of(repeats) + each.counts)
    if len(each) == tuples.size and (clause.allowing_empty or items.is_single):
        return tuples.bind(bindings)
    return tuples.nest(arrays.owners_of(repeats) if clause.allowing_empty else items.owners, bindings)


def _let(clause: Let, tuples: Scope) -> Scope:
    home = tuples.home(clause.value.free)
    if home.size == 1 < tuples.size and not clause.is_fresh:
        # Bound outside the loop, so that what is computed from it stays outside too.
        try:
            home.bindings[clause.variable] = home.evaluate(clause.value)
        except Failed as failed:
            raise failed.spread(home, tuples, arrays.zeros(tuples.size)) from None
        return tuples
    return tuples.bind({clause.variable: tuples.evaluate(clause.value)})


def _join(join: Join, tuples: Scope) -> Scope:
    if (found := _pair_up(join, tuples)) is None:
        return tuples.nest(arrays.NO_INDEX)
    inner, pairs, chosen = found
    outer, matched = pairs.build()
    joined = tuples.nest(outer, {name: inner.lookup(name).lift(matched) for name in variables_of(join)})
    for key in join.comparisons:
        if key is not chosen:
            joined = joined.where(joined.test(key))
    return joined


def _partners(join: Join, name: str, tuples: Scope, base: Scope) -> Lists:
    """A loop that ends in a join and returns one of its variables. If that is only counted, no pair is built."""
    if (found := _pair_up(join, tuples)) is None:
        return empty_lists(base.size)
    inner, pairs, _ = found
    values, owners = inner.lookup(name), tuples.iterations_of(base)
    # Text is built at once, since only now can its growth be held to the limits.
    if pairs.are_distinct and values.is_single and isinstance(values.items, Nodes | WNodes):
        base.run.rows[join.serial] += pairs.total
        counts = arrays.sum_groups(pairs.counts(tuples.size), arrays.counts_of(owners, base.size))
        return DeferredLists(lambda: values.lift(pairs.build()[1]).flat, counts)
    outer, matched = pairs.build()
    base.run.rows[join.serial] += len(outer)
    return values.lift(matched).regroup(owners[outer], base.size)


def _pair_up(join: Join, tuples: Scope) -> tuple[Scope, Pairs, Comparison] | None:
    """The inner tuples, unless there are none, and their pairs by the comparison that gives the fewest."""
    parts = [*join.inner, *(comparison.right for comparison in join.comparisons)]
    needs = frozenset[str]().union(*(part.free for part in parts)) - join.bound
    home, groups = tuples.shared(needs) or (tuples, np.arange(tuples.size))
    try:
        inner = _run_clauses(join.inner, home)
        if not inner.size:
            return None
        rights = [inner.evaluate(key.right) for key in join.comparisons]
    except Failed as failed:
        raise failed.spread(home, tuples, groups) from None
    inner_groups = inner.iterations_of(home)
    options = [
        (find_pairs(tuples.evaluate(key.left), groups, right, inner_groups, key, tuples.run), key)
        for key, right in zip(join.comparisons, rights, strict=True)
    ]
    pairs, chosen = min(options, key=lambda option: option[0].total)
    check_rows(pairs.total, tuples.run.limits, "this join")
    return inner, pairs, chosen


def _order_by(clause: OrderBy, tuples: Scope, base: Scope) -> Scope:
    ranks = [tuples.iterations_of(base)]
    for key in clause.keys:
        with blaming(key.at):
            ranks.append(sort_ranks(tuples.evaluate(key.value), key, ranks[0]))
    combined = reduce(arrays.pair_keys, ranks)
    return tuples if arrays.is_sorted(combined) else tuples.nest(np.argsort(combined, kind="stable"))


def _group_by(clause: GroupBy, tuples: Scope, base: Scope) -> Scope:
    combined = owners = tuples.iterations_of(base)
    for key in clause.keys:
        value = at_most_one(tuples.lookup(key.variable.name), "a grouping key")
        codes = arrays.zeros(tuples.size)
        if key.sameness is Sameness.STRICT and mixes_precisions(value.flat):
            codes[value.owners] = leaders(atomise(value.flat), owners[value.owners]) + 1
        else:
            codes[value.owners] = equality_codes(value.flat, key.sameness) + 1
        combined = arrays.pair_keys(combined, codes)
    groups = (
        np.cumsum(arrays.run_starts(combined)) - 1 if arrays.is_sorted(combined) else strings.hash_codes(combined)[0]
    )
    members, sizes = arrays.stable_order(groups), np.bincount(groups)
    firsts = members[arrays.offsets_of(sizes)[:-1]]
    bindings = {key.variable.name: tuples.lookup(key.variable.name).lift(firsts) for key in clause.keys}
    for variable in clause.collected:
        bindings[variable.name] = tuples.lookup(variable.name).lift(members).regroup(groups[members], len(sizes))
    return base.nest(owners[firsts], bindings)
