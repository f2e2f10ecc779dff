"""A result's flat table as a series of tables with one schema, so that it is never whole in memory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from twiglab.columns import strings
from twiglab.columns.growth import within
from twiglab.engine.items.columns import Lists
from twiglab.limits import Limits, check_rows
from twiglab.plan.shape import Shape
from twiglab.results.cells import Typing, infer_type
from twiglab.results.flat import count_rows, flat_table
from twiglab.results.levels import table_of
from twiglab.results.pieces import Pieces
from twiglab.results.result import Result

_Path = tuple[str, ...]  # a column, and the fields that lead to its plain values


def text_pieces(result: Result) -> Iterator[Any]:
    """The table of `to_arrow(infer=False)`."""
    if (pieces := result._answer.pieces) is None:
        return iter([result.to_arrow(infer=False)])
    return (_flat(tree, result._run.limits, infer=False) for tree in pieces)


def typed_pieces(result: Result) -> Iterator[Any]:
    """The table of `to_arrow()`. The pieces are read once before, to settle the types."""
    if (pieces := result._answer.pieces) is None:
        table = result.to_arrow()
        yield _with_leaves(table, _leaves(table), table.schema.metadata)
        return
    limits, metadata = result._run.limits, result._metadata
    common = _common_types(pieces, limits)
    for tree in pieces:
        leaves = _leaves(typed := _flat(tree, limits, infer=True))
        if differing := [path for path, type in common.items() if leaves[path].type != type]:
            texts = _leaves(_flat(tree, limits, infer=False))
            leaves |= {path: _as_type(leaves[path], texts[path], common[path]) for path in differing}
        yield _with_leaves(typed, leaves, metadata)


def _flat(tree: tuple[Lists, Shape], limits: Limits, infer: bool) -> Any:
    check_rows(count_rows(*tree), limits, "the flat table of one batch of files")
    with within(limits):
        return flat_table(*tree, Typing(dtypes=tree[1].text_columns) if infer else Typing(infer=False))


def _common_types(pieces: Pieces, limits: Limits) -> dict[_Path, Any]:
    types: dict[_Path, set[Any]] = defaultdict(set)
    for tree in pieces:
        for path, leaf in _leaves(_flat(tree, limits, infer=True)).items():
            types[path] |= {leaf.type} if leaf.null_count < len(leaf) else set()
    floats = {path for path, found in types.items() if found == {pa.int64(), pa.float64()}}
    for tree in pieces if floats else ():
        texts = _leaves(_flat(tree, limits, infer=False))
        floats = {path for path in floats if _is_exact_as_floats(texts[path])}
    return {path: pa.float64() if path in floats else _common(found) for path, found in types.items()}


def _is_exact_as_floats(texts: Any) -> bool:
    values = pa.concat_arrays([texts.drop_null().cast(strings.TEXT), strings.strings(["0.5"])])
    return bool(infer_type(values).type == pa.float64())


def _common(types: set[Any]) -> Any:
    if len(types) == 1:
        return next(iter(types))
    return pa.timestamp("us", "UTC") if types == {pa.timestamp("us"), pa.timestamp("us", "UTC")} else strings.TEXT


def _as_type(typed: Any, texts: Any, type: Any) -> Any:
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
