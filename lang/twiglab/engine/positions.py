"""The positions at which a predicate can hold, read from its condition. They spare it a look at the other items."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twiglab.columns.arrays import Array, Index
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.columns import Atoms
from twiglab.engine.scope import Scope
from twiglab.plan.base import Expression
from twiglab.plan.expressions import Arithmetic, Call, Comparison, Connective, Literal, Predicate, Variable

_MIRRORED = {"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_LARGEST = 2**40  # beyond the length of any list, and far from overflow
_MOST_SPANS = 16


class Span(NamedTuple):
    """By list: the first and the last position, from 1."""

    first: Index
    last: Index


class Reach(NamedTuple):
    spans: list[Span]
    is_exact: bool  # whether the predicate holds everywhere in them


def reach_of(predicate: Predicate, sizes: Index, scope: Scope, iterations: Index) -> Reach:
    """The spans lie within each list, in ascending order, and do not overlap."""
    everywhere = Span(np.ones_like(sizes), sizes)

    def number(part: Expression) -> Array | None:
        """By list, if it is plainly a whole number that is the same for all its items."""
        match part:
            case Literal(int(value), AtomType.INTEGER) if abs(value) < _LARGEST:
                return np.full(len(sizes), value)
            case Variable(predicate.size):
                return sizes
            case Variable(name) if name not in predicate.binds:
                found = scope.lookup(name)
                if isinstance(found.items, Atoms) and found.items.type is AtomType.INTEGER and found.is_single:
                    values = found.items.values[found.starts[iterations]]
                    return values if np.all((values < _LARGEST) & (values > -_LARGEST)) else None
            case Call("as-numbers", (inner,)):
                return number(inner)
            case Arithmetic("+" | "-" as operator, left, right):
                if (one := number(left)) is not None and (other := number(right)) is not None:
                    return one + other if operator == "+" else one - other
        return None

    spans, is_exact = _reach(predicate.condition, Variable(predicate.position), number, everywhere)
    return Reach(_apart([_overlap(span, everywhere) for span in spans]), is_exact)


def _reach(
    condition: Expression, position: Variable, number: Callable[[Expression], Array | None], everywhere: Span
) -> Reach:
    operator, bound = "", None
    match condition:
        case Connective(connective, operands):
            parts = [_reach(operand, position, number, everywhere) for operand in operands]
            spans = [span for part in parts for span in part.spans] if connective == "or" else [everywhere]
            for part in parts if connective == "and" else ():
                spans = [_overlap(one, other) for one in spans for other in part.spans]
                if len(spans) > _MOST_SPANS:
                    return Reach([everywhere], False)
            return Reach(spans, all(part.is_exact for part in parts))
        case Call("at-position", (wanted, own)) if own == position:
            if isinstance(wanted, Connective):
                return _reach(wanted, position, number, everywhere)
            operator, bound = "=", number(wanted)
        case Comparison(operator, left, right) if left == position and operator in _MIRRORED:
            bound = number(right)
        case Comparison(written, left, right) if right == position and written in _MIRRORED:
            operator, bound = _MIRRORED[written], number(left)
    if bound is None:
        return Reach([everywhere], False)
    first = everywhere.first if "<" in operator else bound + (operator == ">")
    last = everywhere.last if ">" in operator else bound - (operator == "<")
    return Reach([Span(first, last)], True)


def _overlap(one: Span, other: Span) -> Span:
    return Span(np.maximum(one.first, other.first), np.minimum(one.last, other.last))


def _apart(spans: list[Span]) -> list[Span]:
    if len(spans) == 1:
        return spans
    firsts, lasts = (np.stack(ends) for ends in zip(*spans, strict=True))
    order = np.argsort(firsts, axis=0)
    firsts, lasts = np.take_along_axis(firsts, order, 0), np.take_along_axis(lasts, order, 0)
    firsts[1:] = np.maximum(firsts[1:], np.maximum.accumulate(lasts)[:-1] + 1)
    return list(map(Span, firsts, lasts))
