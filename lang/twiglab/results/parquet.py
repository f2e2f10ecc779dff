"""Writes Parquet. A result in pieces is never whole in memory."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet

from twiglab.files.streaming.memory import return_unused

_GROUP_BYTES = 8_000_000  # smaller row groups pack and read badly, and the writer keeps a record of each


def write_parquet(pieces: Iterator[Any], file: BinaryIO) -> None:
    groups = _row_groups(pieces)
    first = next(groups)
    with pyarrow.parquet.ParquetWriter(file, first.schema) as writer:
        for group in chain([first], groups):
            writer.write_table(group)
            return_unused()


def _row_groups(tables: Iterator[Any]) -> Iterator[Any]:
    waiting, size = [], 0
    for table in tables:
        waiting.append(table)
        if (size := size + table.nbytes) >= _GROUP_BYTES:
            yield pa.concat_tables(waiting)
            waiting, size = [], 0
    if waiting:
        yield pa.concat_tables(waiting)
