"""The cells of one column: their text, and the type that they get."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, numerals, strings, temporal
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import take_text
from twiglab.columns.strings import Strings, as_numpy
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Atoms, Column, Lists, Mixed, Nodes, map_parts, parts_of, unwrap
from twiglab.engine.items.values import spell
from twiglab.nodes.places import labels, place_of
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts, is_missing
from twiglab.results.dtypes import convert

_INTEGER = r"-?(0|[1-9][0-9]*)"
# A bare exponent, as in 12E3, is more often a code than a number.
PLAIN_NUMBER = _INTEGER + r"(\.[0-9]+([eE][+-]?[0-9]+)?|[eE][+-][0-9]+)?"
_GLANCE = 32


@dataclass(frozen=True)
class Typing:
    infer: bool = True
    dtypes: Mapping[str, Any] = field(default_factory=dict)


def cells(items: Column, rows: Index, name: str, is_key: bool, typing: Typing) -> Any:
    """An Arrow array of the chosen items; a row of -1 is missing. An item that repeats is read once."""
    is_absent = rows < 0
    present = rows[~is_absent] if is_absent.any() else rows
    if arrays.is_sorted(present, strictly=True):
        used, slots = present, arrays.offsets_of(~is_absent)[:-1] if is_absent.any() else None
    else:
        is_used = arrays.mask_of(present, len(items))
        used, slots = np.flatnonzero(is_used), arrays.offsets_of(is_used)[rows]
    chosen = unwrap(items.take(used))
    if name in typing.dtypes:
        values = convert(_texts(chosen, is_key), typing.dtypes[name], name, lambda n: _place(items, rows, used[n]))
    else:
        values = _typed(chosen, is_key, typing)
    if slots is not None and values.type == strings.TEXT:
        return take_text(values, slots, is_absent)
    return values if slots is None else values.take(strings.nullable(slots, is_absent))


def keeping_empty_text(value: Lists) -> Lists:
    """An empty string is a missing cell in a pattern's table, but an item like any other in a plain sequence."""

    def untyped(part: Column) -> Column:
        return (
            Atoms(AtomType.UNTYPED, part.values) if isinstance(part, Atoms) and part.type is AtomType.STRING else part
        )

    return value.with_flat(map_parts(value.flat, untyped))


def _typed(items: Column, is_key: bool, typing: Typing) -> Any:
    if not typing.infer:
        return _texts(items, is_key)
    values = cell_values(items, is_key)
    if (dated := _timeline_cells(values)) is not None:
        return dated
    if isinstance(values, Atoms) and (values.type.is_number or values.type is AtomType.BOOLEAN):
        return pa.array(values.values)
    texts = values.values if isinstance(values, Atoms) and values.type.is_text else _texts(values, is_key)
    return infer_type(texts, items if isinstance(items, Nodes) and not is_key else None)


def _timeline_cells(values: Column) -> Any:
    """None unless all that are not missing are dates, or all are durations of a fixed length."""
    parts = [(places, part) for places, part in parts_of(values) if isinstance(part, Atoms)]
    found = [(places, part) for places, part in parts if part.type.is_on_timeline]
    if isinstance(values, Atoms) and values.type.is_on_timeline:
        found = [(np.arange(len(values)), values)]
    if len(found) != 1:
        return None
    (places, dated), micros, is_null = found[0], arrays.zeros(len(values)), np.zeros(len(values), bool)
    is_span = dated.type is AtomType.SPAN
    for others, part in parts:
        if part.type.is_text and part.values.null_count == len(part):
            is_null[others] = True
        elif part is not dated and not (is_span and part.type.is_number and not part.values.any()):  # an empty sum is 0
            return None
    micros[places] = dated.keys
    if is_span:
        return None if dated.values["months"].any() else pa.array(micros, pa.duration("us"), mask=is_null)
    zone = "UTC" if temporal.has_zone(dated.values["zone"]).any() else None
    return pa.array(micros, pa.timestamp("us", zone), mask=is_null)


def _place(items: Column, rows: Index, index: int) -> str:
    """A computed value has no node, and nor has one from a batch of files that is no longer in memory."""
    item = unwrap(items.take(np.array([index])))
    if isinstance(item, Nodes):
        return place_of(item.table, int(item.ids[0]))
    return f"place {np.argmax(rows == index) + 1} of the column"


def cell_values(items: Column, is_key: bool) -> Column:
    """Numbers, truth values, dates and durations as they are. All else is text, and null where it is missing."""
    if isinstance(items, Atoms) and (items.type.is_number or items.type is AtomType.BOOLEAN):
        return items
    parts = items.parts if isinstance(items, Mixed) else (items,)
    if any(isinstance(part, Atoms) and part.type.is_on_timeline for part in parts):
        return map_parts(items, lambda part: cell_values(part, is_key)) if isinstance(items, Mixed) else items
    return Atoms(AtomType.STRING, _texts(items, is_key))


def _texts(items: Column, is_key: bool) -> Strings:
    if isinstance(items, Mixed):
        pieces = [_texts(part, is_key) for _, part in parts_of(items)]
        return pa.concat_arrays(pieces).take(arrays.inverse(np.concatenate(items.places)))
    if not isinstance(items, Nodes):
        texts = spell(items)
        is_computed = isinstance(items, Atoms) and items.type is AtomType.STRING
        return _without(texts, strings.byte_lengths(texts) == 0) if is_computed else texts
    return labels(items.table, items.ids) if is_key else items.read(_texts_or_nulls)


def _texts_or_nulls(table: NodeTable, nodes: Index) -> Strings:
    texts = cell_texts(table, nodes)
    return _without(texts, is_missing(table, nodes, texts))


def _without(texts: Strings, missing: Mask) -> Strings:
    return pc.if_else(missing, strings.scalar(None), texts) if missing.any() else texts


def _inferred(table: NodeTable, nodes: Index) -> Any:
    return infer_type(_texts_or_nulls(table, nodes))


def infer_type(texts: Strings, source: Nodes | None = None) -> Any:
    """Numbers, if every value is a plain number and no digit would be lost; else the text."""
    values = texts.drop_null() if texts.null_count else texts
    if not len(values) or not strings.matches(values[:_GLANCE], PLAIN_NUMBER).all():
        return texts
    may_be_whole = strings.matches(values[:_GLANCE], _INTEGER).all()
    # The index has the type of the whole path, which holds for a part of it only if a glance agrees.
    kept = None if source is None else source.kept(_inferred)
    if kept is not None and kept.type == (pa.int64() if may_be_whole else pa.float64()):
        return kept
    if may_be_whole and strings.matches(values, _INTEGER).all():
        try:
            return texts.cast(pa.int64())
        except pa.ArrowInvalid:
            return texts
    if not strings.matches(values, PLAIN_NUMBER).all():
        return texts
    floats = texts.cast(pa.float64())
    numbers = as_numpy(floats.drop_null())
    is_safe = (strings.byte_lengths(values) <= numerals.SIGNIFICANT_DIGITS) & (np.abs(numbers) > 1e-300)
    doubtful = np.flatnonzero(~(is_safe & np.isfinite(numbers)))
    return floats if numerals.are_held(values.take(doubtful), numbers[doubtful]).all() else texts
