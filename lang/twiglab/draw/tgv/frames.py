"""A tree pattern in its frame. Each node has a row of its own, so a hyperlink can reach it from either side."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator

from twiglab.draw.canvas import remark
from twiglab.draw.tgv.boxes import Box, Rectangle
from twiglab.plan.tgv import TreePattern, ViewNode

_INDENT = 18
_PADDING, _ROW_GAP = 8, 5


def outline(pattern: TreePattern) -> Iterator[tuple[ViewNode, ViewNode | None, int]]:
    """Each node with its parent and depth, from top to bottom. A pattern's constraints stand above it."""
    pending: list[tuple[ViewNode, ViewNode | None, int]]
    pending = [(root, None, 0) for root in (pattern.root, *reversed(pattern.constraints))]
    while pending:
        yield (entry := pending.pop())
        node, _, depth = entry
        pending += [(child, node, depth + 1) for child in reversed(node.children)]


class Frame(Rectangle):
    """Its boxes are placed from its own corner, until it is settled."""

    def __init__(self, pattern: TreePattern, shown: Container[ViewNode], box_of: Callable[[ViewNode], Box]) -> None:
        self.pattern = pattern
        self.title = Box([[remark(pattern.title)]])
        self.title.x = 2
        self.boxes: dict[ViewNode, Box] = {}
        self.parents: dict[ViewNode, ViewNode] = {}
        y = self.title.bottom
        for node, parent, depth in outline(pattern):
            if node in shown:
                box = self.boxes[node] = box_of(node)
                box.x, box.y = _PADDING + _INDENT * depth, y
                y = box.bottom + _ROW_GAP
                if parent:
                    self.parents[node] = parent
        super().__init__(max(box.right for box in (self.title, *self.boxes.values())) + _PADDING, y + 2)

    def settle(self) -> None:
        for box in (self.title, *self.boxes.values()):
            box.x += self.x
            box.y += self.y
