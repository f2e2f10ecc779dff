"""The stepper over a trace's table. It is a script in the output, so it needs no kernel, and where no script may run
the table stands alone."""

from __future__ import annotations

import json
from collections.abc import Sequence
from importlib.resources import files

import numpy as np

from twiglab.errors import shorten
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, TEXT, NodeTest
from twiglab.nodes.places import labels
from twiglab.nodes.table import NodeTable
from twiglab.textbook.tree import Node, ancestors

MOST_LINES = 150


def stepper_html(table: NodeTable, nodes: dict[int, Node], steps: Sequence[Sequence[Node]]) -> str:
    """What follows the table. Each step is its current node, and then those on the stack."""
    every = table.select(NodeTest(DOCUMENT)), table.select(NodeTest(ELEMENT)), table.select(NodeTest(ATTRIBUTE))
    named = np.sort(np.concatenate(every))
    rows = {node.order for step in steps for node in step}
    if len(named) <= MOST_LINES:
        rows.update(named.tolist())
    else:
        above = {ancestor.order for row in rows for ancestor in ancestors(nodes[row])} - rows
        rows.update(sorted(above)[: MOST_LINES - len(rows)])
    shown = np.array(sorted(rows), np.int64)
    follows_gap = np.searchsorted(named, shown) > np.searchsorted(named, np.append(-1, shown[:-1]), "right")
    lines: list[tuple[int, str, str]] = []  # depth, label and text
    line_of = {}
    for row, label, is_after_gap in zip(shown.tolist(), labels(table, shown).to_pylist(), follows_gap, strict=True):
        depth, node = int(table.depth[row]), nodes[row]
        lines += [(depth, "…", "")] * bool(is_after_gap)
        line_of[row] = len(lines)
        text = node.value or "".join(child.value for child in node.children if child.name.kind == TEXT)
        lines.append((depth, label if node.parent else "document", shorten(" ".join(text.split()), 30)))
    lines += [(1, "…", "")] * bool(shown[-1] < named[-1])
    data = json.dumps({"lines": lines, "steps": [[line_of[node.order] for node in step] for step in steps]})
    data = data.replace("<", "\\u003c")  # a document's </script> must not end ours
    script = (files("twiglab.teaching") / "stepper.js").read_text("utf-8")
    return f'<script type="application/json">{data}</script><script>{script}</script>'
