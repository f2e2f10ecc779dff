"""Linked tables as a SQLite database, with their keys declared."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, BinaryIO

import pyarrow as pa

from twiglab.errors import TwiglabError
from twiglab.mapping.links import Link
from twiglab.mapping.saved_names import distinct_names
from twiglab.results.export import as_json


def write_sqlite(tables: Mapping[str, Iterator[Any]], links: Sequence[Link], file: BinaryIO) -> None:
    """Each table comes as pieces with one schema."""
    # SQLite keeps the names that start with sqlite_ for itself.
    names = dict(zip(tables, distinct_names(re.sub("(?i)^(?=sqlite_)", "_", name) for name in tables), strict=True))
    firsts = {name: next(pieces) for name, pieces in tables.items()}
    columns = {
        (name, column): _quoted(saved)
        for name, table in firsts.items()
        for column, saved in zip(table.column_names, distinct_names(table.column_names), strict=True)
    }
    keys = {name: f"{name}_key" for name in tables} | {parent: key for _, _, parent, key in links}
    references = {
        (name, column): f" REFERENCES {_quoted(names[parent])} ({columns[parent, key]})"
        for name, column, parent, key in links
    }
    with tempfile.TemporaryDirectory() as folder:
        with contextlib.closing(sqlite3.connect(path := os.path.join(folder, "tables"))) as database:
            database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")  # it is only a draft
            for name, table in firsts.items():
                definitions = [
                    f"{columns[name, field.name]} {_declared(field.type)}{' PRIMARY KEY' * (field.name == keys[name])}"
                    + references.get((name, field.name), "")
                    for field in table.schema
                ]
                try:
                    _fill(database, _quoted(names[name]), definitions, chain([table], tables[name]))
                except sqlite3.Error as error:
                    raise TwiglabError(f"SQLite cannot hold the table {name}: {error}") from None
            indexes = distinct_names((f"{names[name]}_by_{key}" for name, key in references), reserved=names.values())
            for index, (name, key) in zip(indexes, references, strict=True):
                database.execute(f"CREATE INDEX {_quoted(index)} ON {_quoted(names[name])} ({columns[name, key]})")
            database.commit()
        with open(path, "rb") as draft:
            shutil.copyfileobj(draft, file)


def _fill(database: sqlite3.Connection, name: str, definitions: list[str], pieces: Iterator[Any]) -> None:
    database.execute(f"CREATE TABLE {name} (\n  " + ",\n  ".join(definitions) + "\n)")
    insert = f"INSERT INTO {name} VALUES ({', '.join('?' * len(definitions))})"
    for batch in (batch for table in pieces for batch in table.to_batches(1 << 14)):
        database.executemany(insert, zip(*map(_values, batch.columns), strict=True))


def _declared(type: Any) -> str:
    kinds = {
        "BOOLEAN": pa.types.is_boolean,
        "INTEGER": pa.types.is_integer,
        "REAL": pa.types.is_floating,
        "DATE": pa.types.is_date,
        "DATETIME": pa.types.is_timestamp,
    }
    return next((name for name, fits in kinds.items() if fits(type)), "TEXT")


def _values(column: Any) -> list[Any]:
    """Lists are JSON and dates are ISO 8601, which SQLite's own functions read."""
    values = column.to_pylist()
    if pa.types.is_nested(column.type):
        return [None if value is None else as_json(value) for value in values]
    if pa.types.is_temporal(column.type):
        return [None if value is None else str(value) for value in values]
    return values


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
