"""A result as the bytes of a file."""

from __future__ import annotations

import datetime
import json
import math
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import numerals, strings, temporal
from twiglab.columns.atomtypes import AtomType
from twiglab.results.result import Result

FORMATS = ("table", "csv", "json", "parquet", "xml", "svg")
TABLE_ROWS = 50
_NEGATIVE = f"-({numerals.NUMBER}|P(T?[0-9.]+[YMDHS])+)"  # a number or a duration


def export(result: Result, format: str, file: BinaryIO, raw: bool = False) -> None:
    if format == "csv":
        for number, table in enumerate(result._text_pieces()):
            write_csv(table, file, raw, header=not number)
    elif format == "parquet":
        from twiglab.results.parquet import write_parquet

        write_parquet(result._typed_pieces(), file)
    else:
        file.write(_text(result, format).encode() + b"\n")


def _text(result: Result, format: str) -> str:
    if format == "json":
        return as_json(_with_dates_as_text(result).to_pylist(), indent=1)
    if format == "xml":
        return result.to_xml()
    if format == "svg":
        return result.graph().svg()
    return result._text(TABLE_ROWS, with_notes=False)


def _with_dates_as_text(result: Result) -> Any:
    """As in CSV, so that a day stays a day, and a moment keeps its zone."""
    table = result.to_arrow()
    dated = [
        place
        for place, field in enumerate(table.schema)
        if pa.types.is_temporal(getattr(field.type, "value_type", field.type))
    ]
    texts = result.to_arrow(infer=False) if dated else table
    for place in dated:
        table = table.set_column(place, table.column_names[place], texts.column(place))
    return table


def _iso(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        span = temporal.spans(np.zeros(1), np.array([value // datetime.timedelta(microseconds=1)]))
        return str(temporal.spell(span, AtomType.SPAN)[0].as_py())
    return value.isoformat() if isinstance(value, datetime.datetime) else str(value)


def as_json(value: Any, indent: int | None = None) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, indent=indent, default=_iso, allow_nan=False)
    except ValueError:
        return json.dumps(_spelled_out(value), ensure_ascii=False, indent=indent, default=_iso, allow_nan=False)


def _spelled_out(value: Any) -> Any:
    """JSON has no number for these, and null would say that they are missing. So they are XML Schema's words."""
    if isinstance(value, dict):
        return {key: _spelled_out(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_spelled_out(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"
    return value


def write_csv(table: Any, file: BinaryIO, raw: bool, header: bool = True) -> None:
    """The cells are text, so the file has the document's own digits."""
    if header:
        file.write(",".join(_field(strings.strings(table.column_names), raw).to_pylist()).encode() + b"\n")
    for batch in table.to_batches(1 << 16) if table.num_columns else ():
        lines = pc.binary_join_element_wise(*(_field(column, raw) for column in batch.columns), strings.scalar(","))
        # Readers skip a blank line, so a lone missing value is written as "".
        lines = strings.choose(strings.byte_lengths(lines) == 0, '""', lines)
        file.write(strings.all_bytes(strings.glue(lines, "\n")))


def _field(column: Any, raw: bool) -> Any:
    if pa.types.is_nested(column.type):
        column = strings.strings(as_json(cell) for cell in column.to_pylist())
    column = column.cast(strings.TEXT).fill_null("")
    if not raw:  # a spreadsheet would run these as formulas
        is_formula = strings.matches(column, r"(?s)[=+\-@\t\r].*") & ~strings.matches(column, _NEGATIVE)
        column = strings.choose(is_formula, strings.glue("'", column), column)
    quoted = strings.glue('"', pc.replace_substring(column, '"', '""'), '"')
    return strings.choose(strings.as_numpy(pc.match_substring_regex(column, '[,;"\t\r\n]')), quoted, column)
