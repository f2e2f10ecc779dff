"""Functions from a list to one value."""

from __future__ import annotations

from functools import partial

import numpy as np

from twiglab.columns import arrays, strings, temporal
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.numerals import round_significant
from twiglab.engine.functions.declaration import EVERYWHERE, Applies, Builtin
from twiglab.engine.items.arithmetic import checked_integers, round_sum
from twiglab.engine.items.calendar import calculate_temporal
from twiglab.engine.items.columns import Atoms, Lists
from twiglab.engine.items.lists import chain, integers, singles
from twiglab.engine.items.values import atomise, strict_numbers
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.plan.traits import Gives, Sees


def count(scope: Scope, values: Lists) -> Lists:
    return integers(values.counts)


def sum_(scope: Scope, values: Lists, zero: Lists | None = None) -> Lists:
    totals = singles(_totals(values, "sum"))
    is_empty = values.counts == 0
    if zero is None:
        zero = integers(arrays.zeros(scope.size))
    if not is_empty.any():
        return totals
    return chain([totals.window(0, ~is_empty), zero.window(0, is_empty)], scope.size)


def avg(scope: Scope, values: Lists) -> Lists:
    totals, filled = _totals(values, "avg"), values.counts > 0
    if totals.type.is_duration:
        sizes = Atoms(AtomType.INTEGER, values.counts[filled])
        return Lists(calculate_temporal("div", totals.take(np.flatnonzero(filled)), sizes), filled.astype(np.int64))
    means = totals.values[filled] / values.counts[filled]
    is_double = totals.type is AtomType.DOUBLE
    result = Atoms(AtomType.DOUBLE, means) if is_double else Atoms(AtomType.DECIMAL, round_significant(means))
    return Lists(result, filled.astype(np.int64))


def extreme(function: str, operation: np.ufunc, scope: Scope, values: Lists) -> Lists:
    column = atomise(values.flat)
    if not isinstance(column, Atoms) or column.type is AtomType.UNTYPED:
        column = _numbers(values, function)
    if not column.type.is_number:
        codes = strings.sort_codes(column.keys) if column.type.is_text else arrays.dense_codes(column.keys)[0]
        best = column.take(arrays.dense_codes(codes)[1][arrays.reduce_groups(operation, codes, values.counts)])
    else:
        with np.errstate(invalid="ignore"):
            best = Atoms(column.type, arrays.reduce_groups(operation, column.values, values.counts))
    return Lists(best, np.minimum(values.counts, 1))


def _numbers(values: Lists, function: str) -> Atoms:
    try:
        return strict_numbers(values.flat, f"{function}()")
    except QueryError as error:
        error.code = "FORG0006" if error.code == "XPTY0004" else error.code
        raise


def _totals(values: Lists, function: str) -> Atoms:
    if isinstance(spans := values.flat, Atoms) and spans.type in (AtomType.DAY_TIME, AtomType.YEAR_MONTH):
        return Atoms(
            spans.type,
            temporal.spans(*(arrays.sum_groups(spans.values[u], values.counts) for u in ("months", "micros"))),
        )
    numbers = _numbers(values, function)
    if numbers.type is AtomType.DECIMAL:
        # Summed in extended precision, so that a long list is still right to its 15th digit.
        totals, largest, filled = np.zeros(len(values)), np.ones(len(values)), values.counts > 0
        totals[filled] = arrays.reduce_groups(np.add, numbers.values.astype(np.longdouble), values.counts)
        largest[filled] = arrays.reduce_groups(np.maximum, np.abs(numbers.values), values.counts)
        return Atoms(numbers.type, round_sum(totals, largest))
    approximate = arrays.sum_groups(numbers.values.astype(np.float64), values.counts)
    if numbers.type is AtomType.DOUBLE:
        return Atoms(numbers.type, approximate)
    return checked_integers(arrays.sum_groups(numbers.values, values.counts), approximate)


_on_list = partial(Builtin, languages=EVERYWHERE, applies=Applies.TO_LIST, gives=Gives.NUMBER)

FUNCTIONS = [
    _on_list("count", count, "x", help="How many items the list has.", cannot_fail=True, sees=Sees.BLIND),
    _on_list("sum", sum_, "n", help="The sum of the numbers in the list.", xquery_arity=(1, 2)),
    _on_list("avg", avg, "n", help="The mean of the numbers in the list.", translation="local:rounded(avg({0}))"),
    _on_list("min", partial(extreme, "min", np.minimum), "n", help="The least number in the list.", is_collated=True),
    _on_list(
        "max", partial(extreme, "max", np.maximum), "n", help="The greatest number in the list.", is_collated=True
    ),
]
