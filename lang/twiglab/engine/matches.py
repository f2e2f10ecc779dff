"""What matching a pattern finds, kept for the pictures and the counts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from typing import Protocol

from twiglab.columns.arrays import Index, Mask
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Level, Lists, Nodes, WNodes
from twiglab.plan.patterns import PatternNode, QueryNode


@dataclass(eq=False)
class Matches:
    """The candidates of one pattern node. A logic node has the same rows as its parent."""

    node: PatternNode
    nodes: Nodes  # by row
    links: Lists | None = None  # by row of the parent: its candidates here, as WNodes of `level`
    branches: list[Matches] = field(default_factory=list)
    target: Matches | None = None  # of a recursive node
    level: Level = field(init=False)
    passes: Mask = field(init=False)  # by row: whether its mandatory branches succeed
    succeeds: Mask = field(init=False)  # by row of the parent, were this branch mandatory
    passing: Lists = field(init=False)  # the `links` to rows that pass

    def walk(self) -> Iterator[Matches]:
        yield self
        for branch in self.branches:
            yield from branch.walk()


class Edges(Protocol):
    """The answer of another algorithm: it has judged every node, and only its WTree remains to be built."""

    def passes(self, sources: Nodes) -> Mask: ...
    def beneath(self, node: QueryNode, parents: Nodes) -> Lists: ...


def rows_of(links: Lists) -> Index:
    """By item of `links`: its row in the level that they lead to."""
    assert isinstance(links.items, WNodes)
    return links.items.rows
