"""A query that ends in `limit` needs the slices only until it has its rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.columns import Atoms, Lists
from twiglab.engine.items.lists import integers
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.flwor import Flwor, Let, Where
from twiglab.plan.query import Query

ROWS_WANTED = "#rows-wanted"  # the parameter that holds what is left of the limit


class Limited(NamedTuple):
    rows: int
    unlimited: Query
    query: Query  # whose limit is ROWS_WANTED


def limit_of(query: Query, parameters: Mapping[str, Lists]) -> Limited | None:
    """For a table that has a row for each of its items."""
    if query.shape is None or not query.has_guards:
        return None
    around, body = list[Flwor](), query.body
    while isinstance(body, Flwor) and all(isinstance(clause, Let | Where) for clause in body.clauses):
        around, body = [body, *around], body.result

    def with_result(result: Expression) -> Query:
        for loop in around:
            result = replace(loop, result=result)
        return replace(query, body=result)

    match body:
        case e.Filter(rows, e.Predicate(e.Connective("and", (first, e.Comparison("<=", place, most) as last))) as test):
            is_from_start = first == replace(last, operator=">=", right=e.Literal(1, AtomType.INTEGER))
            if place == e.Variable(test.position) and is_from_start and (count := _count(most, parameters)) > 0:
                condition = e.Connective("and", (first, replace(last, right=e.Variable(ROWS_WANTED))))
                shrinking = replace(body, predicate=replace(test, condition=condition))
                return Limited(count, with_result(rows), with_result(shrinking))
    return None


def rows_wanted(count: int) -> Lists:
    return integers(np.array([count]))


def _count(most: Expression, parameters: Mapping[str, Lists]) -> int:
    """0 unless it is one integer that is known ahead."""
    match most:
        case e.Literal(int(count), AtomType.INTEGER):
            return count
        case e.Variable(name) if name in parameters and isinstance(given := parameters[name].flat, Atoms):
            return int(given.values[0]) if given.type is AtomType.INTEGER and len(given) == 1 else 0
    return 0
