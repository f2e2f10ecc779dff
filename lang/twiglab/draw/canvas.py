"""The look that all pictures share. Every piece of a user's text enters a graph through here."""

from __future__ import annotations

import contextlib
import html
import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from twiglab.draw.palette import BLUE, FRAME, GREY, INK, PLAIN_FILL, RED, on_page
from twiglab.draw.picture import Picture
from twiglab.errors import shorten

if TYPE_CHECKING:
    import graphviz

_FONT = "Helvetica,Arial,sans-serif"
_LINE_WIDTH = 56


class Line(NamedTuple):
    text: str
    colour: str = INK
    size: int = 12

    @property
    def shown(self) -> str:
        return shorten(self.text, _LINE_WIDTH)


def remark(text: str, colour: str = GREY) -> Line:
    return Line(text, colour, 10)


def blank_graph() -> graphviz.Digraph:
    import graphviz

    shared = {"fontname": _FONT, "color": on_page(INK)}
    return graphviz.Digraph(
        graph_attr={"bgcolor": "transparent", "pad": "0.15", "nodesep": "0.25", "ranksep": "0.35", **shared},
        node_attr={"margin": "0.06,0.03", "width": "0.5", "height": "0.35", **shared},
        edge_attr={"arrowhead": "none", "arrowsize": "0.7", **shared},
    )


class Canvas:
    def __init__(self, is_graph: bool = False) -> None:
        """A graph, unlike a tree, needs arrows, and must be told to keep children in order."""
        self._graph = blank_graph()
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
        self._graph.edge(tail, head, _bare_label(lines), weight="4", **edge_style(double, dotted))

    def link(
        self, tail: str, head: str, *lines: Line, colour: str = BLUE, ranks: bool = False, **attributes: str
    ) -> None:
        """An arrow that is no edge of a tree. It moves no node to another rank, unless it `ranks`."""
        defaults = {"style": "dashed", "arrowhead": "vee", "constraint": "true" if ranks else "false"}
        self._graph.edge(tail, head, _bare_label(lines), color=on_page(colour), **{**defaults, **attributes})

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
            self._current.attr(label=_bare_label((remark(title),)), color=FRAME, style="rounded", labeljust="l")
            yield
        self._current = outer

    def picture(self, title: str, note: str = "", sketch: str = "") -> Picture:
        return Picture(self._source(note), title, note, sketch)

    def _source(self, note: str) -> str:
        if note:
            self._graph.attr(label=f"<{markup(Line(note, on_page(RED), 11), width=200)}>", labelloc="t", labeljust="l")
        return self._graph.source


def edge_style(double: bool, dotted: bool) -> dict[str, str]:
    doubled = {"color": f"{on_page(INK)}:invis:{on_page(INK)}"} if double else {}
    return doubled | ({"style": "dotted", "penwidth": "1.4"} if dotted else {})


def markup(line: Line, width: int = _LINE_WIDTH) -> str:
    text = "".join(c if c.isprintable() else "�" for c in shorten(line.text, width))
    # Graphviz reads \N and its kin even in HTML labels, and takes ]] for the end of CDATA.
    escaped = html.escape(text).replace("\\", "\\\\").replace("]", "&#93;")
    return f'<FONT COLOR="{line.colour}" POINT-SIZE="{line.size}">{escaped or " "}</FONT>'


def _label(lines: tuple[Line, ...]) -> str:
    return f"<{'<BR/>'.join(map(markup, lines))}>"


def _bare_label(lines: tuple[Line, ...]) -> str | None:
    """For text that lies on no node."""
    return _label(tuple(line._replace(colour=on_page(line.colour)) for line in lines)) if lines else None
