"""Writes Parquet. A result in pieces is read twice, once to settle the types, and is never whole in memory."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Iterator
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
from twiglab.results.levels import table_of
from twiglab.results.result import Result

_Path = tuple[str, ...]  # a column, and the fields that lead to its plain values


def write_parquet(result: Result, file: BinaryIO) -> None:
    if (pieces := result._answer.pieces) is None:
        table = result.to_arrow()
        return pyarrow.parquet.write_table(_with_leaves(table, _leaves(table), table.schema.metadata), file)

    def tables(tree: tuple[Lists, Shape]) -> tuple[Any, Any]:
        check_rows(count_rows(*tree), result._run.limits, "the flat table of one batch of files")
        with within(result._run.limits):
            return flat_table(*tree, Typing(dtypes=tree[1].text_columns)), flat_table(*tree, Typing(infer=False))

    types: dict[_Path, set[Any]] = defaultdict(set)
    inexact = set()  # the columns that would lose a digit as floats
    for typed, texts in map(tables, pieces):
        typed_leaves = _leaves(typed)
        for path, leaf in _leaves(texts).items():
            values = leaf.drop_null().cast(strings.TEXT)
            types[path] |= {typed_leaves[path].type} if len(values) else set()
            if infer_type(pa.concat_arrays([values, strings.strings(["0.5"])])).type != pa.float64():
                inexact.add(path)
    common = {path: _common(found, path in inexact) for path, found in types.items()}
    with contextlib.ExitStack() as stack:
        writer, metadata = None, result._metadata
        for typed, texts in map(tables, pieces):
            own, spelt = _leaves(typed), _leaves(texts)
            leaves = {path: _as_type(own[path], spelt[path], type) for path, type in common.items()}
            table = _with_leaves(typed, leaves, metadata)
            writer = writer or stack.enter_context(pyarrow.parquet.ParquetWriter(file, table.schema))
            writer.write_table(table)
    return None


def _as_type(typed: Any, texts: Any, type: Any) -> Any:
    if typed.type == type:
        return typed
    if pa.types.is_timestamp(typed.type) and pa.types.is_timestamp(type):
        return typed.cast(type)
    return pa.nulls(len(texts), type) if texts.null_count == len(texts) else texts.cast(type)


def _leaves(table: Any) -> dict[_Path, Any]:
    """The plain values of each column, and of each field of a record list."""

    def beneath(array: Any, path: _Path) -> Iterator[tuple[_Path, Any]]:
        if pa.types.is_large_list(array.type):
            yield from beneath(array.values, path)
        elif not pa.types.is_struct(array.type):
            yield path, array
        elif not array.type.num_fields:  # Parquet has no struct without fields
            yield path, pa.nulls(len(array), strings.TEXT)
        else:
            for field in array.type:
                yield from beneath(array.field(field.name), (*path, field.name))

    return {path: leaf for name in table.column_names for path, leaf in beneath(_whole(table[name]), (name,))}


def _with_leaves(table: Any, leaves: dict[_Path, Any], metadata: Any) -> Any:
    def rebuilt(array: Any, path: _Path) -> Any:
        if pa.types.is_large_list(array.type):
            return pa.LargeListArray.from_arrays(array.offsets, rebuilt(array.values, path))
        if path in leaves:
            return leaves[path]
        names = [field.name for field in array.type]
        return pa.StructArray.from_arrays([rebuilt(array.field(name), (*path, name)) for name in names], names)

    columns = {name: rebuilt(_whole(table[name]), (name,)) for name in table.column_names}
    return table_of(columns, table.num_rows).replace_schema_metadata(metadata) if columns else table


def _whole(column: Any) -> Any:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _common(types: set[Any], is_inexact: bool) -> Any:
    if len(types) == 1:
        return next(iter(types))
    if types == {pa.timestamp("us"), pa.timestamp("us", "UTC")}:
        return pa.timestamp("us", "UTC")
    return pa.float64() if types == {pa.int64(), pa.float64()} and not is_inexact else strings.TEXT
