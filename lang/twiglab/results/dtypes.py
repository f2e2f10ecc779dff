"""The conversions that `dtype=` asks for, and the step from Arrow to pandas."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import instants, strings, temporal
from twiglab.columns.arrays import Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.date_reading import usual_timestamps
from twiglab.columns.plain_numbers import plain_numbers
from twiglab.columns.strings import Strings, as_numpy
from twiglab.engine.items.values import parse_doubles
from twiglab.errors import TwiglabError
from twiglab.results.objects import python_values

if TYPE_CHECKING:
    import pandas as pd

_SPELLINGS: dict[Any, str] = {
    datetime.datetime: "datetime64[us]",
    "datetime": "datetime64[us]",
    "datetime64": "datetime64[us]",
    datetime.date: "datetime64[us]",
    "date": "datetime64[us]",
    str: "str",
}


def convert(texts: Strings, wanted: Any, column: str, place: Callable[[int], str]) -> Any:
    """`texts` may hold nulls. Empty text becomes missing, unless text is wanted. `place` says where a text stands."""
    dtype = _pandas_dtype(wanted, column)
    if dtype.kind in "OUS":
        return texts
    with suppress(pa.ArrowInvalid):
        if (converted := _convert_usual(texts, dtype)) is not None:
            return converted
    present = as_numpy(pc.not_equal(texts.fill_null(""), ""))
    values = texts.filter(present)

    def require(fits: Mask) -> None:
        if not fits.all():
            first = int(np.flatnonzero(present)[fits.argmin()])
            raise TwiglabError(
                f"the column {column} cannot be {getattr(wanted, '__name__', wanted)}: "
                f"{texts[first].as_py()!r} does not fit at {place(first)}"
            )

    if dtype.kind in "iu":
        require(strings.matches(values, r"[+-]?0*[0-9]{1,20}(\.0*)?"))
        whole = pc.replace_substring_regex(values, r"^\+|\..*", "").cast(pa.decimal128(38))
        bounds = np.iinfo(getattr(dtype, "numpy_dtype", dtype))
        least, most = (pa.scalar(str(bound)).cast(pa.decimal128(38)) for bound in (bounds.min, bounds.max))
        require(as_numpy(pc.and_(pc.greater_equal(whole, least), pc.less_equal(whole, most))))
        converted = whole.cast(pa.from_numpy_dtype(bounds.dtype))
    elif dtype.kind == "f":
        numbers, fits = parse_doubles(values)
        with np.errstate(over="ignore"):
            numbers = numbers.astype(getattr(dtype, "numpy_dtype", dtype))
        require(fits & (~np.isinf(numbers) | strings.matches(values, r"\s*[+-]?INF\s*")))
        converted = pa.array(numbers)
    elif dtype.kind == "b":
        require(strings.matches(values, "(?i)true|false|1|0"))
        converted = pa.array(strings.matches(values, "(?i)true|1"))
    else:
        if wanted in ("date", datetime.date):  # in UTC it might be the day before
            values = pc.replace_substring_regex(values, f"^({instants.DAY}){instants.DAY_ZONE}$", r"\1")
        converted = _moments(values, dtype, require)
    return converted.take(strings.nullable(np.cumsum(present) - 1, ~present))


def _convert_usual(texts: Strings, dtype: Any) -> Any:
    """A short cut for a column of plain numbers or usual dates. Else None, or Arrow's error."""
    if dtype.kind == "M" and (stamps := usual_timestamps(texts)) is not None:
        first = texts.drop_null()[:1]  # the unit is pandas' choice, which depends on its version
        return stamps.cast(_moments(first, dtype, lambda fits: None).type)
    if dtype.kind in "iuf" and (numbers := plain_numbers(texts)) is not None:
        wanted = pa.from_numpy_dtype(getattr(dtype, "numpy_dtype", dtype))
        if wanted == pa.float64():
            return numbers if numbers.type == wanted else texts.cast(wanted)  # an integer has no -0
        if dtype.kind != "f" and numbers.type == pa.int64():
            return numbers.cast(wanted)
    return None


def to_frame(table: Any, dtypes: Mapping[str, Any]) -> pd.DataFrame:
    import pandas as pd

    columns = {
        name: _series(column, dtypes.get(name)) for name, column in zip(table.column_names, table.columns, strict=True)
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(table.num_rows), copy=False)


def _series(column: Any, wanted: Any) -> Any:
    import pandas as pd

    if pa.types.is_nested(column.type):
        return pd.Series(python_values(column), dtype=object)
    if column.type == strings.TEXT:
        text = pd.StringDtype("pyarrow", na_value=np.nan).__from_arrow__(column)
        return text if wanted is None or wanted in (str, "str") else pd.Series(text).astype(wanted)
    if pa.types.is_integer(column.type):
        whole = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        dtype = np.dtype(whole.type.to_pandas_dtype())
        numbers = np.frombuffer(whole.buffers()[1] or b"", dtype, whole.offset + len(whole))[whole.offset :]
        return pd.arrays.IntegerArray(numbers.copy(), strings.null_mask(whole))  # Arrow's memory is read-only
    if pa.types.is_boolean(column.type):
        return pd.BooleanDtype().__from_arrow__(column)
    if pa.types.is_floating(column.type) and wanted is None:
        return np.array(as_numpy(column))
    values = column.to_pandas().copy()
    return values.astype(wanted) if wanted in ("Float64", "Float32") else values


def _pandas_dtype(wanted: Any, column: str) -> Any:
    import pandas as pd

    try:
        dtype = pd.api.types.pandas_dtype(_SPELLINGS.get(wanted, wanted))
    except (TypeError, ValueError):
        dtype = None
    if dtype is None or dtype.kind not in "OUSiufbM":
        raise TwiglabError(
            f"unknown dtype {wanted!r} for the column {column}. Use str, int, float, bool, datetime or category"
        )
    return dtype


def _moments(values: Strings, dtype: Any, require: Any) -> Any:
    """ISO 8601 only, since 01/02/2024 could be either month. If any has an offset, all are given in UTC."""
    import pandas as pd

    # pandas does not read a date with a zone, 24:00, or a decimal comma.
    unusual = np.flatnonzero(strings.matches(values, f"{instants.DAY}{instants.DAY_ZONE}|.*[T ]24:.*|.*,.*"))
    if len(unusual):
        parsed, is_real = instants.parse(values.take(unusual))
        values = strings.replace_at(
            values, unusual, strings.choose(is_real, temporal.spell(parsed, AtomType.DATE_TIME), "")
        )
    has_offset = strings.matches(values, r".*[T ].*(Z|[+-][0-9]{2}(:?[0-9]{2})?)")
    moments = pd.to_datetime(pd.Series(as_numpy(values)), format="ISO8601", errors="coerce", utc=True)
    require(moments.notna().to_numpy() & strings.matches(values, "[0-9].*"))
    zone = getattr(dtype, "tz", None)
    return pa.array(moments.dt.tz_convert(zone or ("UTC" if has_offset.any() else None)))
