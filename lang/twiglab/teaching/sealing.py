"""An expected answer as a string that a student cannot read at a glance. It is packed, not encrypted.

Notebooks store these strings, so the format must stay readable: JSON, zlib, then URL-safe Base64 without padding.
The JSON is a string of XML, or a list of the column names and the rows. A value that JSON lacks is {kind: content}.
"""

from __future__ import annotations

import base64
import datetime as dt
import json
import numbers
import zlib
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from twiglab.errors import TwiglabError

_PREFIX = "sealed:"
_MAX_BYTES = 2**24
_READERS: dict[str, Callable[[Any], Any]] = {
    "record": dict,
    "decimal": Decimal,
    "timestamp": pd.Timestamp,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "duration": pd.Timedelta,
}


def is_sealed(expected: object) -> bool:
    return isinstance(expected, str) and expected.lstrip().startswith(_PREFIX)


def pack(answer: pd.DataFrame | str) -> str:
    content = answer if isinstance(answer, str) else [list(answer), answer.to_numpy(object).tolist()]
    data = json.dumps(_plain(content), separators=(",", ":")).encode()
    if len(data) > _MAX_BYTES:
        raise TwiglabError(f"the answer is over {_MAX_BYTES >> 20} MB, which is too large to seal")
    return _PREFIX + base64.urlsafe_b64encode(zlib.compress(data, 9)).decode().rstrip("=")


def unpack(sealed: str) -> pd.DataFrame | str:
    try:
        packed, inflater = base64.urlsafe_b64decode(sealed.lstrip().removeprefix(_PREFIX) + "=="), zlib.decompressobj()
        content = json.loads(inflater.decompress(packed, _MAX_BYTES + 1), object_hook=_value)
        if inflater.eof:
            return content if isinstance(content, str) else pd.DataFrame(content[1], columns=content[0], dtype=object)
    except (ValueError, TypeError, LookupError, ArithmeticError, zlib.error):
        pass
    raise TwiglabError("the sealed answer is damaged. Copy the whole string again, from its first quote to its last")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {"record": _plain(list(value.items()))}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if pd.isna(value):
        return None
    if isinstance(value, Decimal):
        return {"decimal": str(value)}
    if isinstance(value, dt.datetime | np.datetime64):
        return {"timestamp": pd.Timestamp(value).isoformat()}
    if isinstance(value, dt.date | dt.time):
        return {"date" if isinstance(value, dt.date) else "time": value.isoformat()}
    if isinstance(value, dt.timedelta | np.timedelta64):
        return {"duration": str(pd.Timedelta(value))}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    raise TwiglabError(f"a {type(value).__name__} cannot be sealed. Turn that column into text or numbers")


def _value(tagged: dict[str, Any]) -> Any:
    [(kind, content)] = tagged.items()
    return _READERS[kind](content)
