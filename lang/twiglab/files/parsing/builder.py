"""Builds a node table from an lxml tree, which may still be growing."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns import strings
from twiglab.errors import DocumentError
from twiglab.files.parsing.scanning.trees import scan_tree
from twiglab.files.parsing.walker import Walker, text_of
from twiglab.nodes.kinds import DOCUMENT, TEXT, Name
from twiglab.nodes.table import NodeTable


def table_of_tree(root: Any, source: str, with_siblings: bool = True) -> NodeTable:
    """Of a tree that is complete."""
    table = scan_tree(root, with_siblings, source)
    return TableBuilder(source).finish(root, with_siblings) if table is None else table


class TableBuilder:
    def __init__(self, source: str) -> None:
        self._source = source
        self.handle: Any = None  # an instruction before the root that is not the document's own
        self._walker = Walker()
        self._walker.node(DOCUMENT, "", "", 0)
        # The elements whose start tag and leading text are written, from the root down.
        # Each is the first child that is left in the one before it.
        self._open: list[Any] = []

    def drain(self, root: Any) -> None:
        """Move every finished subtree from the parser's tree to the table, and free it."""
        if not self._open:
            if not len(root):
                return
            self._write_prolog(root)
            self._enter(root)
        growing = next((level for level, element in enumerate(self._open) if len(element) > 1), None)
        if growing is None:
            growing = len(self._open) - 1
        written = self._close_below(growing)
        element = self._open[-1]
        while True:
            # The parser may still add to the last child, or to the text after it.
            finished = len(element) - 1
            if finished > written:
                self._subtrees(element[written], finished - written, len(self._open) + 1)
            del element[:finished]
            element, written = element[0], 0
            if not len(element):
                return
            self._enter(element)

    def finish(self, root: Any, with_siblings: bool = True) -> NodeTable:
        """Write what is left of the tree, and leave it as it is."""
        if not self._open:
            if with_siblings:
                self._write_prolog(root)
            self._enter(root)
        self._write_rest(self._close_below(0))
        if with_siblings:
            for sibling in root.itersiblings():
                self._subtrees(sibling, 1, 1)
        names, name, depth, offsets, data = self._walker.columns()
        return NodeTable(
            [Name(*parts) for parts in names],
            np.frombuffer(name, np.int32),
            np.frombuffer(depth, np.int32),
            strings.from_buffers(np.frombuffer(offsets, np.int64), data),
            [self._source],
        )

    def _write_prolog(self, root: Any) -> None:
        for sibling in reversed(list(root.itersiblings(preceding=True))):
            if sibling is not self.handle:
                self._subtrees(sibling, 1, 1)

    def _enter(self, element: Any) -> None:
        self._open.append(element)
        self._walker.start_tag(element, len(self._open))
        self._walker.node(TEXT, "", text_of(element, "text"), len(self._open) + 1)

    def _close_below(self, level: int) -> int:
        """Finish the open elements below `level`. Gives the children of that level that are now written."""
        written = 0
        while len(self._open) > level + 1:
            self._write_rest(written)
            self._walker.node(TEXT, "", text_of(self._open[-1], "tail"), len(self._open))
            self._open.pop()
            written = 1
        return written

    def _write_rest(self, written: int) -> None:
        element = self._open[-1]
        if len(element) > written:
            self._subtrees(element[written], len(element) - written, len(self._open) + 1)

    def _subtrees(self, first: Any, count: int, depth: int) -> None:
        try:
            self._walker.subtrees(first, count, depth)
        except LookupError as entity:
            raise DocumentError(
                f"{self._source}: the entity &{entity.args[0]}; was never replaced by its text. "
                "Give load() the file, not the parsed tree"
            ) from None
