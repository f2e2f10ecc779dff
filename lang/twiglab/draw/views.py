"""Draws a Tree Graph View. Tree patterns have the notation of the XTPL paper."""

from __future__ import annotations

import contextlib

from twiglab.draw.canvas import BLUE, BOUND_FILL, GREEN, GREY, INK, PLAIN_FILL, RED, Canvas, Line, remark
from twiglab.draw.picture import Picture
from twiglab.engine.reports.tally import tally
from twiglab.engine.run_state import Run
from twiglab.errors import counted, shorten
from twiglab.plan.expressions import Axis
from twiglab.plan.tgv import LinkKind, PatternKind, TreeGraphView, ViewNode

_PLAIN_AXES = (Axis.CHILD, Axis.ATTRIBUTE, Axis.DESCENDANT, Axis.DESCENDANT_ATTRIBUTE, Axis.SELF)
_SHAPES = {"root": "box", "logic": "doublecircle", "constraint": "note", "value": "box", "step": "ellipse"}
_RETURN_FILL, _CONSTRAINT_FILL, _PURPLE = "#e6f4ea", "#fff8e1", "#8250df"
_LINKS: dict[LinkKind, dict[str, str]] = {
    LinkKind.JOIN: {"colour": RED, "style": "solid", "arrowhead": "none", "penwidth": "1.5"},
    LinkKind.CONSTRAINT: {"colour": GREY, "arrowhead": "none"},
    LinkKind.PROJECTION: {"colour": BLUE},
    LinkKind.SPECIALISED: {"colour": _PURPLE, "style": "solid"},
    LinkKind.GENERALISED: {"colour": GREEN, "style": "solid"},
    LinkKind.SET: {"colour": GREEN},
    LinkKind.IF_THEN_ELSE: {"colour": _PURPLE},
    LinkKind.RECURSION: {"colour": _PURPLE, "style": "solid", "penwidth": "1.5"},
}
MOST_NODES = 400


def draw_view(view: TreeGraphView, run: Run) -> Picture:
    drawing = _Drawing(run)
    canvas = drawing.canvas
    for pattern in view.patterns:
        is_framed = len(view.patterns) > 1 and pattern.title
        with canvas.frame(pattern.title) if is_framed else contextlib.nullcontext():
            drawing.tree(pattern.root, _RETURN_FILL if pattern.kind is PatternKind.RETURN else BOUND_FILL)
    hung = {link.target for link in view.hyperlinks if link.kind is LinkKind.SPECIALISED}
    canvas.side_by_side([drawing.names[pattern.root] for pattern in view.patterns if pattern.root not in hung])
    for constraint in view.constraints:
        drawing.tree(constraint, BOUND_FILL)
    for link in view.hyperlinks:
        if link.source in drawing.names and link.target in drawing.names:
            label = [remark(f" {link.label} ", _LINKS[link.kind]["colour"])] if link.label else []
            ranks = link.kind in (LinkKind.CONSTRAINT, LinkKind.SPECIALISED)
            canvas.link(
                drawing.names[link.source], drawing.names[link.target], *label, ranks=ranks, **_LINKS[link.kind]
            )
    note = f"Cut to {MOST_NODES} nodes" if len(drawing.names) >= MOST_NODES else ""
    return canvas.picture("the pattern", note, "\n".join(drawing.sketch))


def _names_axis(node: ViewNode) -> bool:
    return node.axis not in _PLAIN_AXES and node.label not in (".", "..")


class _Drawing:
    def __init__(self, run: Run) -> None:
        self.canvas = Canvas()
        self.run = run
        self.tallies = tally(run)
        self.names: dict[ViewNode, str] = {}
        self.sketch: list[str] = []

    def tree(self, node: ViewNode, bound_fill: str, level: int = 0) -> str:
        lines = [Line(self._label(node), size=10 if node.form in ("logic", "constraint") else 12)]
        lines += [remark(text, INK) for text in node.constraints] + [Line(text, BLUE) for text in node.variables]
        lines += self._counts(node)
        slash = f"/{node.axis}::" if _names_axis(node) else "//" if node.axis.is_deep else "/"
        edge = "?" * node.optional + slash * (level > 0 and node.form == "step")
        self.sketch.append("  " * level + edge + "  ".join(shorten(line.text) for line in lines))
        fill = _CONSTRAINT_FILL if node.form == "constraint" else bound_fill if node.variables else PLAIN_FILL
        tight = {"margin": "0", "width": "0.45"} if node.form == "logic" else {}
        self.names[node] = self.canvas.node(*lines, fill=fill, shape=_SHAPES[node.form], **tight)
        for child in node.children:
            if len(self.names) < MOST_NODES:
                axis = [remark(f" {child.axis} ")] if _names_axis(child) else []
                name = self.tree(child, bound_fill, level + 1)
                self.canvas.edge(self.names[node], name, *axis, double=child.axis.is_deep, dotted=child.optional)
        return self.names[node]

    def _label(self, node: ViewNode) -> str:
        default = self.run.documents.get(None)
        if node.form == "root" and node.label == "document" and default is not None and default.sources:
            is_single = len(default.sources) == 1
            return default.sources[0].rpartition("/")[2] if is_single else "documents"
        return node.label.upper() if node.form == "logic" else node.label

    def _counts(self, node: ViewNode) -> list[Line]:
        def found(count: int) -> Line:
            return remark(f"{count:,} tested" if node.is_tested else counted(count, "match", "matches"))

        if node.serial is not None and node.serial in self.run.rows:
            return [found(self.run.rows[node.serial])]
        if node.serial not in self.tallies:
            return []
        entry = self.tallies[node.serial]
        lines = [found(entry.count)] if entry.matched and node.form != "logic" else []
        # The later steps of an optional path are mandatory in the plan, but cost the user no row.
        drops = entry.dropped and node.shows_drops and not node.optional
        return lines + ([remark(f"drops {entry.dropped:,}", RED)] if drops else [])
