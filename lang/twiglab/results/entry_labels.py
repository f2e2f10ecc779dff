"""The file column of a list or a Series, whose labels keep their own type.

They travel as string atoms, whose Arrow array is of any type but the `large_string` that all real text has.
"""

from __future__ import annotations

from typing import Any, TypeGuard

import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.strings import Strings
from twiglab.engine.items.columns import Atoms, Column
from twiglab.errors import TwiglabError


def as_cells(labels: Any) -> Any:
    if pa.types.is_null(labels.type) and len(labels):
        raise TwiglabError(
            "the index of the Series has several levels or types, which one column cannot hold. "
            "Load series.reset_index(drop=True), and the file column gives positions"
        )
    return labels.cast(pa.string()) if labels.type == strings.TEXT else labels


def are_labels(items: Column) -> TypeGuard[Atoms]:
    return isinstance(items, Atoms) and isinstance(items.values, pa.Array) and items.values.type != strings.TEXT


def typed_labels(labels: Any) -> Any:
    return labels.cast(strings.TEXT) if labels.type == pa.string() else labels


def spelt_labels(labels: Any) -> Strings:
    if pa.types.is_integer(labels.type) or labels.type in (pa.string(), strings.TEXT):
        return labels.cast(strings.TEXT)
    return strings.with_nulls(strings.strings(map(str, labels.to_pandas().astype(str))), strings.null_mask(labels))


def either(first: Any, second: Any) -> Any:
    """Row by row, the first that is not null. Labels beside the names of files become text."""
    if first.null_count == len(first) or second.null_count == len(second):
        return first if first.null_count < len(first) or first.type != strings.TEXT else second
    if first.type != second.type:
        first, second = spelt_labels(first), spelt_labels(second)
    return pc.coalesce(first, second)
