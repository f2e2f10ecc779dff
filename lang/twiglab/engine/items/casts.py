"""XQuery's casts and sequence types."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns import arrays, integers, numerals, strings, temporal
from twiglab.columns.arrays import Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.derived import BOUNDS, are_of
from twiglab.engine.items import decimals
from twiglab.engine.items.calendar import refuse_too_large
from twiglab.engine.items.columns import Atoms, Column, Lists, Nodes, Uniform, map_parts, parts_of, unwrap
from twiglab.engine.items.lists import booleans
from twiglab.engine.items.values import (
    as_floating,
    at_most_one,
    atomise,
    doubles_of,
    parse_doubles,
    require_castable,
    spell,
)
from twiglab.errors import QueryError, counted, shorten
from twiglab.nodes.kinds import NodeTest
from twiglab.plan.functions import Cast, Require, SequenceType

_Namespaces = tuple[tuple[str, str], ...]


def run_cast(cast: Cast, value: Lists) -> Lists:
    if cast.is_list:
        return _cast_to_list(cast, value)
    if cast.only_tests:
        verdicts, single = (value.counts == 0) & cast.optional, np.flatnonzero(value.counts == 1)
        for places, part in parts_of(atomise(value.lift(single).flat)):
            assert isinstance(part, Atoms)
            if (attempt := _attempt(part, cast.type, cast.derived, cast.namespaces)) is not None:
                verdicts[single[places]] = attempt[1] & (cast.type.is_text | ~part.are_uris)
        return booleans(verdicts)
    if not cast.optional and value.total < len(value):
        raise QueryError(f"cannot cast nothing to xs:{cast.type}", code="XPTY0004")
    items = atomise(at_most_one(value, f"a cast to xs:{cast.type}").flat)

    def converted(part: Uniform) -> Uniform:
        is_kept = cast.keeps_numbers and isinstance(part, Atoms) and part.type.is_number
        return part if is_kept else convert(part, cast.type, cast.derived, cast.namespaces)

    return value.with_flat(map_parts(items, converted))


def _cast_to_list(cast: Cast, value: Lists) -> Lists:
    from twiglab.engine.items.text_casts import narrow_strings, split_tokens

    assert cast.derived
    value = value.with_flat(atomise(value.flat))
    text = SequenceType("one string", (AtomType.STRING, AtomType.UNTYPED), 0 if cast.optional else 1)
    tokens = split_tokens(spell(value.flat)).regroup(value.owners, len(value))
    if cast.only_tests:
        return booleans(
            instance_of(value, text) & ~tokens.have_any(~narrow_strings(spell(tokens.flat), cast.derived)[1])
        )
    require(Require(cast.input, text), value)
    return tokens.with_flat(map_parts(tokens.flat, lambda part: convert(part, cast.type, cast.derived)))


def convert(atoms: Uniform, target: AtomType, derived: str | None = None, namespaces: _Namespaces = ()) -> Atoms:
    assert isinstance(atoms, Atoms)
    if (attempt := _attempt(atoms, target, derived, namespaces)) is None:
        raise QueryError(f"cannot cast {atoms.type_name} to xs:{derived or target}", code="XPTY0004")
    converted, valid = attempt
    if atoms.derived is not None and not target.is_text and atoms.are_uris.any():
        raise QueryError(f"cannot cast xs:anyURI to xs:{derived or target}", code="XPTY0004")
    if target is AtomType.QNAME and not valid.all():
        from twiglab.engine.items.text_casts import require_prefixes

        require_prefixes(spell(atoms).filter(~valid))
    if target is AtomType.INTEGER and not derived and not valid.all():
        _refuse_long_integer(atoms.take(np.flatnonzero(~valid)[:1]))
    if target is AtomType.DECIMAL and not valid.all():
        text = strings.trim(spell(atoms.take(np.flatnonzero(~valid)[:1])))
        if strings.matches(text, numerals.NUMBER if atoms.type.is_number else numerals.DECIMAL)[0]:
            raise decimals.too_large("FOCA0001")
    if (target.is_moment or target.is_duration) and not valid.all():
        refuse_too_large(strings.trim(spell(atoms.take(np.flatnonzero(~valid)[:1]))), target)
    if not valid.all():
        require_castable(
            spell(atoms),
            valid,
            derived or target,
            "FOCA0002" if atoms.type.is_floating and not np.isfinite(atoms.values[valid.argmin()]) else "FORG0001",
        )
    return converted


def _refuse_long_integer(atom: Atoms) -> None:
    text = strings.trim(spell(atom))
    if strings.matches(text, numerals.NUMBER if atom.type.is_number else "[+-]?[0-9]+")[0]:
        raise QueryError(f"{shorten(text[0].as_py())} does not fit a 64-bit integer", code="FOCA0003")


def instance_of(value: Lists, type: SequenceType) -> Mask:
    fits = (value.counts >= type.least) & (value.counts <= (value.counts if type.most is None else type.most))
    if type.item is None or (items_fit := _items_fit(value.flat, type)).all():
        return fits
    return fits & (arrays.sum_groups(~items_fit, value.counts) == 0)


def require(check: Require, value: Lists) -> Lists:
    type = check.type
    if check.converts and isinstance(type.item, tuple):
        items = atomise(value.flat)
        value = value.with_flat(map_parts(items, lambda part: _as_argument(part, type)))
    if not (fits := instance_of(value, type)).all():
        wrong = value.lift(np.flatnonzero(~fits)[:1])
        misfits = [part for _, part in parts_of(unwrap(wrong.keep(~_items_fit(wrong.flat, type)).flat))]
        found = (
            counted(wrong.total, "item")
            if not misfits
            else misfits[0].type_name
            if isinstance(misfits[0], Atoms)
            else "another node"
        )
        raise QueryError(f"expected {type.written}, but got {found}", code=check.code)
    return value


def _as_argument(atoms: Uniform, type: SequenceType) -> Uniform:
    assert isinstance(atoms, Atoms) and isinstance(type.item, tuple)
    if atoms.type is AtomType.STRING and AtomType.STRING in type.item and not type.derived:
        return atoms.promote_uris()
    if not type.item or any(map(atoms.type.is_a, type.item)):
        return atoms
    wanted = type.item[-1]
    if wanted is AtomType.QNAME:  # a node's text has no prefixes to go by
        return atoms
    is_promoted = atoms.type.is_number and wanted.is_floating and atoms.type is not AtomType.DOUBLE
    return convert(atoms, wanted, type.derived) if atoms.type is AtomType.UNTYPED or is_promoted else atoms


def _items_fit(items: Column, type: SequenceType) -> Mask:
    fits = np.full(len(items), type.item is None)
    for places, part in parts_of(unwrap(items)) if type.item is not None else ():
        if isinstance(part, Nodes) and isinstance(type.item, NodeTest):
            fits[places] = type.item.kind is None or part.table.passing_names(type.item)[part.table.name[part.ids]]
            if type.root:
                from twiglab.nodes.document_elements import have_sole_element

                fits[places] &= have_sole_element(part.table, part.ids, type.root)
        elif isinstance(part, Atoms) and isinstance(type.item, tuple):
            fits[places] = not type.item or any(map(part.type.is_a, type.item))
            if type.derived:
                fits[places] = part.derived is not None and are_of(part.derived, type.derived)
            elif AtomType.STRING in type.item and part.derived is not None:
                fits[places] &= ~part.are_uris
    return fits


def _attempt(atoms: Atoms, target: AtomType, derived: str | None, namespaces: _Namespaces) -> tuple[Atoms, Mask] | None:
    """A value for every atom, and where it is a real one. None if the types allow no cast."""
    source, values, valid = atoms.type, atoms.values, np.ones(len(atoms), bool)
    if target is AtomType.DECIMAL and (source.is_text or source.is_number or source is AtomType.BOOLEAN):
        return _decimals_of_text(atoms) if source.is_text else decimals.from_number(atoms)
    if target.is_text and not derived:
        values = spell(atoms)
    elif target.is_text or target.is_canonical_text or target is AtomType.QNAME:
        from twiglab.engine.items.text_casts import attempt_text

        return attempt_text(atoms, target, derived, namespaces)
    elif source.is_text and target is AtomType.DOUBLE:
        values, valid = doubles_of(atoms)
    elif source.is_text:
        values, valid = _parse(strings.trim(values), target)
    elif source is target:
        pass
    elif all(type.is_number or type is AtomType.BOOLEAN for type in (source, target)):
        if target is AtomType.BOOLEAN:
            values = (values != 0) & (values == values)
        elif target is AtomType.INTEGER and source is AtomType.DECIMAL:
            values, valid = decimals.to_integers(atoms)
        elif target is AtomType.INTEGER:
            values, valid = integers.truncated(values.astype(np.float64))
        else:
            values = as_floating(atoms, target).values
    elif source.is_duration and target.is_duration:
        values = temporal.spans(
            values["months"] * (target is not AtomType.DAY_TIME), values["micros"] * (target is not AtomType.YEAR_MONTH)
        )
    elif (
        source.is_moment and target.is_moment and AtomType.DATE_TIME in (source, target) and source is not AtomType.TIME
    ):
        values = temporal.as_type(temporal.wall_time(values), values["zone"], target)
    else:
        return None
    if derived in BOUNDS:
        valid = valid & (values >= BOUNDS[derived][0]) & (values <= BOUNDS[derived][1])
    return Atoms(target, values).typed_as(derived), valid


def _parse(texts: strings.Strings, target: AtomType) -> tuple[Any, Mask]:
    if target.is_moment or target.is_duration:
        return temporal.parse(texts, target)
    if target is AtomType.BOOLEAN:
        return strings.matches(texts, "true|1"), strings.matches(texts, "true|false|1|0")
    if target is AtomType.INTEGER:
        return integers.parse(texts)
    return parse_doubles(texts, "float32")


def _decimals_of_text(atoms: Atoms) -> tuple[Atoms, Mask]:
    texts, (values, valid) = strings.trim(atoms.values), doubles_of(atoms)
    if (np.frombuffer(strings.all_bytes(texts), np.uint8) > ord("9")).any():  # an exponent, INF or NaN
        valid = strings.matches(texts, numerals.DECIMAL)
    return decimals.parse(texts, values, valid)
