"""Numeric promotion within each list: integer, decimal, float, double."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.atomtypes import NUMBER_TYPES, AtomType
from twiglab.engine.items.columns import Atoms, Lists, Mixed, Uniform
from twiglab.engine.items.lists import merge


def per_widest_type(function: Callable[..., Lists], values: Lists, *others: Lists) -> Lists:
    """Call `function` on the lists of each type in turn, so that one list's double does not promote another list."""
    if len(values) <= 1 or not isinstance(items := values.flat, Mixed):
        return function(values, *others)
    ranks = np.array([_rank(part, tag) for tag, part in enumerate(items.parts)])
    widest = np.full(len(values), -1)
    widest[values.counts > 0] = arrays.reduce_groups(np.maximum, ranks[items.tags], values.counts)
    groups = [np.flatnonzero(widest == rank) for rank in np.flatnonzero(np.bincount(widest + 1)) - 1]
    return merge([(rows, function(*(each.lift(rows) for each in (values, *others)))) for rows in groups], len(values))


def _rank(part: Uniform, tag: int) -> int:
    """What is no number ranks above them all, and nodes count as the doubles that they are read as."""
    type = part.type if isinstance(part, Atoms) and part.type is not AtomType.UNTYPED else AtomType.DOUBLE
    return NUMBER_TYPES.index(type) if type.is_number else len(NUMBER_TYPES) + tag
