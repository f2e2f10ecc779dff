"""Writes Parquet. A result in pieces is read twice, once to settle the types, and is never whole in memory."""

from __future__ import annotations

from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet

from twiglab.columns import strings
from twiglab.columns.growth import within
from twiglab.engine.items.columns import Lists
from twiglab.limits import check_rows
from twiglab.plan.shape import Shape
from twiglab.results.cells import Typing, infer_type
from twiglab.results.flat import count_rows, flat_table
from twiglab.results.result import Result


def write_parquet(result: Result, file: BinaryIO) -> None:
    if (pieces := result._answer.pieces) is None:
        return pyarrow.parquet.write_table(result.to_arrow(), file)

    def tables(tree: tuple[Lists, Shape]) -> tuple[Any, Any]:
        check_rows(count_rows(*tree), result._run.limits, "the flat table of one batch of files")
        with within(result._run.limits):
            return flat_table(*tree, Typing()), flat_table(*tree, Typing(infer=False))

    types: dict[str, set[Any]] = {name: set() for name in pieces.shape.columns}
    inexact = set()  # the columns that would lose a digit as floats
    for typed, texts in map(tables, pieces):
        for name in types:
            values = _values(texts[name]).drop_null()
            types[name] |= {_values(typed[name]).type} if len(values) else set()
            if infer_type(pa.concat_arrays([values, strings.strings(["0.5"])])).type != pa.float64():
                inexact.add(name)
    lists = {shape.variable for shape in pieces.shape.walk() if shape.is_list}
    common = {name: _common(found, name in inexact) for name, found in types.items()}
    fields = {name: pa.large_list(type) if name in lists else type for name, type in common.items()}
    schema = pa.schema(fields, result._metadata)
    with pyarrow.parquet.ParquetWriter(file, schema) as writer:
        for typed, texts in map(tables, pieces):
            columns = [typed[n] if typed[n].type == type else texts[n].cast(type) for n, type in fields.items()]
            writer.write_table(pa.table(columns, schema=schema))
    return None


def _values(column: Any) -> Any:
    array = column.combine_chunks()
    return array.flatten() if pa.types.is_nested(array.type) else array


def _common(types: set[Any], is_inexact: bool) -> Any:
    if len(types) == 1:
        return next(iter(types))
    return pa.float64() if types == {pa.int64(), pa.float64()} and not is_inexact else strings.TEXT
