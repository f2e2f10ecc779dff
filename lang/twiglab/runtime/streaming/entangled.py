"""The signal that a query cannot be answered one slice at a time."""

from __future__ import annotations

from twiglab.nodes.kinds import NodeTest

Headers = frozenset[tuple[str, NodeTest]]  # each the local name of a container, and a test for its children


class Entangled(Exception):
    """`construct` ties the slices together. It does not, at least in one slice, with any one of `remedies`."""

    def __init__(self, construct: str, at: int | None = None, remedies: tuple[Headers, ...] = ()) -> None:
        super().__init__(construct, at, remedies)
        self.construct, self.at, self.remedies = construct, at, remedies
