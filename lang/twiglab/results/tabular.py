"""Decides what the rows and columns of a query's value are."""

from __future__ import annotations

import numpy as np

from twiglab.engine.columns import Column, Nodes, unwrap
from twiglab.engine.lists import Lists
from twiglab.engine.wtree import follow
from twiglab.limits import Limits
from twiglab.plan.query import Query
from twiglab.plan.shape import ROOT, Shape
from twiglab.results.records import as_records
from twiglab.results.recursion import with_calls


def as_wtree(value: Lists, query: Query, limits: Limits) -> tuple[Lists, Shape]:
    shape = query.shape
    if query.layout is not None and (records := as_records(value, query.layout)):
        return records
    if shape is None:
        return value, Shape(_column_name(unwrap(value.flat)))
    if any(part.is_target for part in shape.walk()):
        return with_calls(value, shape, limits)
    if shape.variable == ROOT and value.total > 1 and len(shape.branches) == 1:
        only = shape.branches[0]
        if not only.optional and not only.is_list:  # a node that several sources reach counts once
            return follow(value, only.variable), only
    return value, shape


def _column_name(items: Column) -> str:
    """The name that all the nodes share, if they do."""
    if not isinstance(items, Nodes):
        return "value"
    names = {items.table.names[number].local for number in np.flatnonzero(np.bincount(items.table.name[items.ids]))}
    return (names.pop() if len(names) == 1 else "") or "value"
