"""Tables, and the links between them. The picture grows downwards, so that it fits a page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from twiglab.draw.canvas import Canvas, Line, remark
from twiglab.draw.palette import BLUE, BOUND_FILL
from twiglab.draw.picture import Picture
from twiglab.errors import counted, shorten

MOST_TABLES = 60
_LONGEST_NAME = 28
_WIDTH, _PER_CHARACTER, _AROUND_BOX = 660, 6.6, 50  # points


class _Columns(Canvas):
    """Ranks run from left to right."""

    def __init__(self) -> None:
        super().__init__()
        self._graph.attr(rankdir="LR", nodesep="0.14")

    def column(self, nodes: list[str]) -> None:
        with self._graph.subgraph(graph_attr={"rank": "same"}) as column:
            for node in nodes:
                column.node(node)


def draw_tables(sizes: Mapping[str, tuple[int, int]], links: Sequence[tuple[str, str]]) -> Picture:
    """`sizes` are rows and columns. An arrow goes from the first table of a link to its parent, the second."""
    labels = {
        name: (Line(shorten(name, _LONGEST_NAME)), remark(f"{counted(rows, 'row')} × {counted(columns, 'column')}"))
        for name, (rows, columns) in list(sizes.items())[:MOST_TABLES]
    }
    drawn = [link for link in dict.fromkeys(links) if set(link) <= labels.keys()]
    canvas = _Columns()
    nodes = {name: canvas.node(*lines, shape="box", fill=BOUND_FILL) for name, lines in labels.items()}
    widths = {
        name: _AROUND_BOX + max(len(line.text) * _PER_CHARACTER * line.size / 12 for line in lines)
        for name, lines in labels.items()
    }
    columns = _fitted(_levels(list(labels), drawn), widths)
    place = {name: number for number, column in enumerate(columns) for name in column}
    for column in columns:
        canvas.column([nodes[name] for name in column])
    for table, parent in drawn:
        is_forward = place[parent] <= place[table]
        canvas.link(nodes[parent], nodes[table], colour=BLUE, ranks=is_forward, style="solid", dir="back")
    note = f"The first {MOST_TABLES} of {len(sizes):,} tables are shown." if len(sizes) > MOST_TABLES else ""
    return canvas.picture(counted(len(sizes), "table"), note)


def _levels(names: list[str], links: list[tuple[str, str]]) -> list[list[str]]:
    """Each table comes after its parents. Where tables lie within each other, the first one named comes first."""
    parents = {name: {parent for table, parent in links if table == name != parent} for name in names}
    levels = []
    while parents:
        levels.append([name for name, above in parents.items() if not above & parents.keys()] or [next(iter(parents))])
        parents = {name: above for name, above in parents.items() if name not in levels[-1]}
    return levels


def _fitted(levels: list[list[str]], widths: dict[str, float]) -> list[list[str]]:
    """While the picture is too wide, the two neighbouring levels with the fewest tables share a column."""
    columns = list(levels)
    while len(columns) > 1 and sum(max(widths[name] for name in column) for column in columns) > _WIDTH:
        first = min(range(len(columns) - 1), key=lambda place: len(columns[place]) + len(columns[place + 1]))
        columns[first : first + 2] = [columns[first] + columns[first + 1]]
    return columns
