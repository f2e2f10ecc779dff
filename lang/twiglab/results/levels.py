"""Walks a WTree beside its shape."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from twiglab.columns.arrays import Index
from twiglab.engine.items.columns import Column, Lists, WNodes
from twiglab.engine.items.lists import empty_lists
from twiglab.plan.shape import Shape


def branch_of(items: Column, shape: Shape) -> Lists:
    """By item: what it binds to one of its branches."""
    if isinstance(items, WNodes) and shape.variable in items.level.branches:
        return items.level.branches[shape.variable].lift(items.rows)
    return empty_lists(len(items))


def at_rows(lists: Lists, rows: Index) -> Lists:
    """The lists of chosen rows, and an empty one for a row of -1."""
    if not len(lists):
        return empty_lists(len(rows))
    lifted = lists.lift(rows)
    return lifted if rows.min(initial=0) >= 0 else Lists(lifted.items, lifted.counts * (rows >= 0), lifted.starts)


def table_of(columns: dict[str, Any], size: int) -> Any:
    """A table that has its rows even if it has no column."""
    return pa.table(columns) if columns else pa.table({"": pa.nulls(size)}).select([])
