"""The document, with the nodes that a query matched shaded."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.draw.canvas import Canvas, Line, remark
from twiglab.draw.palette import BLUE, MATCHED_FILL, PLAIN_FILL
from twiglab.draw.picture import Picture
from twiglab.draw.stacked import TreeCanvas
from twiglab.engine.items.columns import Nodes
from twiglab.errors import shorten
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts, has_child_elements

MOST_NODES = 60


def draw_matches(tables: Sequence[NodeTable], matched: Sequence[tuple[str, Nodes]]) -> Picture:
    """`matched` pairs nodes with the variable that they are bound to, or with ""."""
    canvas, drawn, total = TreeCanvas(), 0, 0
    for table in tables:
        groups = [(variable, nodes.ids) for variable, nodes in matched if nodes.table is table]
        hits = arrays.sorted_distinct(np.concatenate([arrays.NO_INDEX, *(ids for _, ids in groups)]))
        everything = arrays.sorted_distinct(np.concatenate([table.select(NodeTest(ELEMENT)), hits]))
        shown = _choose(table, everything, hits, MOST_NODES // len(tables) + 1)
        _draw(canvas, table, shown, np.isin(shown, hits), [(name, np.isin(shown, ids)) for name, ids in groups if name])
        drawn, total = drawn + len(shown), total + len(everything)
    note = f"Cut to {drawn:,} of {total:,} nodes, around the first matches" if drawn < total else ""
    return canvas.picture("the matches in the document", note)


def _choose(table: NodeTable, everything: Index, hits: Index, room: int) -> Index:
    """The first matches with their ancestors, and then the first other nodes."""
    chosen: set[int] = set()
    for node in [*hits[:room].tolist(), *everything[:room].tolist()]:
        while node >= 0 and len(chosen) < room and node not in chosen and (table.depth[node] or not table.sources):
            chosen.add(node)
            node = int(table.parent[node])
    return np.array(sorted(chosen), np.int64)


def _draw(canvas: Canvas, table: NodeTable, shown: Index, is_hit: Mask, variables: list[tuple[str, Mask]]) -> None:
    is_leaf = ~has_child_elements(table, shown)
    texts = iter(cell_texts(table, shown[is_leaf]).to_pylist())
    drawn: dict[int, str] = {}
    for place, node in enumerate(shown.tolist()):
        lines = [Line(table.names[table.name[node]].step, size=11)]
        if is_leaf[place] and (text := next(texts)):
            lines.append(remark(shorten(text, 16)))
        if bound := [f"${name}" for name, is_bound in variables if is_bound[place]]:
            lines.append(remark(" ".join(dict.fromkeys(bound)), BLUE))
        shape = "box" if table.kind[node] == ATTRIBUTE else "ellipse"
        drawn[node] = canvas.node(*lines, fill=MATCHED_FILL if is_hit[place] else PLAIN_FILL, shape=shape)
        if int(table.parent[node]) in drawn:
            canvas.edge(drawn[int(table.parent[node])], drawn[node])
