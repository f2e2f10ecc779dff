"""Comparisons between lists: true where any pair of items compares so."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.growth import allow_rows, take_text
from twiglab.engine.items.columns import Column, Lists
from twiglab.engine.items.comparable import Case, Side, cases
from twiglab.engine.items.remarks import Remarks
from twiglab.plan.expressions import Rules

_OPERATIONS = {"=": "equal", "!=": "not_equal", "<": "less", "<=": "less_equal", ">": "greater", ">=": "greater_equal"}


def compare(left: Lists, right: Lists, operator: str, rules: Rules, run: Remarks) -> Mask:
    if len(right.items) == 1 and right.is_single:
        return _compare_with_one(left.compact(), right.items, operator, rules, run)
    left, right = left.only(right.counts > 0).compact(), right.only(left.counts > 0).compact()
    result = np.zeros(len(left), bool)
    for case in cases(left.items, right.items, operator, rules, run):
        left_starts, left_counts = _ranges(left, case.left)
        right_starts, right_counts = _ranges(right, case.right)
        live = np.flatnonzero((left_counts > 0) & (right_counts > 0))
        if not len(live):
            continue
        if case.error:
            raise case.error
        ranges = left_starts[live], left_counts[live], right_starts[live], right_counts[live]
        result[live[_any_pair(case, operator, *ranges)]] = True
    return result


def _compare_with_one(left: Lists, item: Column, operator: str, rules: Rules, run: Remarks) -> Mask:
    """Each item has one verdict, whichever lists hold it."""
    holds = np.zeros(len(left.items), bool)
    for case in cases(left.items, item, operator, rules, run) if left.total else ():
        if not len(case.left.places) or not len(case.right.places):
            continue
        if case.error:
            raise case.error
        verdicts = _apply(operator, case.left.keys, case.right.keys[0])
        holds[slice(None) if len(verdicts) == len(holds) else case.left.places] |= verdicts
    return left.have_any(holds)


def common_codes(case: Case, ordered: bool) -> tuple[Index, Index]:
    """Integers that are equal across the sides where the keys are, and sort as they do if `ordered`. NaN is -1."""
    left, right = case.left.keys, case.right.keys
    if isinstance(left, np.ndarray):
        both = np.concatenate([left, right])
        codes = np.where(both != both, -1, arrays.dense_codes(both)[0])
    else:
        both = pa.concat_arrays([left, right])
        codes = strings.sort_codes(both) if ordered else strings.hash_codes(both)[0]
    return codes[: len(left)], codes[len(left) :]


def equal_ranges(codes: Index, wanted: Index, starts: Index, counts: Index) -> tuple[Index, Index, Index]:
    """The hash join. For each wanted code, the places in [start, start + count) of `codes` that hold it.

    They are given as a range, a start and a count, of an index into `codes`.
    """
    order = np.argsort(codes, kind="stable")
    if not starts.any() and np.all(counts == len(codes)):
        offsets = arrays.offsets_of(arrays.counts_of(codes + 1, int(wanted.max(initial=0)) + 2))
        first, stop = offsets[wanted + 1], offsets[wanted + 2]
    else:
        keys = codes[order] * (len(codes) + 1) + order
        first = arrays.search(keys, wanted * (len(codes) + 1) + starts)
        stop = arrays.search(keys, wanted * (len(codes) + 1) + starts + counts)
    return order, first, np.where(wanted < 0, 0, stop - first)


def _ranges(lists: Lists, side: Side) -> tuple[Index, Index]:
    """Each list as a range of the side's keys."""
    if len(side.places) == len(lists.items):
        return lists.starts, lists.counts
    starts = arrays.search(side.places, lists.starts)
    return starts, arrays.search(side.places, lists.starts + lists.counts) - starts


def _any_pair(
    case: Case, operator: str, left_starts: Index, left_counts: Index, right_starts: Index, right_counts: Index
) -> Mask:
    left, right = case.left.keys, case.right.keys
    if len(right) == 1:
        before = arrays.offsets_of(_apply(operator, left, right[0]))
        return before[left_starts + left_counts] > before[left_starts]
    if left_counts.max() == 1 and right_counts.max() == 1:
        return _apply(operator, _take(left, left_starts), _take(right, right_starts))
    left_codes, right_codes = common_codes(case, ordered=operator not in ("=", "!="))
    if operator == "=":
        if left_counts.sum() > right_counts.sum():
            left_codes, left_starts, left_counts, right_codes, right_starts, right_counts = (
                right_codes, right_starts, right_counts, left_codes, left_starts, left_counts,
            )  # fmt: skip
        wanted, owners = _in_ranges(left_codes, left_starts, left_counts), arrays.owners_of(left_counts)
        found = equal_ranges(right_codes, wanted, right_starts[owners], right_counts[owners])[2]
        return arrays.sum_groups(found, left_counts) > 0
    left_low, left_high, left_nan = _extremes(left_codes, left_starts, left_counts)
    right_low, right_high, right_nan = _extremes(right_codes, right_starts, right_counts)
    if operator == "!=":
        return (left_low != right_high) | (left_high != right_low) | left_nan | right_nan
    pair = (left_low, right_high) if operator in ("<", "<=") else (left_high, right_low)
    return _apply(operator, *pair)


def _extremes(codes: Index, starts: Index, counts: Index) -> tuple[Array, Array, Mask]:
    """The least and greatest code of each range, NaN aside, and whether it has a NaN."""
    ranges, firsts = arrays.dense_codes(arrays.pair_keys(starts, counts))
    values = _in_ranges(codes, starts[firsts], counts[firsts]).astype(np.float64)
    values[values < 0] = np.nan
    low, high, with_nan = (arrays.reduce_groups(f, values, counts[firsts]) for f in (np.fmin, np.fmax, np.maximum))
    return low[ranges], high[ranges], np.isnan(with_nan)[ranges]


def _in_ranges(codes: Index, starts: Index, counts: Index) -> Index:
    allow_rows(int(counts.sum()), max(len(codes), len(counts)), "this comparison")
    return codes[arrays.expand(starts, counts)]


def _take(keys: Any, index: Index) -> Any:
    return take_text(keys, index) if isinstance(keys, pa.LargeStringArray) else keys.take(index)


def _apply(operator: str, left: Any, right: Any) -> Mask:
    if isinstance(left, np.ndarray):
        return getattr(np, _OPERATIONS[operator])(left, right)
    return strings.as_numpy(getattr(pc, _OPERATIONS[operator])(left, right))
