"""Places the frames, and leads each hyperlink along its nodes' rows and through the gutters between the columns."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from twiglab.draw.canvas import remark
from twiglab.draw.tgv.boxes import Point, Rectangle, width_of
from twiglab.draw.tgv.columns import End, stack
from twiglab.draw.tgv.curves import bracket, straight
from twiglab.draw.tgv.frames import Frame
from twiglab.plan.tgv import Hyperlink, LinkKind, ViewNode

WIDTH = 670  # with the margins, under the 700 points of a cell
_NARROW_GUTTER, _WIDE_GUTTER, _LANE = 34, 80, 6
_NODE_LINK = "node link"


class Route(NamedTuple):
    points: list[Point]
    middle: Point  # for a label


class Sheet:
    """Frames in columns, with the routes of their node links and hyperlinks."""

    def __init__(self, columns: list[list[Frame]], links: list[Hyperlink]) -> None:
        self.frames = [frame for column in columns for frame in column]
        self._columns: list[list[Rectangle]] = [[*column] for column in columns]
        self._frame = {node: frame for frame in self.frames for node in frame.boxes}
        self._column = {node: n for n, column in enumerate(columns) for frame in column for node in frame.boxes}
        self.boxes = {node: box for frame in self.frames for node, box in frame.boxes.items()}
        self.parents = {node: parent for frame in self.frames for node, parent in frame.parents.items()}
        self._ports = self._find_ports(links)
        self._passages: dict[Hashable, Rectangle] = {}
        ways = {link: self._way(link) for link in links}
        crossing = [way for link, way in ways.items() if not self._is_bracket(link)]
        ties = list(dict.fromkeys(tie for way in crossing for tie in itertools.pairwise(way)))
        stack(self._columns, ties, {0, *(self._column[link.source] for link in links if self._is_bracket(link))})
        self._lanes: dict[Hyperlink, float] = {}
        self._aisles = [self._find_lanes(number, ways) for number in range(len(columns))]
        self.width = self._spread()
        self.height = max(item.bottom for column in self._columns for item in column)
        for frame in self.frames:
            frame.settle()
        self.routes = {link: self._route(link, way) for link, way in ways.items()}

    @property
    def clutter(self) -> float:
        """Height and long hyperlinks make a picture hard to read, and most of all those that turn back."""
        lengths = (
            sum(itertools.starmap(math.dist, itertools.pairwise(route.points))) + 100 * self._is_bracket(link)
            for link, route in self.routes.items()
        )
        return 3 * self.height + sum(lengths)

    def node_link(self, node: ViewNode) -> list[Point]:
        """From the line that runs down from its parent."""
        parent, box = self.boxes[self.parents[node]], self.boxes[node]
        x, y = parent.x + 5, box.y + self._ports[node, False][_NODE_LINK]
        return [(x, y), (box.x, y)]

    def _is_bracket(self, link: Hyperlink) -> bool:
        return self._column[link.source] == self._column[link.target]

    def _sides(self, link: Hyperlink) -> list[tuple[ViewNode, bool, Hashable]]:
        """For both ends: the node, whether the link is on its right, and which links share the port."""
        start, end = self._column[link.source], self._column[link.target]
        own = link if link.kind is LinkKind.JOIN else link.kind
        return [(link.source, start <= end, (own, "out")), (link.target, end <= start, (own, "in"))]

    def _find_ports(self, links: list[Hyperlink]) -> dict[tuple[ViewNode, bool], dict[Hashable, float]]:
        users: dict[tuple[ViewNode, bool], dict[Hashable, None]] = defaultdict(dict)
        for node in self.parents:
            users[node, False][_NODE_LINK] = None
        for link in links:
            for node, is_right, user in self._sides(link):
                users[node, is_right][user] = None
        return {
            (node, is_right): {user: self.boxes[node].height * (n + 0.5) / len(found) for n, user in enumerate(found)}
            for (node, is_right), found in users.items()
        }

    def _way(self, link: Hyperlink) -> list[End]:
        """Its two ends, and between them a passage in each column that it crosses."""
        first, last = (
            End(self._frame[node], self.boxes[node].y + self._ports[node, is_right][user])
            for node, is_right, user in self._sides(link)
        )
        start, end = self._column[link.source], self._column[link.target]
        way = [first]
        for number in range(start, end, 1 if start < end else -1)[1:]:
            if (first, number) not in self._passages:
                self._passages[first, number] = Rectangle(0, 0)
                self._columns[number].append(self._passages[first, number])
            way.append(End(self._passages[first, number], 0))
        return [*way, last]

    def _find_lanes(self, number: int, ways: dict[Hyperlink, list[End]]) -> float:
        """Links inside a column run down its right side, the short ones innermost. Gives the room that they need."""
        bundles: dict[End, list[Hyperlink]] = defaultdict(list)
        for link, way in ways.items():
            if self._column[link.source] == self._column[link.target] == number:
                bundles[way[0]].append(link)
        spans = {start: sorted(end.y for link in links for end in ways[link]) for start, links in bundles.items()}
        taken: list[tuple[float, float, float]] = []  # top, bottom and right edge
        for start in sorted(spans, key=lambda start: spans[start][-1] - spans[start][0]):
            top, bottom, link = spans[start][0], spans[start][-1], bundles[start][0]
            width = width_of([remark(link.label)]) + 12 if link.kind is LinkKind.JOIN else _LANE
            left = max((right for above, below, right in taken if above < bottom + 4 and top < below + 4), default=4.0)
            taken.append((top, bottom, left + width))
            self._lanes |= dict.fromkeys(bundles[start], left + width / 2)
        return max((right for _, _, right in taken), default=0)

    def _spread(self) -> float:
        widths = [max(item.width for item in column) for column in self._columns]
        spare = (WIDTH - sum(widths) - sum(self._aisles)) / max(1, len(widths) - 1)
        gutter, x = max(_NARROW_GUTTER, min(_WIDE_GUTTER, math.floor(spare))), 0.0
        for column, width, aisle in zip(self._columns, widths, self._aisles, strict=True):
            for item in column:
                item.x, item.width = x, width
            x += width + aisle + gutter
        return x - gutter

    def _route(self, link: Hyperlink, way: list[End]) -> Route:
        source, target = self.boxes[link.source], self.boxes[link.target]
        start, end = self._column[link.source], self._column[link.target]
        if start == end:
            x, (top, bottom) = way[0].item.right + self._lanes[link], (end.y for end in way)
            return Route(bracket((source.right, top), (target.right, bottom), x), (x, (top + bottom) / 2))
        if start > end:
            source, target, way = target, source, way[::-1]
        points = [(source.right, way[0].y)]
        for number, (left, right) in enumerate(itertools.pairwise(way), min(start, end)):
            # The curve ends short of the frame, where an arrow's head needs a level stretch.
            x, next_x = left.item.right + self._aisles[number], right.item.x - 2
            half = (x + next_x) / 2
            points += [*straight(points[-1], (x, left.y))[1:], (half, left.y), (half, right.y), (next_x, right.y)]
            middle = half, (left.y + right.y) / 2
        points += straight(points[-1], (target.x, way[-1].y))[1:]
        return Route(points if start < end else points[::-1], middle)
