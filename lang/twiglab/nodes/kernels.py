"""The compiled routines that queries run on, and a table's columns in the form that they take."""

from __future__ import annotations

import importlib
from typing import Any

import numpy as np

from twiglab.columns.arrays import Array, Index, any_set
from twiglab.nodes.table import NodeTable


def _compiled(name: str) -> Any:
    """None where Twiglab was built without a C compiler. Each caller then runs its twin in NumPy."""
    try:
        return importlib.import_module(f"twiglab.nodes.{name}")
    except ImportError:
        return None


reading, writing = _compiled("_reading"), _compiled("_writing")


def rows(table: NodeTable, nodes: Index) -> Index:
    """Compiled code checks no bounds, so that is done here."""
    checked = np.ascontiguousarray(nodes, np.int64)
    if any_set(checked.view(np.uint64) >= len(table)):
        raise IndexError("a node lies outside its table")
    return checked


def columns(table: NodeTable) -> tuple[Array, ...]:
    """Kind, name, depth, parent, end, and the offsets and bytes of the values."""
    return table.kind, np.ascontiguousarray(table.name), table.depth, *table.links, *table.value_buffers
