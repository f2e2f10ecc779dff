"""The XML behind a row: its record, with the matched nodes marked, and as much around it as they need."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from twiglab.errors import counted, shorten
from twiglab.explorer.paging import Message
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, TEXT
from twiglab.nodes.places import place_of
from twiglab.nodes.table import NodeTable
from twiglab.results.markup import attribute_tokens, children_from, node_lines

MOST_MARKS = 100
MOST_LINES = 250
_MOST_CONTEXT = 80  # nodes that are not marked, and lead to no mark
_MOST_SIBLINGS = 40
_MOST_ATTRIBUTES = 20
_MOST_CHARACTERS = 30_000

Token = tuple[str, str, str]  # a role, text, and the columns that it is marked with


class Match(NamedTuple):
    table: NodeTable
    node: int
    label: str  # empty for a node that leads to the columns, such as the record


def source_view(matches: list[Match]) -> Message:
    if not matches:
        return {"place": "", "lines": [], "remark": "The query computed this row, so no XML lies behind it."}
    table = matches[0].table
    root = table.root_number(np.array([match.node for match in matches if match.table is table]))
    near = [m for m, number in zip((m for m in matches if m.table is table), root, strict=True) if number == root[0]]
    marks: dict[int, list[str]] = {}
    for _, node, label in near:
        if label and (node in marks or len(marks) < MOST_MARKS):
            marks.setdefault(node, []).append(shorten(label, 30))
    record = _record(table, near)
    labels = {node: ", ".join(dict.fromkeys(names)) for node, names in marks.items()}
    lines, room = list[Message](), _MOST_CHARACTERS
    for level, tokens in _Excerpt(table, record, labels).lines():
        room -= sum(len(text) + len(label) + 20 for _, text, label in tokens)
        if room < 0 or len(lines) == MOST_LINES:
            room = -1
            break
        lines.append({"level": level, "tokens": tokens})
    remarks = ["Other values of this row come from another document."] * (len(near) < len(matches))
    if room < 0 or any(label and node not in marks for _, node, label in near):
        remarks.append("The row has more matches than are shown.")
    return {"place": shorten(place_of(table, record), 300), "lines": lines, "remark": " ".join(remarks)}


def _record(table: NodeTable, matches: list[Match]) -> int:
    """The element to show in full: the one that the row was matched from, or else the one around its values."""
    leading = [match.node for match in matches if not match.label and table.kind[match.node] == ELEMENT]
    if leading:
        return leading[0]
    node = _around(table, [match.node for match in matches])
    is_leaf = table.kind[node] != ELEMENT or not (table.kind[node + 1 : table.end[node]] == ELEMENT).any()
    is_bare = is_leaf and not (table.kind[node + 1 : table.end[node]] == ATTRIBUTE).any()
    return int(table.parent[node]) if is_bare and table.depth[node] > 1 else node


def _around(table: NodeTable, nodes: list[int]) -> int:
    node, last = min(nodes), max(nodes)
    while table.end[node] <= last:
        node = int(table.parent[node])
    return node


def _leaf(table: NodeTable, node: int) -> list[tuple[str, str]]:
    return next(node_lines(table, node, ""), [])


class _Excerpt:
    def __init__(self, table: NodeTable, record: int, marks: dict[int, str]) -> None:
        self._table, self._marks = table, marks
        self._top = _around(table, [record, *marks])
        self._shown = {self._top}
        for node in (record, *marks):
            while node not in self._shown:
                self._shown.add(node)
                node = int(table.parent[node])
        self._add_context([record, *marks])

    def _add_context(self, nodes: list[int]) -> None:
        """Level by level, so that one large child does not crowd out its siblings."""
        table, pending, room = self._table, deque(nodes), _MOST_CONTEXT
        while pending and room > 0:
            node = pending.popleft()
            children = islice(children_from(table, self._content(node), node), 2 * _MOST_SIBLINGS)
            for child in [] if self._is_plain(node) else children:
                if room > 0 and (table.kind[child] != TEXT or table.value[child].as_py().strip()):
                    room -= child not in self._shown
                    self._shown.add(child)
                    pending.append(child)

    def lines(self) -> Iterator[tuple[int, list[Token]]]:
        table, enclosing, after = self._table, list[int](), self._top
        for node in [*sorted(node for node in self._shown if table.kind[node] < ATTRIBUTE), len(table)]:
            while enclosing and table.end[enclosing[-1]] <= node:
                yield from self._gap(after, int(table.end[enclosing[-1]]), len(enclosing))
                after = int(table.end[closed := enclosing.pop()])
                yield len(enclosing), self._marked(closed, [self._end_tag(closed)])
            if node == len(table) or node < after or table.kind[node] == DOCUMENT:
                continue
            if enclosing:
                yield from self._gap(after, node, len(enclosing))
            yield len(enclosing), self._opening(node)
            after = int(table.end[node])
            if table.kind[node] == ELEMENT and not self._is_plain(node):
                enclosing.append(node)
                after = self._content(node)

    def _opening(self, node: int) -> list[Token]:
        table = self._table
        if table.kind[node] != ELEMENT:
            return self._marked(node, _leaf(table, node))
        first = self._content(node)
        tokens = self._marked(node, [("tag", f"<{shorten(table.names[table.name[node]].qualified)}")])
        kept = [row for row in range(node + 1, first) if row - node <= _MOST_ATTRIBUTES or row in self._marks]
        for attribute in kept:
            tokens += [("", " ", ""), *self._marked(attribute, attribute_tokens(table, attribute)[1:])]
        tokens += [("comment", " …", "")] * (len(kept) < first - node - 1)
        if first == table.end[node]:
            return tokens + self._marked(node, [("tag", "/>")])
        tokens += self._marked(node, [("tag", ">")])
        if self._is_plain(node):
            tokens += self._marked(first if first in self._marks else node, _leaf(table, first))
            tokens += self._marked(node, [self._end_tag(node)])
        return tokens

    def _gap(self, start: int, stop: int, level: int) -> Iterator[tuple[int, list[Token]]]:
        """Says what is left out between two siblings."""
        table = self._table
        if stop - start > 1 or (stop > start and (table.kind[start] != TEXT or table.value[start].as_py().strip())):
            is_sibling = (table.depth[start:stop] == table.depth[start]) & (table.kind[start:stop] == ELEMENT)
            elements = int(np.count_nonzero(is_sibling))
            yield level, [("comment", f"… {counted(elements, 'element')}" if elements else "…", "")]

    def _marked(self, node: int, tokens: list[tuple[str, str]]) -> list[Token]:
        return [(role, text, self._marks.get(node, "")) for role, text in tokens]

    def _end_tag(self, node: int) -> tuple[str, str]:
        return "tag", f"</{shorten(self._table.names[self._table.name[node]].qualified)}>"

    def _content(self, node: int) -> int:
        """The row after a node's attributes."""
        first = node + 1
        while first < self._table.end[node] and self._table.kind[first] >= ATTRIBUTE:
            first += 1
        return first

    def _is_plain(self, node: int) -> bool:
        """Whether it has no content but one text."""
        size = self._table.end[node] - (first := self._content(node))
        return bool(size == 0 or (size == 1 and self._table.kind[first] == TEXT))
