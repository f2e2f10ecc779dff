"""Nested Arrow columns as Python lists and dicts, several times faster than `to_pylist`."""

from __future__ import annotations

import gc
from collections import deque
from itertools import repeat
from operator import setitem
from typing import Any

import pyarrow as pa

from twiglab.columns import strings

_GLANCE = 8192


def python_values(column: Any) -> list[Any]:
    # None of these objects is garbage, and the collector would look at them all again and again.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _values(column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column)
    finally:
        if was_collecting:
            gc.enable()


def _values(array: Any) -> list[Any]:
    if array.type == strings.TEXT:
        glance = array[:_GLANCE]
        if len(array) <= _GLANCE or len(glance.unique()) > _GLANCE * 3 // 4:
            return strings.as_numpy(array).tolist()
        encoded = array.dictionary_encode(null_encoding="encode")  # equal texts share one object
        return strings.as_numpy(encoded.dictionary)[strings.as_numpy(encoded.indices)].tolist()
    if pa.types.is_integer(array.type) or pa.types.is_float64(array.type):
        numbers = strings.as_numpy(array.fill_null(0))
        if array.null_count:
            numbers = numbers.astype(object)
            numbers[strings.as_numpy(array.is_null())] = None
        return numbers.tolist()
    if pa.types.is_large_list(array.type) and not array.null_count:
        items, offsets = _values(array.flatten()), strings.as_numpy(array.offsets)
        bounds = (offsets - offsets[0]).tolist()
        return list(map(items.__getitem__, map(slice, bounds, bounds[1:])))
    if pa.types.is_struct(array.type) and array.type.num_fields and not array.null_count:
        names = [field.name for field in array.type]
        records = list(map(dict.copy, repeat(dict.fromkeys(names), len(array))))  # twice as fast as dict(zip(...))
        for name, values in zip(names, array.flatten(), strict=True):
            deque(map(setitem, records, repeat(name), _values(values)), maxlen=0)
        return records
    return array.to_pylist()
