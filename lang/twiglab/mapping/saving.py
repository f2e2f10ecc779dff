"""Saves linked tables: all of them, or none."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from twiglab.errors import DocumentError, TwiglabError, one_of
from twiglab.files.saving.targets import Saving, find_target, local_target
from twiglab.mapping.links import Link, key_columns
from twiglab.mapping.saved_names import distinct_names
from twiglab.mapping.sqlite_file import write_sqlite
from twiglab.mapping.workbook import check_size, write_workbook
from twiglab.results.export import export
from twiglab.results.parquet import write_parquet
from twiglab.results.result import Result

_ENDINGS = {"parquet": "parquet", "csv": "csv", "sqlite": "sqlite", "sqlite3": "sqlite", "db": "sqlite", "xlsx": "xlsx"}
_FORMATS = list(dict.fromkeys(_ENDINGS.values()))
_DEVICES = ("con", "prn", "aux", "nul", *(f"{port}{n}" for port in ("com", "lpt") for n in range(10)))  # of Windows


def save_tables(
    results: Mapping[str, Result],
    links: Sequence[Link],
    path: str | os.PathLike[str],
    format: str | None = None,
    overwrite: bool = False,
    infer: bool = True,
) -> None:
    name = os.fsdecode(path)
    format = check_place(name, format, overwrite)
    if format in ("parquet", "csv"):
        return _save_folder(results, links, name, format, overwrite, infer)
    target = find_target(name, overwrite)
    tables = {table: _pieces(table, result, links, infer) for table, result in results.items()}
    with Saving() as saving:
        with saving.writing(target, as_is=True) as file:
            if format == "sqlite":
                write_sqlite(tables, links, file)
            else:
                for table, result in results.items():
                    check_size(table, len(result), len(result._shape.columns))
                write_workbook({table: pa.concat_tables(pieces) for table, pieces in tables.items()}, file)
        saving.commit()
    return None


def check_place(path: str, format: str | None, overwrite: bool) -> str:
    """Raises what can be known before the tables are. Gives the format."""
    format = _format_of(path, format)
    if format in ("sqlite", "xlsx"):
        target = find_target(path, overwrite)
        # SQLite would apply the old file's log to the new one.
        if format == "sqlite" and any(os.path.exists(target.path + log) for log in ("-wal", "-journal")):
            cause = "a program has the database open, or has left its log beside it"
            raise DocumentError(f"cannot write {path!r}: {cause}")
    return format


def _format_of(path: str, format: str | None) -> str:
    if format is not None:
        if format not in _FORMATS:
            raise TwiglabError(f"tables are saved as {one_of(_FORMATS)}, not {format!r}")
        return format
    ending = os.path.splitext(path)[1][1:].lower()
    if ending.isalpha() and ending not in _ENDINGS and not os.path.isdir(path):
        raise TwiglabError(
            f"tables are not saved as .{ending}. Name a folder, a .sqlite file or an .xlsx file, "
            f"or give the format: {one_of(_FORMATS)}"
        )
    return _ENDINGS.get(ending, "parquet")


def _save_folder(
    results: Mapping[str, Result], links: Sequence[Link], folder: str, format: str, overwrite: bool, infer: bool
) -> None:
    stems = distinct_names((re.sub(r"[^\w.-]|^\.", "_", table) for table in results), 60, _DEVICES)
    with _folder(folder), Saving() as saving:
        targets = [find_target(os.path.join(folder, f"{stem}.{format}"), overwrite) for stem in stems]
        for target, (table, result) in zip(targets, results.items(), strict=True):
            with saving.writing(target, as_is=True) as file:
                if format == "parquet":
                    write_parquet(_pieces(table, result, links, infer), file)
                else:
                    export(result, format, file)
        saving.commit()


def _pieces(name: str, result: Result, links: Sequence[Link], infer: bool) -> Iterator[Any]:
    """The table, as tables with one schema."""
    if infer:
        yield from result._typed_pieces()
        return
    keys, metadata = key_columns(name, links), result._metadata
    for table in result._text_pieces():
        fields = [field.with_type(pa.int64()) if field.name in keys else field for field in table.schema]
        yield table.cast(pa.schema(fields, metadata))


@contextlib.contextmanager
def _folder(name: str) -> Iterator[None]:
    """A folder that is made here goes again if the block fails."""
    path = local_target(name)
    with contextlib.ExitStack() as undoing:
        if not os.path.isdir(path):
            try:
                os.mkdir(path)
            except (OSError, ValueError) as error:
                cause = "it is a file" if isinstance(error, FileExistsError) else getattr(error, "strerror", error)
                raise DocumentError(f"cannot make the folder {name!r}: {cause}") from None
            undoing.callback(_remove_if_empty, path)
        yield
        undoing.pop_all()


def _remove_if_empty(folder: str) -> None:
    with contextlib.suppress(OSError):
        os.rmdir(folder)
