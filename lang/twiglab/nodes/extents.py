"""The nodes on each path that queries have walked, with the links between them and their values side by side.

All of it follows from the document alone: no predicate and no variable has a part in it.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from dataclasses import field
from typing import Any, TypeVar

import numpy as np

from twiglab.columns.arrays import Index, is_sorted
from twiglab.columns.growth import within
from twiglab.data_classes import dataclass
from twiglab.lazy import cached_property
from twiglab.nodes.kinds import NodeTest
from twiglab.nodes.subtrees import subtree_sizes
from twiglab.nodes.table import NodeTable

T = TypeVar("T")
FEWEST_TO_KEEP_VALUES = 1_000
_SPARSENESS = 8  # nothing is built for a query that reads less than this share of an extent
_LONGEST_MEAN_BYTES = 100  # longer values would be a second copy of the document
_ENTRY_BYTES = 1_000


@dataclass(frozen=True, eq=False)
class Extent:
    """All the nodes with one name, or all that a step reaches from another extent."""

    ids: Index
    demands: list[int] = field(default_factory=list)  # how many values each reader wanted, while none were kept

    @cached_property
    def is_in_order(self) -> bool:
        """The children of nodes that nest are not."""
        return is_sorted(self.ids, strictly=True)

    def is_due(self, wanted: int) -> bool:
        """Whether readers have by now wanted as many values as it has. So a first query pays only for its own."""
        if sum(self.demands) < len(self.ids):
            self.demands.append(wanted)
        return sum(self.demands) >= len(self.ids)


@dataclass(frozen=True, eq=False)
class Edge:
    """By node of an extent: its range of `target`. Without `starts` the ranges follow one another and cover it."""

    target: Extent
    counts: Index
    starts: Index | None

    @cached_property
    def longest(self) -> int:
        return int(self.counts.max(initial=0))

    @cached_property
    def total(self) -> int:
        return int(self.counts.sum())


class Extents:
    """Holds about as many bytes as the table at most, and starts afresh when it is full."""

    def __init__(self, room: int) -> None:
        self._room, self._used = room, 0
        self._entries: dict[Hashable, Any] = {}
        self._lock = threading.Lock()  # not held while building, which may ask for other entries

    def get(self, key: Hashable, build: Callable[[], T], is_worth_building: bool = True) -> T | None:
        if (entry := self._entries.get(key)) is None and is_worth_building:
            entry = build()
            size = _ENTRY_BYTES + sum(_sealed_size(part) for part in _arrays_of(entry))
            with self._lock:
                if key not in self._entries:
                    if self._used + size > self._room:
                        self._entries, self._used = {}, 0
                    self._entries[key], self._used = entry, self._used + size
                entry = self._entries[key]
        return entry


def root_extent(table: NodeTable) -> Extent:
    return table.derived("root extent", lambda: Extent(table.roots))


def named_extent(table: NodeTable, test: NodeTest) -> Extent:
    return table.derived(("extent", test), lambda: Extent(table.select(test)))


def edge_of(table: NodeTable, extent: Extent, step: Hashable, wanted: int, build: Callable[[], Edge]) -> Edge | None:
    """`wanted` says how many of the extent's nodes the query starts from."""
    return _extents(table).get((extent, step), build, wanted * _SPARSENESS >= len(extent.ids))


def values_of(table: NodeTable, extent: Extent, read: Callable[[NodeTable, Index], Any], wanted: int) -> Any:
    """`read` for the whole extent, or None where that does not pay. In the table each value is a cache miss."""
    if len(extent.ids) < FEWEST_TO_KEEP_VALUES:
        return None

    def are_short() -> bool:
        return subtree_sizes(table, extent.ids)[1] <= _LONGEST_MEAN_BYTES * len(extent.ids)

    def read_all() -> Any:
        with within(None):  # they are short, and the query may want only some
            return read(table, extent.ids)

    extents = _extents(table)
    pays = (
        wanted * _SPARSENESS >= len(extent.ids) and extent.is_due(wanted) and extents.get((extent, "short"), are_short)
    )
    return extents.get((extent, read), read_all, bool(pays))


def _extents(table: NodeTable) -> Extents:
    return table.derived("extents", lambda: Extents(1_000_000 + table.value.nbytes + 20 * len(table)))


def _arrays_of(entry: Any) -> list[Any]:
    return [entry.target.ids, entry.counts, entry.starts] if isinstance(entry, Edge) else [entry]


def _sealed_size(array: Any) -> int:
    """Later queries share the array, so a write to it must fail."""
    if isinstance(array, np.ndarray):
        array.flags.writeable = False
    return int(getattr(array, "nbytes", 0))
