"""Lines as Graphviz takes them: a start, and three more points for each cubic curve."""

from __future__ import annotations

import itertools

from twiglab.draw.tgv.boxes import Point, Rectangle

_CORNER, _STEPS = 5, 200


def straight(*corners: Point) -> list[Point]:
    points = [corners[0]]
    for (x, y), (next_x, next_y) in itertools.pairwise(corners):
        points += [(x + (next_x - x) * n / 3, y + (next_y - y) * n / 3) for n in (1, 2, 3)]
    return points


def bracket(start: Point, end: Point, x: float) -> list[Point]:
    """Out to the right as far as `x`, up or down, and back."""
    top, bottom = start[1], end[1]
    bend = max(-_CORNER, min(_CORNER, (bottom - top) / 2))
    points = [*straight(start, (x - _CORNER, top)), (x, top), (x, top)]
    points += [*straight((x, top + bend), (x, bottom - bend)), (x, bottom), (x, bottom)]
    return points + straight((x - _CORNER, bottom), end)


def outside(points: list[Point], area: Rectangle) -> list[list[Point]]:
    """The stretches before and after an area that the line passes through once."""

    def halves(start: int, share: float) -> tuple[list[Point], list[Point]]:
        levels = [points[start : start + 4]]  # de Casteljau's
        while len(levels[-1]) > 1:
            pairs = itertools.pairwise(levels[-1])
            levels.append([(x + (u - x) * share, y + (v - y) * share) for (x, y), (u, v) in pairs])
        before, after = [level[0] for level in levels], [level[-1] for level in reversed(levels)]
        return points[:start] + before, after + points[start + 4 :]

    cuts = (halves(start, step / _STEPS) for start in range(0, len(points) - 1, 3) for step in range(_STEPS))
    inside = [cut for cut in cuts if area.holds(cut[1][0])]
    return [inside[0][0], inside[-1][1]] if inside else [points]
