"""Functions on dates, times and durations."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from twiglab.columns import temporal
from twiglab.columns.arrays import Array
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.temporal import DAY, HOUR, MINUTE, NO_ZONE, SECOND, calendar, wall_time
from twiglab.engine.functions.declaration import XQUERY, Builtin
from twiglab.engine.items.casts import require
from twiglab.engine.items.columns import Atoms, Lists, parts_of
from twiglab.engine.items.lists import atoms
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.plan.expressions import EMPTY
from twiglab.plan.functions import Require, SequenceType
from twiglab.plan.traits import Gives

_OF_DATE: dict[str, Callable[[Array], Array]] = {
    "year": lambda values: calendar(wall_time(values))[0] // 12 + 1970,
    "month": lambda values: calendar(wall_time(values))[0] % 12 + 1,
    "day": lambda values: calendar(wall_time(values))[1] // DAY + 1,
}
_OF_TIME: dict[str, Callable[[Array], Array]] = {
    "hours": lambda values: wall_time(values) // HOUR % 24,
    "minutes": lambda values: wall_time(values) // MINUTE % 60,
    "seconds": lambda values: wall_time(values) % MINUTE / SECOND,
}
_OF_DURATION: dict[str, Callable[[Array], Array]] = {
    "years": lambda values: _whole(values["months"], 12),
    "months": lambda values: np.fmod(values["months"], 12),
    "days": lambda values: _whole(values["micros"], DAY),
    "hours": lambda values: np.fmod(_whole(values["micros"], HOUR), 24),
    "minutes": lambda values: np.fmod(_whole(values["micros"], MINUTE), 60),
    "seconds": lambda values: np.fmod(values["micros"], MINUTE) / SECOND,
}
_PARTS = {
    AtomType.DATE: _OF_DATE,
    AtomType.TIME: _OF_TIME,
    AtomType.DATE_TIME: _OF_DATE | _OF_TIME,
    AtomType.DURATION: _OF_DURATION,
}
_MOMENTS = (AtomType.DATE, AtomType.TIME, AtomType.DATE_TIME)


def part(type: AtomType, read: Callable[[Array], Array], scope: Scope, value: Lists) -> Lists:
    parts = read(_values(value, type))
    return value.with_flat(Atoms(AtomType.INTEGER if parts.dtype.kind == "i" else AtomType.DECIMAL, parts))


def timezone(type: AtomType, scope: Scope, value: Lists) -> Lists:
    zones = _values(value, type)["zone"]
    return value.with_flat(Atoms(AtomType.DAY_TIME, temporal.spans(0 * zones, zones * MINUTE))).keep(zones != NO_ZONE)


def adjust(type: AtomType, scope: Scope, value: Lists, zone: Lists | None = None) -> Lists:
    values, zones = _values(value, type), np.zeros(len(value), np.int64)
    if zone is not None:
        micros = _values(zone, AtomType.DAY_TIME)["micros"]
        if np.any(micros % MINUTE) or np.any(np.abs(micros) > 14 * HOUR):
            raise QueryError("a timezone is whole minutes, within 14 hours", code="FODT0003")
        zones[:] = NO_ZONE
        zones[zone.owners] = micros // MINUTE
    zones = zones[value.owners]
    local = np.where(
        (values["zone"] == NO_ZONE) | (zones == NO_ZONE), wall_time(values), values["instant"] + zones * MINUTE
    )
    return value.with_flat(Atoms(type, temporal.as_type(local, zones, type)))


def combine(scope: Scope, date: Lists, time: Lists) -> Lists:
    present = date.counts * time.counts
    days, clocks = _values(date.window(0, present), AtomType.DATE), _values(time.window(0, present), AtomType.TIME)
    zones = np.where(days["zone"] == NO_ZONE, clocks["zone"], days["zone"])
    if np.any((clocks["zone"] != NO_ZONE) & (clocks["zone"] != zones)):
        raise QueryError("the date and the time have different timezones", code="FORG0008")
    return atoms(AtomType.DATE_TIME, temporal.moments(wall_time(days) + wall_time(clocks), zones), present > 0)


def current(type: AtomType, scope: Scope) -> Lists:
    return atoms(type, temporal.as_type(np.full(scope.size, scope.run.started), np.zeros(scope.size, np.int64), type))


def format_moment(type: AtomType, scope: Scope, value: Lists, picture: Lists, *settings: Lists) -> Lists:
    from twiglab.engine.functions.formatting import write_moments

    return write_moments(type, _values(value, type), value.owners, picture, *settings)


def _values(value: Lists, type: AtomType) -> Array:
    checked = require(Require(EMPTY, SequenceType(f"xs:{type}?", (type,), 0), converts=True), value)
    values = np.empty(checked.total, temporal.SPAN if type.is_duration else temporal.MOMENT)
    for places, atoms_ in parts_of(checked.flat):
        assert isinstance(atoms_, Atoms)
        values[places] = atoms_.values
    return values


def _whole(amounts: Array, unit: int) -> Array:
    return (amounts - np.fmod(amounts, unit)) // unit


FUNCTIONS = [
    *(
        Builtin(f"{name}-from-{type}", partial(part, type, read), "x", XQUERY, gives=Gives.NUMBER)
        for type, parts in _PARTS.items()
        for name, read in parts.items()
    ),
    *(Builtin(f"timezone-from-{type}", partial(timezone, type), "x", XQUERY) for type in _MOMENTS),
    *(Builtin(f"adjust-{type}-to-timezone", partial(adjust, type), "x[x]", XQUERY) for type in _MOMENTS),
    *(Builtin(f"current-{type}", partial(current, type), "", XQUERY) for type in _MOMENTS),
    Builtin(
        "implicit-timezone", lambda scope: atoms(AtomType.DAY_TIME, np.zeros(scope.size, temporal.SPAN)), "", XQUERY
    ),
    *(
        Builtin(  # XTree has a format-date of its own
            f"fn:format-{type}",
            partial(format_moment, type),
            "xx[xxx]",
            XQUERY,
            written=f"format-{type}",
            gives=Gives.TEXT,
        )
        for type in _MOMENTS
    ),
    Builtin("dateTime", combine, "xx", XQUERY),
]
