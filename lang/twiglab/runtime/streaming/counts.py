"""Counts of a document's nodes, which add up over its slices and can then stand in the query as numbers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from twiglab.columns.atomtypes import AtomType
from twiglab.plan import expressions as e
from twiglab.plan.flwor import Flwor, For
from twiglab.plan.query import Query


def counts_in(query: Query, locations: Collection[str | None], parameters: Collection[str]) -> list[e.Call]:
    """The outermost ones that read the document, and no variable of the query."""

    def beneath(node: Any) -> list[e.Call]:
        if not any(isinstance(part, e.Source) and part.location in locations for part in node.walk()):
            return []
        if isinstance(node, e.Call) and node.function in ("count", "exists", "empty") and node.free <= {*parameters}:
            return [node]
        return [found for child in node.children for found in beneath(child)]

    return beneath(query.body)


def counting(query: Query, calls: list[e.Call]) -> tuple[Query, list[Query]]:
    """A query for a number for each call, and for each a query for as many items."""
    counts = e.Sequence(tuple(replace(call, function="count") for call in calls))
    items = [Flwor((For("#counted", call.arguments[0]),), e.TRUE) for call in calls]
    bare = Query(counts, functions=query.functions)
    return bare, [replace(bare, body=body) for body in items]


def with_counts(query: Query, calls: list[e.Call], counts: list[int]) -> Query:
    found = {call.serial: count for call, count in zip(calls, counts, strict=True)}

    def known(node: Any) -> Any:
        if not isinstance(node, e.Call) or node.serial not in found:
            return node.map_children(known)
        if node.function == "count":
            return e.Literal(found[node.serial], AtomType.INTEGER, at=node.at)
        return e.Literal((found[node.serial] > 0) == (node.function == "exists"), AtomType.BOOLEAN, at=node.at)

    return replace(query, body=known(query.body))
