"""What to show of a result that is one column of elements without text: their fields."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.engine.axes import ids_of, navigate
from twiglab.engine.items.columns import Nodes, unwrap
from twiglab.nodes.kinds import ELEMENT, TEXT, NodeTest
from twiglab.plan.expressions import Axis
from twiglab.results.cells import Typing
from twiglab.results.flat import flat_table
from twiglab.results.levels import branch_of
from twiglab.results.result import Result
from twiglab.results.xml_records import fields_of

_MOST_NODES = 200_000  # a preview must be quick


def head_of_fields(result: Result, rows: int) -> Any:
    """None if the table has something better to show, or if the query's variable asks for the elements' text."""
    if len(result._shape.columns) != 1 or not len(result) or (nodes := _first_elements(result, rows)) is None:
        return None
    table, ids = nodes.table, nodes.ids
    texts = table.value.take(ids_of(navigate(table, ids, Axis.CHILD, NodeTest(TEXT))))
    if strings.byte_lengths(strings.trim(texts)).any() or (table.end[ids] - ids).sum() > _MOST_NODES:
        return None
    column = result._head(rows).column(0)
    if f"${result._shape.columns[0]}" in result.provenance["query"] and column.null_count < len(column):
        return None
    head = flat_table(*fields_of(nodes), Typing(infer=False))
    return head if any(field.null_count < len(field) for field in head.columns) else None


def _first_elements(result: Result, rows: int) -> Nodes | None:
    if result._answer.pieces is not None:  # batches of files send back cells, not nodes
        return None
    value, shape = result._tree
    while len(shape.branches) == 1:
        value, shape = branch_of(value.flat, shape.branches[0]), shape.branches[0]
    if shape.branches or shape.is_list or shape.is_key or value.total != len(result):
        return None
    nodes = unwrap(value.window(0, rows).flat)
    if not isinstance(nodes, Nodes) or not arrays.is_sorted(nodes.ids, strictly=True):
        return None
    return nodes if np.all(nodes.table.kind[nodes.ids] == ELEMENT) else None
