"""The items of a pivot, sorted by their keys."""

from __future__ import annotations

import weakref
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.growth import allow_rows
from twiglab.engine.items.columns import Column, Level, Lists, WNodes, unwrap
from twiglab.plan.shape import Shape
from twiglab.results.cells import Typing, cells
from twiglab.results.levels import branch_of


class Entries(NamedTuple):
    """An entry is one key of an item with one of its values. They are sorted by key, and then by owner."""

    spans: dict[str, slice]  # by key, in order of first appearance: its entries
    owners: Index  # by entry: the list that its item is in
    places: Index  # by entry: its place in `values`, or -1 if the item has no value
    values: Column
    keyless: Index  # the items that were passed over

    def of(self, key: str) -> tuple[Index, Column, Index]:
        """The owners of a key's entries, their values alone, and each entry's place among those, or -1."""
        span = self.spans.get(key, slice(0))
        is_present = self.places[span] >= 0
        rows = np.where(is_present, arrays.offsets_of(is_present)[:-1], -1)
        return self.owners[span], self.values.take(self.places[span][is_present]), rows

    def repeats(self, key: str) -> bool:
        return not arrays.is_sorted(self.owners[self.spans[key]], strictly=True)


# The survey and the table nearly always ask for the same lists. By level: its rows, the counts, and their entries.
_latest: weakref.WeakKeyDictionary[Level, tuple[Index, Index, Entries]] = weakref.WeakKeyDictionary()


def entries_of(lists: Lists, pivot: Shape) -> Entries:
    items = lists.flat
    if not isinstance(items, WNodes):
        return _sorted_by_key(lists, pivot)
    known = _latest.get(items.level)
    if known and np.array_equal(known[0], items.rows) and np.array_equal(known[1], lists.counts):
        return known[2]
    entries = _sorted_by_key(lists, pivot)
    _latest.setdefault(items.level, (items.rows, lists.counts, entries))
    return entries


def _sorted_by_key(lists: Lists, pivot: Shape) -> Entries:
    keys, values = (branch_of(lists.flat, branch) for branch in pivot.branches)
    texts = cells(keys.items, keys.places, "", pivot.branches[0].is_key, Typing(infer=False))
    encoded = (texts.fill_null("") if texts.null_count else texts).dictionary_encode()
    names, codes, holders = encoded.dictionary.to_pylist(), strings.as_numpy(encoded.indices), keys.owners
    if "" in names:
        is_named = codes != names.index("")
        codes, holders = codes[is_named], holders[is_named]
    keyless = np.flatnonzero(~arrays.mask_of(holders, len(keys)))
    places = (values.starts if values.counts.all() else np.where(values.counts > 0, values.starts, -1))[holders]
    if values.longest > 1:
        repeats = np.maximum(values.counts[holders], 1)
        allow_rows(int(repeats.sum()), len(values.items), "this pivot")
        codes, holders, places = codes.repeat(repeats), holders.repeat(repeats), arrays.expand(places, repeats)
    order, offsets = arrays.stable_order(codes), arrays.offsets_of(arrays.counts_of(codes, len(names))).tolist()
    spans = dict(zip(names, map(slice, offsets, offsets[1:]), strict=True))
    spans.pop("", None)
    return Entries(spans, lists.owners[holders][order], places[order], unwrap(values.items), keyless)


def spread(values: Any, places: Index, size: int) -> Any:
    """An Arrow array with the values at these strictly sorted places, and nulls between. Quick where they are few."""
    if len(places) == size:
        return values
    is_valid = arrays.mask_of(places[strings.as_numpy(values.is_valid())] if values.null_count else places, size)
    validity = pa.py_buffer(np.packbits(is_valid, bitorder="little"))
    if values.type == strings.TEXT and len(values):
        offsets = strings.byte_offsets(values).repeat(np.diff(places, prepend=-1, append=size))
        return pa.Array.from_buffers(values.type, size, [validity, pa.py_buffer(offsets), values.buffers()[2]])
    if values.type in (pa.int64(), pa.float64()):
        numbers = strings.as_numpy(values.fill_null(0))
        data = np.zeros(size, numbers.dtype)
        data[places] = numbers
        return pa.Array.from_buffers(values.type, size, [validity, pa.py_buffer(data)])
    if not len(values):
        return pa.nulls(size, values.type)
    slots = arrays.zeros(size)
    slots[places] = np.arange(len(places))
    return values.take(strings.nullable(slots, ~is_valid))
