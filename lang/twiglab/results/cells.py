"""The cells of one column: their text, and the type that they get."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Any

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings, temporal
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import take_text
from twiglab.columns.numerals import as_written
from twiglab.columns.plain_numbers import plain_numbers
from twiglab.columns.strings import Strings
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Atoms, Column, Lists, Mixed, Nodes, all_of, map_parts, parts_of, unwrap
from twiglab.engine.items.values import spell
from twiglab.nodes.extents import Extent
from twiglab.nodes.fields import are_text_cells, field_of
from twiglab.nodes.places import labels, place_of
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts, is_missing, string_values
from twiglab.results.dtypes import convert
from twiglab.results.entry_labels import are_labels, spelt_labels, typed_labels


@dataclass(frozen=True)
class Typing:
    infer: bool = True
    dtypes: Mapping[str, Any] = field(default_factory=dict)


def cells(items: Column, rows: Index, name: str, is_key: bool, typing: Typing) -> Any:
    """An Arrow array of the chosen items; a row of -1 is missing. An item that repeats is read once."""
    is_absent = rows < 0
    places = np.flatnonzero(~is_absent) if is_absent.any() else None
    present = rows if places is None else rows[places]
    if arrays.is_sorted(present, strictly=True):
        values = _read(items, present, rows, name, is_key, typing)
        return values if places is None else strings.among_nulls(values, places, len(rows))
    is_used = arrays.mask_of(present, len(items))
    values, slots = _read(items, np.flatnonzero(is_used), rows, name, is_key, typing), arrays.offsets_of(is_used)[rows]
    if values.type == strings.TEXT:
        return take_text(values, slots, is_absent)
    return values.take(strings.nullable(slots, is_absent))


def _read(items: Column, used: Index, rows: Index, name: str, is_key: bool, typing: Typing) -> Any:
    chosen = unwrap(items.take(used))
    if name in typing.dtypes:
        return convert(_texts(chosen, is_key), typing.dtypes[name], name, lambda n: _place(items, rows, used[n]))
    return _typed(chosen, is_key, typing)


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
    if are_labels(items):
        return typed_labels(items.values)
    if isinstance(items, Nodes) and not is_key and (kept := _in_column_type(items)) is not None:
        return kept
    if isinstance(items, Atoms) and items.type.is_binary:  # 1234 is two bytes, and no number
        return items.values
    values = cell_values(items, is_key)
    if (dated := _timeline_cells(values)) is not None:
        return dated
    if isinstance(values, Atoms) and (values.type.is_number or values.type is AtomType.BOOLEAN):
        return pa.array(values.values)
    texts = values.values if isinstance(values, Atoms) and values.type.is_text else _texts(values, is_key)
    return infer_type(texts, items if isinstance(items, Nodes) and not is_key else None)


def _in_column_type(nodes: Nodes) -> Any:
    """None unless they are cells of a DataFrame."""
    field = field_of(nodes.table, nodes.ids)
    return field.values(nodes.read(string_values)) if field else None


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
    parts = items.parts if isinstance(items, Mixed) else (items,)
    if all(isinstance(part, Atoms) and part.type.is_floating for part in parts):
        return map_parts(items, _as_doubles)
    if are_labels(items) or (isinstance(items, Atoms) and (items.type.is_number or items.type is AtomType.BOOLEAN)):
        return items
    if any(isinstance(part, Atoms) and part.type.is_on_timeline for part in parts):
        return map_parts(items, lambda part: cell_values(part, is_key)) if isinstance(items, Mixed) else items
    return Atoms(AtomType.STRING, _texts(items, is_key))


def _as_doubles(part: Column) -> Column:
    assert isinstance(part, Atoms)
    return Atoms(AtomType.DOUBLE, as_written(part.values)) if part.type is AtomType.FLOAT else part


def _texts(items: Column, is_key: bool) -> Strings:
    if isinstance(items, Mixed):
        pieces = [_texts(part, is_key) for _, part in parts_of(items)]
        return pa.concat_arrays(pieces).take(arrays.inverse(np.concatenate(items.places)))
    if are_labels(items):
        return spelt_labels(items.values)
    if not isinstance(items, Nodes):
        texts = spell(items)
        is_computed = isinstance(items, Atoms) and items.type is AtomType.STRING
        return strings.with_nulls(texts, strings.byte_lengths(texts) == 0) if is_computed else texts
    if is_key:
        return labels(items.table, items.ids)
    return items.read(string_values if are_text_cells(items.table, items.ids) else _texts_or_nulls)


def _texts_or_nulls(table: NodeTable, nodes: Index) -> Strings:
    texts = cell_texts(table, nodes)
    return strings.with_nulls(texts, is_missing(table, nodes, texts))


@dataclass(frozen=True)
class _Inferred:
    """Reads a whole extent with its type, from the texts that the index of values has for it."""

    extent: Extent

    def __call__(self, table: NodeTable, _nodes: Index) -> Any:
        return infer_type(all_of(table, self.extent).read(_texts_or_nulls))


def infer_type(texts: Strings, source: Nodes | None = None) -> Any:
    """Numbers, if every value is a plain number and no digit would be lost; else the text."""
    # The index has the type of the whole path, which holds for a part of it only if a glance agrees.
    if source and source.extent and (glance := plain_numbers(texts[: strings.GLANCE])) is not None:
        kept = source.kept(_Inferred(source.extent))
        if kept is not None and kept.type == glance.type:
            return kept
    numbers = plain_numbers(texts)
    return texts if numbers is None else numbers
