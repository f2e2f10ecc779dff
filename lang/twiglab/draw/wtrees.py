"""A result as its WTree."""

from __future__ import annotations

from collections import deque

import numpy as np

from twiglab.draw.canvas import BLUE, BOUND_FILL, GREY, PLAIN_FILL, Canvas, Line, remark
from twiglab.draw.picture import Picture
from twiglab.engine.items.columns import Column, Lists, Nodes, WNodes, unwrap
from twiglab.engine.items.values import loose_text
from twiglab.errors import shorten
from twiglab.nodes.places import labels
from twiglab.plan.base import is_hidden, written_name
from twiglab.plan.shape import PIVOT_KEY, PIVOT_VALUE

MOST_NODES = 60
MOST_SIBLINGS = 6


def draw_wtree(value: Lists, variable: str) -> Picture:
    canvas, drawn, is_cut = Canvas(), 0, False
    pending = deque([(canvas.node(Line("result"), shape="box"), variable, value)])
    while pending:
        parent, variable, lists = pending.popleft()
        items = lists.window(0, min(MOST_SIBLINGS, MOST_NODES - drawn)).flat
        for place in range(len(items)):
            item = items.take(np.array([place]))
            name = parent
            if drawn or not is_hidden(variable) or lists.total > 1:
                name = canvas.node(*_lines(item, variable), fill=PLAIN_FILL if is_hidden(variable) else BOUND_FILL)
                canvas.edge(parent, name)
            drawn += 1
            if isinstance(item, WNodes):
                pending += [(name, branch, lists.lift(item.rows)) for branch, lists in item.level.branches.items()]
        if lists.total > len(items):
            is_cut = True
            canvas.edge(parent, canvas.node(Line(f"{lists.total - len(items):,} more", GREY, 10), shape="plaintext"))
    note = f"Cut to {MOST_SIBLINGS} matches a branch and {MOST_NODES} in all" if is_cut else ""
    return canvas.picture("the WTree", note)


def _lines(item: Column, variable: str) -> list[Line]:
    plain = unwrap(item)
    lines = [] if is_hidden(variable) else [remark(f"${variable}", BLUE)]
    if variable in (PIVOT_KEY, PIVOT_VALUE):
        lines.append(remark(written_name(variable), BLUE))
    if isinstance(plain, Nodes):
        lines.append(Line(labels(plain.table, plain.ids)[0].as_py(), size=11))
    if not (isinstance(item, WNodes) and item.level.branches):
        lines.append(remark(shorten(loose_text(plain)[0].as_py(), 20)))
    return lines or [remark("row")]
