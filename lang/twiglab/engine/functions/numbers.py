"""Functions on single numbers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from twiglab.columns import floats, integers
from twiglab.columns.arrays import Array
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.numerals import round_significant
from twiglab.engine.functions.arguments import number_argument
from twiglab.engine.functions.declaration import EVERYWHERE, XQUERY, XTPL, Builtin
from twiglab.engine.items import decimals
from twiglab.engine.items.columns import Atoms, Lists, parts_of
from twiglab.engine.items.lists import atoms
from twiglab.engine.items.promotion import per_widest_type
from twiglab.engine.items.values import at_most_one, atomise, doubles_of, strict_numbers
from twiglab.engine.scope import Scope
from twiglab.plan.traits import Gives


def number(scope: Scope, value: Lists) -> Lists:
    result = np.full(len(value), np.nan)
    for places, part in parts_of(atomise(at_most_one(value, "number()").flat)):
        assert isinstance(part, Atoms)
        if part.type.is_text:
            result[value.owners[places]] = np.where(part.are_uris, np.nan, doubles_of(part)[0])
        elif part.type.is_number or part.type is AtomType.BOOLEAN:
            result[value.owners[places]] = part.values
    return atoms(AtomType.DOUBLE, result)


def unary(function: str, operation: Callable[[Array], Array], scope: Scope, value: Lists) -> Lists:
    numbers = strict_numbers(at_most_one(value, f"{function}()").flat, f"{function}()")
    if numbers.type is AtomType.DECIMAL and scope.run.has_exact_decimals:
        return value.with_flat(decimals.unary(function, numbers))
    if numbers.type is AtomType.INTEGER and function in ("floor", "ceiling"):
        return value.with_flat(numbers)
    if numbers.type is AtomType.INTEGER and function in ("-", "abs"):
        integers.require_fit(numbers.values != integers.LEAST)
    return value.with_flat(Atoms(numbers.type, operation(numbers.values)))


def round_with(function: str, scope: Scope, value: Lists, precision: Lists | None = None) -> Lists:
    """The pattern languages take a double for the decimal that it was read from, and XQuery for its exact value."""
    numbers = strict_numbers(at_most_one(value, f"{function}()").flat, f"{function}()")
    places = number_argument(precision, function)[value.owners] if precision else np.zeros(1)
    half_to_even = function == "round-half-to-even"
    if numbers.type is AtomType.DECIMAL and scope.run.has_exact_decimals:
        return value.with_flat(decimals.rounded(numbers, places, "half-even" if half_to_even else "half-up"))
    if numbers.type is AtomType.INTEGER or (scope.run.has_exact_decimals and numbers.type.is_floating):
        exactly = floats.rounded if numbers.type.is_floating else integers.rounded
        return value.with_flat(Atoms(numbers.type, exactly(numbers.values, places, half_to_even)))
    places = np.clip(places, -300, 300)
    scale = 10.0 ** np.abs(places)
    with np.errstate(all="ignore"):
        shifted = np.where(places >= 0, numbers.values * scale, numbers.values / scale)
        digits = round_significant(shifted) if numbers.type is AtomType.DECIMAL else shifted
        whole = np.rint(digits) if half_to_even else np.floor(digits + 0.5)
        rounded = np.copysign(np.where(places >= 0, whole / scale, whole * scale), numbers.values)
    is_kept = ~(np.abs(shifted) < 1e15) & (places >= 0)
    values = np.where(is_kept, 0, rounded).astype(numbers.values.dtype)
    return value.with_flat(Atoms(numbers.type, np.where(is_kept, numbers.values, values)))


def _by_type(function: Callable[..., Lists], *settings: object) -> Callable[..., Lists]:
    return lambda scope, *arguments: per_widest_type(partial(function, *settings, scope), *arguments)


def format_number(
    scope: Scope, value: Lists, picture: Lists, name: Lists | None = None, declared: Lists | None = None
) -> Lists:
    from twiglab.engine.functions.formatting import write_numbers

    return write_numbers(value, picture, name, declared)


_numeric = partial(Builtin, gives=Gives.NUMBER)

FUNCTIONS = [
    _numeric(
        "number", number, "n", EVERYWHERE, "The value as a number; missing if it is not one.", on_context=XQUERY | XTPL
    ),
    Builtin("format-number", format_number, "xx[x]", XQUERY, gives=Gives.TEXT),
    _numeric("negate", _by_type(unary, "-", np.negative), "n"),
    _numeric("plus", _by_type(unary, "+", np.positive), "n"),
    _numeric("abs", _by_type(unary, "abs", np.abs), "n", EVERYWHERE, "The number without its sign."),
    _numeric("floor", _by_type(unary, "floor", np.floor), "n", EVERYWHERE, "The number rounded down."),
    _numeric("ceiling", _by_type(unary, "ceiling", np.ceil), "n", EVERYWHERE, "The number rounded up."),
    _numeric(
        "round",
        _by_type(round_with, "round"),
        "n[n]",
        EVERYWHERE,
        "The number rounded, to a given count of decimals or to a whole number.",
    ),
    _numeric("round-half-to-even", _by_type(round_with, "round-half-to-even"), "n[n]", XQUERY),
]
