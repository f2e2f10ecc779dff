"""Items as integers that are equal, or that sort, as the items do."""

from __future__ import annotations

import numpy as np

from twiglab import arrays, strings
from twiglab.arrays import Index
from twiglab.atomtypes import AtomType
from twiglab.engine.columns import Atoms, Column, Nodes, Uniform, WNodes, map_parts, order_keys, parts_of, unwrap
from twiglab.engine.lists import Lists
from twiglab.engine.values import at_most_one, atomise, loose_numbers, loose_text, missing_items, promote, spell
from twiglab.errors import QueryError
from twiglab.plan.flwor import OrderKey, Sameness
from twiglab.store.text import equality_keys


def equality_codes(column: Column, sameness: Sameness) -> Index:
    """Non-negative. Atoms have no identity, and differ by value."""
    if sameness is Sameness.IDENTITY and isinstance(column, WNodes) and not isinstance(column.level.items, Nodes):
        return column.rows  # records
    if sameness is Sameness.IDENTITY and (places := order_keys(column)).min(initial=0) >= 0:
        return places
    if sameness is not Sameness.STRICT:
        return strings.hash_codes(spell(map_parts(unwrap(column), _loose_key)))[0]
    codes, first = np.empty(len(column), np.int64), 0
    for places, family in _families(atomise(column)):
        values = family.values
        codes[places] = first + strings.hash_codes(values + 0 if isinstance(values, np.ndarray) else values)[0]
        first += len(places)
    return codes


def sort_ranks(value: Lists, key: OrderKey) -> Index:
    """By iteration. Non-negative, and ascending in the order that the key asks for."""
    value = at_most_one(value, "order by")
    if key.loose:
        value = value.keep(~missing_items(value.flat))
        numbers, is_number = loose_numbers(value.flat, None)
        if not is_number.all():
            texts = strings.trim(loose_text(value.flat))
            is_blank = strings.byte_lengths(texts) == 0
            value = value.keep(~is_blank)
            numbers = numbers if np.all(is_number | is_blank) else Atoms(AtomType.STRING, texts.filter(~is_blank))
        values = numbers.values
    else:
        families = _families(atomise(value.flat))
        if len(families) > 1:
            types = " and ".join(f"xs:{family.type}" for _, family in families)
            raise QueryError(f"order by cannot compare {types}", code="XPTY0004")
        values = families[0][1].values if families else arrays.NO_INDEX
    if not isinstance(values, np.ndarray):
        codes = strings.sort_codes(values)
    elif values.dtype.kind == "i" and values.min(initial=0) >= 0 and values.max(initial=0) < 2**31:
        codes = values
    else:
        codes = arrays.dense_codes(values)[0]
    top = int(codes.max(initial=0)) + 2
    ranks = np.full(len(value), 0 if key.empty_first else top + 2)
    ranks[value.owners] = top - codes if key.descending else codes + 2
    if isinstance(values, np.ndarray):  # NaN stands next to the empty keys
        ranks[value.owners[values != values]] = 1 if key.empty_first else top + 1
    return ranks


def _loose_key(part: Uniform) -> Column:
    return Atoms(AtomType.STRING, equality_keys(part.table, part.ids)) if isinstance(part, Nodes) else part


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
        families.append((places, Atoms(AtomType.STRING, spell(items)) if family == "text" else promote(items)))
    return families
