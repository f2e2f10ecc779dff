"""Makes and merges `Lists`, the value of an expression in every iteration of a loop at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_text
from twiglab.engine.items.columns import NO_ITEMS, Atoms, Column, Lists, allow_spelling_out, interleave, text_bytes
from twiglab.lazy import cached_property


class DeferredLists(Lists):
    """Lists whose lengths are known. Their items are made when they are first read."""

    _make: Callable[[], Column]

    def __init__(self, make: Callable[[], Column], counts: Index) -> None:
        vars(self).update(_make=make, counts=counts, total=int(counts.sum()))

    @cached_property
    def items(self) -> Column:
        return self._make()

    def compact(self) -> Lists:
        return Lists(self.items, self.counts)

    def __reduce__(self) -> tuple[Any, ...]:
        return Lists, (self.items, self.counts)


def singles(items: Column) -> Lists:
    return Lists.of_one_each(items)


def atoms(type: AtomType, values: Any, present: Mask | None = None) -> Lists:
    """One atom per iteration, or per iteration that is `present`."""
    column = Atoms(type, values)
    return singles(column) if present is None else Lists(column, present.astype(np.int64))


def booleans(values: Mask) -> Lists:
    return atoms(AtomType.BOOLEAN, values)


def integers(values: Index) -> Lists:
    return atoms(AtomType.INTEGER, values.astype(np.int64, copy=False))


def one_list(items: Column) -> Lists:
    return Lists.of_all(items)


def empty_lists(size: int) -> Lists:
    return Lists(NO_ITEMS, arrays.zeros(size))


def merge(pieces: Sequence[tuple[Index, Lists]], size: int) -> Lists:
    """Lists for `size` iterations from pieces that each cover some of them, given by a sorted index."""
    if len(pieces) == 1 and len(pieces[0][0]) == size and arrays.is_sorted(pieces[0][0], strictly=True):
        return pieces[0][1]
    if len(pieces) == 1:
        return pieces[0][1].regroup(pieces[0][0], size)
    allow_spelling_out(*(lists for _, lists in pieces))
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
    return merge([(arrays.counting(size), part) for part in parts], size)
