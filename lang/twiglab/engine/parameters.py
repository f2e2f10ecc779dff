"""Python values as the items of a query's parameters."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal

import numpy as np

from twiglab import strings
from twiglab.atomtypes import AtomType
from twiglab.engine.columns import NO_ITEMS, Atoms, Column, Nodes, concatenate, roots_of
from twiglab.engine.lists import Lists, one_list
from twiglab.errors import QueryError
from twiglab.store.document import Document
from twiglab.store.node import Node


def to_items(name: str, value: object) -> Lists:
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return one_list(concatenate([_item(name, item) for item in (value if is_list else [value])]))  # type: ignore[attr-defined]


def _item(name: str, value: object) -> Column:
    match value:
        case None:
            return NO_ITEMS
        case Document():
            return roots_of(value._table)
        case Node():
            return Nodes(value._table, value._rows)
        case str():
            return Atoms(AtomType.STRING, strings.strings([value]))
        case bool() | np.bool_():
            return Atoms(AtomType.BOOLEAN, np.array([value]))
        case numbers.Integral():
            if abs(int(value)) >= 2**63:
                raise QueryError(f"the parameter ${name} has too many digits. Pass it as a string")
            return Atoms(AtomType.INTEGER, np.array([value], np.int64))
        case numbers.Real() | Decimal():
            number = np.array([float(value)])
            return Atoms(AtomType.DECIMAL if np.isfinite(number[0]) else AtomType.DOUBLE, number)
        case datetime.date():
            return Atoms(AtomType.UNTYPED, strings.strings([value.isoformat()]))
    raise QueryError(
        f"the parameter ${name} is a {type(value).__name__}. "
        "Pass a string, a number, a date, a Document, a Node, or a list of them"
    )
