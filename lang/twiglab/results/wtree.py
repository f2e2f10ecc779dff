"""The WTree, for walking in Python."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np

from twiglab.engine.items.columns import Column, Lists, Nodes, unwrap
from twiglab.engine.items.lists import one_list
from twiglab.engine.items.values import loose_text
from twiglab.engine.wtree import follow
from twiglab.errors import TwiglabError, counted, did_you_mean, some_of
from twiglab.nodes.node import Node
from twiglab.plan.base import is_hidden
from twiglab.plan.shape import Shape
from twiglab.results.records.pivots import entries_of


class UnknownVariable(TwiglabError, KeyError):
    """A variable that the pattern does not have."""


class WNode:
    """One match in `Result.wtree`: a node, and the matches of the variables beneath it.

    `wnode["x"]` is the sequence of the matches of `$x`, at any depth beneath this one.
    """

    def __init__(self, items: Column, shape: Shape, whole: Shape | None = None) -> None:
        self._items = items
        self._shape = shape
        self._whole = whole or shape
        self._is_root = whole is None  # the root stands for all the results together

    @property
    def node(self) -> Node | None:
        """The node that matched. None for the root of several results, and for a value that is not a node."""
        plain = unwrap(self._items)
        return Node(plain.table, int(plain.ids[0])) if isinstance(plain, Nodes) and len(plain) == 1 else None

    @property
    def text(self) -> str:
        """The text of the node or the value that matched."""
        return " ".join(loose_text(self._items).to_pylist())

    def keys(self) -> list[str]:
        """The variables beneath this match."""
        if self._is_root:
            return self._shape.columns
        return [name for branch in self._shape.branches for name in branch.columns]

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, variable: str) -> WNodeList:
        lists, shape = self._bound(variable)
        return WNodeList(lists.flat, self._whole.resolve(shape), self._whole)

    def _bound(self, variable: str) -> tuple[Lists, Shape]:
        variable = str(variable).removeprefix("$")
        if variable not in self.keys():
            hint = did_you_mean(variable, self.keys()) or f". The variables here are {some_of(self.keys()) or 'none'}"
            raise UnknownVariable(f"unknown variable ${variable}{hint}")
        items, scope = one_list(self._items), self._shape.fields if self._shape.has_fields else self._shape
        shape = scope.find(variable) if not is_hidden(variable) else None
        if shape is None:
            return _pivoted(items, scope, variable)
        return items if self._is_root and shape is scope else _follow(items, scope, shape), shape

    def __repr__(self) -> str:
        place = "root" if self._is_root else self.node.path if self.node else repr(self.text)
        return f"<WNode {place}{''.join(f', {name}: {len(self[name])}' for name in self.keys())}>"


def _follow(items: Lists, scope: Shape, wanted: Shape) -> Lists:
    if not any(part.has_fields for part in scope.walk()):
        return follow(items, wanted.variable)
    while scope is not wanted:  # step by step, since a field of a record list may have the same name
        scope = next(branch for branch in scope.branches if branch.find(wanted.variable))
        items = follow(items, scope.variable)
    return items


def _pivoted(items: Lists, scope: Shape, name: str) -> tuple[Lists, Shape]:
    pivot, key = next((part, column.key) for part in scope.walk() for column in part.keys if column.name == name)
    return one_list(entries_of(_follow(items, scope, pivot), pivot).of(key)[1]), Shape(name)


class WNodeList(Sequence[WNode]):
    def __init__(self, items: Column, shape: Shape, whole: Shape) -> None:
        self._items = items
        self._whole = whole
        self._shape = shape

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, index: int) -> WNode: ...
    @overload
    def __getitem__(self, index: slice) -> WNodeList: ...
    def __getitem__(self, index: int | slice) -> WNode | WNodeList:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return WNodeList(
                self._items.take(np.arange(chosen.start, chosen.stop, chosen.step)), self._shape, self._whole
            )
        return WNode(self._items.take(np.array([chosen])), self._shape, self._whole)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'WNode')} of ${self._shape.variable}>"
