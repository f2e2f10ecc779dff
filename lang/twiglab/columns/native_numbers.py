"""The compiled reader of plain numbers, on Arrow arrays. A null is read as 0. Each caller has a twin in Arrow."""

from __future__ import annotations

import importlib
from typing import Any

import numpy as np
import pyarrow as pa

from twiglab.columns import strings
from twiglab.columns.arrays import Array, Index
from twiglab.columns.strings import Strings, as_numpy

try:
    compiled: Any = importlib.import_module("twiglab.columns._plain_numbers")
except ImportError:  # built without a C compiler
    compiled = None


def read_integers(texts: Strings) -> tuple[Array, bool] | None:
    """The integers and whether all fit 64 bits, or None if one is no plain integer."""
    integers = np.empty(len(texts), np.int64)
    are_integers, all_fit = compiled.read_integers(*_buffers(texts), _null_bytes(texts), integers)
    return (integers, all_fit) if are_integers else None


def read_floats(texts: Strings) -> tuple[Array, Index] | None:
    """The floats, and where those with an exponent or many digits are. None unless all are plain and it is compiled."""
    floats = np.empty(len(texts))
    if compiled is None or not compiled.read_floats(*_buffers(texts), _null_bytes(texts), floats):
        return None
    if len(long := np.flatnonzero(np.isnan(floats))):
        floats[long] = as_numpy((texts if len(long) == len(texts) else texts.take(long)).cast(pa.float64()))
    return floats, long


def count_significant(numerals: Strings) -> Index:
    compiled.count_significant(*_buffers(numerals), digits := np.empty(len(numerals), np.int64))
    return digits


def _buffers(texts: Strings) -> tuple[Index, Array]:
    if texts.type != strings.TEXT:  # compiled code checks no bounds
        raise TypeError(f"expected {strings.TEXT}, not {texts.type}")
    return strings.byte_offsets(texts), np.frombuffer(texts.buffers()[2] or b"", np.uint8)


def _null_bytes(texts: Strings) -> Array:
    return strings.null_mask(texts).view(np.uint8)
