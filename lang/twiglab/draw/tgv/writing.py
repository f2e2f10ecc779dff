"""Writes placed shapes as DOT that Graphviz renders without moving them."""

from __future__ import annotations

import itertools

from twiglab.draw.canvas import blank_graph, markup
from twiglab.draw.palette import FRAME, on_page
from twiglab.draw.tgv.boxes import Box, Point, Rectangle

_HEAD = 6.0  # the length of an arrow's head


class Writer:
    def __init__(self, width: float, height: float) -> None:
        self._height = height
        self._ids = (f"n{number}" for number in itertools.count())
        self.graph = blank_graph()
        self.graph.attr(layout="nop2", outputorder="edgesfirst", bb=self._corners(Rectangle(width, height)))
        self.graph.node_attr.update(shape="box", fixedsize="true", margin="0", fontsize="10", penwidth="0.8")
        self.graph.edge_attr.update(arrowsize=str(_HEAD / 10))

    def frame(self, frame: Rectangle) -> None:
        with self.graph.subgraph(name=f"cluster_{next(self._ids)}") as cluster:
            cluster.attr(bb=self._corners(frame), color=FRAME, style="rounded")

    def box(self, box: Box, **style: str) -> str:
        self.graph.node(
            name := next(self._ids),
            f"<{'<BR/>'.join(' '.join(map(markup, row)) for row in box.rows)}>",
            pos=self._point((box.x + box.width / 2, box.y + box.height / 2)),
            width=f"{box.width / 72:.3f}",
            height=f"{box.height / 72:.3f}",
            **style,
        )
        return name

    def text(self, box: Box) -> str:
        """On the bare page."""
        box.rows = [[piece._replace(colour=on_page(piece.colour)) for piece in row] for row in box.rows]
        return self.box(box, shape="none")

    def line(self, tail: str, head: str, *stretches: list[Point], **style: str) -> None:
        """It ends level, if it has a head."""
        *earlier, points = stretches
        tip = ""
        if style.get("arrowhead", "none") != "none":
            (start, _), (x, y) = points[-4], points[-1]
            end = x - _HEAD if start < x else x + _HEAD
            tip, points = f"e,{self._point((x, y))} ", [*points[:-3], (start, y), (end, y), (end, y)]
        *splines, last = (" ".join(map(self._point, stretch)) for stretch in (*earlier, points))
        self.graph.edge(tail, head, pos=";".join([*splines, tip + last]), **style)

    def _point(self, point: Point) -> str:
        return f"{round(point[0], 1):g},{round(self._height - point[1], 1):g}"

    def _corners(self, area: Rectangle) -> str:
        return f"{self._point((area.x, area.bottom))},{self._point((area.right, area.y))}"
