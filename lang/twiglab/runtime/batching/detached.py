"""Items that have left the documents of their batch."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns import arrays
from twiglab.engine.items.columns import Column, Nodes, concatenate, map_parts, parts_of, unwrap
from twiglab.nodes import forest
from twiglab.nodes.table import NodeTable


def detached(column: Column) -> Column:
    """With a copy of each node, which holds on to nothing else."""

    def copied(part: Any) -> Column:
        if not isinstance(part, Nodes):
            return part
        copies = forest.copy_subtrees(part.table, part.ids)
        return Nodes(copies, copies.roots)

    return map_parts(unwrap(column), copied)


def in_one_table(columns: list[Column]) -> Column:
    tables = [part.table for column in columns for _, part in parts_of(column) if isinstance(part, Nodes)]
    if not tables:
        return concatenate(columns)
    whole = forest.concatenate([NodeTable(table.names, table.name, table.depth, table.value) for table in tables])
    starts = dict(zip(tables, arrays.offsets_of(np.array([len(table) for table in tables])).tolist(), strict=False))

    def moved(part: Any) -> Column:
        return Nodes(whole, part.ids + starts[part.table]) if isinstance(part, Nodes) and len(part) else part

    return concatenate([map_parts(column, moved) for column in columns])
