"""Brings two columns into forms that can be compared, by the rules of a language."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from twiglab.columns import strings, temporal
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.strings import Strings
from twiglab.data_classes import dataclass
from twiglab.engine.items import decimals
from twiglab.engine.items.casts import convert
from twiglab.engine.items.columns import Atoms, Column, Nodes, Uniform, parts_of, unwrap
from twiglab.engine.items.dated import Keys, as_durations, as_instants, is_dated
from twiglab.engine.items.remarks import Remarks
from twiglab.engine.items.table_cells import as_compared, holds_text
from twiglab.engine.items.timeline import cannot_compare, read_items
from twiglab.engine.items.values import as_floating, atomise, loose_numbers, loose_text, widest_type
from twiglab.errors import QueryError
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts, equality_keys, is_missing
from twiglab.plan.expressions import Rules


@dataclass(frozen=True)
class Side:
    places: Index  # sorted places in the column
    keys: Any  # by place: NumPy numbers, or Arrow strings

    def where(self, mask: Mask) -> Side:
        index = np.flatnonzero(mask)
        return Side(self.places[index], self.keys.take(index))


@dataclass(frozen=True)
class Case:
    """Items of the two columns that compare in one way. A pair of items that is in no case compares false."""

    left: Side
    right: Side
    error: QueryError | None = None  # to raise if any such pair is really compared


def cases(left: Column, right: Column, operator: str, rules: Rules, run: Remarks) -> Iterator[Case]:
    rights = list(parts_of(unwrap(right)))
    for left_places, left_items in parts_of(unwrap(left)):
        for right_places, right_items in rights:
            left_part, right_part = left_items, right_items
            if rules is Rules.LOOSE:
                left_part, right_part = as_compared(left_items, right_items), as_compared(right_items, left_items)
            if type := _timeline_between(left_part, right_part):
                yield from _on_timeline(left_places, left_part, right_places, right_part, type, operator, run)
            elif is_dated(left_part, right_part) or is_dated(right_part, left_part):
                for left_keys, right_keys in as_instants(left_part, right_part, run):
                    yield Case(_side(left_places, left_keys), _side(right_places, right_keys))
            elif rules is Rules.LOOSE:
                yield from _loose(left_places, left_part, right_places, right_part, operator, run)
            else:
                for one, other in product(_atomised(left_places, left_part), _atomised(right_places, right_part)):
                    yield _strict(*one, *other, operator, rules)


def _atomised(places: Index, part: Uniform) -> list[tuple[Index, Any]]:
    """One column of atoms, or two if comments stand among other nodes, or URIs among strings."""
    atoms = atomise(part)
    if isinstance(atoms, Atoms) and atoms.derived is not None and (are_uris := atoms.are_uris).any():
        return [(places[own], atoms.take(own)) for own in map(np.flatnonzero, (are_uris, ~are_uris)) if len(own)]
    return [(places, atoms)] if isinstance(atoms, Atoms) else [(places[own], alike) for own, alike in parts_of(atoms)]


def _side(places: Index, keys: Keys) -> Side:
    return Side(places, keys[0]).where(keys[1])


def _timeline_between(*parts: Uniform) -> AtomType | None:
    types = [part.type for part in parts if isinstance(part, Atoms)]
    if (found := next((type for type in types if type.is_on_timeline), None)) and any(t.is_number for t in types):
        raise cannot_compare(found)
    return found


def _on_timeline(
    left_places: Index, left: Uniform, right_places: Index, right: Uniform, type: AtomType, operator: str, run: Remarks
) -> Iterator[Case]:
    sides = [(places, *read_items(part, type, run)) for places, part in ((left_places, left), (right_places, right))]

    # Durations are ordered with a month at its mean length, but no number of days is equal to one.
    is_spelt = type is AtomType.SPAN and operator in ("=", "!=") and any(v["months"].any() for _, v, _ in sides)
    first, second = (
        Side(places, temporal.spell(values, type) if is_spelt else Atoms(type, values).keys).where(fits)
        for places, values, fits in sides
    )
    yield Case(first, second)


def _loose(
    left_places: Index, left: Uniform, right_places: Index, right: Uniform, operator: str, run: Remarks
) -> Iterator[Case]:
    sides = ((left_places, left), (right_places, right))
    if any(isinstance(part, Atoms) and part.type.is_number for _, part in sides):
        yield Case(_numbers(left_places, left, run)[0], _numbers(right_places, right, run)[0])
        return
    if any(isinstance(part, Atoms) and part.type.is_duration for _, part in sides):
        yield Case(_side(left_places, as_durations(left, run)), _side(right_places, as_durations(right, run)))
        return
    if isinstance(left, Nodes) and isinstance(right, Nodes):
        yield from _between_nodes(left_places, left, right_places, right, operator)
        return
    is_exact = any(isinstance(part, Atoms) and part.type is AtomType.UNTYPED for _, part in sides)  # from data()
    left_text, right_text = (
        Side(places, loose_text(part) if is_exact else strings.trim(loose_text(part))) for places, part in sides
    )
    yield Case(left_text, right_text)


def _between_nodes(left_places: Index, left: Nodes, right_places: Index, right: Nodes, operator: str) -> Iterator[Case]:
    """A missing value is in no case."""
    if operator in ("=", "!=") or holds_text(left) or holds_text(right):
        yield Case(_filled(left_places, left, equality_keys)[0], _filled(right_places, right, equality_keys)[0])
        return
    (left_text, left), (right_text, right) = (
        _filled(left_places, left, cell_texts),
        _filled(right_places, right, cell_texts),
    )
    left_numbers, is_left = _numbers(left_text.places, left, None)
    right_numbers, is_right = _numbers(right_text.places, right, None)
    yield Case(left_numbers, right_numbers)
    yield Case(left_text.where(~is_left), right_text)
    yield Case(left_text.where(is_left), right_text.where(~is_right))


def _filled(places: Index, nodes: Nodes, read: Callable[[NodeTable, Index], Strings]) -> tuple[Side, Nodes]:
    side = Side(places, nodes.read(read))
    missing = is_missing(nodes.table, nodes.ids, side.keys)
    return (side.where(~missing), nodes.take(np.flatnonzero(~missing))) if missing.any() else (side, nodes)


def _numbers(places: Index, part: Uniform, run: Remarks | None) -> tuple[Side, Mask]:
    numbers, is_number = loose_numbers(part, run)
    return Side(places[is_number], numbers.values), is_number


def _strict(left_places: Index, left: Atoms, right_places: Index, right: Atoms, operator: str, rules: Rules) -> Case:
    if rules is Rules.GENERAL:
        left, right = _typed_like(left, right), _typed_like(right, left)
    is_equality = operator in ("=", "!=")
    if left.type.is_duration and right.type.is_duration and left.type is not right.type and is_equality:
        left, right = (convert(side, AtomType.DURATION) for side in (left, right))
    alike = (left.type.is_text and right.type.is_text) or (left.type.is_number and right.type.is_number)
    if alike and AtomType.FLOAT in (left.type, right.type):
        type = widest_type(left, right)
        left, right = as_floating(left, type), as_floating(right, type)
    error = None
    if not alike and (left.type is not right.type or not (is_equality or left.type.is_ordered)):
        error = QueryError(f"cannot compare xs:{left.type} with xs:{right.type} by {operator}", code="XPTY0004")
    keys = decimals.comparison_keys(left, right) if alike and left.type.is_number else (left.keys, right.keys)
    return Case(Side(left_places, keys[0]), Side(right_places, keys[1]), error)


def _typed_like(atoms: Atoms, other: Atoms) -> Atoms:
    if atoms.type is not AtomType.UNTYPED:
        return atoms
    if other.type.is_text:
        if other.derived is None or not other.are_uris.any():
            return atoms
        from twiglab.engine.items.text_casts import collapse

        return Atoms(other.type, collapse(atoms.values))
    return convert(atoms, AtomType.DOUBLE if other.type.is_number else other.type)
