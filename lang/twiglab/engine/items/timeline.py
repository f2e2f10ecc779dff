"""The dates and durations of the pattern languages: reading items as such, and calculating with them."""

from __future__ import annotations

import numpy as np

from twiglab.columns import date_reading, strings, temporal
from twiglab.columns.arrays import Array, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.columns import Atoms, Column, Lists, Mixed, Nodes, parts_of, unwrap
from twiglab.engine.items.remarks import Remarks
from twiglab.engine.items.values import loose_numbers, loose_text, missing_items
from twiglab.errors import QueryError

TIMESTAMP, SPAN = AtomType.TIMESTAMP, AtomType.SPAN
_NOUNS = {TIMESTAMP: "a date", SPAN: "a duration"}


def timeline_type(part: Column) -> AtomType | None:
    """TIMESTAMP or SPAN, for the values of `date()` and `duration()` and for parameters of these kinds."""
    if not isinstance(part, Atoms):
        return None
    return TIMESTAMP if part.type in (TIMESTAMP, AtomType.INSTANT) else SPAN if part.type.is_duration else None


def has_timeline(column: Column) -> bool:
    return any(map(timeline_type, column.parts if isinstance(column, Mixed) else (column,)))


def read_items(column: Column, type: AtomType, run: Remarks | None, format: str | None = None) -> tuple[Array, Mask]:
    """By item: its value as a TIMESTAMP or a SPAN, and whether it has one. Other text is reported, unless empty."""
    values = np.zeros(len(column), temporal.SPAN if type is SPAN else temporal.MOMENT)
    fits = np.ones(len(column), bool)
    for places, part in parts_of(unwrap(column)):
        if isinstance(part, Atoms) and (part.type is type or (type is SPAN and part.type.is_duration)):
            values[places] = part.values
            continue
        texts = strings.trim(loose_text(part))
        read, is_real = date_reading.read_durations(texts) if type is SPAN else date_reading.read_dates(texts, format)
        values[places], fits[places] = read, is_real
        wrong = np.flatnonzero(~is_real & (strings.byte_lengths(texts) > 0))
        if run is not None and len(wrong := wrong[~missing_items(part.take(wrong))]):
            wanted = _NOUNS[type] if format is None else f"a date in the format {format}"
            misfits = part if isinstance(part, Nodes) else Atoms(AtomType.STRING, texts)
            run.misfits.setdefault(wanted, []).append(misfits.take(wrong))
    return values, fits


def read_lists(lists: Lists, type: AtomType | None, run: Remarks, format: str | None = None) -> Lists:
    """Without the items that are not of the type. None stands for numbers."""
    lists = lists.compact()
    if type is None:
        items, fits = loose_numbers(lists.items, run)
    else:
        values, fits = read_items(lists.items, type, run, format)
        items = Atoms(type, values if fits.all() else values[fits])
    kept = lists.keep_items(fits)
    return Lists(items, kept.counts, kept.shared_starts)


def of_fixed_length(lists: Lists, run: Remarks) -> Lists:
    """Without the durations that have months."""
    spans = lists.flat
    assert isinstance(spans, Atoms)
    if len(wrong := np.flatnonzero(spans.values["months"])):
        texts = Atoms(AtomType.STRING, loose_text(spans.take(wrong)))
        run.misfits.setdefault("a duration of a fixed length", []).append(texts)
    return lists.keep(spans.values["months"] == 0)


def operate(operator: str, left: Atoms, right: Atoms) -> Atoms:
    """Each side is timestamps, spans or numbers, and one at least is not numbers. No divisor is zero."""
    types = left.type, right.type
    if (operator == "+" and types == (SPAN, TIMESTAMP)) or (
        operator == "*" and left.type.is_number and types[1] is SPAN
    ):
        return operate(operator, right, left)
    a, b, sign = left.values, right.values, -1 if operator == "-" else 1
    if operator in ("+", "-") and types == (TIMESTAMP, SPAN):
        local = temporal.wall_time(a)
        local = (temporal.add_months(local, sign * b["months"]) if b["months"].any() else local) + sign * b["micros"]
        gains_time = (a["zone"] == temporal.WHOLE_DAY) & (local % temporal.DAY != 0)
        moments = temporal.moments(local, np.where(gains_time, temporal.NO_ZONE, a["zone"]))
        if not temporal.is_in_calendar(moments).all():
            raise QueryError("the date would lie outside the years 1 to 9999")
        return Atoms(TIMESTAMP, moments)
    if operator == "-" and types == (TIMESTAMP, TIMESTAMP):
        return checked_spans(np.zeros(len(a)), a["instant"] - b["instant"])
    if operator in ("+", "-") and types == (SPAN, SPAN):
        return checked_spans(a["months"] + sign * b["months"], a["micros"] + sign * b["micros"])
    if operator in ("*", "div") and left.type is SPAN and right.type.is_number:
        from twiglab.columns.scaling import scale

        months = a["months"] * b.astype(np.float64) if operator == "*" else a["months"] / b
        micros, fits = scale(a["micros"], b, divides=operator == "div")
        if np.any(np.abs(months - np.rint(months)) > 1e-9):
            raise QueryError("a part of a month has no fixed length. Give the duration in days")
        if not fits.all():
            raise QueryError("the duration is too long")
        return checked_spans(np.rint(months), micros)
    raise cannot_calculate(operator, *types)


def cannot_calculate(operator: str, *types: AtomType, at: int | None = None) -> QueryError:
    nouns = [_NOUNS.get(type, "a number") for type in types]
    hint = '. Give the number a unit, as in 3 * "P1D".duration()' * (operator in "+-" and "a number" in nouns)
    return QueryError(f"cannot calculate {nouns[0]} {operator} {nouns[1]}{hint}", at)


def cannot_compare(type: AtomType, at: int | None = None) -> QueryError:
    """With a number."""
    if type is TIMESTAMP:
        return QueryError('cannot compare a date with a number. Use .year(), or a date in quotes: "2024-03-01"', at)
    return QueryError('cannot compare a duration with a number. Use .seconds(), or a duration in quotes: "PT90S"', at)


def checked_spans(months: Array, micros: Array) -> Atoms:
    if not np.all(np.abs(months * float(temporal.MEAN_MONTH)) + np.abs(micros) < temporal.LONGEST):
        raise QueryError("the duration is too long")
    if np.any(np.sign(months) * np.sign(micros) < 0):
        raise QueryError("a month has no fixed length, so days and hours cannot be taken from one")
    return Atoms(SPAN, temporal.spans(months, micros))
