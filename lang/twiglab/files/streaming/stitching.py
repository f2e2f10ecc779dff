"""From slices back to one node table."""

from __future__ import annotations

from collections.abc import Iterable

from twiglab.files.streaming.slices import SliceTable
from twiglab.nodes.forest import concatenate
from twiglab.nodes.table import NodeTable


def stitch(parts: Iterable[SliceTable]) -> NodeTable:
    return concatenate([_own_rows(part) for part in parts])


def _own_rows(part: SliceTable) -> NodeTable:
    table, start = part.table, part.own_start
    return NodeTable(table.names, table.name[start:], table.depth[start:], table.value[start:]) if start else table
