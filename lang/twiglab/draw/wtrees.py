"""A result as its WTree."""

from __future__ import annotations

import numpy as np

from twiglab.draw.canvas import Line, remark
from twiglab.draw.palette import BLUE, BOUND_FILL, PLAIN_FILL
from twiglab.draw.picture import Picture
from twiglab.draw.stacked import TreeCanvas
from twiglab.engine.items.columns import Column, Lists, Nodes, WNodes, unwrap
from twiglab.engine.items.values import loose_text
from twiglab.errors import shorten
from twiglab.nodes.places import labels
from twiglab.plan.base import is_hidden, written_name
from twiglab.plan.shape import PIVOT_KEY, PIVOT_VALUE

MOST_NODES = 60
MOST_SIBLINGS = 6


def draw_wtree(value: Lists, variable: str) -> Picture:
    """Depth first, so that the first records are whole."""
    canvas, drawn, is_cut = TreeCanvas(), 0, False

    def draw(parent: str, branches: dict[str, Lists]) -> None:
        nonlocal drawn, is_cut
        left_out = 0
        for variable, lists in branches.items():
            items = lists.window(0, max(0, min(MOST_SIBLINGS, MOST_NODES - drawn))).flat
            left_out += lists.total
            for place in range(len(items)):
                if drawn >= MOST_NODES:
                    break
                item, name = items.take(np.array([place])), parent
                if drawn or not is_hidden(variable) or lists.total > 1:
                    name = canvas.node(*_lines(item, variable), fill=PLAIN_FILL if is_hidden(variable) else BOUND_FILL)
                    canvas.edge(parent, name)
                drawn, left_out = drawn + 1, left_out - 1
                if isinstance(item, WNodes):
                    draw(name, {branch: inner.lift(item.rows) for branch, inner in item.level.branches.items()})
        if left_out:
            is_cut = True
            canvas.edge(parent, canvas.node(remark(f"{left_out:,} more"), shape="box"))

    draw(canvas.node(Line("result"), shape="box"), {variable: value})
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
