"""Tables as `check` compares them: the forms that it takes, and which values count as equal."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from twiglab.columns.plain_numbers import PLAIN_NUMBER
from twiglab.errors import TwiglabError
from twiglab.results.result import Result

_DIGITS = 12  # two ways of summing differ further out
_Row = tuple[Hashable, ...]


def frame_of(table: Any, role: str) -> pd.DataFrame:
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


def named_like(frame: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Rows without names take the other side's, by position."""
    if frame.shape == (0, 0):
        return pd.DataFrame(columns=other.columns)
    if list(frame.columns) != list(range(frame.shape[1])):
        return frame
    return frame.rename(columns=dict(enumerate(other.columns)))


def rows_of(frame: pd.DataFrame, other: pd.DataFrame, names: list[Hashable]) -> list[_Row]:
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


def as_text(frame: pd.DataFrame) -> Any:
    def text(value: Any) -> str | None:
        return None if _key(value, False) is None else str(value)

    columns = [pa.array([text(value) for value in frame[name]], pa.string()) for name in frame]
    return pa.table(columns, names=[str(name) for name in frame])
