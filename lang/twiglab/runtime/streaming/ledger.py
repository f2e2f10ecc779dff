"""What a slice cannot know by itself: the headers in other slices, and how many nodes came before it."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import field
from typing import NamedTuple

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.nodes.kinds import Name, NodeTest
from twiglab.nodes.places import namesakes_of
from twiglab.nodes.table import NodeTable

_MARK = re.compile("\0(.*?)\0")


class Rows(NamedTuple):
    """Some rows of a slice, at their depths in the document."""

    table: NodeTable
    ordinals: Index  # by row


class Share(NamedTuple):
    """What one slice holds of a container."""

    tag: Rows | None  # the element and its attributes, if it starts here
    children: Counter[Name]
    headers: Rows | None
    goes_on: bool


class Contents(NamedTuple):
    """A slice's own nodes, in brief. Its ordinals count from the start of the slice."""

    names: Counter[Name]
    shares: list[Share]  # in document order

    @property
    def goes_on(self) -> bool:
        return any(share.goes_on for share in self.shares)


class Context(NamedTuple):
    names_before: Counter[Name] | None  # None if it is not known yet
    tags: list[Rows]  # of the containers that began earlier, outermost first
    earlier: list[list[Rows]]  # for each of those, its headers in earlier slices
    later: list[list[Rows]]  # for each container that goes on, its headers in later slices

    @property
    def header_rows(self) -> int:
        return sum(len(rows.table) for headers in (*self.earlier, *self.later) for rows in headers)


@dataclass(eq=False)
class _Container:
    tag: Rows
    children: Counter[Name] = field(default_factory=Counter)
    headers: dict[int, Rows] = field(default_factory=dict)  # by slice


class _Entry(NamedTuple):
    names_before: Counter[Name]
    continued: list[_Container]
    containers: list[tuple[_Container, Counter[Name]]]  # in document order, each with its children in earlier slices
    left_open: list[_Container]


class Ledger:
    def __init__(self) -> None:
        self._entries: list[_Entry] = []
        self._names: Counter[Name] = Counter()
        self._open: list[_Container] = []

    def __len__(self) -> int:
        return len(self._entries)

    def add(self, contents: Contents) -> None:
        """Those of the next slice."""
        entry, continued = _Entry(self._names, self._open, [], []), iter(self._open)
        for share in contents.shares:
            container = next(continued) if share.tag is None else _Container(self._numbered(share.tag))
            entry.containers.append((container, container.children))
            container.children = container.children + share.children
            if share.headers:
                container.headers[len(self)] = self._numbered(share.headers)
            if share.goes_on:
                entry.left_open.append(container)
        self._entries.append(entry)
        self._names, self._open = self._names + contents.names, entry.left_open

    def context(self, number: int) -> Context:
        """As far as the slices that were added tell."""
        if number > len(self):
            return Context(None, [], [], [])
        entry = self._entries[number] if number < len(self) else _Entry(self._names, self._open, [], [])
        return Context(
            entry.names_before,
            [container.tag for container in entry.continued],
            [[rows for n, rows in container.headers.items() if n < number] for container in entry.continued],
            [[rows for n, rows in container.headers.items() if n > number] for container in entry.left_open],
        )

    def with_positions(self, text: str) -> str:
        """With each `position_mark` as it stands in a path."""

        def position(mark: re.Match[str]) -> str:
            number, place, own, *test = json.loads(mark[1])
            container, before = self._entries[number].containers[place]
            is_alone = _count(container.children, NodeTest(*test)) <= 1
            return "" if is_alone else f"[{_count(before, NodeTest(*test)) + own}]"

        return _MARK.sub(position, text)

    def _numbered(self, rows: Rows) -> Rows:
        return Rows(rows.table, rows.ordinals + namesakes_in(self._names, rows.table, np.arange(len(rows.table))))


def position_mark(number: int, place: int, own: int, test: NodeTest) -> str:
    """Stands for a position among the children of a slice's container, until all of those have been counted."""
    return f"\0{json.dumps([number, place, own, test.kind, test.local, test.uri])}\0"


def namesakes_in(names: Counter[Name], table: NodeTable, nodes: Index) -> Index:
    """By node: how many of the counted nodes share its name."""
    counts, numbers = arrays.zeros(len(table.names)), table.name[nodes]
    for number in np.flatnonzero(np.bincount(numbers)):
        counts[number] = _count(names, namesakes_of(table.names[number]))
    return counts[numbers]


def _count(names: Counter[Name], test: NodeTest) -> int:
    return sum(
        count
        for name, count in names.items()
        if name.kind == test.kind and test.local in (None, name.local) and test.uri in (None, name.uri)
    )
