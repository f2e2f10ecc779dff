"""XTree's methods on dates and durations."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeGuard

import numpy as np

from twiglab.columns import arrays, date_formats, date_reading, strings, temporal
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_text
from twiglab.columns.numerals import round_significant
from twiglab.engine.functions.arguments import text_argument
from twiglab.engine.functions.declaration import XTREE, Builtin
from twiglab.engine.items.columns import Atoms, Lists, Mixed, Uniform, map_parts, parts_of
from twiglab.engine.items.lists import merge
from twiglab.engine.items.timeline import SPAN, TIMESTAMP, has_timeline, of_fixed_length, read_lists, timeline_type
from twiglab.engine.items.values import loose_numbers, loose_text, missing_items
from twiglab.engine.scope import Scope
from twiglab.plan.traits import Gives

_UNITS = {"days": temporal.DAY, "hours": temporal.HOUR, "minutes": temporal.MINUTE, "seconds": temporal.SECOND}


def date(scope: Scope, values: Lists, format: Lists | None = None) -> Lists:
    if format is None:
        return read_lists(values, TIMESTAMP, scope.run)
    return _per_format("date", values, format, lambda some, one: read_lists(some, TIMESTAMP, scope.run, one))


def format_date(scope: Scope, values: Lists, format: Lists) -> Lists:
    def write(dates: Lists, one: str) -> Lists:
        assert isinstance(dates.flat, Atoms)
        allow_text(dates.total * len(one), 0)
        return dates.with_flat(Atoms(AtomType.STRING, date_formats.format_moments(dates.flat.values, one)))

    return _per_format("format-date", date(scope, values), format, write)


def part(read: Callable[[Index], Index], scope: Scope, values: Lists) -> Lists:
    dates = date(scope, values)
    assert isinstance(dates.flat, Atoms)
    return dates.with_flat(Atoms(AtomType.INTEGER, read(temporal.wall_time(dates.flat.values))))


def length_in(unit: int, scope: Scope, values: Lists) -> Lists:
    spans = of_fixed_length(read_lists(values, SPAN, scope.run), scope.run)
    micros = spans.flat.values["micros"] if isinstance(spans.flat, Atoms) and spans.total else arrays.NO_INDEX
    return spans.with_flat(Atoms(AtomType.DECIMAL, round_significant(micros / unit)))


def as_quantities(reads_dates: bool, scope: Scope, values: Lists) -> Lists:
    """Each list as dates or as durations if it has one, and else as numbers.

    If `reads_dates`, a list is dates too if all its values are in ISO 8601, and none is a number.
    """
    values = values.unwrapped()
    types: dict[AtomType | None, np.ndarray] = {}
    if has_timeline(values.items):
        for places, items in parts_of(values.flat):
            if type := timeline_type(items):
                types[type] = types.get(type, False) | arrays.mask_of(values.owners[places], len(values))
    if reads_dates and TIMESTAMP not in types and (is_dated := _all_iso(values)).any():
        types[TIMESTAMP] = is_dated
    if not types:
        return read_lists(values, None, scope.run)
    pieces, is_left = [], values.counts > 0
    for kind in (TIMESTAMP, SPAN, None):
        if len(rows := np.flatnonzero(is_left & (kind is None or types.get(kind, False)))):
            pieces.append((rows, read_lists(values.lift(rows), kind, scope.run)))
            is_left[rows] = False
    return merge(pieces, len(values))


def as_amounts(scope: Scope, values: Lists) -> Lists:
    """A test counts as 1 or 0, so that the sum of tests is a count and their mean a share."""

    def counted(part: Uniform) -> Uniform:
        return Atoms(AtomType.INTEGER, part.values.astype(np.int64)) if _is_truth(part) else part

    items = (values := values.unwrapped()).items
    if any(map(_is_truth, items.parts if isinstance(items, Mixed) else [items])):
        values = Lists(map_parts(items, counted), values.counts, values.shared_starts)
    return as_quantities(False, scope, values)


def _is_truth(part: Uniform) -> TypeGuard[Atoms]:
    return isinstance(part, Atoms) and part.type is AtomType.BOOLEAN


def _all_iso(values: Lists) -> np.ndarray:
    """By list."""
    firsts = values.window(0, 1)
    is_possible = values.counts > 0
    is_possible[is_possible] = ~loose_numbers(firsts.flat, None)[1]  # spares lists of numbers a second reading
    if not is_possible.any():
        return is_possible
    values = values.window(0, values.counts * is_possible)
    texts = strings.trim(loose_text(values.flat))
    is_date = date_reading.read_iso(texts)[1] & ~strings.matches(texts, "[0-9]+")
    is_other = ~is_date & (strings.byte_lengths(texts) > 0) & ~missing_items(values.flat)
    return (arrays.sum_groups(is_date, values.counts) > 0) & (arrays.sum_groups(is_other, values.counts) == 0)


def _per_format(function: str, values: Lists, format: Lists, apply: Callable[[Lists, str], Lists]) -> Lists:
    codes, formats = strings.hash_codes(text_argument(format, function))
    groups = [(np.flatnonzero(codes == code), one) for code, one in enumerate(formats.to_pylist())]
    return merge([(rows, apply(values.lift(rows), one)) for rows, one in groups], len(values))


_method = partial(Builtin, arguments="x", languages=XTREE)

FUNCTIONS = [
    _method(
        "date",
        date,
        arguments="x[t]",
        help='The text as a date: ISO 8601 or the date of a mail, or in a format such as "%d.%m.%Y".',
        translation="local:date({0})",
        untranslated_from=2,
    ),
    _method(
        "duration",
        lambda scope, values: read_lists(values, SPAN, scope.run),
        help="The text as a duration: PT1H30M or 01:30:00.",
        translation="local:duration({0})",
    ),
    _method(
        "format-date",
        format_date,
        arguments="xt",
        help='The date as text, in a format such as "%Y-%m".',
        gives=Gives.TEXT,
        untranslated_from=2,
    ),
    *(
        _method(
            name,
            partial(part, read),
            help=f"The date's {name}, as a number." + " Monday is 1, and Sunday 7." * (name == "weekday"),
            gives=Gives.NUMBER,
            translation=f'local:date-part({{0}}, "{name}")',
        )
        for name, read in date_formats.PARTS.items()
    ),
    *(
        _method(
            name,
            partial(length_in, unit),
            help=f"The whole length of the duration, in {name}.",
            gives=Gives.NUMBER,
            translation=f"local:length({{0}}, {unit // temporal.SECOND})",
        )
        for name, unit in _UNITS.items()
    ),
    Builtin("as-amounts", as_amounts, "x", is_silent=True, translation="local:amounts({0})"),
    Builtin("as-ordered", partial(as_quantities, True), "x", is_silent=True, translation="local:ordered({0})"),
]
