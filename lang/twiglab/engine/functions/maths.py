"""The `math:` functions. Their arguments are doubles already."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from twiglab.columns.arrays import Array
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.functions.arguments import number_argument
from twiglab.engine.items.columns import Lists
from twiglab.engine.items.lists import atoms
from twiglab.engine.scope import Scope

_OTHERWISE_NAMED: dict[str, Callable[..., Array]] = {
    "exp10": partial(np.power, 10.0),
    "pow": np.power,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
}


def calculate(name: str, scope: Scope, *arguments: Lists) -> Lists:
    present = arguments[0].counts > 0
    operands = (number_argument(each.lift(np.flatnonzero(present)), f"math:{name}") for each in arguments)
    operation = _OTHERWISE_NAMED.get(name) or getattr(np, name)
    with np.errstate(all="ignore"):
        return atoms(AtomType.DOUBLE, operation(*(values.astype(np.float64) for values in operands)), present)


def pi(scope: Scope) -> Lists:
    return atoms(AtomType.DOUBLE, np.full(scope.size, np.pi))
