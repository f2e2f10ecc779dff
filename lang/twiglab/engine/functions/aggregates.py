"""Functions from a list to one value."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from twiglab.columns import arrays, floats, strings, temporal
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.integers import sums
from twiglab.columns.numerals import round_significant
from twiglab.engine.functions.declaration import EVERYWHERE, Applies, Builtin
from twiglab.engine.items import decimals
from twiglab.engine.items.arithmetic import round_sum, split_sums
from twiglab.engine.items.calendar import calculate_temporal
from twiglab.engine.items.columns import Atoms, Column, Lists, Mixed
from twiglab.engine.items.lists import chain, integers, merge, singles
from twiglab.engine.items.promotion import per_widest_type
from twiglab.engine.items.timeline import SPAN, checked_spans, operate
from twiglab.engine.items.values import at_most_one, atomise, strict_numbers
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.plan.traits import Gives, Sees


def count(scope: Scope, values: Lists) -> Lists:
    return integers(values.counts)


def sum_(scope: Scope, values: Lists, zero: Lists | None = None) -> Lists:
    totals = singles(_totals(scope, values, "sum"))
    is_empty = values.counts == 0
    if isinstance(items := values.flat, Atoms) and items.derived is not None:  # a lone item keeps its subtype
        is_lone = values.counts == 1
        totals = chain([totals.only(~is_lone), values.only(is_lone)], len(values))
    if isinstance(totals.items, Atoms) and totals.items.type is SPAN:
        return totals
    if zero is None:
        zero = integers(arrays.zeros(len(values)))
    else:
        zero = at_most_one(zero, "the second argument of sum()").with_flat(atomise(zero.flat))
    if not is_empty.any():
        return totals
    return chain([totals.window(0, ~is_empty), zero.window(0, is_empty)], len(values))


def avg(scope: Scope, values: Lists) -> Lists:
    if isinstance(items := values.flat, Atoms) and items.type.is_on_timeline:
        return Lists(_mean_on_timeline(items, values.counts[values.counts > 0]), np.minimum(values.counts, 1))
    totals, filled = _totals(scope, values, "avg"), values.counts > 0
    if totals.type.is_duration:
        sizes = Atoms(AtomType.INTEGER, values.counts[filled])
        return Lists(calculate_temporal("div", totals.take(np.flatnonzero(filled)), sizes), filled.astype(np.int64))
    if totals.type.is_floating:
        means = totals.values[filled] / values.counts[filled].astype(totals.values.dtype)
        return Lists(Atoms(totals.type, means), filled.astype(np.int64))
    if scope.run.has_exact_decimals:
        sizes = Atoms(AtomType.INTEGER, values.counts[filled])
        return Lists(decimals.calculate("div", totals.take(np.flatnonzero(filled)), sizes), filled.astype(np.int64))
    means = totals.values[filled] / values.counts[filled]
    return Lists(Atoms(AtomType.DECIMAL, round_significant(means)), filled.astype(np.int64))


def extreme(function: str, operation: np.ufunc, scope: Scope, values: Lists) -> Lists:
    column = given = atomise(values.flat)
    if not isinstance(column, Atoms) or column.type is AtomType.UNTYPED:
        column = _numbers(values, function)
    elif len(column) and not column.type.is_ordered:
        raise QueryError(f"{function}() cannot order values of {column.type_name}", code="FORG0006")
    if column.derived is not None:  # a URI among strings is promoted
        column = column.promote_uris(values.with_flat(column).have_any(~column.are_uris)[values.owners])
    is_exact = scope.run.has_exact_decimals
    # An integer is a decimal already, so it is not promoted to one.
    stays = is_exact and isinstance(given, Mixed) and not column.type.is_floating
    best: Column
    if stays or not column.type.is_number or column.derived is not None or (column.exact and is_exact):
        keys = column.keys
        codes = arrays.dense_codes(keys)[0] if isinstance(keys, np.ndarray) else strings.sort_codes(keys)
        is_best = codes == np.repeat(
            arrays.reduce_groups(operation, codes, values.counts), values.counts[values.counts > 0]
        )
        items = values.with_flat(given if stays else column)
        best = items.keep(is_best).window(0, 1).flat  # from its own list, with its zone or subtype
    else:
        with np.errstate(invalid="ignore"):
            best = Atoms(column.type, arrays.reduce_groups(operation, column.values, values.counts))
    return Lists(best, np.minimum(values.counts, 1))


def _mean_on_timeline(items: Atoms, counts: Index) -> Atoms:
    """The mean of dates is in UTC if any has a zone."""
    if items.type is SPAN:
        return operate("div", _span_totals(items, counts), Atoms(AtomType.INTEGER, counts))
    shares, rests = np.divmod(items.keys, np.repeat(counts, counts))  # the sum itself could overflow
    means = arrays.sum_groups(shares, counts) + (arrays.sum_groups(rests, counts) + counts // 2) // counts
    is_zoned = arrays.sum_groups(temporal.has_zone(items.values["zone"]), counts) > 0
    return Atoms(items.type, temporal.moments(means, np.where(is_zoned, 0, temporal.NO_ZONE)))


def _span_totals(spans: Atoms, counts: Index) -> Atoms:
    return checked_spans(*_unit_totals(spans, counts))


def _unit_totals(spans: Atoms, counts: Index) -> list[Index]:
    units = [spans.values[unit].astype(np.int64) for unit in ("months", "micros")]
    roughly = [arrays.sum_groups(values.astype(np.float64), counts) for values in units]
    if any(np.any(np.abs(totals) >= temporal.LONGEST) for totals in roughly):  # integers would wrap around
        raise QueryError("the duration is too long", code=None if spans.type is SPAN else "FODT0002")
    return [arrays.sum_groups(values, counts) for values in units]


def by_kind(aggregate: Callable[..., Lists], scope: Scope, values: Lists, *others: Lists) -> Lists:
    """Lists of dates, of durations and of numbers, each on their own. The pattern languages never mix them in one."""
    items = values.flat
    if not isinstance(items, Mixed) or not any(isinstance(p, Atoms) and p.type.is_on_timeline for p in items.parts):
        return per_widest_type(partial(aggregate, scope), values, *others)
    tags = np.full(len(values), -1)
    tags[values.owners] = items.tags
    groups = [np.flatnonzero(tags == tag) for tag in np.unique(tags)]
    return merge([(rows, aggregate(scope, values.lift(rows))) for rows in groups], len(values))


def _numbers(values: Lists, function: str) -> Atoms:
    try:
        return strict_numbers(values.flat, f"{function}()")
    except QueryError as error:
        error.code = "FORG0006" if error.code == "XPTY0004" else error.code
        raise


def _totals(scope: Scope, values: Lists, function: str) -> Atoms:
    if isinstance(items := values.flat, Atoms) and items.type.is_on_timeline and len(items):
        if items.type is not SPAN:
            raise QueryError("dates have no sum. Use min(), max() or avg()")
        return _span_totals(items, values.counts)
    if isinstance(spans := values.flat, Atoms) and spans.type in (AtomType.DAY_TIME, AtomType.YEAR_MONTH):
        return Atoms(spans.type, temporal.spans(*_unit_totals(spans, values.counts)))
    numbers = _numbers(values, function)
    if scope.run.has_exact_decimals and (
        numbers.type is AtomType.DECIMAL or (numbers.type is AtomType.INTEGER and function == "avg")
    ):
        return decimals.sum_groups(numbers, values.counts)
    if numbers.type is AtomType.DECIMAL:
        totals = np.add(*split_sums(numbers.values, values.counts))
        largest, filled = np.ones(len(values)), values.counts > 0
        largest[filled] = arrays.reduce_groups(np.maximum, np.abs(numbers.values), values.counts)
        return Atoms(numbers.type, round_sum(totals, largest))
    return Atoms(numbers.type, (floats.sums if numbers.type.is_floating else sums)(numbers.values, values.counts))


_on_list = partial(Builtin, languages=EVERYWHERE, applies=Applies.TO_LIST, gives=Gives.NUMBER)

FUNCTIONS = [
    _on_list("count", count, "x", help="How many items the list has.", cannot_fail=True, sees=Sees.BLIND),
    _on_list(
        "sum", partial(by_kind, sum_), "a", help="The sum of the numbers or durations in the list.", xquery_arity=(1, 2)
    ),
    _on_list(
        "avg",
        partial(by_kind, avg),
        "a",
        help="The mean of the numbers, durations or dates in the list.",
        translation="local:mean({0})",
    ),
    _on_list(
        "min",
        partial(by_kind, partial(extreme, "min", np.minimum)),
        "o",
        help="The least number, duration or date in the list.",
        translation="local:extreme({0}, min#1)",
        is_collated=True,
    ),
    _on_list(
        "max",
        partial(by_kind, partial(extreme, "max", np.maximum)),
        "o",
        help="The greatest number, duration or date in the list.",
        translation="local:extreme({0}, max#1)",
        is_collated=True,
    ),
]
