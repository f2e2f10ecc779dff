"""The cells of record lists and pivots, by a shape that the survey has settled."""

from __future__ import annotations

from dataclasses import field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.growth import allow_cells, allow_rows, take_text
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Lists
from twiglab.plan.shape import Shape
from twiglab.results.cells import Typing, cells
from twiglab.results.levels import at_rows, branch_of
from twiglab.results.records.pivots import entries_of, spread


@dataclass
class Records:
    """A repeating level. Branches that never repeat are among its fields."""

    name: str
    counts: Index  # by record of the level above
    fields: dict[str, Any] = field(default_factory=dict)  # an Arrow array, or the Records beneath
    is_named: bool = False  # a record shows its field's name even if it has only one

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    def columns(self) -> dict[str, Any]:
        return {name: as_array(part) for name, part in self.fields.items()}


def as_array(part: Any) -> Any:
    """A field as one Arrow array."""
    if not isinstance(part, Records):
        return part
    columns = part.columns()
    if not columns:
        values = pa.repeat(pa.scalar({}, pa.struct([])), part.size)
    elif len(columns) == 1 and not part.is_named:
        values = next(iter(columns.values()))
    else:
        values = pa.StructArray.from_arrays(list(columns.values()), list(columns))
    return pa.LargeListArray.from_arrays(arrays.offsets_of(part.counts), values)


def fields_of(lists: Lists, shape: Shape, typing: Typing, around: str = "") -> dict[str, Any]:
    """What one branch gives to each of the records that have these lists. `around` names their record list."""
    if shape.pivot is not None:
        return _pivoted(lists, shape, typing, around)
    name = shape.variable
    path, typing = _within(around, name, typing)
    if shape.has_fields:
        fields: dict[str, Any] = {}
        for branch in shape.branches:
            fields |= fields_of(branch_of(lists.flat, branch), branch, typing, path)
        return {name: Records(name, lists.counts, {column: fields[column] for column in shape.fields.columns}, True)}
    rows = lists.places if shape.is_list else np.where(lists.counts > 0, lists.starts, -1)
    values = cells(lists.items, rows, path, shape.is_key, typing)
    return {name: Records(name, lists.counts, {name: values}) if shape.is_list else values}


def columns_at(lists: Lists, rows: Index, shape: Shape, typing: Typing) -> dict[str, Any]:
    """The columns of a branch in the flat table. A pivot that several rows share is worked out once."""
    if shape.pivot is None or arrays.is_sorted(rows, strictly=True):
        return {name: as_array(part) for name, part in fields_of(at_rows(lists, rows), shape, typing).items()}
    allow_cells(len(rows), len(shape.keys), shape.pivot)
    slots, firsts = arrays.dense_codes(rows + 1)
    fields = fields_of(at_rows(lists, rows[firsts]), shape, typing)
    for part in fields.values():
        if isinstance(part, Records):
            allow_rows(int(part.counts[slots].sum()), part.size, "the lists of this pivot")
    columns = {name: as_array(part) for name, part in fields.items()}
    return {
        name: take_text(column, slots) if column.type == strings.TEXT else column.take(slots)
        for name, column in columns.items()
    }


def field_paths(shape: Shape) -> list[str]:
    """The names by which `dtype` knows the fields of record lists: `authors.last`."""
    return [
        f"{part.variable}.{name}"
        for part in shape.walk()
        if part.has_fields and part.pivot is None
        for name in [*part.fields.columns, *field_paths(part.fields)]
    ]


def _pivoted(lists: Lists, pivot: Shape, typing: Typing, around: str) -> dict[str, Any]:
    allow_cells(len(lists), len(pivot.keys), str(pivot.pivot))
    entries, fields = entries_of(lists, pivot), {}
    for key, name, is_list in pivot.keys:
        path, own = _within(around, name, typing)
        if key in entries.spans or path in own.dtypes:
            owners, items, rows = entries.of(key)
            values = cells(items, rows, path, pivot.branches[1].is_key, own)
        else:  # it occurs beyond the preview, or in another batch
            owners, values = arrays.NO_INDEX, pa.nulls(0, strings.TEXT)
        if is_list:
            fields[name] = Records(name, arrays.counts_of(owners, len(lists)), {name: values})
        else:
            fields[name] = spread(values, owners, len(lists))
    return fields


def _within(around: str, name: str, typing: Typing) -> tuple[str, Typing]:
    """A field's full name, and a typing in which it has the dtype of its record list unless it has its own."""
    path = f"{around}.{name}" if around else name
    if around and around in typing.dtypes:
        typing = replace(typing, dtypes={path: typing.dtypes[around], **typing.dtypes})
    return path, typing
