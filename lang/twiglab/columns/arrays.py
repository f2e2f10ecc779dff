"""The array tricks that every operator is written in.

"Groups" are runs of a flat array, given by their `counts`. An "owner" array names each item's group.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Index: TypeAlias = NDArray[np.signedinteger[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]

NO_INDEX: Index = np.zeros(0, np.int64)
_MOST_COUNTED = 2**20
_counted: Index = NO_INDEX
_ones: Index = NO_INDEX


def zeros(size: int) -> Index:
    return np.zeros(size, np.int64)


def ones(size: int) -> Index:
    return filled(size, 1, np.int64)


def filled(size: int, value: int, dtype: type) -> Array:
    """`np.full`, in a third of the time on a short array."""
    array: Array = np.empty(size, dtype)
    array.fill(value)
    return array


def shared_ones(size: int) -> Index:
    """`ones`, not to be written to."""
    global _ones
    numbers = _ones
    if size > len(numbers):
        numbers = ones(size if size > _MOST_COUNTED else min(2 * size, _MOST_COUNTED))
        numbers.flags.writeable = False
        if size <= _MOST_COUNTED:
            _ones = numbers
    return numbers[:size]


def all_set(mask: Mask) -> bool:
    """`mask.all()` takes longer to set up its reduction than this takes on most masks."""
    return not len(mask) or bool(mask[mask.argmin()])


def any_set(mask: Mask) -> bool:
    return bool(len(mask) and mask[mask.argmax()])


def places_of(mask: Mask) -> Index:
    """`np.flatnonzero`, without its three layers of Python."""
    return mask.nonzero()[0]


def counting(size: int) -> Index:
    """0, 1, 2 and so on, not to be written to. It is a view of one array, so `is_sorted` knows it at a glance."""
    global _counted
    numbers = _counted
    if size > len(numbers):
        numbers = np.arange(size if size > _MOST_COUNTED else min(2 * size, _MOST_COUNTED))
        numbers.flags.writeable = False
        if size <= _MOST_COUNTED:
            _counted = numbers
    return numbers[:size]


def offsets_of(counts: Array) -> Index:
    """Where each group starts, and then where the last one ends. A mask gives the count of Trues before."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    if counts.dtype == bool:  # NumPy casts slowly within a running total
        offsets[1:], counts = counts, offsets[1:]
    counts.cumsum(out=offsets[1:])
    return offsets


def owners_of(counts: Index) -> Index:
    """[2, 0, 1] gives [0, 0, 2]."""
    return counting(len(counts)).repeat(counts)


def counts_of(owners: Index, groups: int) -> Index:
    return np.bincount(owners, minlength=groups)


def ranks_of(counts: Index) -> Index:
    """Each item's place in its group, from 0: [2, 0, 1] gives [0, 1, 0]."""
    return expand(zeros(len(counts)), counts)


def expand(starts: Index, counts: Index) -> Index:
    """The ranges [start, start + count), one after another."""
    if len(counts) == 1:
        return np.arange(starts[0], starts[0] + counts[0], dtype=np.int64)
    if not any_set(counts > 1):
        return starts if all_set(is_filled := counts > 0) else starts[places_of(is_filled)]
    offsets = offsets_of(counts)
    return (starts - offsets[:-1]).repeat(counts) + counting(offsets[-1])


def covered(starts: Index, counts: Index, size: int) -> Mask:
    """Which of `size` places lie in at least one range. Linear however much the ranges overlap."""
    edges = counts_of(starts, size + 1) - counts_of(starts + counts, size + 1)
    return np.cumsum(edges[:-1]) > 0


def sum_groups(values: Array, counts: Index) -> Array:
    """The sum of each group; a mask gives its count of Trues."""
    if values.dtype.kind == "f":  # differences of a running total would lose digits
        return np.bincount(owners_of(counts), values, len(counts)).astype(np.float64)
    if len(counts) == 1:
        return values.sum(dtype=np.int64, keepdims=True)
    totals = offsets_of(values)[offsets_of(counts)]
    return totals[1:] - totals[:-1]


def reduce_groups(operation: np.ufunc, values: Array, counts: Index) -> Array:
    """`operation` over each group that is not empty."""
    return operation.reduceat(values, offsets_of(counts)[:-1][counts > 0]) if len(values) else values


def mask_of(index: Index, size: int) -> Mask:
    mask = np.zeros(size, bool)
    mask[index] = True
    return mask


def is_sorted(values: Array, strictly: bool = False) -> bool:
    if len(values) < 2 or (values.base is _counted and values.strides[0] > 0):
        return True
    return all_set(values[1:] > values[:-1] if strictly else values[1:] >= values[:-1])


def is_range(index: Index) -> bool:
    """Whether it is 0, 1, 2 and so on."""
    if len(index) and (index[0] != 0 or index[-1] != len(index) - 1):
        return False
    return is_sorted(index, strictly=True)


def run_starts(values: Array) -> Mask:
    """True where a value differs from the one before it."""
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def sorted_distinct(values: Index) -> Index:
    if is_sorted(values, strictly=True):
        return values
    ordered = np.sort(values)
    return ordered[run_starts(ordered)]


def dense_codes(keys: Array) -> tuple[Index, Index]:
    """Number the distinct keys in ascending order: each key's code, and each code's first place."""
    if is_sorted(keys):
        starts = run_starts(keys)
        return np.cumsum(starts) - 1, np.flatnonzero(starts)
    order = np.argsort(keys, kind="stable")
    starts = run_starts(keys[order])
    codes = np.empty(len(keys), np.int64)
    codes[order] = np.cumsum(starts) - 1
    return codes, order[starts]


def pair_keys(major: Index, minor: Index) -> Index:
    """One integer per pair of non-negative integers, which sorts as the pair does."""
    width = int(minor.max(initial=0)) + 1
    if int(major.max(initial=0)) * width >= 2**62:
        return pair_keys(dense_codes(major)[0], dense_codes(minor)[0])
    return major.astype(np.int64) * width + minor


def alike_rows(keys: list[Array], size: int) -> list[Index]:
    """The places that agree on all keys, which are non-negative integers or masks. Each group is sorted."""
    codes = zeros(size)
    for key in keys:
        codes = dense_codes(pair_keys(codes, key))[0]
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]) if size else []


def inverse(permutation: Index) -> Index:
    places = np.empty(len(permutation), np.int64)
    places[permutation] = np.arange(len(permutation))
    return places


def search(haystack: Array, needles: Array, after: bool = False) -> Index:
    """`searchsorted` for integers, which never converts the haystack."""
    return haystack.searchsorted(needles.astype(haystack.dtype, copy=False), "right" if after else "left")


def parents_from_depths(depths: Index) -> Index:
    """Each node's parent, or -1, in a forest given in document order by its depths."""
    size = len(depths)
    by_depth = stable_order(depths)
    # Taken by depth, each run of siblings starts right after its parent.
    is_first = np.ones(size, bool)
    is_first[1:] = depths[1:] > depths[:-1]
    first_sibling = np.maximum.accumulate(np.where(is_first[by_depth], np.arange(size), 0))
    parents = np.empty(size, np.int32)
    parents[by_depth] = by_depth[first_sibling] - 1
    return parents


def ends_from_depths(depths: Index) -> Index:
    """The place after each node's last descendant, in a forest given in document order by its depths."""
    size = len(depths)
    # After a node come the end tags of itself and its ancestors, up to the depth of the next node.
    closed = depths - np.append(depths[1:], 0) + 1
    closes_after = owners_of(closed)
    close_depths = depths[closes_after] - ranks_of(closed)
    # At one depth, nodes close in the order in which they open.
    ends = np.empty(size, np.int32)
    ends[stable_order(depths)] = closes_after[stable_order(close_depths)] + 1
    return ends


def nesting_depths(starts: Index, ends: Index) -> Index:
    """For subtrees sorted by start: how many of the others contain each one."""
    return np.arange(len(starts)) - search(np.sort(ends), starts, after=True)


def stable_order(small: Index) -> Index:
    """NumPy sorts 16-bit integers by radix, in linear time."""
    return np.argsort(small.astype(np.int16) if small.max(initial=0) < 2**15 else small, kind="stable")
