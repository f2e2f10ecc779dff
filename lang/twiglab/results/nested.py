"""A WTree without its cross products: as nested lists, or as one table per repeating level."""

from __future__ import annotations

import itertools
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
from twiglab.results.records.fields import Records, fields_of


def nested_table(value: Lists, shape: Shape, typing: Typing, limits: Limits) -> Any:
    records = _outermost(value, shape, typing, limits)
    return table_of(records.columns(), records.size)


def normalised_tables(value: Lists, shape: Shape, typing: Typing, limits: Limits) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    inner = [name for part in shape.walk(into_fields=True) if part.has_fields for name in part.fields.columns]
    key_names, table_names = Namer(frozenset([*shape.columns, *inner])), Namer()

    def add(records: Records, parent_key: str | None) -> None:
        name = _unused(records.name, table_names)
        key = _unused(f"{name}_key", key_names)
        columns = {key: pa.array(np.arange(records.size))}
        if parent_key:
            columns[parent_key] = pa.array(arrays.owners_of(records.counts))
        beneath = [part for part in records.fields.values() if isinstance(part, Records)]
        tables[name] = pa.table(columns | {n: p for n, p in records.fields.items() if not isinstance(p, Records)})
        for part in beneath:
            add(part, key)

    add(_outermost(value, shape, typing, limits), None)
    return tables


def _unused(wanted: str, names: Namer) -> str:
    """`x`, then `x_2`. A pivot's key may be any text, so the spelling that is given out is the one that is checked."""
    spellings = itertools.chain([wanted], (f"{wanted}_{number}" for number in itertools.count(2)))
    return next(name for name in spellings if names(name) == name)


def _outermost(value: Lists, shape: Shape, typing: Typing, limits: Limits) -> Records:
    names, places = Namer(frozenset(shape.columns)), {name: place for place, name in enumerate(shape.columns)}

    def records_of(lists: Lists, shape: Shape) -> Records:
        check_rows(lists.total, limits, f"the level of {written_name(shape.variable)}")
        name = shape.variable if shape.is_column else _unused(written_name(shape.variable), names)
        records = Records(name, lists.counts)
        fill(records, lists.items, arrays.expand(lists.starts, lists.counts), shape)
        places.setdefault(name, min((places[field] for field in records.fields), default=0))
        records.fields = {field: records.fields[field] for field in sorted(records.fields, key=places.__getitem__)}
        return records

    def fill(records: Records, items: Column, rows: Index, shape: Shape) -> None:
        if shape.is_column:
            records.fields[shape.variable] = cells(items, rows, shape.variable, shape.is_key, typing)
        for branch in shape.branches:
            found = at_rows(branch_of(items, branch), rows)
            if branch.has_fields:
                records.fields |= fields_of(found, branch, typing)
                records.is_named |= branch.pivot is not None
            elif found.longest > 1 or branch.is_list:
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
