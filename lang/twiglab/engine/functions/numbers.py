"""Functions on single numbers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from twiglab.columns.arrays import Array
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.numerals import round_significant
from twiglab.engine.functions.arguments import number_argument
from twiglab.engine.functions.declaration import EVERYWHERE, XQUERY, XTPL, Builtin
from twiglab.engine.items.columns import Atoms, Lists, parts_of
from twiglab.engine.items.lists import atoms
from twiglab.engine.items.values import at_most_one, atomise, doubles_of, strict_numbers
from twiglab.engine.scope import Scope
from twiglab.plan.traits import Gives


def number(scope: Scope, value: Lists) -> Lists:
    result = np.full(len(value), np.nan)
    for places, part in parts_of(atomise(at_most_one(value, "number()").flat)):
        assert isinstance(part, Atoms)
        if part.type.is_text:
            result[value.owners[places]] = doubles_of(part)[0]
        elif part.type.is_number or part.type is AtomType.BOOLEAN:
            result[value.owners[places]] = part.values
    return atoms(AtomType.DOUBLE, result)


def unary(function: str, operation: Callable[[Array], Array], scope: Scope, value: Lists) -> Lists:
    numbers = strict_numbers(at_most_one(value, f"{function}()").flat, f"{function}()")
    if numbers.type is AtomType.INTEGER and function in ("floor", "ceiling"):
        return value.with_flat(numbers)
    return value.with_flat(Atoms(numbers.type, operation(numbers.values)))


def round_with(
    function: str, nearest: Callable[[Array], Array], scope: Scope, value: Lists, precision: Lists | None = None
) -> Lists:
    numbers = strict_numbers(at_most_one(value, f"{function}()").flat, f"{function}()")
    places = np.clip(number_argument(precision, function)[value.owners], -300, 300) if precision else np.zeros(1)
    scale = 10.0 ** np.abs(places)
    with np.errstate(all="ignore"):
        shifted = np.where(places >= 0, numbers.values * scale, numbers.values / scale)
        whole = nearest(round_significant(shifted) if numbers.type is AtomType.DECIMAL else shifted)
        rounded = np.copysign(np.where(places >= 0, whole / scale, whole * scale), numbers.values)
    is_exact = ~(np.abs(shifted) < 1e15) & (places >= 0)
    values = np.where(is_exact, 0, rounded).astype(numbers.values.dtype)
    return value.with_flat(Atoms(numbers.type, np.where(is_exact, numbers.values, values)))


_numeric = partial(Builtin, gives=Gives.NUMBER)

FUNCTIONS = [
    _numeric(
        "number", number, "n", EVERYWHERE, "The value as a number; missing if it is not one.", on_context=XQUERY | XTPL
    ),
    _numeric("negate", partial(unary, "-", np.negative), "n"),
    _numeric("abs", partial(unary, "abs", np.abs), "n", EVERYWHERE, "The number without its sign."),
    _numeric("floor", partial(unary, "floor", np.floor), "n", EVERYWHERE, "The number rounded down."),
    _numeric("ceiling", partial(unary, "ceiling", np.ceil), "n", EVERYWHERE, "The number rounded up."),
    _numeric(
        "round",
        partial(round_with, "round", lambda values: np.floor(values + 0.5)),
        "n[n]",
        EVERYWHERE,
        "The number rounded, to a given count of decimals or to a whole number.",
    ),
    _numeric("round-half-to-even", partial(round_with, "round-half-to-even", np.rint), "n[n]", XQUERY),
]
