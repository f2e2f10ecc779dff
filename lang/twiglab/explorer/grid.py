"""A result as pages of a table that can be sorted. Only the cells that are shown or sorted are ever read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Index
from twiglab.columns.growth import within
from twiglab.engine.items.columns import Column, Nodes, parts_of, unwrap
from twiglab.errors import LimitError, shorten
from twiglab.explorer.paging import Message, window
from twiglab.explorer.source import MOST_MARKS, Match
from twiglab.plan.shape import PIVOT_KEY, Shape
from twiglab.results.cells import Typing
from twiglab.results.flat import flat_rows
from twiglab.results.levels import branch_of
from twiglab.results.preview import LIST_ITEMS, MOST_COLUMNS, show_cell
from twiglab.results.result import Result

PAGE_ROWS = 10
MOST_ROWS = 5_000_000
_CELL_WIDTH = 120


class Grid:
    def __init__(self, result: Result) -> None:
        self.result, self.start, self.first_column = result, 0, 0
        self._shape, self._size = result._tree[1], min(len(result), MOST_ROWS)
        with within(result._run.limits):
            self._rows = flat_rows(*result._tree, MOST_ROWS if len(result) > MOST_ROWS else None)
        self._order: Index | None = None
        self._sorted_by: tuple[int, bool] | None = None

    def sort(self, column: int) -> None:
        """Ascending, then descending, then as the query has it. Lists sort by length, and missing values go last."""
        if self._size < len(self.result):
            raise LimitError(f"the explorer sorts up to {MOST_ROWS:,} rows. Use order by in the query")
        if self._sorted_by == (column, True):
            self._order, self._sorted_by, self.start = None, None, 0
            return
        self._sort(column, descends=self._sorted_by == (column, False))

    def resume(self, other: Grid) -> None:
        """Go on where a table of the same rows was: in its order, if that column is still there, and on its page."""
        if other._sorted_by:
            if (name := other._shape.columns[other._sorted_by[0]]) not in self._shape.columns:
                return
            self._sort(self._shape.columns.index(name), other._sorted_by[1])
        self.start = other.start

    def _sort(self, column: int, descends: bool) -> None:
        name = self._shape.columns[column]
        with within(self.result._run.limits):
            keys = self._rows.table(self.result._typing(None, True), [name]).column(0).combine_chunks()
        keys = pc.list_value_length(keys) if pa.types.is_large_list(keys.type) else keys
        order = pc.array_sort_indices(keys, order="descending" if descends else "ascending")
        self._order, self._sorted_by, self.start = strings.as_numpy(order).astype(np.int64), (column, descends), 0

    def view(self) -> Message:
        page, names = window(self.start, PAGE_ROWS, self._size), self._shape.columns
        across = window(self.first_column, MOST_COLUMNS, len(names))
        names = names[across["start"] : across["stop"]]
        numbers = np.arange(page["start"], page["stop"])
        numbers = numbers if self._order is None else self._order[numbers]
        with within(self.result._run.limits):  # as text: a type that fits this page may not fit the rest
            columns = self._rows.take(numbers).table(Typing(False), names).columns
        cells = [
            [(text := show_cell(_start_of(cell))) and shorten(text, _CELL_WIDTH) for cell in part] for part in columns
        ]
        return {
            "columns": [shorten(name) for name in names],
            "rows": [{"id": row, "cells": [column[n] for column in cells]} for n, row in enumerate(numbers.tolist())],
            "count": str(len(self.result)),  # it may be too large for JavaScript
            "page": page,
            "across": across,
            "sort": self._sorted_by and {"column": self._sorted_by[0], "descends": self._sorted_by[1]},
        }

    def matches(self, row: int) -> list[Match]:
        """The nodes behind a row, outermost variable first."""
        rows = self._rows.take(np.array([range(self._size)[row]]))
        found: list[Match] = []
        for part in self._shape.walk():
            if not part.is_list and rows.chosen[part.variable][0] >= 0:
                item = rows.items[part.variable].take(rows.chosen[part.variable])
                found += _matches(item, replace(part, branches=tuple(b for b in part.branches if b.is_list)))
        return found


def _start_of(cell: Any) -> Any:
    """An Arrow scalar in Python. A list keeps its length, but only as many items as a cell has room for."""
    if cell.is_valid and pa.types.is_large_list(cell.type):
        return [_start_of(item) for item in cell.values[:LIST_ITEMS]] + [None] * (len(cell) - LIST_ITEMS)
    if cell.is_valid and pa.types.is_struct(cell.type):
        return {name: _start_of(part) for name, part in cell.items()}
    return cell.as_py()


def _matches(items: Column, shape: Shape, pivot: str | None = None) -> Iterator[Match]:
    items = items.take(np.arange(min(len(items), MOST_MARKS + 1)))
    label = shape.variable if shape.is_column else ("key" if shape.variable == PIVOT_KEY else "value") if pivot else ""
    if not shape.has_fields:
        for _, part in parts_of(unwrap(items)):
            if isinstance(part, Nodes):
                yield from (Match(part.table, node, str(label)) for node in part.ids.tolist())
    for branch in shape.branches:
        yield from _matches(branch_of(items, branch).window(0, MOST_MARKS + 1).flat, branch, shape.pivot)
