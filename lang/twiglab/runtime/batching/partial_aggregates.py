"""What an aggregate keeps of some of a group's values, so that it can take in more."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.numerals import SIGNIFICANT_DIGITS, round_significant
from twiglab.engine.items.arithmetic import calculate, round_sum, split_sums
from twiglab.engine.items.columns import Atoms, Column, Lists, concatenate, interleave, parts_of, unwrap
from twiglab.engine.items.lists import integers, singles
from twiglab.engine.items.remarks import Remarks

Reduce = Callable[[str, Lists], Lists]  # runs one of the engine's aggregates on each list

# How two values of each measure become one.
_MERGES: dict[str, np.ufunc] = {
    "count": np.add,
    "whole": np.add,  # the sum, while all are integers
    "rest": np.add,  # what the sum has beyond "total", which `split_sums` merges
    "largest": np.maximum,  # without its sign. A sum is rounded to 15 digits of it
    "min": np.minimum,
    "max": np.maximum,
    "has_fraction": np.logical_or,
    "is_decimal": np.logical_or,  # a computed decimal is one even where it is whole
}
_EXACT = 10.0**SIGNIFICANT_DIGITS  # below it, an integer is the same number as a decimal


class NeedsAllValues(Exception):
    """The parts would not add up to exactly what the whole gives."""


@dataclass(frozen=True)
class PartialAggregate:
    """An entry for each of some groups that have values. A group may have several entries."""

    function: str
    groups: Index  # by entry
    measures: dict[str, Array]  # each by entry
    left_some_out: bool  # values that the function could not read
    dated: Atoms | None = None  # by entry, if the values are dates or durations: their sum or their extreme


def partial_aggregate(function: str, field: Lists, values: Lists, reduce: Reduce) -> PartialAggregate:
    """`values` are the `field` as the function reads it."""
    groups = np.flatnonzero(values.counts)
    measures = {"count": values.counts[groups]}
    counted = PartialAggregate(function, groups, measures, values.total < field.total)
    if function == "count" or not len(groups):
        return counted
    column = values.flat
    if not isinstance(column, Atoms) or column.type.is_floating:  # whose sum depends on its order
        raise NeedsAllValues
    if not column.type.is_number:
        return replace(counted, dated=_reduced(function, values.lift(groups), reduce))
    numbers = column.values
    each = {"largest": np.abs(numbers.astype(np.float64)), "has_fraction": numbers != np.floor(numbers)}
    if function in ("min", "max"):
        each[function] = numbers
    else:
        is_whole = each["largest"] < 2.0**63
        each["whole"] = np.where(is_whole, numbers, 0).astype(np.int64)
        total, rest = split_sums(numbers.astype(np.float64), measures["count"])
        measures = measures | {"total": total, "rest": rest}
    measures = measures | {
        name: arrays.reduce_groups(_MERGES[name], part, values.counts) for name, part in each.items()
    }
    is_computed = any(isinstance(part, Atoms) and part.type is AtomType.DECIMAL for _, part in _parts(field))
    if is_computed and len(_parts(field)) > 1:
        raise NeedsAllValues
    measures["is_decimal"] = np.full(len(groups), is_computed)
    if column.type is AtomType.DECIMAL and not is_computed and not measures["has_fraction"].any():
        raise NeedsAllValues  # too large for an integer
    return replace(counted, measures=measures)


def merged(parts: Sequence[PartialAggregate], reduce: Reduce) -> PartialAggregate:
    """With one entry for each group, in their order."""
    filled = [part for part in parts if len(part.groups)]
    left_some_out = any(part.left_some_out for part in parts)
    if not filled:
        return replace(parts[0], left_some_out=left_some_out)
    first = filled[0]
    if first.dated and left_some_out:  # text is read as dates only where all of a group's is
        raise NeedsAllValues
    if any((part.dated and part.dated.type) != (first.dated and first.dated.type) for part in filled):
        raise NeedsAllValues
    groups = np.concatenate([part.groups for part in filled])
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    entries = {name: np.concatenate([part.measures[name] for part in filled])[order] for name in first.measures}
    totals = entries.pop("total", None)
    measures = {name: arrays.reduce_groups(_MERGES[name], values, sizes) for name, values in entries.items()}
    if totals is not None:
        total, rest = split_sums(totals, sizes[sizes > 0])
        measures |= {"total": total, "rest": measures["rest"] + rest}
    whole = PartialAggregate(first.function, np.flatnonzero(sizes), measures, left_some_out)
    if first.dated is None:
        return whole
    dated = concatenate([part.dated for part in filled if part.dated is not None]).take(order)
    return replace(whole, dated=_reduced(first.function, Lists(dated, sizes[sizes > 0]), reduce))


def stand_ins(whole: PartialAggregate, size: int, run: Remarks) -> Lists:
    """For each of `size` groups its count, or else one value on which the function gives what it gives on them all."""
    counts = arrays.zeros(size)
    counts[whole.groups] = whole.measures["count"]
    if whole.function == "count":
        return integers(counts)
    values: Column
    if whole.dated is not None:
        values = whole.dated
        if whole.function == "avg":
            values = calculate("div", singles(values), integers(whole.measures["count"]), True, run).flat
    else:
        values = _numbers(whole.function, whole.measures) if len(whole.groups) else concatenate([])
    return Lists(values, np.minimum(counts, 1))


def _numbers(function: str, measures: dict[str, Array]) -> Column:
    """Integers for the groups that have nothing else, so that a fraction in a group that is dropped changes no type."""
    is_decimal = measures["has_fraction"] | measures["is_decimal"].any()
    is_sum = function in ("sum", "avg")
    reach = np.maximum(measures["largest"], np.abs(measures["total"])) if is_sum else measures["largest"]
    if not np.all(reach < (_EXACT if is_decimal.any() else 2.0**63 - 2.0**12)):
        raise NeedsAllValues
    if is_sum:
        whole, decimal = measures["whole"], round_sum(measures["total"] + measures["rest"], measures["largest"])
    else:
        whole, decimal = measures[function].astype(np.int64), measures[function].astype(np.float64)
    if function == "avg":
        return Atoms(AtomType.DECIMAL, round_significant(np.where(is_decimal, decimal, whole) / measures["count"]))
    sides = (~is_decimal, AtomType.INTEGER, whole), (is_decimal, AtomType.DECIMAL, decimal)
    return interleave([(np.flatnonzero(side), Atoms(type, values[side])) for side, type, values in sides])


def _reduced(function: str, values: Lists, reduce: Reduce) -> Atoms:
    found = reduce("sum" if function == "avg" else function, values).flat
    assert isinstance(found, Atoms)
    return found


def _parts(field: Lists) -> list[tuple[Index, Column]]:
    return list(parts_of(unwrap(field.flat)))
