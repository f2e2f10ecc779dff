"""Parts of a flat table with the types of the whole, which is never built."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from twiglab.columns import strings
from twiglab.columns.growth import within
from twiglab.engine.items.columns import Lists
from twiglab.limits import Limits, check_rows
from twiglab.plan.shape import Shape
from twiglab.results.cells import Typing, infer_type
from twiglab.results.flat import count_rows, flat_table, unrepeated_columns
from twiglab.results.levels import table_of

_Path = tuple[str, ...]  # a column, and the fields that lead to its plain values
_Tree = tuple[Lists, Shape]
Types = dict[_Path, Any]


def text_piece(tree: _Tree, limits: Limits) -> Any:
    return _flat(tree, limits, infer=False)


def typed_piece(tree: _Tree, limits: Limits, types: Types, rows: int | None = None) -> Any:
    typed = _flat(tree, limits, True, rows)
    leaves = _leaves(_columns(typed))
    if differing := [path for path, type in types.items() if leaves[path].type != type]:
        texts = _leaves(_columns(_flat(tree, limits, False, rows)))
        leaves |= {path: _as_type(leaves[path], texts[path], types[path]) for path in differing}
    return _with_leaves(typed, leaves) if differing else typed


def typed_head(first: _Tree, trees: Iterable[_Tree], limits: Limits, rows: int) -> Any:
    """The first rows of `first`, with the types of all `trees`. A column that has a word in them is read no further."""
    head = _columns(_flat(first, limits, True, rows))
    unsure = [name for name, column in head.items() if column.type != strings.TEXT or _is_exact_as_floats(column)]
    return typed_piece(first, limits, common_types(trees, limits, unsure) if unsure else {}, rows)


def portable(table: Any) -> Any:
    """Parquet and DuckDB have no struct without fields, so each becomes a missing text."""
    return _with_leaves(table, _leaves(_columns(table)), keeps_empty_structs=False)


def common_types(trees: Iterable[_Tree], limits: Limits, names: list[str]) -> Types:
    """The types that these columns have over all the trees, which may be gone through twice."""

    def leaves_of(tree: _Tree, infer: bool) -> dict[_Path, Any]:
        with within(limits):
            return _leaves(unrepeated_columns(*tree, _typing(tree, infer), names))

    filled: dict[_Path, set[Any]] = defaultdict(set)
    blank: dict[_Path, set[Any]] = defaultdict(set)  # a column of dates stays one where they are all missing
    for tree in trees:
        for path, leaf in leaves_of(tree, infer=True).items():
            (filled if leaf.null_count < len(leaf) else blank)[path].add(leaf.type)
    types = {path: found - {strings.TEXT} for path, found in blank.items()} | filled
    floats = {path for path, found in types.items() if found == {pa.int64(), pa.float64()}}
    for tree in trees if floats else ():
        texts = leaves_of(tree, infer=False)
        floats = {path for path in floats if _is_exact_as_floats(texts[path])}
    return {path: pa.float64() if path in floats else _common(found) for path, found in types.items()}


def _flat(tree: _Tree, limits: Limits, infer: bool, rows: int | None = None) -> Any:
    if rows is None:
        check_rows(count_rows(*tree), limits, "the flat table of one batch of files")
    with within(limits):
        return flat_table(*tree, _typing(tree, infer), rows)


def _typing(tree: _Tree, infer: bool) -> Typing:
    return Typing(dtypes=tree[1].text_columns) if infer else Typing(infer=False)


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
    if pa.types.is_duration(type) and texts.null_count < len(texts):  # only empty sums, which are 0
        return texts.cast(pa.int64()).cast(type)
    return pa.nulls(len(texts), type) if texts.null_count == len(texts) else texts.cast(type)


def _leaves(columns: dict[str, Any]) -> dict[_Path, Any]:
    """The plain values of each column, and of each field of a record list."""

    def beneath(array: Any, path: _Path) -> Iterator[tuple[_Path, Any]]:
        if pa.types.is_large_list(array.type):
            yield from beneath(array.values, path)
        elif not pa.types.is_struct(array.type):
            yield path, array
        else:
            for field in array.type:
                yield from beneath(array.field(field.name), (*path, field.name))

    return {path: leaf for name, column in columns.items() for path, leaf in beneath(column, (name,))}


def _with_leaves(table: Any, leaves: dict[_Path, Any], keeps_empty_structs: bool = True) -> Any:
    def rebuilt(array: Any, path: _Path) -> Any:
        if pa.types.is_large_list(array.type):
            return pa.LargeListArray.from_arrays(array.offsets, rebuilt(array.values, path))
        if path in leaves:
            return leaves[path]
        if not (names := [field.name for field in array.type]):
            return array if keeps_empty_structs else pa.nulls(len(array), strings.TEXT)
        return pa.StructArray.from_arrays([rebuilt(array.field(name), (*path, name)) for name in names], names)

    columns = {name: rebuilt(column, (name,)) for name, column in _columns(table).items()}
    return table_of(columns, table.num_rows)


def _columns(table: Any) -> dict[str, Any]:
    return {name: _whole(table[name]) for name in table.column_names}


def _whole(column: Any) -> Any:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
