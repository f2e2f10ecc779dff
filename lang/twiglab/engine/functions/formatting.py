"""`format-number`, and XQuery's `format-date` and its kin. Each runs once per distinct picture."""

from __future__ import annotations

import json
from collections.abc import Callable

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Array, Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.formatting.moments import format_moments
from twiglab.columns.formatting.number_pictures import SYMBOLS
from twiglab.columns.formatting.numbers import format_numbers
from twiglab.columns.strings import Strings
from twiglab.engine.functions.arguments import text_argument
from twiglab.engine.items.casts import convert
from twiglab.engine.items.columns import Atoms, Lists, parts_of
from twiglab.engine.items.lists import atoms, merge
from twiglab.engine.items.values import at_most_one, atomise, spell
from twiglab.errors import QueryError


def write_moments(type: AtomType, values: Array, owners: Index, picture: Lists, *settings: Lists) -> Lists:
    """`owners` are the iterations that have a value."""
    function = f"format-{type}"
    columns = [_picture(picture, function), *(text_argument(setting, function) for setting in settings)]

    def write(rows: Index, picture: str, language: str = "", calendar: str = "", place: str = "") -> Strings:
        return format_moments(values[rows], type, picture, language, calendar, place)

    return merge(_per_setting(owners, columns, write), len(picture))


def write_numbers(value: Lists, picture: Lists, name: Lists | None, declared: Lists | None) -> Lists:
    """`declared` is JSON, with the query's decimal formats and the prefixes in scope."""
    function = "format-number"
    value = at_most_one(value, f"{function}()")
    columns = [
        _picture(picture, function),
        *(text_argument(text, function) for text in (name, declared) if text is not None),
    ]
    if name is not None and np.any((name.counts > 0) & (strings.byte_lengths(strings.trim(columns[1])) == 0)):
        raise QueryError("a decimal format cannot have an empty name. Pass () for the default", code="FODF1280")
    absent = np.flatnonzero(value.counts == 0)
    pieces = _write_part(Atoms(AtomType.DOUBLE, np.full(len(absent), np.nan)), absent, columns)
    for places, part in parts_of(atomise(value.flat)):
        assert isinstance(part, Atoms)
        numbers = convert(part, AtomType.DOUBLE) if part.type.is_a(AtomType.UNTYPED) else part
        if len(numbers) and not numbers.type.is_number:
            raise QueryError(f"{function}() needs a number, but got xs:{part.type}", code="XPTY0004")
        pieces += _write_part(numbers, value.owners[places], columns)
    return merge(pieces, len(value))


def _write_part(numbers: Atoms, owners: Index, columns: list[Strings]) -> list[tuple[Index, Lists]]:
    def write(rows: Index, picture: str, name: str = "", declared: str = "") -> Strings:
        some = numbers.take(rows)

        def scale(chosen: Index, power: int) -> Strings:
            floats = some.values[chosen]
            with np.errstate(over="ignore"):
                return spell(convert(Atoms(AtomType.DOUBLE, floats.astype(np.float64) * 10**power), some.type))

        is_exact = some.type.is_a(AtomType.DECIMAL)
        return format_numbers(spell(some), picture, _symbols(name, declared), None if is_exact else scale)

    return _per_setting(owners, columns, write)


def _symbols(written: str, declared: str) -> dict[str, str]:
    formats, namespaces = json.loads(declared or "[{}, {}]")
    name = written.strip(strings.WHITESPACE)
    if name and not name.startswith("Q{"):
        prefix, _, local = name.rpartition(":")
        name = f"Q{{{namespaces.get(prefix, '{') if prefix else ''}}}{local}"  # no namespace has a brace
    if name and name not in formats:
        raise QueryError(f'the decimal format "{written}" is not declared', code="FODF1280")
    return {**SYMBOLS, **formats.get(name, {})}


def _picture(picture: Lists, function: str) -> Strings:
    if not picture.counts.all():
        raise QueryError(f"{function}() needs a picture, but got nothing", code="XPTY0004")
    return text_argument(picture, function)


def _per_setting(owners: Index, columns: list[Strings], write: Callable[..., Strings]) -> list[tuple[Index, Lists]]:
    """Calls `write(rows, *settings)`, where the rows are places in `owners`. `columns` are by iteration."""
    if not len(owners):
        return []
    groups = arrays.alike_rows([strings.hash_codes(column)[0][owners] for column in columns], len(owners))
    return [
        (owners[rows], atoms(AtomType.STRING, write(rows, *(each[int(owners[rows[0]])].as_py() for each in columns))))
        for rows in groups
    ]
