"""Items as integers that are equal, or that sort, as the items do."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from twiglab.columns import arrays, instants, strings, temporal
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.columns import (
    Atoms,
    Column,
    Lists,
    Mixed,
    Nodes,
    Uniform,
    WNodes,
    map_parts,
    order_keys,
    parts_of,
    unwrap,
)
from twiglab.engine.items.table_cells import cell_ranks, holds_text
from twiglab.engine.items.values import (
    at_most_one,
    atomise,
    loose_numbers,
    loose_text,
    missing_items,
    promote_exactly,
    spell,
)
from twiglab.errors import QueryError
from twiglab.nodes.text import equality_keys, string_values
from twiglab.plan.flwor import OrderKey, Sameness


def equality_codes(column: Column, sameness: Sameness) -> Index:
    """Non-negative. Atoms have no identity, and differ by value."""
    if sameness is Sameness.IDENTITY and isinstance(column, WNodes) and not isinstance(column.level.items, Nodes):
        return column.rows  # records
    if sameness is Sameness.IDENTITY and (places := order_keys(column)).min(initial=0) >= 0:
        return places
    if isinstance(column, Atoms) and column.type is AtomType.TIMESTAMP:
        return strings.hash_codes(np.ascontiguousarray(column.keys))[0]
    if sameness is not Sameness.STRICT:
        return strings.hash_codes(spell(map_parts(unwrap(column), loose_key)))[0]
    atoms, codes, first = atomise(column), np.empty(len(column), np.int64), 0
    for places, family in _families(map_parts(atoms, _as_duration) if isinstance(atoms, Mixed) else atoms):
        values = family.keys
        if family.type.is_floating:  # NaNs may differ in their bits
            values = np.where(np.isnan(values), np.nan, values)
        codes[places] = first + strings.hash_codes(values + 0 if isinstance(values, np.ndarray) else values)[0]
        first += len(places)
    return codes


def sort_ranks(value: Lists, key: OrderKey, groups: Index) -> Index:
    """By iteration. Non-negative, and within each group ascending in the order that the key asks for."""
    value = at_most_one(value, "order by")
    if key.loose:
        value, codes = _loose_codes(value, groups)
        is_nan = np.zeros(len(codes), bool)
    else:
        codes, is_nan = _strict_codes(atomise(value.flat), groups[value.owners])
    top = int(codes.max(initial=0)) + 2
    ranks = np.full(len(value), 0 if key.empty_first else top + 2)
    ranks[value.owners] = top - codes if key.descending else codes + 2
    ranks[value.owners[is_nan]] = 1 if key.empty_first else top + 1  # NaN stands next to the empty keys
    return ranks


def _loose_codes(value: Lists, groups: Index) -> tuple[Lists, Index]:
    """Without the missing values. A group sorts as numbers, or else as instants, if all its values are."""
    if (ranks := cell_ranks(unwrap(value.flat))) is not None:
        return value, ranks
    value = value.keep(~missing_items(value.flat))
    if isinstance(items := unwrap(value.flat), Atoms) and items.type.is_on_timeline:
        return value, _ascending(items.keys)
    numbers, is_number = loose_numbers(value.flat, None)
    if is_number.all():
        return value, _ascending(numbers.values)
    texts = strings.trim(loose_text(value.flat))
    is_filled, own = strings.byte_lengths(texts) > 0, groups[value.owners]
    codes = arrays.zeros(len(texts))
    codes[is_number] = _ascending(numbers.values)
    is_text = is_filled & np.isin(own, own[is_filled & ~is_number])
    codes[is_text] = _text_codes(texts.filter(is_text), own[is_text])
    return value.keep(is_filled), codes[is_filled]


def _text_codes(texts: strings.Strings, groups: Index) -> Index:
    firsts = texts.filter(arrays.run_starts(groups))
    if not instants.sort_keys(firsts)[1].any():  # spares most keys a look at every value
        return strings.sort_codes(texts)
    keys, kinds = instants.sort_keys(texts)
    is_plain = np.isin(groups, groups[kinds != instants.DATED]) & np.isin(groups, groups[kinds != instants.TIME_OF_DAY])
    codes = _ascending(keys)
    codes[is_plain] = strings.sort_codes(texts.filter(is_plain))
    return codes


def _strict_codes(atoms: Column, groups: Index) -> tuple[Index, Mask]:
    codes, is_nan, families = arrays.zeros(len(atoms)), np.zeros(len(atoms), bool), _families(atoms)
    for (places, family), (others, other) in itertools.combinations(families, 2):
        if np.isin(groups[places], groups[others]).any():
            raise QueryError(f"order by cannot compare xs:{family.type} with xs:{other.type}", code="XPTY0004")
    for places, family in families:
        if not family.type.is_ordered and len(np.unique(groups[places])) < len(places):
            raise QueryError(f"order by cannot sort xs:{family.type}, which has no order", code="XPTY0004")
        codes[places] = _ascending(family.keys)
        is_nan[places] = family.type.is_floating and np.isnan(family.values)
    return codes, is_nan


def _ascending(values: Any) -> Index:
    if not isinstance(values, np.ndarray):
        return strings.sort_codes(values)
    is_small = values.dtype.kind == "i" and values.min(initial=0) >= 0 and values.max(initial=0) < 2**31
    return values if is_small else arrays.dense_codes(values)[0]


def loose_key(part: Uniform) -> Column:
    """Items whose spellings are equal where the values are."""
    if isinstance(part, Atoms) and part.type is AtomType.TIMESTAMP:
        return Atoms(part.type, temporal.moments(part.keys, arrays.zeros(len(part))))
    read = string_values if holds_text(part) else equality_keys
    return Atoms(AtomType.STRING, part.read(read)) if isinstance(part, Nodes) else part


def _as_duration(part: Uniform) -> Uniform:
    """Durations of different types may be equal, though they have no order."""
    if isinstance(part, Atoms) and part.type in (AtomType.DAY_TIME, AtomType.YEAR_MONTH):
        return Atoms(AtomType.DURATION, part.values)
    return part


def _families(atoms: Column) -> list[tuple[Index, Atoms]]:
    """The atoms that can be compared with each other, in one type, with their places."""
    groups: dict[str, list[Index]] = {}
    for places, part in parts_of(atoms):
        assert isinstance(part, Atoms)
        family = "text" if part.type.is_text else "number" if part.type.is_number else part.type
        groups.setdefault(family, []).append(places)
    families = []
    for family, pieces in groups.items():
        places = np.concatenate(pieces)
        items = atoms if isinstance(atoms, Atoms) else atoms.take(places)
        families.append((places, Atoms(AtomType.STRING, spell(items)) if family == "text" else promote_exactly(items)))
    return families
