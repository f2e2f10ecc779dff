"""A node table with its indexes as one Arrow file, which is mapped into memory and not read.

The file has a column per node column and index. Its metadata holds the rest, as JSON, and a checksum of both.
"""

from __future__ import annotations

import json
from typing import IO, Any

import numpy as np
import pyarrow as pa
import xxhash

from twiglab.columns import strings
from twiglab.nodes.kinds import Name
from twiglab.nodes.paths import Paths, paths_of
from twiglab.nodes.table import NodeTable

FORMAT = 2  # also raised when the same file would be read into another table
_TYPES = {
    "name": np.int32,
    "depth": np.int32,
    "kind": np.uint8,
    "parent": np.int32,
    "end": np.int32,
    "by_name": np.int32,
    "path_of": np.int16,
}


def size_of(table: NodeTable) -> int:
    return table.value.nbytes + len(table) * sum(np.dtype(dtype).itemsize for dtype in _TYPES.values())


def write_table(file: IO[bytes], table: NodeTable, notes: dict[str, Any]) -> None:
    paths, (by_name, name_starts) = paths_of(table), table.name_index
    numbers = table.name, table.depth, table.kind, table.parent, table.end, by_name, paths.path_of
    columns = [_as_arrow(column) for column in numbers] + [table.value]
    header = {
        "format": FORMAT,
        "names": table.names,
        "name_starts": name_starts.tolist(),
        "roots": table.roots.tolist(),
        "path_facts": paths.facts.tolist(),
        "paths_are_cut": paths.is_cut,
        "notes": notes,
    }
    text = json.dumps(header).encode()
    metadata = {b"twiglab": text, b"checksum": _checksum(text, columns)}
    batch = pa.RecordBatch.from_arrays(columns, [*_TYPES, "value"], metadata=metadata)
    with pa.ipc.new_file(file, batch.schema) as writer:
        writer.write_batch(batch)


class StoredTable:
    """Raises OSError or ValueError for a file that is damaged, or in another format."""

    def __init__(self, path: str) -> None:
        try:
            with pa.memory_map(path) as file:
                self._batch = pa.ipc.open_file(file).get_batch(0)
            self._batch.validate()
            self._header = json.loads(self._batch.schema.metadata[b"twiglab"])
            is_ours = self._header["format"] == FORMAT and self._batch.schema.names == [*_TYPES, "value"]
        except (pa.ArrowException, LookupError, TypeError) as error:
            raise ValueError(f"{path} is damaged: {error}") from None
        if not is_ours:
            raise ValueError(f"{path} is in another format")

    @property
    def notes(self) -> Any:
        """Not yet checked, so that a stale file is not read to its end."""
        return self._header.get("notes")

    def table(self, source: str) -> NodeTable:
        batch, header, metadata = self._batch, self._header, self._batch.schema.metadata
        if metadata.get(b"checksum") != _checksum(metadata[b"twiglab"], batch.columns):
            raise ValueError("the checksum does not fit")
        column = {key: np.frombuffer(batch[key].buffers()[1], dtype, len(batch)) for key, dtype in _TYPES.items()}
        names, sources = [Name(*parts) for parts in header["names"]], [source] * len(header["roots"])
        table = NodeTable(names, column["name"], column["depth"], batch["value"], sources)
        table.kind, table.roots = column["kind"], np.array(header["roots"])
        table.links = column["parent"], column["end"]
        table.name_index = column["by_name"], np.array(header["name_starts"])
        paths = Paths(column["path_of"], np.array(header["path_facts"], np.int32), header["paths_are_cut"])
        table.derived("paths", lambda: paths)
        return table


def _as_arrow(numbers: Any) -> Any:
    """`pyarrow.array` would import pandas, which takes as long as loading a large file."""
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [None, pa.py_buffer(numbers)])


def _checksum(header: bytes, columns: list[Any]) -> bytes:
    digest = xxhash.xxh3_128(header)
    for column in columns:
        digest.update(f"{column.type} {len(column)} {column.null_count}".encode())
        if column.type == strings.TEXT:
            digest.update(strings.byte_offsets(column).data)
            digest.update(strings.all_bytes(column))
        elif pa.types.is_integer(column.type):
            digest.update(column.buffers()[1][: len(column) * column.type.byte_width])
    return digest.hexdigest().encode()
