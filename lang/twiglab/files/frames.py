"""Loads a DataFrame, or any Arrow stream of records, as the document /table/row. No XML text is made."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings, temporal
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.typed_text import is_text, to_text
from twiglab.errors import DocumentError, shorten, warn
from twiglab.files.document import Document
from twiglab.nodes.fields import Field, xml_name
from twiglab.nodes.kinds import DOCUMENT, ELEMENT, TEXT, Name
from twiglab.nodes.table import NodeTable

_CELL_DEPTH = 3
_MICROS_PER_DAY = 86_400_000_000


def is_table(source: object) -> bool:
    """A single column offers a stream too, but has one type and no columns."""
    kind = type(source)
    is_column = (hasattr(kind, "dtype") or hasattr(kind, "type")) and not hasattr(kind, "columns")
    return hasattr(kind, "__arrow_c_stream__") and not is_column


def load_table(source: Any, name: str | None = None) -> Document:
    name = name or type(source).__name__
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(source, pandas.DataFrame):
        size, columns = len(source), _pandas_columns(source)
    else:
        try:
            table = pa.RecordBatchReader.from_stream(source).read_all()
        except pa.ArrowException as error:
            raise DocumentError(f"cannot read {name} as a table: {error}") from None
        size, columns = table.num_rows, list(zip(table.column_names, table.columns, strict=True))
    return Document(_Builder(name).table(columns, size), name)


def _pandas_columns(frame: Any) -> list[tuple[str, Any]]:
    """The named levels of the index come first, unless a column repeats them."""
    columns = [(_label(name), column) for name, column in frame.items()]
    levels = []
    for number, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(number)
        if name is not None and not any(label == _label(name) and level.equals(type(level)(c)) for label, c in columns):
            levels.append((_label(name), level))
    return [(label, _as_arrow(label, column)) for label, column in levels + columns]


def _label(name: object) -> str:
    """The levels of a MultiIndex are joined: ("price", "max") is price_max."""
    return "_".join(str(part) for part in name if part != "") if isinstance(name, tuple) else str(name)


def _as_arrow(label: str, column: Any) -> Any:
    import pandas as pd

    if isinstance(column.dtype, pd.SparseDtype):
        column = np.asarray(column)
    values = column.dtype.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    if isinstance(values.dtype, pd.PeriodDtype | pd.IntervalDtype):  # Arrow would hold the parts, not what is shown
        return _as_shown(column)
    try:
        return pa.array(column, from_pandas=True)
    except UnicodeError as error:
        raise DocumentError(f"the column {label!r} has text that is not valid Unicode: {error}") from None
    except (pa.ArrowException, OverflowError, TypeError):
        warn(f"the values of the column {label!r} have no one type that a table can hold, so they are read as text")
        return _as_shown(column)


def _as_shown(column: Any) -> Any:
    import pandas as pd

    values = pd.Series(column).astype(object)
    return pa.array(values.map(str).to_numpy(object), strings.TEXT, mask=values.isna().to_numpy())


class _Forest(NamedTuple):
    """The nodes of each value of a column, one value after another."""

    sizes: Index  # by value: how many nodes it has
    nodes: Index  # by node, three rows: its name, its depth, and its place among the builder's texts


class _Builder:
    def __init__(self, source: str) -> None:
        self._source = source
        self._names = {Name(DOCUMENT): 0, Name(ELEMENT, "table"): 1}
        self._texts = [strings.strings([""])]

    def table(self, columns: Sequence[tuple[str, Any]], size: int) -> NodeTable:
        rows = _elements(
            self._number(Name(ELEMENT, "row")),
            _CELL_DEPTH - 1,
            self._children(columns, _CELL_DEPTH, np.arange(size), ""),
            size,
        )
        name, depth, text = np.concatenate([np.array([[0, 1], [0, 1], [0, 0]], np.int32), rows.nodes], axis=1)
        return NodeTable(list(self._names), name, depth, pa.concat_arrays(self._texts).take(text), [self._source])

    def _children(self, columns: Sequence[tuple[str, Any]], depth: int, rows: Index, within: str) -> list[_Forest]:
        """`rows` is by value: the row of the table that it is in. `within` is the column, if these are its parts."""
        seen = set()
        for label, _ in columns:
            if (name := xml_name(label)) in seen:
                raise DocumentError(f"{self._source} has two columns named {within + label!r}. Rename one")
            seen.add(name)
        return [self._column(label, values, depth, rows, within + label) for label, values in columns]

    def _column(self, label: str, values: Any, depth: int, rows: Index, path: str) -> _Forest:
        values = _plain(values)
        present = np.flatnonzero(strings.as_numpy(values.is_valid()))
        sizes = arrays.zeros(len(values))
        if not len(present):
            self._number(Field.of(label))  # so that a query may name it without a warning
            return _Forest(sizes, np.zeros((3, 0), np.int32))
        found = self._present(label, values.drop_null(), depth, rows[present], path)
        sizes[present] = found.sizes
        return _Forest(sizes, found.nodes)

    def _present(self, label: str, values: Any, depth: int, rows: Index, path: str) -> _Forest:
        if pa.types.is_struct(values.type):
            parts = list(zip((field.name for field in values.type), values.flatten(), strict=True))
            children = self._children(parts, depth + 1, rows, f"{path}.")
            return _elements(self._number(Field.of(label)), depth, children, len(values))
        if not _is_list(values.type):
            return self._cells(label, values, depth, rows, path)
        counts = strings.as_numpy(pc.list_value_length(values)).astype(np.int64)
        items, rows = _plain(values.flatten()), np.repeat(rows, counts)
        if _is_list(items.type):  # each inner list needs an element to hold it together
            inner = self._column("item", items, depth + 1, rows, path)
            found = _elements(self._number(Field.of(label)), depth, [inner], len(items))
        else:
            found = self._column(label, items, depth, rows, path)
        return _Forest(arrays.sum_groups(found.sizes, counts), found.nodes)

    def _cells(self, label: str, values: Any, depth: int, rows: Index, path: str) -> _Forest:
        categories = None
        if pa.types.is_dictionary(values.type):
            categories, values = values.take(arrays.NO_INDEX), values.dictionary.take(values.indices)
        try:
            texts = to_text(values)
        except pa.ArrowException as error:
            raise DocumentError(
                f"cannot read the column {path!r} of {self._source}, a {values.type}: {error}"
            ) from None
        type = strings.TEXT if is_text(values.type) else values.type
        if type == strings.TEXT and (wrong := strings.first_not_xml(texts)) is not None:
            raise DocumentError(
                f"row {rows[wrong] + 1:,} of {self._source} has a character that XML cannot hold, in the column "
                f"{path!r}: {shorten(texts[wrong].as_py())!r}. Replace it, or leave the column out"
            )
        is_filled = strings.byte_lengths(texts) > 0
        nodes = np.empty((3, np.count_nonzero(is_filled)), np.int32)
        nodes[0], nodes[1] = self._number(Name(TEXT)), depth + 1
        nodes[2] = sum(map(len, self._texts)) + np.flatnonzero(is_filled)
        self._texts.append(texts)
        name = self._number(Field.of(label, type, categories))
        return _elements(name, depth, [_Forest(is_filled.astype(np.int64), nodes)], len(texts))

    def _number(self, name: Name) -> int:
        return self._names.setdefault(name, len(self._names))


def _elements(name: int, depth: int, children: Sequence[_Forest], count: int) -> _Forest:
    """An element for each value, around what the children have for it."""
    sizes = sum((child.sizes for child in children), np.ones(count, np.int64))
    offsets = arrays.offsets_of(sizes)
    nodes = np.zeros((3, offsets[-1]), np.int32)
    nodes[0, offsets[:-1]], nodes[1, offsets[:-1]] = name, depth
    starts = offsets[:-1] + 1
    for child in children:
        places = arrays.expand(starts, child.sizes)
        for whole, part in zip(nodes, child.nodes, strict=True):
            whole[places] = part
        starts = starts + child.sizes
    return _Forest(sizes, nodes)


def _plain(values: Any) -> Any:
    """One array, in a layout that Arrow's kernels take."""
    type = values.type
    if isinstance(values, pa.ChunkedArray):
        values = (values.cast(strings.TEXT) if is_text(type) else values).combine_chunks()
    if isinstance(type, pa.BaseExtensionType):
        return _plain(values.cast(pa.bool_()) if type == pa.bool8() else values.storage)
    if pa.types.is_interval(type):
        return _spans(values)
    if pa.types.is_run_end_encoded(type):
        return _plain(pc.run_end_decode(values))
    if pa.types.is_dictionary(type):
        dictionary = _plain(values.dictionary)
        if dictionary.null_count or pa.types.is_nested(dictionary.type):
            return dictionary.take(values.indices)
        return pa.DictionaryArray.from_arrays(values.indices, dictionary, ordered=type.ordered)
    return values.cast(_without_views(type))


def _spans(intervals: Any) -> Any:
    """DuckDB's durations, which count microseconds. A month has no fixed length, so a column with one is text."""
    layout = np.dtype([("months", np.int32), ("days", np.int32), ("nanos", np.int64)])
    parts = np.frombuffer(intervals.buffers()[1] or b"", layout, intervals.offset + len(intervals))[intervals.offset :]
    is_null = strings.null_mask(intervals)
    months = np.where(is_null, 0, parts["months"])
    micros = np.where(is_null, 0, parts["days"].astype(np.int64) * _MICROS_PER_DAY + parts["nanos"] // 1000)
    if months.any():
        return strings.with_nulls(temporal.spell(temporal.spans(months, micros), AtomType.SPAN), is_null)
    return pa.array(micros, pa.duration("us"), mask=is_null)


def _without_views(type: Any) -> Any:
    if pa.types.is_struct(type):
        return pa.struct([field.with_type(_without_views(field.type)) for field in type])
    if pa.types.is_map(type):
        return pa.list_(_without_views(pa.struct([("key", type.key_type), ("value", type.item_type)])))
    if pa.types.is_list(type) or pa.types.is_large_list(type) or pa.types.is_fixed_size_list(type):
        return pa.large_list(_without_views(type.value_type))
    return strings.TEXT if is_text(type) else pa.large_binary() if type == pa.binary_view() else type


def _is_list(type: Any) -> bool:
    return isinstance(type, pa.ListType | pa.LargeListType | pa.ListViewType | pa.LargeListViewType)
