"""Draws a Tree Graph View. Tree patterns have the notation of the XTPL paper."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping

from twiglab.draw.canvas import Line, remark
from twiglab.draw.palette import (
    BLUE,
    BOUND_FILL,
    CONSTRAINT_FILL,
    GREEN,
    GREY,
    INK,
    PLAIN_FILL,
    PURPLE,
    RED,
    RETURN_FILL,
)
from twiglab.draw.picture import Picture
from twiglab.draw.stacked import TreeCanvas
from twiglab.draw.tgv.drawing import draw_tgv
from twiglab.engine.reports.tally import tally
from twiglab.engine.run_state import Run
from twiglab.errors import counted, shorten
from twiglab.plan.expressions import Axis
from twiglab.plan.tgv import Hyperlink, LinkKind, PatternKind, TreeGraphView, ViewNode

_PLAIN_AXES = (Axis.CHILD, Axis.ATTRIBUTE, Axis.DESCENDANT, Axis.DESCENDANT_ATTRIBUTE, Axis.SELF)
_SHAPES = {"root": "box", "logic": "doublecircle", "constraint": "note", "value": "box", "step": "ellipse"}
_READING = (LinkKind.PROJECTION, LinkKind.CONSTRAINT, LinkKind.SPECIALISED)
_LINKS: dict[LinkKind, dict[str, str]] = {
    LinkKind.JOIN: {"colour": RED, "style": "solid", "arrowhead": "none", "penwidth": "1.5"},
    LinkKind.CONSTRAINT: {"colour": GREY, "arrowhead": "none"},
    LinkKind.PROJECTION: {"colour": BLUE},
    LinkKind.SPECIALISED: {"colour": PURPLE, "style": "solid"},
    LinkKind.GENERALISED: {"colour": GREEN, "style": "solid"},
    LinkKind.SET: {"colour": GREEN},
    LinkKind.IF_THEN_ELSE: {"colour": PURPLE},
    LinkKind.RECURSION: {"colour": PURPLE, "style": "solid", "penwidth": "1.5"},
}
MOST_NODES = 400
_FEWEST_NODES = 20  # a smaller picture is not cut to save bytes


def draw_view(
    view: TreeGraphView, run: Run, census: Mapping[ViewNode, int] | None = None, note: str = "", most: int = MOST_NODES
) -> Picture:
    """A `census` takes the place of the run's own counts, which know nothing of `where` and joins."""
    drawing = _Drawing(view, run, census, most)
    if view.is_xquery:
        return draw_tgv(view, drawing.label, drawing.counts)
    canvas = drawing.canvas
    for pattern in view.patterns:
        is_framed = len(view.patterns) > 1 and pattern.title
        with canvas.frame(pattern.title) if is_framed else contextlib.nullcontext():
            drawing.tree(pattern.root, RETURN_FILL if pattern.kind is PatternKind.RETURN else BOUND_FILL)
    hung = {link.target for link in view.hyperlinks if link.kind is LinkKind.SPECIALISED}
    canvas.side_by_side([drawing.names[pattern.root] for pattern in view.patterns if pattern.root not in hung])
    for constraint in view.constraints:
        drawing.tree(constraint, BOUND_FILL)
    for link in view.hyperlinks:
        if link.source in drawing.names and link.target in drawing.names:
            label = [remark(f" {link.label} ", _LINKS[link.kind]["colour"])] if link.label else []
            ranks = link.kind in (LinkKind.CONSTRAINT, LinkKind.SPECIALISED)
            draw = canvas.evident_link if _is_evident(link) else canvas.link
            draw(drawing.names[link.source], drawing.names[link.target], *label, ranks=ranks, **_LINKS[link.kind])
    drawn = len(drawing.names)
    cut = f"Cut to {drawn} of {drawing.total:,} nodes. " * (drawn < drawing.total)
    picture = canvas.picture("the pattern", f"{cut}{note}".strip(), "\n".join(drawing.sketch))
    if _FEWEST_NODES < drawn <= most:
        picture._part = lambda share: draw_view(view, run, census, note, int(drawn * share))
    return picture


def _is_evident(link: Hyperlink) -> bool:
    """Whether its target names a variable of its source."""

    def names(*texts: str) -> set[str]:
        return set(re.findall(r"\$\w+", " ".join(texts)))

    read = names(link.target.label, *link.target.variables)
    return link.kind in _READING and bool(names(*link.source.variables) & read)


def _share(sizes: list[int], most: int) -> int:
    """The most nodes that any one tree gets, so that a large tree leaves room for those after it."""
    return next((share for share in range(most, 1, -1) if sum(min(size, share) for size in sizes) <= most), 1)


def _names_axis(node: ViewNode) -> bool:
    return node.axis not in _PLAIN_AXES and node.label not in (".", "..")


class _Drawing:
    def __init__(self, view: TreeGraphView, run: Run, census: Mapping[ViewNode, int] | None, most: int) -> None:
        self.canvas = TreeCanvas()
        self.census = census
        roots = [*(pattern.root for pattern in view.patterns), *view.constraints]
        sizes = [sum(1 for _ in root.walk()) for root in roots]
        self.total, self.share, self.room = sum(sizes), _share(sizes, most), 0
        self.run = run
        self.tallies = tally(run)
        self.names: dict[ViewNode, str] = {}
        self.sketch: list[str] = []

    def tree(self, node: ViewNode, bound_fill: str, level: int = 0) -> str:
        self.room = (self.room if level else self.share) - 1
        lines = [Line(self.label(node), size=10 if node.form in ("logic", "constraint") else 12)]
        lines += [remark(text, INK) for text in node.constraints] + [Line(text, BLUE) for text in node.variables]
        lines += self.counts(node)
        slash = f"/{node.axis}::" if _names_axis(node) else "//" if node.axis.is_deep else "/"
        edge = "?" * node.optional + slash * (level > 0 and node.form == "step")
        self.sketch.append("  " * level + edge + "  ".join(shorten(line.text) for line in lines))
        fill = CONSTRAINT_FILL if node.form == "constraint" else bound_fill if node.variables else PLAIN_FILL
        tight = {"margin": "0", "width": "0.45"} if node.form == "logic" else {}
        self.names[node] = self.canvas.node(*lines, fill=fill, shape=_SHAPES[node.form], **tight)
        for child in node.children:
            if self.room > 0:
                axis = [remark(f" {child.axis} ")] if _names_axis(child) else []
                name = self.tree(child, bound_fill, level + 1)
                self.canvas.edge(self.names[node], name, *axis, double=child.axis.is_deep, dotted=child.optional)
        if left_out := sum(child not in self.names for child in node.children):
            self.canvas.edge(self.names[node], self.canvas.node(remark(f"{left_out:,} more"), shape="box"))
        return self.names[node]

    def label(self, node: ViewNode) -> str:
        default = self.run.documents.get(None)
        if node.form == "root" and node.label == "document" and default is not None and default.sources:
            is_single = len(default.sources) == 1
            return default.sources[0].rpartition("/")[2] if is_single else "documents"
        return node.label.upper() if node.form == "logic" else node.label

    def counts(self, node: ViewNode) -> list[Line]:
        def found(count: int) -> Line:
            return remark(f"{count:,} tested" if node.is_tested else counted(count, "match", "matches"))

        entry = self.tallies.get(node.serial) if node.serial is not None else None
        if self.census is not None:
            lines = [found(self.census[node])] if node in self.census else []
        elif node.serial is not None and node.serial in self.run.rows:
            lines = [found(self.run.rows[node.serial])] if node.form != "logic" else []
        else:
            lines = [found(entry.count)] if entry and entry.matched and node.form != "logic" else []
        if entry is None:
            return lines
        # The later steps of an optional path are mandatory in the plan, but cost the user no row.
        drops = entry.dropped and node.shows_drops and not node.optional
        return lines + ([remark(f"drops {entry.dropped:,}", RED)] if drops else [])
