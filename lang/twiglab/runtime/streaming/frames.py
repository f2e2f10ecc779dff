"""A slice as a query sees it: with the headers of its containers, and numbered as in the whole document."""

from __future__ import annotations

from collections import Counter

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.engine.axes import ids_of, navigate
from twiglab.files.streaming.slices import SliceTable
from twiglab.nodes import forest
from twiglab.nodes.kinds import ATTRIBUTE, Name
from twiglab.nodes.places import count_namesakes, namesakes_of
from twiglab.nodes.surroundings import set_surroundings
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Axis
from twiglab.runtime.streaming.entangled import Headers
from twiglab.runtime.streaming.ledger import Contents, Context, Rows, Share, namesakes_in, position_mark

MOST_HEADER_ROWS = 10_000  # more are records


class Frame:
    def __init__(self, part: SliceTable, headers: Headers, context: Context) -> None:
        self.headers, self.is_numbered = headers, False
        self._part, self._context, self._own_start = part, context, part.own_start
        containers = np.union1d(part.continued_rows, part.open_rows)
        own_headers = [self._own_headers(row) for row in containers.tolist()]
        self.contents = self._contents(containers, own_headers)
        self.header_rows = context.header_rows + sum(map(len, own_headers))

        places, grafts = self._grafts()
        sizes = [len(rows.table) for rows in grafts]
        # By row: its row in the slice, or -1 for a header from another.
        self._origin = np.insert(np.arange(len(part.table)), np.repeat(np.array(places, int), sizes), -1)
        self._grafted = np.concatenate([arrays.NO_INDEX, *(rows.ordinals for rows in grafts)])
        self.table = _grafted(part.table, places, grafts)
        rows = np.flatnonzero(self._origin >= 0)
        self.containers: list[int] = rows[containers].tolist()  # in document order
        self.is_header: Mask = self._origin < 0  # by row, with what lies beneath one
        self.is_header[rows[np.concatenate([arrays.NO_INDEX, *own_headers])]] = True
        self.is_shared: Mask = self.is_header.copy()  # by row
        self.is_shared[np.concatenate([[0], *(_tag_rows(self.table, row) for row in self.containers)])] = True
        set_surroundings(self.table, self)

    def release(self) -> None:
        """The table refers to its frame, and the two would wait for the garbage collector."""
        del self.table, self._part

    def ordinals(self, nodes: Index) -> Index:
        self.is_numbered = True
        context, table, origins = self._context, self._part.table, self._origin[nodes]
        numbers = arrays.ones(len(nodes)).copy()
        if context.names_before is None:  # the pass will be made again
            return numbers
        is_own, is_grafted = origins >= self._own_start, origins < 0
        own, is_copy = origins[is_own], ~is_own & ~is_grafted
        numbers[is_own] = self._own_ordinals(own) + namesakes_in(context.names_before, table, own)
        numbers[is_copy] = np.concatenate([[1], *(tag.ordinals for tag in context.tags)])[origins[is_copy]]
        numbers[is_grafted] = self._grafted[arrays.search(np.flatnonzero(self._origin < 0), nodes[is_grafted])]
        return numbers

    def position(self, node: int, here: int) -> str | None:
        table, parent = self.table, int(self.table.parent[node])
        if parent not in self.containers or self.is_header[node]:
            return None
        test = namesakes_of(table.names[table.name[node]])
        first = ids_of(navigate(table, np.array([parent]), Axis.CHILD, test))[0]
        own = here - int(self._origin[first] < self._own_start)
        return position_mark(self._part.number, self.containers.index(parent), own, test)

    def _own_headers(self, container: int) -> Index:
        """With the rows beneath them."""
        table = self._part.table
        tests = [test for name, test in self.headers if name == table.names[table.name[container]].local]
        found = [ids_of(navigate(table, np.array([container]), Axis.CHILD, test)) for test in tests]
        tops = np.unique(np.concatenate([arrays.NO_INDEX, *found]))
        tops = tops[(tops >= self._own_start) & ~np.isin(tops, self._part.open_rows)]
        return arrays.expand(tops, table.end[tops] - tops)

    def _contents(self, containers: Index, headers: list[Index]) -> Contents:
        table, start, left_open = self._part.table, self._own_start, self._part.open_rows
        shares = [
            Share(
                self._rows(_tag_rows(table, row)) if row >= start else None,
                _counted(table, table.name[start:][table.parent[start:] == row]),
                self._rows(own) if len(own) else None,
                row in left_open,
            )
            for row, own in zip(containers.tolist(), headers, strict=True)
        ]
        return Contents(_counted(table, table.name[start:]), shares)

    def _rows(self, rows: Index) -> Rows:
        table = self._part.table
        return Rows(forest.gather(table, rows, table.depth[rows]), self._own_ordinals(rows))

    def _own_ordinals(self, rows: Index) -> Index:
        return count_namesakes(self._part.table, rows, np.full(len(rows), self._own_start))

    def _grafts(self) -> tuple[list[int], list[Rows]]:
        """The headers from other slices in document order, and the row before which each goes."""
        part = self._part
        starts = [*part.continued_rows[1:].tolist(), self._own_start]
        pairs = [(row, rows) for row, earlier in zip(starts, self._context.earlier, strict=False) for rows in earlier]
        pairs += [(len(part.table), rows) for later in self._context.later[::-1] for rows in later]
        return [row for row, _ in pairs], [rows for _, rows in pairs]


def _grafted(table: NodeTable, places: list[int], grafts: list[Rows]) -> NodeTable:
    if not grafts:
        return table
    runs = [
        NodeTable(table.names, table.name[start:stop], table.depth[start:stop], table.value[start:stop])
        for start, stop in zip([0, *places], [*places, len(table)], strict=True)
    ]
    whole = forest.concatenate([runs[0], *(t for g, run in zip(grafts, runs[1:], strict=True) for t in (g.table, run))])
    return NodeTable(whole.names, whole.name, whole.depth, whole.value, table.sources)


def _tag_rows(table: NodeTable, element: int) -> Index:
    """With its namespaces and attributes."""
    stop = element + 1
    while stop < len(table) and table.names[table.name[stop]].kind >= ATTRIBUTE:
        stop += 1
    return np.arange(element, stop)


def _counted(table: NodeTable, numbers: Index) -> Counter[Name]:
    return +Counter(dict(zip(table.names, np.bincount(numbers).tolist(), strict=False)))
