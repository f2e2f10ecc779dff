"""A WTree without its cross products: as nested lists, or as one table per repeating level."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.engine.items.columns import Column, Lists
from twiglab.limits import Limits, check_rows
from twiglab.plan.base import Namer, written_name
from twiglab.plan.shape import Shape
from twiglab.results.cells import Typing, cells
from twiglab.results.levels import at_rows, branch_of, table_of


@dataclass
class _Records:
    """A repeating level. Branches that never repeat are among its fields."""

    name: str
    counts: Index  # by record of the level above
    fields: dict[str, Any] = field(default_factory=dict)  # an Arrow array, or the _Records beneath

    @property
    def size(self) -> int:
        return int(self.counts.sum())


def nested_table(value: Lists, shape: Shape, typing: Typing, limits: Limits) -> Any:
    records = _outermost(value, shape, typing, limits)
    return table_of(_nested_columns(records), records.size)


def normalised_tables(value: Lists, shape: Shape, typing: Typing, limits: Limits) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    key_names = Namer(frozenset(shape.columns))

    def add(records: _Records, parent_key: str | None) -> None:
        key = key_names(f"{records.name}_key").replace("#", "_")
        columns = {key: pa.array(np.arange(records.size))}
        if parent_key:
            columns[parent_key] = pa.array(arrays.owners_of(records.counts))
        beneath = [part for part in records.fields.values() if isinstance(part, _Records)]
        tables[records.name] = pa.table(
            columns | {n: p for n, p in records.fields.items() if not isinstance(p, _Records)}
        )
        for part in beneath:
            add(part, key)

    add(_outermost(value, shape, typing, limits), None)
    return tables


def _nested_columns(records: _Records) -> dict[str, Any]:
    def nest(part: _Records) -> Any:
        columns = _nested_columns(part)
        if len(columns) == 1:
            values = next(iter(columns.values()))
        else:
            values = pa.StructArray.from_arrays(list(columns.values()), list(columns))
        return pa.LargeListArray.from_arrays(arrays.offsets_of(part.counts), values)

    return {name: nest(part) if isinstance(part, _Records) else part for name, part in records.fields.items()}


def _outermost(value: Lists, shape: Shape, typing: Typing, limits: Limits) -> _Records:
    names, places = Namer(frozenset(shape.columns)), {name: place for place, name in enumerate(shape.columns)}

    def records_of(lists: Lists, shape: Shape) -> _Records:
        check_rows(lists.total, limits, f"the level of {written_name(shape.variable)}")
        name = shape.variable if shape.is_column else names(written_name(shape.variable)).replace("#", "_")
        records = _Records(name, lists.counts)
        fill(records, lists.items, arrays.expand(lists.starts, lists.counts), shape)
        places.setdefault(name, min((places[field] for field in records.fields), default=0))
        records.fields = {field: records.fields[field] for field in sorted(records.fields, key=places.__getitem__)}
        return records

    def fill(records: _Records, items: Column, rows: Index, shape: Shape) -> None:
        if shape.is_column:
            records.fields[shape.variable] = cells(items, rows, shape.variable, shape.is_key, typing)
        for branch in shape.branches:
            found = at_rows(branch_of(items, branch), rows)
            if found.longest > 1 or branch.is_list:
                part = records_of(found, branch)
                records.fields[part.name] = part
            else:
                fill(records, found.items, np.where(found.counts > 0, found.starts, -1), branch)

    while (
        not shape.is_column
        and len(shape.branches) == 1
        and not (shape.branches[0].optional or shape.branches[0].is_list)
    ):
        value, shape = branch_of(value.flat, shape.branches[0]), shape.branches[0]
    return records_of(value, shape)
