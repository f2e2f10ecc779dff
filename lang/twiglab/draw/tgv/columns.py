"""Puts frames in columns, so that data flows from left to right, and slides each level with what it is linked to."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from twiglab.draw.tgv.boxes import Rectangle
from twiglab.draw.tgv.frames import Frame
from twiglab.plan.tgv import Hyperlink, LinkKind, PatternKind, TreePattern, ViewNode

_SWEEPS = 4


class End(NamedTuple):
    """A height on a frame, or on a passage between two frames."""

    item: Rectangle
    offset: float

    @property
    def y(self) -> float:
        return self.item.y + self.offset


def ranks(owners: dict[ViewNode, TreePattern], links: list[Hyperlink]) -> dict[TreePattern, int]:
    """Sources have rank 0, and the return pattern the highest. An intermediate pattern has its parent's."""
    patterns = list(dict.fromkeys(owners.values()))
    feeds: dict[TreePattern, list[TreePattern]] = defaultdict(list)
    parents: dict[TreePattern, TreePattern] = {}
    for link in links:
        if link.kind is LinkKind.SPECIALISED:
            parents[owners[link.target]] = owners[link.source]
        elif link.kind is not LinkKind.JOIN:
            feeds[owners[link.target]].append(owners[link.source])
    # A pattern is listed after those that it reads, so a link from a later one is a recursion and does not count.
    rank: dict[TreePattern, int] = {}
    family: dict[TreePattern, tuple[int, ...]] = {}
    for number, pattern in enumerate(patterns):
        parent = parents.get(pattern, pattern)
        family[pattern] = (*family.get(parent, ()), number)
        if pattern.kind is PatternKind.RETURN:
            rank[pattern] = 1 + max(rank.values(), default=-1)
        elif pattern.kind is PatternKind.AGGREGATE:
            rank[pattern] = 1 + max((rank[feed] for feed in feeds[pattern] if feed in rank), default=0)
        else:
            rank[pattern] = rank.get(parent, 0)
    used = sorted(set(rank.values()))
    return {pattern: used.index(rank[pattern]) for pattern in sorted(patterns, key=family.__getitem__)}


def splits(highest: int) -> list[tuple[int, ...]]:
    """The ways to share two to four columns, each as the ranks that start one. Sources keep the first to themselves."""
    if highest < 3:
        return [tuple(range(1, highest + 1)), (1,)][: max(1, highest)]
    starts = sorted({*range(2, highest, 1 + highest // 6), highest})
    return [(1, *later) for count in (2, 1, 0) for later in itertools.combinations(starts, count)]


def stack(columns: list[list[Rectangle]], ties: list[tuple[End, End]], ordered: set[int]) -> None:
    """Give each item its y. The frames of the `ordered` columns keep the query's order."""
    partners: dict[Rectangle, list[tuple[float, End]]] = defaultdict(list)
    for one, other in ties:
        partners[one.item].append((one.offset, other))
        partners[other.item].append((other.offset, one))
    height = max(_tops(column)[-1] + column[-1].height for column in columns)
    for column in columns:
        _slide(column, [0] * len(column), height)

    def sweep(numbers: Sequence[int], sees: int) -> None:
        for number in numbers:
            column, wished = columns[number], {}
            ignored = set(columns[number - sees]) if sees and 0 <= number - sees < len(columns) else set()
            for item in column:
                wishes = [end.y - offset for offset, end in partners[item] if end.item not in ignored]
                wished[item] = fmean(wishes or [item.y])
            frames: list[Rectangle] = [item for item in column if isinstance(item, Frame)]
            if number not in ordered:
                frames.sort(key=lambda item: wished[item] + item.height / 2)
            _slide(frames, [wished[frame] for frame in frames], height)
            column.sort(key=lambda item: item.y + item.height / 2 if isinstance(item, Frame) else wished[item])
            _slide(column, [wished[item] for item in column], height)

    def cost() -> float:
        return sum(abs(one.y - other.y) for one, other in ties)

    numbers = range(len(columns))
    tried = []
    sweep(numbers[1:], sees=-1)
    for _ in range(_SWEEPS):
        sweep([*reversed(numbers), *numbers[1:]], sees=0)
        tried.append((cost(), {item: item.y for column in columns for item in column}))
    best = min(tried, key=lambda attempt: attempt[0])[1]
    top = min(best.values())
    for item, y in best.items():
        item.y = y - top


def _tops(column: list[Rectangle]) -> list[float]:
    """Where the items start if they are packed."""
    steps = (
        above.height + (12 if isinstance(above, Frame) or isinstance(below, Frame) else 6)
        for above, below in itertools.pairwise(column)
    )
    return list(itertools.accumulate(steps, initial=0.0))


def _slide(column: list[Rectangle], wishes: list[float], height: float) -> None:
    """As near to the wishes as the order allows: items that would overlap move as one (pool adjacent violators)."""
    tops = _tops(column)
    pools: list[list[float]] = []
    for wish, top in zip(wishes, tops, strict=True):
        pools.append([wish - top])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            last = pools.pop()
            pools[-1] += last
    room = height - tops[-1] - column[-1].height
    shifts = [max(0, min(fmean(pool), room)) for pool in pools for _ in pool]
    for item, top, shift in zip(column, tops, shifts, strict=True):
        item.y = top + shift
