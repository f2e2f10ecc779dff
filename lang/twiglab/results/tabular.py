"""Decides what the rows and columns of a query's value are."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from twiglab.columns import strings
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.columns import Atoms, Column, Level, Lists, Nodes, WNodes, unwrap
from twiglab.engine.items.lists import singles
from twiglab.engine.wtree import follow
from twiglab.errors import TwiglabError
from twiglab.limits import Limits
from twiglab.nodes.labelled import LabelledSources
from twiglab.plan.query import Query
from twiglab.plan.shape import ROOT, Shape
from twiglab.results.cells import keeping_empty_text
from twiglab.results.entry_labels import as_cells, either
from twiglab.results.levels import branch_of


def as_wtree(value: Lists, query: Query, limits: Limits, is_partial: bool = False) -> tuple[Lists, Shape]:
    """`is_partial` if the value is one of several, which must all get the same shape."""
    shape = query.shape
    if query.layout is not None:
        from twiglab.results.xml_records import as_records

        if records := as_records(value, query.layout):
            return records
    if shape is None:
        return keeping_empty_text(value), Shape(_column_name(unwrap(value.flat)))
    if any(part.is_target for part in shape.walk()):
        from twiglab.results.recursion import with_calls

        return with_calls(value, shape, limits)
    if shape.variable == ROOT and (value.total > 1 or is_partial) and len(shape.branches) == 1:
        only = shape.branches[0]
        if not only.optional and not only.is_list:  # a node that several sources reach counts once
            return follow(value, only.variable), only
    return value, shape


def with_file_column(value: Lists, shape: Shape, name: str | None) -> tuple[Lists, Shape]:
    """Adds the file that each outermost match lies in."""
    if name is None:
        return value, shape
    if shape.find(name):
        raise TwiglabError(f"the table has a column {name} already. Give the file column another name")
    value, filed = _with_files(value, shape, name)
    return value, replace(filed, column_order=(name, *shape.order))


def _with_files(value: Lists, shape: Shape, name: str) -> tuple[Lists, Shape]:
    items = value.flat
    branches = {branch.variable: branch_of(items, branch) for branch in shape.branches}
    first = next((branch for branch in shape.branches if not branch.is_list), None)
    if first and not isinstance(unwrap(items), Nodes) and branches[first.variable].longest > 1:
        # A record that only holds the matches lies in no one file.
        branches[first.variable], inner = _with_files(branches[first.variable], first, name)
        shape = replace(shape, branches=tuple(inner if branch is first else branch for branch in shape.branches))
        return value.with_flat(WNodes(Level(unwrap(items), branches), np.arange(len(items)))), shape
    files = _files(items, shape)
    if len(items) and files.null_count == len(items):
        raise TwiglabError("these rows are made by the query and lie in no file. Bind the file's name in the query")
    level = Level(unwrap(items), {name: singles(Atoms(AtomType.STRING, files)), **branches})
    return value.with_flat(WNodes(level, np.arange(len(items)))), replace(
        shape, branches=(Shape(name), *shape.branches)
    )


def _files(items: Column, shape: Shape) -> Any:
    """Names, or the labels of a list's entries."""
    nodes = unwrap(items)
    if isinstance(nodes, Nodes) and isinstance(nodes.table.sources, LabelledSources):
        return as_cells(nodes.table.sources.labels.take(nodes.table.root_number(nodes.ids)))
    if isinstance(nodes, Nodes) and nodes.table.sources:
        return strings.strings(nodes.table.sources).take(nodes.table.root_number(nodes.ids))
    files = pa.nulls(len(items), strings.TEXT)
    for branch in shape.branches:
        if files.null_count:
            lists = branch_of(items, branch)
            files = either(files, _files(lists.items, branch).take(strings.nullable(lists.starts, lists.counts == 0)))
    return files


def _column_name(items: Column) -> str:
    """The name that all the nodes share, if they do."""
    if not isinstance(items, Nodes):
        return "value"
    names = {items.table.names[number].local for number in np.flatnonzero(np.bincount(items.table.name[items.ids]))}
    return (names.pop() if len(names) == 1 else "") or "value"
