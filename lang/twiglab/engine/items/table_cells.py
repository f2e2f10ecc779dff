"""How the cells of a DataFrame compare in the pattern languages: by their column's type, whatever they look like."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import numerals, strings
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.columns import Atoms, Column, Nodes, Uniform
from twiglab.engine.items.timeline import read_items
from twiglab.nodes.fields import are_text_cells, field_of
from twiglab.nodes.text import string_values


def holds_text(part: Uniform) -> bool:
    return isinstance(part, Nodes) and are_text_cells(part.table, part.ids)


def cell_ranks(items: Column) -> Index | None:
    """None unless all are cells of one type. Ordered categories sort in their order."""
    if not isinstance(items, Nodes) or (field := field_of(items.table, items.ids)) is None:
        return None
    if (values := field.values(items.read(string_values))) is None:
        return None
    if pa.types.is_dictionary(values.type):
        values = values.indices if values.type.ordered else values.dictionary_decode()
    return strings.as_numpy(pc.rank(values, tiebreaker="dense")).astype(np.int64)


def as_compared(part: Uniform, other: Uniform) -> Uniform:
    """The values of cells, where their type decides the comparison. Anything else is given back as it is."""
    if not isinstance(part, Nodes) or (field := field_of(part.table, part.ids)) is None:
        return part
    type = field.type
    if type == strings.TEXT:
        return Atoms(AtomType.UNTYPED, part.read(string_values)) if holds_text(other) else part
    if pa.types.is_integer(type) or pa.types.is_floating(type) or pa.types.is_decimal(type):
        if not isinstance(other, Nodes) or holds_text(other):
            return part
        values, fits = numerals.parse_numbers(part.read(string_values))
        return Atoms(AtomType.INTEGER if values.dtype.kind == "i" else AtomType.DECIMAL, values) if fits.all() else part
    if pa.types.is_timestamp(type) or pa.types.is_date(type) or pa.types.is_duration(type):
        if isinstance(other, Atoms) and other.type not in (AtomType.STRING, AtomType.UNTYPED):
            return part
        on_timeline = AtomType.SPAN if pa.types.is_duration(type) else AtomType.TIMESTAMP
        values, fits = read_items(part, on_timeline, None)
        return Atoms(on_timeline, values) if fits.all() else part
    return part
