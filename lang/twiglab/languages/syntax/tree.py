"""What the parser makes of a text: a tree of rules, with tokens for leaves."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any


class Token(str):
    __slots__ = ("end_pos", "start_pos", "type")
    type: str
    start_pos: int
    end_pos: int

    def respelt(self, text: str) -> Token:
        """Another text in the same place."""
        token = Token(text)
        token.type, token.start_pos, token.end_pos = self.type, self.start_pos, self.end_pos
        return token


class Tree:
    """`data` names the rule. A child is a Tree, a Token, or None for a `[part]` that was left out.

    A rule that matched no text has no place.
    """

    __slots__ = ("children", "data", "end_pos", "start_pos")

    def __init__(self, data: str, children: list[Any], start_pos: int | None, end_pos: int | None) -> None:
        self.data, self.children, self.start_pos, self.end_pos = data, children, start_pos, end_pos

    def iter_subtrees(self) -> Iterator[Tree]:
        """Level by level from the bottom, each from left to right. This tree is the last."""
        trees = [self]
        for tree in trees:
            trees += [child for child in reversed(tree.children) if isinstance(child, Tree)]
        return reversed(trees)

    def find_data(self, data: str) -> Iterator[Tree]:
        return (tree for tree in self.iter_subtrees() if tree.data == data)
