"""XQuery's exact decimals.

A decimal's float stands for its shortest digits. Where those are not enough, `Atoms.exact` has the value. Operands may
also be integers.
"""

from __future__ import annotations

from types import ModuleType
from typing import Any

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, integers, numerals, short_decimals, strings
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.short_decimals import LIMIT, PLACES, SMALLEST_IN_FULL
from twiglab.columns.strings import Strings
from twiglab.engine.items.columns import Atoms, Uniform
from twiglab.errors import QueryError

EXACT_TYPES = (AtomType.INTEGER, AtomType.DECIMAL)
_NEAR_LIMIT = 2 * LIMIT  # an estimate below it leaves the 256 bits room for the result


def parse(texts: Strings, floats: Array, valid: Mask) -> tuple[Atoms, Mask]:
    """`floats` are the values of the trimmed texts where those are `valid`. Too large a number is not valid."""
    valid = valid & (np.abs(floats) < LIMIT)
    if strings.byte_lengths(texts).max(initial=0) <= numerals.SIGNIFICANT_DIGITS:
        return Atoms(AtomType.DECIMAL, floats + 0.0), valid
    return _of(_wide().parse(strings.choose(valid, texts, "0"))), valid


def from_number(numbers: Uniform) -> tuple[Atoms, Mask]:
    """A double or a float gives its shortest digits, so that 0.1e0 is 0.1."""
    assert isinstance(numbers, Atoms)
    if numbers.type in EXACT_TYPES:
        is_short = numbers.type is AtomType.DECIMAL or not is_long(numbers)
        floats = numbers.values.astype(np.float64)
        return Atoms(AtomType.DECIMAL, floats, exact=numbers.exact if is_short else exact(numbers)), floats == floats
    floats = numbers.values
    if numbers.type is AtomType.FLOAT:
        floats = numerals.as_written(floats)
    valid = np.abs(floats.astype(np.float64)) < LIMIT
    floats = np.where(valid, floats, 0) + 0.0
    if np.any((floats != 0) & (np.abs(floats) < SMALLEST_IN_FULL)):
        return _of(_wide().from_floats(floats)), valid
    return Atoms(AtomType.DECIMAL, floats), valid


def spell(numbers: Atoms) -> Strings:
    return numerals.format_plain(numbers.values) if numbers.exact is None else _wide().spell(numbers.exact)


def to_integers(numbers: Atoms) -> tuple[Array, Mask]:
    """The whole part of each decimal, and where it fits 64 bits."""
    if not is_long(numbers):
        return numbers.values.astype(np.int64), np.ones(len(numbers), bool)
    return _wide().to_integers(exact(numbers))


def is_long(numbers: Atoms) -> bool:
    """Whether floats may confuse these with other integers or decimals."""
    values = numbers.values
    return numbers.exact is not None or (len(values) > 0 and not -1e15 < values.min() <= values.max() < 1e15)


def may_be_whole(numbers: Atoms) -> Mask | bool:
    """False for a decimal with a fraction that its float may have lost."""
    if numbers.exact is None:
        return True
    return strings.as_numpy(pc.equal(numbers.exact, _wide().rounded(numbers.exact, np.array(0), "floor")))


def exact(numbers: Atoms) -> Any:
    """As Arrow's decimals."""
    if numbers.exact is not None:
        return numbers.exact
    if numbers.type is AtomType.INTEGER:
        return _wide().from_integers(numbers.values)
    return _wide().from_floats(numbers.values)


def comparison_keys(left: Atoms, right: Atoms) -> tuple[Any, Any]:
    """For two columns of numbers. Beside a double, a decimal is its nearest double."""
    types = (left.type, right.type)
    if AtomType.DECIMAL in types and all(type in EXACT_TYPES for type in types) and (is_long(left) or is_long(right)):
        return _wide().sort_keys(exact(left)), _wide().sort_keys(exact(right))
    return left.values, right.values


def calculate(operator: str, left: Atoms, right: Atoms) -> Atoms:
    """No divisor may be zero."""
    if left.exact is None and right.exact is None:
        values = short_decimals.calculate(operator, left.values, right.values)
        if values is not None and operator == "idiv":
            return Atoms(AtomType.INTEGER, values.astype(np.int64))
        if values is not None:
            return Atoms(AtomType.DECIMAL, values)
    wide, first, second = _wide(), exact(left), exact(right)
    match operator:
        case "+" | "-":
            return _of(wide.add(first, second if operator == "+" else pc.negate(second)))
        case "*":
            _require_below(_NEAR_LIMIT, left.values.astype(np.float64) * right.values)
            return _of(wide.multiply(first, second))
        case "div":
            _require_below(_NEAR_LIMIT, left.values / right.values)
            return _of(wide.divide(first, second))
        case "mod":
            return _of(wide.remainder(first, second))
    whole, fits = wide.divide_whole(first, second)
    integers.require_fit(fits)
    return Atoms(AtomType.INTEGER, whole)


def unary(function: str, numbers: Atoms) -> Atoms:
    """`+`, `-`, `abs`, `floor` or `ceiling`."""
    if function == "+":
        return numbers
    if function in ("floor", "ceiling"):
        if numbers.exact is not None:
            return rounded(numbers, 0, function)
        return Atoms(AtomType.DECIMAL, (np.floor if function == "floor" else np.ceil)(numbers.values) + 0.0)
    on_floats, on_decimals = (np.abs, pc.abs) if function == "abs" else (np.negative, pc.negate)
    changed = None if numbers.exact is None else on_decimals(numbers.exact)
    return Atoms(AtomType.DECIMAL, on_floats(numbers.values) + 0.0, exact=changed)


def rounded(numbers: Atoms, places: Array | int, mode: str) -> Atoms:
    """`mode` is `half-up`, `half-even`, `floor` or `ceiling`."""
    kept = np.clip(places, -PLACES - 1, PLACES).astype(np.int64)
    if numbers.exact is None and (values := short_decimals.rounded(numbers.values, kept, mode)) is not None:
        return Atoms(AtomType.DECIMAL, values)
    return _of(_wide().rounded(exact(numbers), kept, mode))


def sum_groups(numbers: Atoms, counts: Index) -> Atoms:
    if numbers.exact is None and (values := short_decimals.sum_groups(numbers.values, counts)) is not None:
        return Atoms(AtomType.DECIMAL, values)
    _require_below(_NEAR_LIMIT, arrays.sum_groups(numbers.values.astype(np.float64), counts))
    return _of(_wide().sum_groups(exact(numbers), counts))


def too_large(code: str) -> QueryError:
    return QueryError(f"an xs:decimal has at most {PLACES} digits before the point. Use xs:double for more", code=code)


def _of(values: Any) -> Atoms:
    floats, is_short = _wide().to_floats(values)
    _require_below(LIMIT, floats)
    return Atoms(AtomType.DECIMAL, floats, exact=None if is_short else values)


def _require_below(limit: float, values: Array) -> None:
    if not np.all(np.abs(values) < limit):
        raise too_large("FOAR0002")


def _wide() -> ModuleType:
    from twiglab.columns import wide_decimals  # most queries never need it

    return wide_decimals
