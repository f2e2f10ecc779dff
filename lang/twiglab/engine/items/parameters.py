"""Python values as the items of a query's parameters."""

from __future__ import annotations

import datetime
import itertools
import numbers
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from twiglab.columns import instants, strings, temporal
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.short_decimals import LIMIT, PLACES, SMALLEST_IN_FULL
from twiglab.engine.items import decimals
from twiglab.engine.items.columns import Atoms, Column, Lists, Nodes, concatenate, roots_of
from twiglab.engine.items.lists import one_list
from twiglab.errors import QueryError
from twiglab.files.document import Document
from twiglab.nodes.node import Node


class _WrittenDate(str):
    """A date in the user's own spelling, which text functions and file names keep."""


def date_or_text(written: str) -> str:
    """For a command line, which has no other way to give a date: a whole ISO 8601 date compares as an instant."""
    texts = strings.strings([written])
    is_date = strings.matches(texts, f"{instants.DAY}.*")[0] and instants.parse(texts)[1][0]
    return _WrittenDate(written) if is_date else written


def to_items(name: str, value: Any, has_exact_decimals: bool = False) -> Lists:
    if hasattr(type(value), "columns"):  # to go through a table would give the names of its columns
        raise QueryError(f'the parameter ${name} is a {type(value).__name__}. Pass one column, as in table["code"]')
    if isinstance(value, pa.Array | pa.ChunkedArray):
        value = value.to_pylist()
    elif isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | bytearray | Mapping):
        # In a list, NaN is how pandas writes a missing value.
        items = [item for item in value if not (isinstance(item, float | np.floating) and np.isnan(item))]
    else:
        items = [value]
    items = [item for item in items if not _is_missing(item)]
    typed = [_typed(name, item) for item in items]
    if has_exact_decimals:
        typed = [_as_xquery_number(name, item, *pair) for item, pair in zip(items, typed, strict=True)]
    runs = itertools.groupby(typed, key=lambda pair: pair[0])
    return one_list(concatenate([_column(name, type, [item for _, item in run]) for type, run in runs]))


def _is_missing(value: object) -> bool:
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def _typed(name: str, value: object) -> tuple[AtomType | None, Any]:
    """An item's type and value. Nodes have no type."""
    match value:
        case _WrittenDate():
            return AtomType.INSTANT, value
        case str():
            return AtomType.STRING, value
        case Document():
            return None, roots_of(value._table)
        case Node():
            return None, Nodes(value._table, value._rows)
        case bool() | np.bool_():
            return AtomType.BOOLEAN, value
        case datetime.timedelta():
            return AtomType.DAY_TIME, value // datetime.timedelta(microseconds=1)
        case np.timedelta64():  # before the integers, of which NumPy makes it one
            return AtomType.DAY_TIME, value.astype("timedelta64[us]").astype(np.int64)
        case numbers.Integral():
            if abs(int(value)) >= 2**63:
                raise QueryError(f"the parameter ${name} has too many digits. Pass it as a string")
            return AtomType.INTEGER, int(value)
        case numbers.Real() | Decimal():
            number = float(str(value) if isinstance(value, np.floating) else value)  # float32's 0.1 is 0.1
            return AtomType.DECIMAL if np.isfinite(number) else AtomType.DOUBLE, number
        case datetime.date() | datetime.time():
            return AtomType.INSTANT, _spelt(value)
        case np.datetime64():
            return AtomType.INSTANT, str(value)
    raise QueryError(
        f"the parameter ${name} is a {type(value).__name__}. "
        "Pass a string, a number, a date, a time, a timedelta, a Document, a Node, or a list of them"
    )


def _as_xquery_number(name: str, given: object, type: AtomType | None, value: Any) -> tuple[AtomType | None, Any]:
    """A `Decimal` keeps its digits. A float that no decimal holds is a double."""
    if isinstance(given, Decimal) and given.is_finite():
        if not abs(value) < LIMIT:
            raise QueryError(f"the parameter ${name} has more than {PLACES} digits before the point", code="FOAR0002")
        return type, given if abs(value) >= 0.1 ** (PLACES + 1) else 0.0
    if type is AtomType.DECIMAL and value and not SMALLEST_IN_FULL <= abs(value) < LIMIT:
        return AtomType.DOUBLE, value
    return type, value


def _spelt(moment: datetime.date | datetime.time) -> str:
    if isinstance(moment, datetime.datetime) and (moment.utcoffset() or datetime.timedelta()).seconds % 60:
        moment = moment.astimezone(datetime.UTC)  # ISO 8601 has no seconds in an offset, as old local times do
    return moment.isoformat()


def _column(name: str, type: AtomType | None, values: list[Any]) -> Column:
    if type is None:
        return concatenate(values)
    if type is AtomType.DAY_TIME:
        if max(map(abs, values)) >= 2**63:
            raise QueryError(f"the parameter ${name} is too long a duration")
        return Atoms(type, temporal.spans(np.zeros(len(values)), np.array(values)))
    if type is AtomType.DECIMAL and any(isinstance(value, Decimal) for value in values):
        texts = strings.strings(format(Decimal(str(value)), "f") for value in values)
        return decimals.parse(texts, np.array(values, np.float64), np.ones(len(values), bool))[0]
    return Atoms(type, strings.strings(values) if type.is_text else np.array(values))
