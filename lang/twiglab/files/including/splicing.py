"""Joins runs of rows from several node tables."""

from __future__ import annotations

import os
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.files.including.folder import is_remote
from twiglab.files.including.markup import base_at
from twiglab.nodes import forest
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, XML_NAMESPACE, Name
from twiglab.nodes.scopes import declared_scopes
from twiglab.nodes.table import NodeTable

_BASE = Name(ATTRIBUTE, "base", XML_NAMESPACE, "xml")
_ROW_BYTES = 16  # a name, a depth and an offset


class Run(NamedTuple):
    table: NodeTable
    start: int
    stop: int
    shift: int  # added to each depth

    @property
    def size(self) -> int:
        """In bytes."""
        offsets = self.table.derived("value offsets", lambda: strings.byte_offsets(self.table.value))
        return _ROW_BYTES * (self.stop - self.start) + int(offsets[self.stop] - offsets[self.start])


def whole(table: NodeTable, shift: int = 0) -> Run:
    return Run(table, 0, len(table), shift)


def text_node(text: str) -> NodeTable:
    return _leaf(Name(TEXT), text)


def splice(runs: list[Run]) -> NodeTable:
    """Neighbouring text is not yet merged, and namespaces are not yet declared."""
    tables = list(dict.fromkeys(run.table for run in runs))
    offsets = dict(zip(tables, arrays.offsets_of(np.array([len(table) for table in tables])).tolist(), strict=False))
    starts, sizes, shifts = np.array(
        [(offsets[run.table] + run.start, run.stop - run.start, run.shift) for run in runs]
    ).T
    joined, rows = forest.concatenate(tables), arrays.expand(starts, sizes)
    return forest.gather(joined, rows, joined.depth[rows] + np.repeat(shifts.astype(np.int32), sizes))


def with_declarations(table: NodeTable, element: int) -> list[Run]:
    """An element's own row as a root, and the namespace declarations that it inherits."""
    scopes, declarations = declared_scopes(table)
    rows = declarations[scopes.all_at(np.array([element]))[1]]
    inherited = [
        Run(table, row, row + 1, 1 - int(table.depth[row])) for row in rows[table.parent[rows] != element].tolist()
    ]
    return [Run(table, element, element + 1, -int(table.depth[element])), *inherited]


def rebased(table: NodeTable, element: int, path: str, new_base: str, depth: int) -> list[Run]:
    """An element of the file at `path`, with the `xml:base` that keeps its links right under `new_base`."""
    shift, stop = depth - int(table.depth[element]), int(table.end[element])
    head = with_declarations(table, element) if table.depth[element] > 1 else []
    runs = [run._replace(shift=run.shift + depth) for run in head] or [Run(table, element, element + 1, shift)]
    content = cut = element + 1
    while content < stop and table.kind[content] >= ATTRIBUTE:
        if table.names[table.name[content]] == _BASE:
            runs.append(Run(table, cut, content, shift))
            cut = content + 1
        content += 1
    runs.append(Run(table, cut, content, shift))
    if "/" in (reference := _relative(base_at(table, element, path), new_base)):
        runs.append(whole(_leaf(_BASE, reference), depth + 1))
    return [*runs, Run(table, content, stop, shift)]


def root_element(table: NodeTable) -> int:
    """Of one document."""
    return table.derived("root element", lambda: int(np.argmax(table.kind == ELEMENT)))


def _relative(target: str, base: str) -> str:
    if is_remote(target):
        return target
    folder, file = os.path.split(target)
    if not is_remote(base):
        folder = "" if folder == os.path.dirname(base) else os.path.relpath(folder, os.path.dirname(base))
    return quote(os.path.join(folder, file).replace(os.sep, "/"), errors="surrogateescape")


def _leaf(name: Name, value: str) -> NodeTable:
    return NodeTable([name], arrays.zeros(1), arrays.zeros(1), strings.strings([value]))
