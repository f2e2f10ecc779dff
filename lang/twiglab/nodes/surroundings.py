"""What a slice of a document is told of the rest, so that its nodes have the names that they have in the whole."""

from __future__ import annotations

from typing import Protocol

from twiglab.columns.arrays import Index, Mask
from twiglab.nodes.table import NodeTable


class Surroundings(Protocol):
    is_shared: Mask  # by node: whether other slices have it too

    def ordinals(self, nodes: Index) -> Index: ...

    def position(self, node: int, here: int) -> str | None:
        """What follows the node's name in a path. None if it has all its siblings in the slice, where it is `here`."""


def set_surroundings(table: NodeTable, surroundings: Surroundings) -> None:
    table.derived("surroundings", list[Surroundings]).append(surroundings)


def surroundings_of(table: NodeTable) -> Surroundings | None:
    return next(iter(table.derived("surroundings", list[Surroundings])), None)
