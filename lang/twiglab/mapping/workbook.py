"""Tables as the sheets of an .xlsx file."""

from __future__ import annotations

import contextlib
import datetime
import math
import os
import re
import shutil
import tempfile
from collections.abc import Mapping
from typing import Any, BinaryIO

import pyarrow as pa

from twiglab.errors import TwiglabError
from twiglab.mapping.saved_names import distinct_names
from twiglab.results.export import as_json

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_575, 16_384, 32_767  # the rows are those beneath the header
_LONGEST_NAME = 31
_CELLS_IN_MEMORY = 1_000_000
_ADVICE = "Save to Parquet or SQLite"


def check_size(name: str, rows: int, columns: int) -> None:
    for size, most, what in ((rows, MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns")):
        if size > most:
            raise TwiglabError(f"the table {name} has {size:,} {what}, and a sheet holds {most:,}. {_ADVICE}")


def write_workbook(tables: Mapping[str, Any], file: BinaryIO) -> None:
    try:
        import xlsxwriter
    except ImportError:
        raise TwiglabError('an .xlsx file needs XlsxWriter: pip install "twiglab[xlsx]"') from None
    titles = distinct_names((re.sub(r"[][:*?/\\']", "_", name) for name in tables), _LONGEST_NAME, ["History"])
    is_large = sum(table.num_rows * table.num_columns for table in tables.values()) > _CELLS_IN_MEMORY
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "tables.xlsx")
        options = {"tmpdir": folder, "constant_memory": is_large, "use_zip64": is_large}
        try:
            with contextlib.closing(xlsxwriter.Workbook(path, options)) as book:
                for title, (name, table) in zip(titles, tables.items(), strict=True):
                    _write_sheet(book, book.add_worksheet(title), name, table)
        except xlsxwriter.exceptions.XlsxFileError as error:
            raise OSError(str(error)) from None
        with open(path, "rb") as draft:
            shutil.copyfileobj(draft, file)


def _write_sheet(book: Any, sheet: Any, name: str, table: Any) -> None:
    """Never `sheet.write`, which takes some texts for formulas and links."""
    bold = book.add_format({"bold": True})
    dates = {
        datetime.date: book.add_format({"num_format": "yyyy-mm-dd"}),
        datetime.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
    }

    def write_text(row: int, column: int, text: str, *style: Any) -> None:
        if len(text) > MOST_CHARACTERS // 2 and (length := len(text.encode("utf-16-le")) // 2) > MOST_CHARACTERS:
            raise TwiglabError(
                f"row {row:,} of the table {name} has {length:,} characters in {table.column_names[column]}, "
                f"and a cell of a sheet holds {MOST_CHARACTERS:,}. {_ADVICE}"
            )
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
        else:
            sheet.write_string(row, column, text, *style)

    sheet.freeze_panes(1, 0)
    columns = [_cells(column) for column in table.columns]
    for column, (header, cells) in enumerate(zip(table.column_names, columns, strict=True)):
        sheet.set_column(column, column, min(50, 2 + max(len(str(cell)) for cell in [header, *cells[:100]])))
        write_text(0, column, header, bold)
    for row, values in enumerate(zip(*columns, strict=True), 1):
        for column, value in enumerate(values):
            if isinstance(value, str):
                write_text(row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, datetime.date):
                sheet.write_datetime(row, column, value, dates[type(value)])
            elif value is not None:
                sheet.write_number(row, column, value)


def _cells(column: Any) -> list[Any]:
    """A column is text if a sheet would change one of its values."""
    values = column.to_pylist()
    if all(map(_is_held, values)):
        return values
    spell = as_json if pa.types.is_nested(column.type) else str
    return [None if value is None else spell(value) for value in values]


def _is_held(value: Any) -> bool:
    """A sheet has 15 digits, no time zones, and a calendar that is right from March 1900 on."""
    match value:
        case None | str():
            return True
        case int():
            return abs(value) < 10**15
        case float():
            return math.isfinite(value) and float(f"{value:.15g}") == value
        case datetime.datetime() if value.tzinfo or value.microsecond % 1000:
            return False
        case datetime.date():
            return (value.year, value.month) >= (1900, 3)
    return False
