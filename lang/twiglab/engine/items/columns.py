"""Columns of items (nodes, atoms, WNodes or a mixture), and a column cut into lists.

The two stand together because each holds the other: a WNode has lists of items beneath it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import field, replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings, temporal
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.derived import ANY_URI, NAMES, are_of, codes_of
from twiglab.columns.growth import allow_rows, allow_text, may_pass_rows, take_text, text_size
from twiglab.data_classes import dataclass
from twiglab.lazy import cached_property
from twiglab.nodes.extents import Extent, root_extent, values_of
from twiglab.nodes.subtrees import USUAL_DEPTH, subtree_sizes
from twiglab.nodes.table import NodeTable


@dataclass(frozen=True, eq=False)
class Nodes:
    table: NodeTable
    ids: Index
    extent: Extent | None = None  # one that holds them all, if that is known
    rows: Index | None = None  # their places in it. None: they are the extent

    def __len__(self) -> int:
        return len(self.ids)

    def __reduce__(self) -> tuple[Any, ...]:
        return Nodes, (self.table, self.ids)

    @property
    def are_a_sorted_extent(self) -> bool:
        return self.extent is not None and self.rows is None and self.extent.is_in_order

    def take(self, index: Index) -> Nodes:
        if self.extent is None:
            return Nodes(self.table, self.ids[index])
        if len(index) == len(self.ids) and arrays.is_range(index):
            return self
        return Nodes(self.table, self.ids[index], self.extent, index if self.rows is None else self.rows[index])

    def kept(self, read: Callable[[NodeTable, Index], Any]) -> Any:
        """What `read` gives for each node, taken from the index of values. None if it is not there."""
        values = None if self.extent is None else values_of(self.table, self.extent, read, len(self))
        if values is None or self.rows is None:
            return values
        rows = self.rows if self.rows.min(initial=0) >= 0 else self.rows % len(values)
        return take_text(values, rows) if isinstance(values, pa.LargeStringArray) else values.take(rows)

    def read(self, read: Callable[[NodeTable, Index], Any]) -> Any:
        """`read` must give one value per node, whatever the other nodes are."""
        values = self.kept(read)
        return read(self.table, self.within_limits().ids) if values is None else values

    def within_limits(self, sizes: tuple[int, int] | None = None) -> Nodes:
        """The same nodes, if their subtrees may be spelt out. Where they repeat or nest, that outgrows the table.

        `sizes` are their `subtree_sizes`, if those are at hand.
        """
        if len(self) > 1:
            rows, size = sizes or subtree_sizes(self.table, self.ids)
            offsets = self.table.value_buffers[0]
            allow_text(size, int(offsets[-1] - offsets[0]))
            allow_rows(rows, USUAL_DEPTH * max(len(self.table), len(self)), "the content of these nodes")
        return self


def all_of(table: NodeTable, extent: Extent) -> Nodes:
    return Nodes(table, extent.ids, extent)


def roots_of(table: NodeTable) -> Nodes:
    return all_of(table, root_extent(table))


@dataclass(frozen=True, eq=False)
class Atoms:
    type: AtomType
    values: Any  # an Arrow array for text, else a NumPy array
    source: Nodes | None = None  # if these are their string values
    derived: Array | None = None  # by item: its code in `columns.derived`, if any has a narrower type
    exact: Any = None  # Arrow decimals, where a decimal has more digits than its float in `values` keeps

    def __len__(self) -> int:
        return len(self.values)

    def take(self, index: Index) -> Atoms:
        is_text = isinstance(self.values, pa.LargeStringArray)
        values = take_text(self.values, index) if is_text else self.values.take(index)
        exact = None if self.exact is None else self.exact.take(np.where(index < 0, index + len(self), index))
        return Atoms(self.type, values, None, None if self.derived is None else self.derived[index], exact)

    def typed_as(self, name: str | None) -> Atoms:
        """The same values under a name from `columns.derived`, or under none. They are not checked."""
        return Atoms(self.type, self.values, self.source, codes_of(name, len(self)) if name else None, self.exact)

    @property
    def are_uris(self) -> Mask:
        return np.zeros(len(self), bool) if self.derived is None else are_of(self.derived, ANY_URI)

    def promote_uris(self, where: Mask | bool = True) -> Atoms:
        """With xs:string in place of xs:anyURI."""
        return self if self.derived is None else replace(self, derived=self.derived * ~(self.are_uris & where))

    @property
    def type_name(self) -> str:
        """That of the first, for a message."""
        return f"xs:{(self.derived is not None and len(self) and NAMES[self.derived[0]]) or self.type}"

    @property
    def keys(self) -> Any:
        """What the values compare by: NumPy numbers, or Arrow strings."""
        if self.exact is not None:
            from twiglab.columns.wide_decimals import sort_keys

            return sort_keys(self.exact)
        if self.type.is_moment:
            return self.values["instant"]
        if self.type is AtomType.QNAME:
            return pc.replace_substring_regex(self.values, r"\}[^:}]*:", "}")
        if self.type.is_canonical_text:
            from twiglab.columns import binaries, partial_dates

            if self.type.is_partial_date:
                return partial_dates.starting_minutes(self.values, self.type)
            return self.values if self.type is AtomType.HEX else binaries.to_hex(self.values)
        if self.type is AtomType.SPAN:
            return self.values["months"] * temporal.MEAN_MONTH + self.values["micros"]
        if self.type is AtomType.DURATION:
            return temporal.spell(self.values, self.type)
        return self.values["months"] + self.values["micros"] if self.type.is_duration else self.values


@dataclass(eq=False)
class Level:
    """All the WNodes of one variable. Each is stored once, however many parents share it."""

    items: Column  # by row: the node that the WNode wraps
    branches: dict[str, Lists] = field(default_factory=dict)  # by variable: a list for each row
    recursive: frozenset[str] = frozenset()  # the branches that lead back up
    target: str | None = None  # its variable, if a branch beneath leads back to this level


@dataclass(frozen=True, eq=False)
class WNodes:
    level: Level
    rows: Index

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Index) -> WNodes:
        return WNodes(self.level, self.rows[index])


Uniform: TypeAlias = Nodes | Atoms | WNodes


@dataclass(frozen=True, eq=False)
class Mixed:
    """Items of several types or tables. Each part holds the items with its tag, in their order."""

    parts: tuple[Uniform, ...]
    tags: Index

    def __len__(self) -> int:
        return len(self.tags)

    @cached_property
    def places(self) -> list[Index]:
        """By part: where its items stand, sorted."""
        order = np.argsort(self.tags, kind="stable")
        return np.split(order, np.cumsum([len(part) for part in self.parts])[:-1])

    def take(self, index: Index) -> Column:
        return _take_from_parts(self.parts, self.tags[index], self._slots[index])

    @cached_property
    def _slots(self) -> Index:
        """By item: its place in its part."""
        return arrays.inverse(np.concatenate(self.places)) - arrays.offsets_of(np.bincount(self.tags))[self.tags]


Column: TypeAlias = Uniform | Mixed

NO_ITEMS = Atoms(AtomType.UNTYPED, strings.strings([]))


@dataclass(frozen=True, eq=False)
class Lists:
    """A list of items per iteration, as ranges of one column.

    Ranges may overlap, so a long list that many iterations share is stored once. Without `shared_starts`
    the lists lie one after another and use every item.
    """

    items: Column
    counts: Index  # by iteration
    shared_starts: Index | None = None

    @staticmethod
    def of_one_each(items: Column, places: Index | None = None) -> Lists:
        """Each item in turn, or those at `places`. What that implies is noted, and need not be counted."""
        size = len(items if places is None else places)
        lists = Lists(items, arrays.shared_ones(size), places)
        vars(lists).update(total=size, longest=min(size, 1), is_single=True)
        return lists

    @staticmethod
    def of_all(items: Column) -> Lists:
        """One list."""
        size = len(items)
        lists = Lists(items, np.array([size]))
        vars(lists).update(total=size, longest=size, is_single=size == 1, flat=items)
        return lists

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> Index:
        if self.shared_starts is not None:
            return self.shared_starts
        return arrays.counting(len(self)) if self.is_single else arrays.offsets_of(self.counts)[:-1]

    @cached_property
    def total(self) -> int:
        if len(self.counts) == 1:
            return int(self.counts[0])
        return len(self.items) if self.shared_starts is None else int(self.counts.sum())

    @cached_property
    def longest(self) -> int:
        return self.total if len(self.counts) <= 1 else int(self.counts.max())

    @cached_property
    def flat(self) -> Column:
        """The lists one after another."""
        if self.shared_starts is None:
            return self.items
        return self.items.take(self.places)

    @property
    def places(self) -> Index:
        """By item of `flat`: its place in `items`."""
        if self.is_single:
            return self.starts
        allow_spelling_out(self)
        return arrays.expand(self.starts, self.counts)

    @cached_property
    def owners(self) -> Index:
        """By item of `flat`: its iteration. Sorted."""
        if self.is_single:
            return arrays.counting(len(self))
        allow_spelling_out(self)
        if len(self.counts) == 1:
            return arrays.zeros(self.total)
        return arrays.places_of(self.counts > 0) if self.longest <= 1 else arrays.owners_of(self.counts)

    @cached_property
    def is_single(self) -> bool:
        """Whether every iteration has exactly one item."""
        return self.total == len(self.counts) and self.longest <= 1

    def lift(self, iterations: Index) -> Lists:
        """The lists of chosen iterations, in the order given. No item is touched."""
        if len(iterations) == len(self) and arrays.is_range(iterations):
            return self
        if vars(self).get("is_single"):  # asking anew would cost as much as all the lists
            return Lists.of_one_each(self.items, self.starts[iterations])
        return Lists(self.items, self.counts[iterations], self.starts[iterations])

    def with_items(self, items: Column) -> Lists:
        """The same ranges of another column, with what has been counted of them."""
        lists, known = Lists(items, self.counts, self.shared_starts), vars(self)
        if "is_single" in known:
            vars(lists).update(total=self.total, longest=self.longest, is_single=self.is_single)
        return lists

    def with_flat(self, items: Column) -> Lists:
        return Lists(items, self.counts)

    def keep(self, mask: Mask) -> Lists:
        """Only the items of `flat` where `mask` is set."""
        if arrays.all_set(mask):
            return self
        kept = arrays.places_of(mask)
        if self.is_single:
            return Lists(self.flat.take(kept), mask.astype(np.int64))
        if len(self.counts) == 1:
            return Lists.of_all(self.flat.take(kept))
        return Lists(self.flat.take(kept), arrays.counts_of(self.owners[kept], len(self)))

    def keep_items(self, mask: Mask) -> Lists:
        """Only the `items` where `mask` is set. Ranges stay shared."""
        if arrays.all_set(mask):
            return self
        if self.shared_starts is None:
            return self.keep(mask)
        before = arrays.offsets_of(mask)
        starts = before[self.starts]
        return Lists(self.items.take(arrays.places_of(mask)), before[self.starts + self.counts] - starts, starts)

    def have_any(self, mask: Mask) -> Mask:
        """By iteration: whether it has one of the `items` where `mask` is set."""
        if self.shared_starts is None:
            return mask if self.is_single else arrays.mask_of(self.owners[arrays.places_of(mask)], len(self))
        before = arrays.offsets_of(mask)
        return before[self.starts + self.counts] > before[self.starts]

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

    def only(self, chosen: Mask) -> Lists:
        """The lists of the chosen iterations, and empty ones in the others."""
        return self if arrays.all_set(chosen) else Lists(self.items, self.counts * chosen, self.starts)

    def regroup(self, owners: Index, size: int) -> Lists:
        """Run the lists of inner iterations together; `owners` is sorted, and names the outer one of each."""
        if size == 1:
            return Lists.of_all(self.flat)
        if len(owners) == size and arrays.is_sorted(owners, strictly=True):
            return self if self.shared_starts is None else Lists(self.flat, self.counts)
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


def allow_spelling_out(*parts: Lists) -> None:
    """Ranges that overlap grow when they are laid one after another."""
    if may_pass_rows(rows := sum(part.total for part in parts)):
        stored = {id(part.items): len(part.items) for part in parts}
        allow_rows(rows, max(sum(stored.values()), sum(map(len, parts))), "this sequence")


def parts_of(column: Column) -> Iterator[tuple[Index, Uniform]]:
    """Each part that has items, with their places."""
    if isinstance(column, Mixed):
        yield from zip(column.places, column.parts, strict=True)
    elif len(column):
        yield arrays.counting(len(column)), column


def text_bytes(column: Column) -> int:
    parts = column.parts if isinstance(column, Mixed) else (column,)
    return sum(text_size(p.values) for p in parts if isinstance(p, Atoms) and isinstance(p.values, pa.LargeStringArray))


def concatenate(columns: Sequence[Column]) -> Column:
    filled = [column for column in columns if len(column)]
    if len(filled) <= 1:
        return filled[0] if filled else next(iter(columns), NO_ITEMS)
    groups: dict[Hashable, list[Uniform]] = {}
    tags = []
    for column in filled:
        parts = column.parts if isinstance(column, Mixed) else (column,)
        for part in parts:
            groups.setdefault(_family(part), []).append(part)
        numbers = np.array([list(groups).index(_family(part)) for part in parts])
        tags.append(numbers[column.tags] if isinstance(column, Mixed) else np.repeat(numbers, len(column)))
    merged = tuple(_concatenate_alike(group) for group in groups.values())
    return merged[0] if len(merged) == 1 else Mixed(merged, np.concatenate(tags))


def interleave(pieces: Sequence[tuple[Index, Column]]) -> Column:
    """Columns merged by the given places. Items with the same place keep the order of the pieces."""
    column = concatenate([column for _, column in pieces])
    places = np.concatenate([arrays.NO_INDEX, *(places for places, _ in pieces)])
    return column if arrays.is_sorted(places) else column.take(np.argsort(places, kind="stable"))


def map_parts(column: Column, change: Callable[[Uniform], Column]) -> Column:
    """Apply an item-for-item function to each part."""
    if isinstance(column, Mixed):
        return interleave([(places, change(part)) for places, part in parts_of(column)])
    return change(column)


def unwrap(column: Column) -> Column:
    """The items without their WNodes."""
    if isinstance(column, WNodes):
        return unwrap(column.level.items.take(column.rows))
    if isinstance(column, Mixed) and any(isinstance(part, WNodes) for part in column.parts):
        return map_parts(column, unwrap)
    return column


def order_keys(column: Column) -> Index:
    """Integers that sort nodes in document order, and are equal for the same node. Atoms get -1."""
    column = unwrap(column)
    if isinstance(column, Nodes):
        return column.ids
    keys = np.full(len(column), -1)
    node_parts = [(places, part) for places, part in parts_of(column) if isinstance(part, Nodes)]
    first = 0
    for places, part in sorted(node_parts, key=lambda pair: pair[1].table.serial):
        keys[places] = part.ids.astype(np.int64) + first
        first += len(part.table)
    return keys


def _family(part: Uniform) -> Hashable:
    if isinstance(part, Atoms):
        return part.type
    return part.table if isinstance(part, Nodes) else part.level


def _concatenate_alike(parts: list[Any]) -> Uniform:
    first = parts[0]
    if isinstance(first, Nodes):
        return Nodes(first.table, np.concatenate([part.ids for part in parts]))
    if isinstance(first, WNodes):
        return WNodes(first.level, np.concatenate([part.rows for part in parts]))
    join = np.concatenate if isinstance(first.values, np.ndarray) else pa.concat_arrays
    derived = None
    if any(part.derived is not None for part in parts):
        derived = np.concatenate([codes_of(None, len(p)) if p.derived is None else p.derived for p in parts])
    exact = None
    if any(part.exact is not None for part in parts):
        from twiglab.columns.wide_decimals import from_floats

        exact = pa.concat_arrays([from_floats(p.values) if p.exact is None else p.exact for p in parts])
    return Atoms(first.type, join([part.values for part in parts]), None, derived, exact)


def _take_from_parts(parts: tuple[Uniform, ...], tags: Index, slots: Index) -> Column:
    counts = arrays.counts_of(tags, len(parts))
    by_part = np.split(slots[np.argsort(tags, kind="stable")], np.cumsum(counts)[:-1])
    taken = tuple(part.take(index) for part, index in zip(parts, by_part, strict=True) if len(index))
    if len(taken) <= 1:
        return taken[0] if taken else NO_ITEMS
    return Mixed(taken, arrays.offsets_of(counts > 0)[tags])
