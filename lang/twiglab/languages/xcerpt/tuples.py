"""Rows and lists of integers as single values, to number them, drop their repeats and join on them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index


def list_codes(values: Index, counts: Index) -> Index:
    """Numbers the distinct lists by first appearance."""
    data = np.ascontiguousarray(values, np.int64)
    buffers = [None, pa.py_buffer(arrays.offsets_of(counts) * data.itemsize), pa.py_buffer(data)]
    return strings.hash_codes(pa.Array.from_buffers(pa.large_binary(), len(counts), buffers))[0]


def row_codes(columns: Sequence[Index]) -> Index:
    """Numbers the distinct rows by first appearance. A matrix counts as its columns."""
    rows = np.column_stack(columns)
    return list_codes(rows.ravel(), np.full(len(rows), rows.shape[1]))


def first_places(codes: Index) -> Index:
    """Where each code first appears, for codes that are numbered in that order."""
    return np.flatnonzero(arrays.run_starts(np.maximum.accumulate(codes)))


def runs_of(keys: Index, wanted: Index) -> tuple[Index, Index]:
    """Where each wanted key starts among the sorted keys, and how often it stands there."""
    starts = arrays.search(keys, wanted)
    return starts, arrays.search(keys, wanted, after=True) - starts
