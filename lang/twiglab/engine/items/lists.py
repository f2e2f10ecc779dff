"""The value of an expression in every iteration of a loop at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_rows, allow_text, may_pass_rows
from twiglab.engine.items.columns import NO_ITEMS, Atoms, Column, interleave, order_keys, text_bytes, unwrap
from twiglab.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Lists:
    """A list of items per iteration, as ranges of one column.

    Ranges may overlap, so a long list that many iterations share is stored once. Without `shared_starts`
    the lists lie one after another and use every item.
    """

    items: Column
    counts: Index  # by iteration
    shared_starts: Index | None = None

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> Index:
        return arrays.offsets_of(self.counts)[:-1] if self.shared_starts is None else self.shared_starts

    @cached_property
    def total(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def longest(self) -> int:
        return int(self.counts.max(initial=0))

    @cached_property
    def flat(self) -> Column:
        """The lists one after another."""
        if self.shared_starts is None:
            return self.items
        return self.items.take(self.places)

    @property
    def places(self) -> Index:
        """By item of `flat`: its place in `items`."""
        _allow_spelling_out(self)
        return arrays.expand(self.starts, self.counts)

    @cached_property
    def owners(self) -> Index:
        """By item of `flat`: its iteration. Sorted."""
        _allow_spelling_out(self)
        return np.flatnonzero(self.counts) if self.longest <= 1 else arrays.owners_of(self.counts)

    @property
    def is_single(self) -> bool:
        """Whether every iteration has exactly one item."""
        return self.longest <= 1 and self.total == len(self)

    def lift(self, iterations: Index) -> Lists:
        """The lists of chosen iterations, in the order given. No item is touched."""
        return Lists(self.items, self.counts[iterations], self.starts[iterations])

    def with_flat(self, items: Column) -> Lists:
        return Lists(items, self.counts)

    def keep(self, mask: Mask) -> Lists:
        """Only the items of `flat` where `mask` is set."""
        if mask.all():
            return self
        return Lists(self.flat.take(np.flatnonzero(mask)), arrays.sum_groups(mask, self.counts))

    def keep_items(self, mask: Mask) -> Lists:
        """Only the `items` where `mask` is set. Ranges stay shared."""
        if mask.all():
            return self
        before = arrays.offsets_of(mask)
        starts = before[self.starts]
        return Lists(self.items.take(np.flatnonzero(mask)), before[self.starts + self.counts] - starts, starts)

    def compact(self) -> Lists:
        """The same lists with no unused items, and never with more items than before."""
        if self.shared_starts is None:
            return self
        if self.total <= len(self.items):
            return Lists(self.flat, self.counts)
        if len(self.items) == 1:
            return self
        return self.keep_items(arrays.covered(self.starts, self.counts, len(self.items)))

    def window(self, skip: Index | int, length: Index | Mask | int) -> Lists:
        """Up to `length` items of each list, after the first `skip`."""
        starts, counts = self.starts, self.counts
        if not isinstance(skip, int) or skip > 0:
            skipped = np.minimum(np.maximum(skip, 0), counts)
            starts, counts = starts + skipped, counts - skipped
        return Lists(self.items, np.minimum(np.maximum(length, 0), counts), starts)

    def regroup(self, owners: Index, size: int) -> Lists:
        """Run the lists of inner iterations together; `owners` is sorted, and names the outer one of each."""
        if size == 1:
            return one_list(self.flat)
        return Lists(self.flat, arrays.sum_groups(self.counts, arrays.counts_of(owners, size)))

    def unwrapped(self) -> Lists:
        compact = self.compact()
        items = unwrap(compact.items)
        return compact if items is compact.items else Lists(items, compact.counts, compact.shared_starts)

    def in_document_order(self) -> Lists:
        """Each list sorted, and without duplicates. Atoms have no such order, and stay as they are."""
        if self.longest <= 1 or arrays.is_sorted(places := order_keys(self.flat), strictly=True) or places.min() < 0:
            return self
        keys = arrays.pair_keys(self.owners, places)
        if arrays.is_sorted(keys, strictly=True):
            return self
        firsts = arrays.dense_codes(keys)[1]
        return Lists(self.flat.take(firsts), arrays.counts_of(self.owners[firsts], len(self)))


def _allow_spelling_out(*parts: Lists) -> None:
    """Ranges that overlap grow when they are laid one after another."""
    if may_pass_rows(rows := sum(part.total for part in parts)):
        stored = {id(part.items): len(part.items) for part in parts}
        allow_rows(rows, max(sum(stored.values()), sum(map(len, parts))), "this sequence")


def singles(items: Column) -> Lists:
    return Lists(items, arrays.ones(len(items)))


def atoms(type: AtomType, values: Any, present: Mask | None = None) -> Lists:
    """One atom per iteration, or per iteration that is `present`."""
    column = Atoms(type, values)
    return singles(column) if present is None else Lists(column, present.astype(np.int64))


def booleans(values: Mask) -> Lists:
    return atoms(AtomType.BOOLEAN, values)


def integers(values: Index) -> Lists:
    return atoms(AtomType.INTEGER, values.astype(np.int64, copy=False))


def one_list(items: Column) -> Lists:
    return Lists(items, np.array([len(items)]))


def empty_lists(size: int) -> Lists:
    return Lists(NO_ITEMS, arrays.zeros(size))


def merge(pieces: Sequence[tuple[Index, Lists]], size: int) -> Lists:
    """Lists for `size` iterations from pieces that each cover some of them, given by a sorted index."""
    if len(pieces) == 1 and len(pieces[0][0]) == size and arrays.is_sorted(pieces[0][0], strictly=True):
        return pieces[0][1]
    if len(pieces) == 1:
        return pieces[0][1].regroup(pieces[0][0], size)
    _allow_spelling_out(*(lists for _, lists in pieces))
    owned, built, given = [], 0, max((text_bytes(lists.items) for _, lists in pieces), default=0)
    for iterations, lists in pieces:
        owned.append((iterations[lists.owners], lists.flat))
        allow_text(built := built + text_bytes(lists.flat), given)
    owners = np.concatenate([arrays.NO_INDEX, *(owners for owners, _ in owned)])
    return Lists(interleave(owned), arrays.counts_of(owners, size))


def chain(parts: Sequence[Lists], size: int) -> Lists:
    """In each iteration, the lists of the parts one after another."""
    if len(parts) == 1:
        return parts[0]
    return merge([(np.arange(size), part) for part in parts], size)
