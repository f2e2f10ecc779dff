"""Trees that fit a page. One that is too wide to spread from the top down is stacked, with a line for each node.

A stacked tree is placed here and only painted by Graphviz. Places are in points, from the top left.
"""

from __future__ import annotations

import contextlib
import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Any

from twiglab.draw.canvas import Canvas, Line, edge_style, markup, remark
from twiglab.draw.palette import BLUE, GREY, PLAIN_FILL, RED, on_page
from twiglab.draw.picture import PAGE_WIDTH, Picture
from twiglab.errors import shorten

_MOST_SPREAD_LEAVES = 14  # more cannot lie side by side on a page
_WIDTH = PAGE_WIDTH - 30
_INDENT, _ALL_INDENTS, _STUB = 26, 240, 17
_LINE_HEIGHT, _PADDING, _GAP, _BETWEEN_WORDS = 14, 4, 4, 7
_LANE, _ALL_LANES = 12, 150
_FEWEST_IN_COLUMNS, _MOST_COLUMNS = 9, 4

_Point = tuple[float, float]


@dataclass(eq=False)
class _Box:
    lines: tuple[Line, ...]
    fill: str
    shape: str
    frame: str | None
    children: list[_Box] = field(default_factory=list)
    parent: _Box | None = None
    edge: dict[str, str] = field(default_factory=dict)  # the style of the line that leads to it
    is_linked: bool = False
    # Set when it is placed.
    name: str = ""
    right: _Point = (0, 0)

    @property
    def width(self) -> float:
        return sum(_width(line) + _BETWEEN_WORDS for line in self.lines) + 2 * _PADDING

    @property
    def chain(self) -> list[_Box]:
        """The path from here to a leaf, if it never branches and no link has to cross it. Else none."""
        boxes = [self]
        while len(boxes[-1].children) == 1 and not boxes[-1].is_linked:
            boxes.append(boxes[-1].children[0])
        return [] if boxes[-1].children else boxes

    @property
    def depth(self) -> int:
        return self.parent.depth + 1 if self.parent else 0


@dataclass(frozen=True)
class _Link:
    tail: _Box
    head: _Box
    style: dict[str, str]


class TreeCanvas(Canvas):
    """Keeps what is drawn on it, to stack that if need be."""

    def __init__(self, is_graph: bool = False) -> None:
        super().__init__(is_graph)
        self._boxes: dict[str, _Box] = {}
        self._links: list[_Link] = []
        self._frame: str | None = None
        self._places: dict[_Box, int] = {}

    def node(self, *lines: Line, fill: str = PLAIN_FILL, shape: str = "ellipse", **attributes: str) -> str:
        name = super().node(*lines, fill=fill, shape=shape, **attributes)
        self._boxes[name] = box = _Box(lines, fill, shape, self._frame)
        self._places[box] = len(self._places)
        return name

    def edge(self, tail: str, head: str, *lines: Line, double: bool = False, dotted: bool = False) -> None:
        super().edge(tail, head, *lines, double=double, dotted=dotted)
        parent, child, style = self._boxes[tail], self._boxes[head], edge_style(double, dotted)
        if child.parent is None and self._places[parent] < self._places[child]:
            child.parent, child.edge, child.lines = parent, style, (*lines, *child.lines)
            parent.children.append(child)
        else:  # a graph's second way to a node
            self._keep_link(parent, child, {**style, "arrowhead": "normal"})

    def link(
        self, tail: str, head: str, *lines: Line, colour: str = BLUE, ranks: bool = False, **attributes: str
    ) -> None:
        self.evident_link(tail, head, *lines, colour=colour, ranks=ranks, **attributes)
        style = {"style": "dashed", "arrowhead": "vee", "color": on_page(colour), **attributes}
        self._keep_link(self._boxes[tail], self._boxes[head], style)
        self._boxes[tail].lines += tuple(line for line in lines if line not in self._boxes[tail].lines)

    def evident_link(self, tail: str, head: str, *lines: Line, **attributes: Any) -> None:
        """One that the nodes' text tells as well, so a stacked picture does without it."""
        super().link(tail, head, *lines, **attributes)

    def _keep_link(self, tail: _Box, head: _Box, style: dict[str, str]) -> None:
        self._links.append(_Link(tail, head, style))
        tail.is_linked = head.is_linked = True

    @contextlib.contextmanager
    def frame(self, title: str) -> Iterator[None]:
        with super().frame(title):
            self._frame = title
            yield
            self._frame = None

    def picture(self, title: str, note: str = "", sketch: str = "") -> Picture:
        boxes = list(self._boxes.values())
        stacked = _Stack(boxes, self._links).source(note)
        if sum(not box.children for box in boxes) > _MOST_SPREAD_LEAVES:
            return Picture(stacked, title, note, sketch)
        return Picture(self._source(note), title, note, sketch, narrower=stacked)


class _Stack(Canvas):
    def __init__(self, boxes: list[_Box], links: list[_Link]) -> None:
        super().__init__()
        self._graph.attr(layout="nop2")
        self._boxes, self._links = boxes, links
        self._indent = min(_INDENT, _ALL_INDENTS / max([1, *(box.depth for box in boxes)]))
        self._lane = min(_LANE, _ALL_LANES / max(len(links), 1))
        self._room = _WIDTH - self._lane * len(links) - _LANE * bool(links)

    def source(self, note: str) -> str:
        top = self._caption(Line(note, RED, 11), 0) if note else 0.0
        for frame, roots in groupby((box for box in self._boxes if not box.parent), lambda box: box.frame):
            top = self._caption(remark(frame), top + _GAP) if frame else top + 2 * _GAP
            for root in roots:
                top = self._tree(root, 0, top)
        self._lanes()
        return self._graph.source

    def _caption(self, line: Line, top: float) -> float:
        box = _Box((line,), "transparent", "plaintext", None)
        return self._place(box, 0, top, min(box.width, self._room))

    def _tree(self, box: _Box, left: float, top: float) -> float:
        """Like the other methods that place, it gives the top of what comes next."""
        chain = box.chain
        if len(chain) > 1 and sum(part.width + _STUB for part in chain) - _STUB <= self._room - left:
            return self._in_a_row(chain, left, top)
        top = self._place(box, left, top, min(box.width, self._room - left))
        inner = left + self._indent
        spine, start = inner - min(_STUB, self._indent * 0.7), top - _GAP
        end = start
        for is_plain, run in groupby(box.children, lambda child: not (child.children or child.is_linked)):
            if is_plain:
                top, end = self._columns(box, list(run), spine, inner, top)
                continue
            for child in run:
                top = self._tree(child, inner, top)
                end = self._stub(child, spine, inner)
        if box.children:
            self._path(box, box, [(spine, start), (spine, end)], {})
        return top

    def _in_a_row(self, chain: list[_Box], left: float, top: float) -> float:
        for box in chain:
            bottom = self._place(box, left, top, box.width)
            if box is not chain[0]:
                self._stub(box, left - _STUB, left)
            left += box.width + _STUB
        return bottom

    def _columns(self, parent: _Box, fields: list[_Box], spine: float, left: float, top: float) -> tuple[float, float]:
        """Many fields share the page's width, and read downwards. Also gives where the parent's spine must reach."""
        columns = _in_columns(fields, self._room - left)
        bus, bottom, ends, x = top + 1, top, list[float](), left
        for column in columns:
            y, width = top + (_GAP + 2) * (len(columns) > 1), min(max(box.width for box in column), self._room - x)
            own_spine = x - _STUB if ends else spine
            for box in column:
                y = self._place(box, x, y, width)
                end = self._stub(box, own_spine, x)
            if ends:
                self._path(parent, parent, [(spine, bus), (own_spine, bus), (own_spine, end)], {})
            ends.append(end)
            x, bottom = x + width + _INDENT, max(bottom, y)
        return bottom, ends[0]

    def _stub(self, box: _Box, spine: float, left: float) -> float:
        assert box.parent is not None
        style = box.edge | ({"penwidth": "2.4"} if "style" in box.edge else {})  # so short a line has few dots
        self._path(box.parent, box, [(spine, box.right[1]), (left, box.right[1])], style)
        return box.right[1]

    def _place(self, box: _Box, left: float, top: float, width: float) -> float:
        is_bare, inside = box.shape == "plaintext", width - 2 * _PADDING
        rows = _wrapped([line._replace(colour=on_page(line.colour)) if is_bare else line for line in box.lines], inside)
        height = len(rows) * _LINE_HEIGHT + _PADDING
        box.name, box.right = next(self._ids), (left + width, top + height / 2)
        self._graph.node(
            box.name,
            _table(rows, inside),
            shape="note" if box.shape == "note" else "box",
            style="solid" if is_bare else "filled",
            fillcolor=box.fill,
            peripheries="0" if is_bare else "2" if box.shape == "doublecircle" else "1",
            fixedsize="shape",
            margin="0",
            width=f"{(width - 8 * (box.shape == 'doublecircle')) / 72:.3f}",
            height=f"{(height - 4 * (box.shape == 'doublecircle')) / 72:.3f}",
            pos=_text((left + width / 2, top + height / 2)),
        )
        return top + height + _GAP

    def _lanes(self) -> None:
        """Each link runs down the right margin. Short ones lie innermost, and share a lane where they do not meet."""
        margin = max((box.right[0] for box in self._boxes), default=0) + _LANE
        lanes: list[list[tuple[float, float]]] = []
        for link in sorted(self._links, key=lambda link: abs(link.tail.right[1] - link.head.right[1])):
            start, end = link.tail.right, link.head.right
            if link.tail is link.head:
                start, end = (start[0], start[1] - _PADDING), (end[0], end[1] + _PADDING)
            low, high = sorted((start[1], end[1]))
            free = (n for n, spans in enumerate(lanes) if all(high < first or last < low for first, last in spans))
            if (lane := next(free, len(lanes))) == len(lanes):
                lanes.append([])
            lanes[lane].append((low, high))
            x = margin + (lane + 1) * self._lane
            self._path(link.tail, link.head, [start, (x, start[1]), (x, end[1]), end], link.style)

    def _path(self, tail: _Box, head: _Box, corners: list[_Point], style: dict[str, str]) -> None:
        tip = ""
        if style.get("arrowhead", "none") != "none":  # every arrow comes from the right
            *corners, (x, y) = corners
            tip, corners = f"e,{_text((x, y))} ", [*corners, (x + 7, y)]
        spline = [corners[0], *(point for a, b in pairwise(corners) for point in (_between(a, b), _between(b, a), b))]
        self._graph.edge(tail.name, head.name, pos=tip + " ".join(map(_text, spline)), **style)


def _in_columns(fields: list[_Box], room: float) -> list[list[_Box]]:
    for count in range(_MOST_COLUMNS if len(fields) >= _FEWEST_IN_COLUMNS else 1, 1, -1):
        size = math.ceil(len(fields) / count)
        columns = [fields[first : first + size] for first in range(0, len(fields), size)]
        if sum(max(box.width for box in column) + _INDENT for column in columns) - _INDENT <= room:
            return columns
    return [fields]


def _wrapped(lines: list[Line], room: float) -> list[list[Line]]:
    rows: list[list[Line]] = []
    for line in lines:
        while _width(line) + _BETWEEN_WORDS > room + 0.01 and len(line.text) > 2:
            line = line._replace(text=shorten(line.text, len(line.text) - 2))
        if rows and sum(_width(part) + _BETWEEN_WORDS for part in (*rows[-1], line)) <= room + 0.01:
            rows[-1].append(line)
        else:
            rows.append([line])
    return rows


def _table(rows: list[list[Line]], width: float) -> str:
    """Names start at the left, and the remarks after them end at the right."""

    def row(lines: list[Line]) -> str:
        widths = [_width(line) + _BETWEEN_WORDS for line in lines]
        last = max((place for place, line in enumerate(lines) if line.colour not in (GREY, RED)), default=0)
        widths[last] += width - sum(widths)
        cells = (
            f'<TD WIDTH="{int(widths[place])}" ALIGN="{"RIGHT" if place > last else "LEFT"}">{markup(line)}</TD>'
            for place, line in enumerate(lines)
        )
        return _TABLE.format(f"<TR>{''.join(cells)}</TR>")

    return f"<{_TABLE.format(''.join(f'<TR><TD>{row(lines)}</TD></TR>' for lines in rows))}>"


_TABLE = '<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">{}</TABLE>'


def _width(line: Line) -> float:
    """About that of Helvetica, and rather more than less."""

    def ems(character: str) -> float:
        if character in "mwMW@%…" or unicodedata.east_asian_width(character) in "WF":
            return 1.0
        if character in "ijlftr.,:;'!|/()[]{} -I":
            return 0.32
        return 0.73 if character.isupper() or not character.isascii() else 0.57

    return sum(map(ems, line.shown)) * line.size


def _between(near: _Point, far: _Point) -> _Point:
    return (2 * near[0] + far[0]) / 3, (2 * near[1] + far[1]) / 3


def _text(point: _Point) -> str:
    return f"{point[0]:.0f},{-point[1]:.0f}"
