"""The look that all pictures share. Every piece of a user's text enters a graph through here."""

from __future__ import annotations

import contextlib
import html
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from twiglab.draw.picture import Picture
from twiglab.errors import shorten

INK, GREY, BLUE, RED, GREEN = "#24292f", "#6a737d", "#0b5cad", "#b3261e", "#1a7f37"
BOUND_FILL, MATCHED_FILL, PLAIN_FILL = "#e3effc", "#c9d1d9", "#ffffff"
_FONT = "Helvetica,Arial,sans-serif"
_LINE_WIDTH = 56


class Line(NamedTuple):
    text: str
    colour: str = INK
    size: int = 12


def remark(text: str, colour: str = GREY) -> Line:
    return Line(text, colour, 10)


class Canvas:
    def __init__(self, is_graph: bool = False) -> None:
        """A graph, unlike a tree, needs arrows, and must be told to keep children in order."""
        import graphviz

        # The white card keeps a picture readable in a dark theme.
        self._graph = graphviz.Digraph(
            graph_attr={"bgcolor": "white", "pad": "0.15", "nodesep": "0.25", "ranksep": "0.35", "fontname": _FONT},
            node_attr={"fontname": _FONT, "color": INK, "margin": "0.06,0.03", "width": "0.5", "height": "0.35"},
            edge_attr={"fontname": _FONT, "color": INK, "arrowhead": "none", "arrowsize": "0.7"},
        )
        if is_graph:
            self._graph.edge_attr["arrowhead"] = "normal"
            self._graph.attr(ordering="out")
        self._current = self._graph
        self._ids = (f"n{number}" for number in itertools.count())

    def node(self, *lines: Line, fill: str = PLAIN_FILL, shape: str = "ellipse", **attributes: str) -> str:
        name = next(self._ids)
        style = "filled,rounded" if shape == "box" else "filled"
        if shape in ("box", "note"):
            attributes.setdefault("margin", "0.13,0.06")
        self._current.node(name, _label(lines), **{"shape": shape, "style": style, "fillcolor": fill, **attributes})
        return name

    def edge(self, tail: str, head: str, *lines: Line, double: bool = False, dotted: bool = False) -> None:
        self._graph.edge(
            tail,
            head,
            _label(lines) if lines else None,
            color=f"{INK}:invis:{INK}" if double else None,
            style="dotted" if dotted else None,
            penwidth="1.4" if dotted else None,
            weight="4",
        )

    def link(
        self, tail: str, head: str, *lines: Line, colour: str = BLUE, ranks: bool = False, **attributes: str
    ) -> None:
        """An arrow that is no edge of a tree. It moves no node to another rank, unless it `ranks`."""
        defaults = {"style": "dashed", "arrowhead": "vee", "constraint": "true" if ranks else "false"}
        self._graph.edge(tail, head, _label(lines) if lines else None, color=colour, **{**defaults, **attributes})

    def side_by_side(self, names: list[str]) -> None:
        """Put roots in one row, from left to right. Across frames, Graphviz keeps only the order of children."""
        if len(names) > 1:
            self._graph.node(parent := next(self._ids), shape="point", style="invis", width="0", ordering="out")
            for name in names:
                self._graph.edge(parent, name, style="invis")

    @contextlib.contextmanager
    def frame(self, title: str) -> Iterator[None]:
        outer = self._current
        with outer.subgraph(name=f"cluster_{next(self._ids)}") as self._current:
            self._current.attr(label=_label((remark(title),)), color="#d0d7de", style="rounded", labeljust="l")
            yield
        self._current = outer

    def picture(self, title: str, note: str = "", sketch: str = "") -> Picture:
        if note:
            self._graph.attr(label=_label((Line(note, RED, 11),), width=200), labelloc="t", labeljust="l")
        return Picture(self._graph.source, title, note, sketch)


def _label(lines: tuple[Line, ...], width: int = _LINE_WIDTH) -> str:
    def markup(line: Line) -> str:
        text = "".join(c if c.isprintable() else "�" for c in shorten(line.text, width))
        # Graphviz reads \N and its kin even in HTML labels, and takes ]] for the end of CDATA.
        escaped = html.escape(text).replace("\\", "\\\\").replace("]", "&#93;")
        return f'<FONT COLOR="{line.colour}" POINT-SIZE="{line.size}">{escaped or " "}</FONT>'

    return f"<{'<BR/>'.join(map(markup, lines))}>"
