"""The flat table of a WTree: a row for each way of choosing one match per variable."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Index
from twiglab.columns.cores import on_cores
from twiglab.columns.strings import GLANCE
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Column, Lists, Nodes, unwrap
from twiglab.nodes.subtrees import subtree_sizes
from twiglab.plan.shape import Shape
from twiglab.results.cells import Typing, cells
from twiglab.results.levels import at_rows, branch_of, table_of
from twiglab.results.records.fields import columns_at


def count_rows(value: Lists, shape: Shape) -> int:
    """Without building them."""
    rows = _rows_per_list(value, shape, np.float64)[0]
    return int(rows if rows < 2**53 else _rows_per_list(value, shape, object)[0])


def _rows_per_list(lists: Lists, shape: Shape, dtype: Any) -> Array:
    found = [(branch_of(lists.items, branch), branch) for branch in shape.branches if not branch.is_list]
    may_repeat = [(below, branch) for below, branch in found if branch.branches or below.longest > 1]
    if not may_repeat:
        return lists.counts.astype(dtype)
    per_item = np.ones(len(lists.items), dtype)
    for below, branch in may_repeat:
        per_item = per_item * np.maximum(_rows_per_list(below, branch, dtype), 1)
    before = np.concatenate([np.zeros(1, dtype), np.cumsum(per_item)])
    if dtype is not object and before[-1] >= 2**53:
        return np.full(len(lists), np.inf)
    with np.errstate(invalid="ignore"):
        return before[lists.starts + lists.counts] - before[lists.starts]


@dataclass(frozen=True)
class FlatRows:
    """The rows of a flat table, before any cell is read."""

    shape: Shape
    items: dict[str, Column]  # by variable: what it chooses from
    chosen: dict[str, Index]  # by variable and then by row: its choice, or -1
    lists: dict[str, tuple[Lists, str]]  # by variable: a list per item of the variable above, and that variable

    def take(self, rows: Index) -> FlatRows:
        return replace(self, chosen={variable: choices[rows] for variable, choices in self.chosen.items()})

    def table(self, typing: Typing, names: list[str]) -> Any:
        return table_of(self.columns(typing, names), len(self.chosen[self.shape.variable]))

    def columns(self, typing: Typing, names: list[str]) -> dict[str, Any]:
        def columns_of(part: Shape) -> dict[str, Any]:
            name = part.variable
            if part.is_list:
                found, above = self.lists[name]
                return columns_at(found, self.chosen[above], part, typing)
            return {name: cells(self.items[name], self.chosen[name], name, part.is_key, typing)}

        wanted, size = set(names), len(self.chosen[self.shape.variable])
        parts = [
            part for part in self.shape.walk() if not wanted.isdisjoint([part.variable, *(k.name for k in part.keys)])
        ]
        read = on_cores(columns_of, parts, size, self._usual_bytes)
        columns = {name: column for some in read for name, column in some.items()}
        return {name: columns[name] for name in names}

    def _usual_bytes(self, part: Shape) -> int:
        """Of one item's text, by a small sample."""
        items = self.lists[part.variable][0].items if part.is_list else self.items[part.variable]
        sample = unwrap(items.take(np.arange(0, len(items), len(items) // GLANCE + 1)))
        return subtree_sizes(sample.table, sample.ids)[1] // len(sample) if sample and isinstance(sample, Nodes) else 0


def flat_table(value: Lists, shape: Shape, typing: Typing, limit: int | None = None) -> Any:
    return flat_rows(value, shape, limit).table(typing, shape.columns)


def unrepeated_columns(value: Lists, shape: Shape, typing: Typing, names: list[str]) -> dict[str, Any]:
    """Columns with each match once. They differ in length, but have the values and the types of the flat table."""
    items, used = {shape.variable: value.items}, {shape.variable: _used_items(value)}
    lists: dict[str, tuple[Lists, str]] = {}
    for part in shape.walk():
        for branch in () if part.is_list else part.branches:
            found = branch_of(items[part.variable], branch)
            lists[branch.variable] = found, part.variable
            if not branch.is_list:
                items[branch.variable] = found.items
                used[branch.variable] = _used_items(at_rows(found, used[part.variable]))
    return FlatRows(shape, items, used, lists).columns(typing, names)


def _used_items(lists: Lists) -> Index:
    """The sorted places of the items that are in some list. Lists that overlap are not spelt out."""
    is_filled, size = lists.counts > 0, len(lists.items) + 1
    starts = lists.starts[is_filled]
    opened = np.bincount(starts, minlength=size) - np.bincount(starts + lists.counts[is_filled], minlength=size)
    return np.flatnonzero(np.cumsum(opened))


def flat_rows(value: Lists, shape: Shape, limit: int | None = None) -> FlatRows:
    """With a `limit`, only the first rows are ever built."""
    first = value if limit is None else value.window(0, limit)
    items: dict[str, Column] = {shape.variable: first.items}
    rows: dict[str, Index] = {shape.variable: arrays.expand(first.starts, first.counts)}
    lists: dict[str, tuple[Lists, str]] = {}
    counting = cache(np.arange)  # most variables of a flat record choose 0, 1, 2 and so on, and share that array
    for part in shape.walk():
        if part is not shape and not part.is_list:
            found, above = lists[part.variable]
            offered = at_rows(found, rows[above])
            if offered.longest <= 1 and offered.shared_starts is None:
                choices = _only_items(offered, counting(len(offered)))
            else:
                rows, choices = _choose(offered, rows, limit)
            items[part.variable], rows[part.variable] = found.items, choices
        for branch in () if part.is_list else part.branches:
            lists[branch.variable] = branch_of(items[part.variable], branch), part.variable
    return FlatRows(shape, items, rows, lists)


def _choose(found: Lists, rows: dict[str, Index], limit: int | None) -> tuple[dict[str, Index], Index]:
    """Repeat each row once for every item of its list. Gives the rows, and the item that each has."""
    choices = np.where(found.counts > 0, found.starts, -1)
    if found.longest <= 1:
        return rows, choices
    repeats = np.maximum(found.counts, 1)
    if limit is not None:
        repeats = np.clip(limit - arrays.offsets_of(repeats)[:-1], 0, repeats)
    owners = arrays.owners_of(repeats)
    return {variable: chosen[owners] for variable, chosen in rows.items()}, arrays.expand(choices, repeats)


def _only_items(found: Lists, counting: Index) -> Index:
    """The place of each list's one item, or -1. Unlike `starts`, it takes no running sum and keeps nothing."""
    if len(found.items) == len(found):
        return counting
    choices = np.full(len(found), -1)
    choices[np.flatnonzero(found.counts > 0)] = counting[: len(found.items)]
    return choices
