"""Functions on lists, and truth values."""

from __future__ import annotations

from functools import partial

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.functions.arguments import number_argument
from twiglab.engine.functions.declaration import EVERYWHERE, XQUERY, XTPL, Applies, Builtin
from twiglab.engine.functions.text import rounded_window
from twiglab.engine.items import decimals
from twiglab.engine.items.columns import Atoms, Lists, parts_of, unwrap
from twiglab.engine.items.keys import sort_ranks
from twiglab.engine.items.lists import booleans, chain, singles
from twiglab.engine.items.values import atomise, spell, truth
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.limits import check_rows
from twiglab.plan.expressions import EMPTY
from twiglab.plan.flwor import OrderKey
from twiglab.plan.traits import Gives, Sees


def reverse(scope: Scope, values: Lists) -> Lists:
    places = (values.starts + values.counts - 1)[values.owners] - arrays.ranks_of(values.counts)
    return values.with_flat(values.items.take(places))


def subsequence(scope: Scope, values: Lists, start: Lists, length: Lists | None = None) -> Lists:
    return values.window(*rounded_window("subsequence", start, length, values.counts))


def at_position(scope: Scope, value: Lists, position: Lists) -> Lists:
    """A predicate's verdict: a number asks for that position, and anything else is taken for its truth."""
    verdicts, positions = truth(value).copy(), position.flat
    assert isinstance(positions, Atoms)
    single = np.flatnonzero(value.counts == 1)
    for places, part in parts_of(unwrap(value.items.take(value.starts[single]))):
        if isinstance(part, Atoms) and part.type.is_number:
            verdicts[single[places]] = (part.values == positions.values[single[places]]) & decimals.may_be_whole(part)
    return booleans(verdicts)


def insert_before(scope: Scope, values: Lists, position: Lists, inserted: Lists) -> Lists:
    check_rows(values.total + inserted.total, scope.run.limits, "this sequence")
    before = np.maximum(number_argument(position, "insert-before").astype(np.int64), 1) - 1
    return chain([values.window(0, before), inserted, values.window(before, values.counts)], scope.size)


def remove(scope: Scope, values: Lists, position: Lists) -> Lists:
    return values.keep(number_argument(position, "remove")[values.owners] != arrays.ranks_of(values.counts) + 1)


def integer_range(scope: Scope, first: Lists, last: Lists) -> Lists:
    present = (first.counts * last.counts > 0).astype(np.int64)
    starts, stops = (number_argument(end.lift(np.flatnonzero(present)), "to") for end in (first, last))
    check_rows(float(np.maximum(stops.astype(np.float64) - starts + 1, 0).sum()), scope.run.limits, "this range")
    present[present > 0] = counts = np.where(stops >= starts, stops - starts + 1, 0)
    return Lists(Atoms(AtomType.INTEGER, np.repeat(starts, counts) + arrays.ranks_of(counts)), present)


def error(scope: Scope, code: Lists | None = None, description: Lists | None = None, _: Lists | None = None) -> Lists:
    def first(value: Lists | None) -> list[str]:
        return spell(value.lift(arrays.zeros(1)).flat).to_pylist() if value else []

    name, message = first(code), first(description)
    raise QueryError(
        " ".join(message) or "the query called error()", code="".join(name).rpartition(":")[2] or "FOER0000"
    )


def sort(scope: Scope, values: Lists) -> Lists:
    ranks = sort_ranks(singles(values.flat), OrderKey(EMPTY, empty_first=True), values.owners)
    return values.with_flat(values.flat.take(np.argsort(arrays.pair_keys(values.owners, ranks), kind="stable")))


def exists(scope: Scope, values: Lists) -> Lists:
    return booleans(values.counts > 0)


def empty(scope: Scope, values: Lists) -> Lists:
    return booleans(values.counts == 0)


_truth = partial(Builtin, gives=Gives.TRUTH, sees=Sees.BLIND)
_total = partial(_truth, cannot_fail=True)

FUNCTIONS = [
    Builtin("data", lambda scope, values: values.with_flat(atomise(values.flat)), "x", XQUERY, on_context=XQUERY),
    Builtin("head", lambda scope, values: values.window(0, 1), "x", XQUERY, gives=Gives.ITEMS),
    Builtin("tail", lambda scope, values: values.window(1, values.counts), "x", XQUERY, gives=Gives.ITEMS),
    Builtin("insert-before", insert_before, "xnx", XQUERY),
    Builtin("remove", remove, "xn", XQUERY, gives=Gives.ITEMS),
    Builtin("sort", sort, "x", XQUERY, gives=Gives.ITEMS, is_collated=True),
    Builtin("to", integer_range, "nn", gives=Gives.NUMBER),
    Builtin("error", error, "[xtx]", XQUERY),
    _total("true", lambda scope: booleans(np.ones(scope.size, bool)), "", XQUERY | XTPL, "Always holds."),
    _total("false", lambda scope: booleans(np.zeros(scope.size, bool)), "", XQUERY | XTPL, "Never holds."),
    _truth(
        "boolean",
        lambda scope, value: booleans(truth(value)),
        "x",
        XQUERY | XTPL,
        "Whether the value holds as a condition.",
        is_silent=True,
    ),
    _total("not", lambda scope, value: booleans(~truth(value)), "x", XQUERY | XTPL, "Whether the condition fails."),
    _total("exists", exists, "x", EVERYWHERE, "Whether the list has an item.", applies=Applies.TO_ANYTHING),
    _truth("any", exists, "x", translation="exists({0})"),  # shown as its filter alone
    _total("empty", empty, "x", EVERYWHERE, "Whether the list has no item.", applies=Applies.TO_ANYTHING),
    Builtin(
        "reverse",
        reverse,
        "x",
        EVERYWHERE,
        "The list from last to first.",
        applies=Applies.TO_LIST,
        gives=Gives.ITEMS,
        gives_list=True,
    ),
    Builtin("subsequence", subsequence, "xn[n]", XQUERY, gives=Gives.ITEMS),
    Builtin(
        "at-position", at_position, "xx", gives=Gives.TRUTH, cannot_fail=True, is_silent=True, translation="({1} = {0})"
    ),
]
