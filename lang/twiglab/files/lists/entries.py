"""What a list, a Series or an Arrow column holds: its texts side by side, its paths, and their labels."""

from __future__ import annotations

import os
import sys
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Array, Mask
from twiglab.columns.strings import Strings
from twiglab.data_classes import dataclass

_MISSING, _TEXT, _BYTES, _OTHER = range(4)


@dataclass(frozen=True, eq=False)
class Entries:
    """A copy, so the user's list may change. Arrays are by position. A missing entry is no text, path or other."""

    name: str
    names: Strings
    labels: Any
    texts: Any  # large_binary, without nulls. Only those that are `is_xml` count
    is_xml: Mask
    is_decoded: Mask  # it was a str, so it is UTF-8 whatever it declares
    paths: dict[int, str]  # by position, in order
    others: dict[int, Any]  # such as open files and lxml trees


def entries_of(source: Any) -> Entries:
    pandas = sys.modules.get("pandas")
    index = source.index if pandas and isinstance(source, pandas.Series) else None
    texts, kinds, others = _split(source, index is not None)
    paths = {place: os.fsdecode(entry) for place, entry in others.items() if isinstance(entry, os.PathLike)}
    others = {place: entry for place, entry in others.items() if place not in paths and not _is_missing(entry)}
    is_xml = strings.as_numpy(pc.match_substring(texts, "<")).copy()
    for place in np.flatnonzero(~is_xml & (strings.byte_lengths(texts) > 0)).tolist():
        data = texts[place].as_py()
        if kinds[place] == _BYTES:
            is_xml[place] = not data.isspace()  # it may be compressed
        elif (path := data.decode("utf-8", "surrogatepass")).strip():
            paths[place] = path
    names, labels = _names_and_labels(index, len(texts))
    name = "list" if index is None else "Series"
    return Entries(name, names, labels, texts, is_xml, kinds == _TEXT, dict(sorted(paths.items())), others)


def _split(source: Any, is_series: bool) -> tuple[Any, Array, dict[int, Any]]:
    """The texts, each entry's kind, and by position the entries that are neither text nor bytes."""
    if is_series:
        is_arrow = getattr(source.dtype, "storage", None) == "pyarrow"
        return _of_column(pa.array(source.array)) if is_arrow else _of_objects(source.tolist())
    if hasattr(source, "__arrow_c_array__"):
        return _of_column(pa.array(source))
    if hasattr(source, "__arrow_c_stream__"):
        return _of_column(pa.chunked_array(source))
    return _of_objects(sorted(source, key=str) if isinstance(source, set | frozenset) else list(source))


def _of_column(column: Any) -> tuple[Any, Array, dict[int, Any]]:
    if column.type in (pa.string(), pa.large_string(), pa.string_view()):
        kind = _TEXT
    elif column.type in (pa.binary(), pa.large_binary(), pa.binary_view()):
        kind = _BYTES
    else:
        return _of_objects(column.to_pylist())
    return _whole(column.cast(pa.large_binary())).fill_null(b""), np.full(len(column), kind), {}


def _of_objects(objects: list[Any]) -> tuple[Any, Array, dict[int, Any]]:
    kind_of = {type_: _kind_of(type_) for type_ in set(map(type, objects))}
    kinds = np.fromiter(map(kind_of.__getitem__, map(type, objects)), np.uint8, len(objects))
    others = {place: objects[place] for place in np.flatnonzero(kinds == _OTHER).tolist()}
    for place in others:
        objects[place] = None
    try:
        texts = pa.array(objects, pa.large_binary())
    except UnicodeError:  # a lone surrogate: part of a file's name, or a fault for the parser to name
        encoded = [each.encode("utf-8", "surrogatepass") if isinstance(each, str) else each for each in objects]
        texts = pa.array(encoded, pa.large_binary())
    return texts.fill_null(b""), kinds, others


def _kind_of(type_: type) -> int:
    if issubclass(type_, bytes | bytearray | memoryview):
        return _BYTES
    return _TEXT if issubclass(type_, str) else _MISSING if type_ is type(None) else _OTHER


def _is_missing(entry: Any) -> bool:
    if isinstance(entry, float | np.floating):
        return bool(np.isnan(entry))
    pandas = sys.modules.get("pandas")
    return pandas is not None and (entry is pandas.NA or entry is pandas.NaT)


def _whole(column: Any) -> Any:
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _names_and_labels(index: Any, size: int) -> tuple[Strings, Any]:
    """A name has the position too where that is not the label, since labels may repeat."""
    positions = pa.array(np.arange(size))
    labels = positions if index is None else _labels(index)
    if labels.equals(positions):
        return strings.glue("entry ", positions.cast(strings.TEXT)), labels
    if labels.type == strings.TEXT or pa.types.is_integer(labels.type):
        spelt = labels.cast(strings.TEXT)
    else:
        spelt = _whole(
            pa.array(index.to_flat_index().map(str) if index.dtype == object else index.astype(str), strings.TEXT)
        )
    return strings.glue("entry ", spelt.fill_null("NA"), " (position ", positions.cast(strings.TEXT), ")"), labels


def _labels(index: Any) -> Any:
    """Of the null type, if no column can hold them."""
    try:
        labels = _whole(pa.array(index))
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        return pa.nulls(len(index))
    if pa.types.is_dictionary(labels.type):
        labels = labels.dictionary_decode()
    if pa.types.is_nested(labels.type):
        return pa.nulls(len(index))
    return labels.cast(strings.TEXT) if labels.type == pa.string() else labels
