"""The node table: a forest of XML nodes as immutable columns in document order."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.cores import on_cores
from twiglab.columns.strings import Strings, byte_offsets
from twiglab.lazy import cached_property
from twiglab.nodes.kinds import ATTRIBUTE, NAMESPACE, XML_NAMESPACE, Name, NodeTest
from twiglab.nodes.labelled import LabelledSources
from twiglab.nodes.native_indexing import link, look_up_kinds, sort_by_name

T = TypeVar("T")
_serials = itertools.count()
_UNBUILT: Any = object()
_NODES_PER_VALUE = 4  # indexing so many takes as long as reading one value of a column
_SORT_COST = 8  # sorting a node takes as long as scanning this many


class NodeTable:
    """A node is its row number. An element is followed by its namespaces, its attributes, then its content.

    The depths alone fix the shape, so a subtree is copied by gathering its rows and shifting their depths.
    Everything else is derived when it is first needed.
    """

    def __init__(
        self, names: Sequence[Name], name: Index, depth: Index, value: Strings, sources: Sequence[str] = ()
    ) -> None:
        self.names = tuple(names)
        self.name = name.astype(np.int32, copy=False)  # by node: its place in `names`
        self.depth = depth.astype(np.int32, copy=False)  # by node: 0 for a root
        self.value = value  # by node: its own text; empty for elements and documents
        # By root: the file it was read from. Empty for constructed nodes.
        self.sources = sources if isinstance(sources, LabelledSources) else tuple(sources)
        self.serial = next(_serials)  # orders the nodes of different tables
        self._derived: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return NodeTable, (self.names, self.name, self.depth, self.value, self.sources)

    @cached_property
    def kind(self) -> Array:
        kind = np.empty(len(self), np.uint8)
        look_up_kinds(np.ascontiguousarray(self.name), self.kind_of_name, kind)
        return kind

    @cached_property
    def kind_of_name(self) -> Array:
        return np.array([name.kind for name in self.names], np.uint8)

    @cached_property
    def kinds_named(self) -> set[int]:
        return {name.kind for name in self.names}

    @cached_property
    def value_buffers(self) -> tuple[Index, Array]:
        """The offsets and the bytes of `value`, without a copy."""
        return byte_offsets(self.value), np.frombuffer(self.value.buffers()[2] or b"", np.uint8)

    @cached_property
    def roots(self) -> Index:
        return np.flatnonzero(self.depth == 0)

    @property
    def parent(self) -> Index:
        """By node; -1 for a root."""
        return self.links[0]

    @property
    def end(self) -> Index:
        """By node: the row after its last descendant."""
        return self.links[1]

    @cached_property
    def links(self) -> tuple[Index, Index]:
        parent, end = np.empty_like(self.depth), np.empty_like(self.depth)
        link(self.depth, parent, end)
        return parent, end

    @cached_property
    def name_index(self) -> tuple[Index, Index]:
        """All nodes, sorted by name and then by themselves, and where each name's start."""
        order, starts = np.empty_like(self.name), np.empty(len(self.names) + 1, np.int64)
        sort_by_name(np.ascontiguousarray(self.name), starts, order)
        return order, starts

    def build_indexes(self) -> None:
        """Those that every query needs, on several cores."""
        on_cores(partial(getattr, self), ["links", "name_index", "kind"], len(self) // _NODES_PER_VALUE, lambda _: 0)

    def named(self, number: int) -> Index:
        """The sorted nodes with one of the `names`."""
        order, starts = self.name_index
        return order[starts[number] : starts[number + 1]]

    @cached_property
    def prefixes(self) -> dict[str, set[str]]:
        """The namespaces that each prefix stands for, anywhere in the table."""
        found: dict[str, set[str]] = {"xml": {XML_NAMESPACE}}
        for number, name in enumerate(self.names):
            if name.kind == NAMESPACE:
                declared = self.value.take(self.named(number)).unique()
                found.setdefault(name.local, set()).update(uri for uri in declared.to_pylist() if uri or not name.local)
            elif name.prefix:
                found.setdefault(name.prefix, set()).add(name.uri)
        return found

    def derived(self, key: Hashable, build: Callable[[], T]) -> T:
        """An index that lives as long as the table. If threads race to build it, all get the first one stored."""
        found = self._derived.get(key, _UNBUILT)
        return self._derived.setdefault(key, build()) if found is _UNBUILT else found

    def root_number(self, nodes: Index) -> Index:
        return arrays.search(self.roots, nodes, after=True) - 1

    def passing_names(self, test: NodeTest) -> Mask:
        """By name. `node()` passes every kind but attributes and namespaces."""

        def passes(name: Name) -> bool:
            if test.kind is None:
                return name.kind < ATTRIBUTE
            if name.kind != test.kind or test.local not in (None, name.local):
                return False
            if test.is_unprefixed:
                return not name.prefix
            if test.uri is None and test.prefix:
                return name.uri in self.prefixes.get(test.prefix, ())
            return test.uri in (None, name.uri)

        return self.derived(("names", test), lambda: np.array([passes(name) for name in self.names], bool))

    def select(self, test: NodeTest) -> Index:
        """The sorted nodes that pass a test."""

        def build() -> Index:
            passing = self.passing_names(test)
            numbers, starts = np.flatnonzero(passing), self.name_index[1]
            if len(numbers) == 1:
                return self.named(int(numbers[0]))
            counts = starts[numbers + 1] - starts[numbers]
            if counts.sum() * _SORT_COST < len(self):
                return np.sort(self.name_index[0][arrays.expand(starts[numbers], counts)])
            return np.flatnonzero(passing[self.name]).astype(np.int32)

        return self.derived(("select", test), build)

    def select_by_parent(self, test: NodeTest) -> tuple[Index, Index]:
        """The nodes that pass a test, sorted by parent and then by themselves, and those parents."""

        def build() -> tuple[Index, Index]:
            nodes = self.select(test)
            parents = self.parent[nodes]
            if arrays.is_sorted(parents):
                return nodes, parents
            order = np.argsort(parents, kind="stable")
            return nodes[order], parents[order]

        return self.derived(("by parent", test), build)
