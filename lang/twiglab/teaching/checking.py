"""`check`: compares a student's table with the expected one."""

from __future__ import annotations

import math
import numbers
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from twiglab.columns.plain_numbers import PLAIN_NUMBER
from twiglab.errors import CheckError, TwiglabError, counted
from twiglab.results.preview import PREVIEW_ROWS, escape, table_html, table_text
from twiglab.results.result import Result

_DIGITS = 12  # two ways of summing differ further out
_Row = tuple[Hashable, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """True if the tables agree. `missing` and `extra` have the rows that differ, in the columns that both have."""

    missing: pd.DataFrame
    extra: pd.DataFrame
    _faults: list[str]
    _rows: int

    @property
    def passed(self) -> bool:
        return not self._faults

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        tables = [f"{title}\n{table_text(head, rows)}" for title, head, rows in self._tables()]
        return "\n\n".join([self._verdict, *tables])

    def _repr_html_(self) -> str:
        tables = "".join(f"<p>{title}</p>{table_html(head, rows)}" for title, head, rows in self._tables())
        style = f"border-left:4px solid {'#2e9448' if self else '#d9622b'};padding-left:0.8em"
        return f'<div style="{style}"><p><b>{escape(self._verdict)}</b></p>{tables}</div>'

    @property
    def _verdict(self) -> str:
        return f"Correct: {counted(self._rows, 'row')}." if self else f"Not yet: {'; '.join(self._faults)}."

    def _tables(self) -> list[tuple[str, Any, int]]:
        titles = {"Missing from your result:": self.missing, "Extra in your result:": self.extra}
        return [
            (title, _as_text(frame.head(PREVIEW_ROWS)), len(frame)) for title, frame in titles.items() if len(frame)
        ]


def check(result: Any, expected: Any, *, ordered: bool = False, raises: bool = False) -> Check:
    """Compare a result with the expected rows, and show the missing and the extra ones.

    Each side is a Result, a DataFrame, a pyarrow Table, a dict of columns, or a list of dicts or of tuples.
    Repeated rows count. The order of columns never matters, and that of rows only if `ordered`.
    `raises` turns a failure into a CheckError, which is also an AssertionError.

    >>> check({"name": ["Thyme", "Sage"]}, [("Sage",), ("Thyme",)])
    Correct: 2 rows.
    """
    found, wanted = _frame(result, "the result"), _frame(expected, "the expected value")
    found, wanted = _named_like(found, wanted), _named_like(wanted, found)
    shared, faults = [name for name in wanted if name in found], []
    for fault, one, other in [("no column", wanted, found), ("an extra column", found, wanted)]:
        faults += [f"your result has {fault} {name}" for name in one if name not in other]
    if faults and not shared:
        found_rows, wanted_rows, missing, extra = [], [], wanted, found
    else:
        found_rows, wanted_rows = _rows(found, wanted, shared), _rows(wanted, found, shared)
        missing = wanted.iloc[_unmatched(wanted_rows, found_rows)][shared]
        extra = found.iloc[_unmatched(found_rows, wanted_rows)][shared]
    differing = {"missing row": missing, "extra row": extra}
    faults += [counted(len(rows), what) for what, rows in differing.items() if len(rows)]
    if ordered and not faults and found_rows != wanted_rows:
        place = next(n for n, (one, other) in enumerate(zip(found_rows, wanted_rows, strict=True), 1) if one != other)
        faults.append(f"the rows are right, but their order is not, from row {place} on")
    outcome = Check(missing.reset_index(drop=True), extra.reset_index(drop=True), faults, len(found))
    if raises and not outcome:
        raise CheckError(repr(outcome))
    return outcome


def _frame(table: Any, role: str) -> pd.DataFrame:
    if isinstance(table, Result):
        table = table.to_arrow()
    if isinstance(table, pa.Table):  # pandas would turn integers beside a null into floats
        table = table.to_pydict() if table.num_columns else pd.DataFrame(index=range(table.num_rows))
    if isinstance(table, pd.Series | pd.DataFrame):
        frame = pd.DataFrame(table).reset_index(drop=not any(table.index.names), allow_duplicates=True).astype(object)
    elif isinstance(table, Mapping | list | tuple):
        try:
            frame = pd.DataFrame(table if isinstance(table, Mapping) else list(table), dtype=object)
        except (ValueError, TypeError) as error:
            raise TwiglabError(f"{role} is no table: {error}") from None
    else:
        raise TwiglabError(
            f"{role} is a {type(table).__name__}. Give a Result, a DataFrame, a dict of columns, or a list of rows"
        )
    if frame.columns.has_duplicates:
        raise TwiglabError(f"{role} has the column {frame.columns[frame.columns.duplicated()][0]} twice")
    return frame


def _named_like(frame: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Rows without names take the other side's, by position."""
    if frame.shape == (0, 0):
        return pd.DataFrame(columns=other.columns)
    if list(frame.columns) != list(range(frame.shape[1])):
        return frame
    return frame.rename(columns=dict(enumerate(other.columns)))


def _rows(frame: pd.DataFrame, other: pd.DataFrame, names: list[Hashable]) -> list[_Row]:
    # One stray word makes a whole column text, and its numbers should not all count as wrong.
    numeric = [_has_number(other[name]) for name in names]
    return [tuple(map(_key, row, numeric)) for row in frame[names].to_numpy(object).tolist()]


def _has_number(value: Any) -> bool:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return any(map(_has_number, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, numbers.Number) and not isinstance(value, bool) and not pd.isna(value)


def _key(value: Any, may_be_numeral: bool) -> Hashable:
    if isinstance(value, Mapping):
        return frozenset((name, _key(item, may_be_numeral)) for name, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(_key(item, may_be_numeral) for item in value)
    if isinstance(value, bool | np.bool_):
        return bool, bool(value)  # Python takes True for 1
    if isinstance(value, str) and may_be_numeral and re.fullmatch(PLAIN_NUMBER, value):
        value = int(value) if re.fullmatch(r"-?\d{1,100}", value) else float(value)
    if pd.isna(value):
        return None
    if isinstance(value, numbers.Number) and not isinstance(value, numbers.Integral | complex):
        number = float(value)  # type: ignore[arg-type]
        return float(f"{number:.{_DIGITS}g}") if math.isfinite(number) and abs(number) < 10**_DIGITS else number
    return value if isinstance(value, Hashable) else repr(value)


def _unmatched(rows: list[_Row], others: list[_Row]) -> list[int]:
    left, places = Counter(others), []
    for place, row in enumerate(rows):
        left[row] -= 1
        if left[row] < 0:
            places.append(place)
    return places


def _as_text(frame: pd.DataFrame) -> Any:
    def text(value: Any) -> str | None:
        return None if _key(value, False) is None else str(value)

    columns = [pa.array([text(value) for value in frame[name]], pa.string()) for name in frame]
    return pa.table(columns, names=[str(name) for name in frame])
