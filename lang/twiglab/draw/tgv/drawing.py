"""Draws the Tree Graph View of an XQuery, as narrow as a cell needs it."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Callable, Iterator
from functools import cache, partial

from twiglab.draw.canvas import Line, remark
from twiglab.draw.palette import BLUE, INK, PLAIN_FILL, RED, on_page
from twiglab.draw.picture import Picture
from twiglab.draw.tgv.boxes import Box, Row, width_of, wrapped
from twiglab.draw.tgv.columns import ranks, splits
from twiglab.draw.tgv.curves import outside, straight
from twiglab.draw.tgv.frames import Frame, outline
from twiglab.draw.tgv.marks import QUANTIFIERS, Mark, legend, link_mark, node_link_style, node_mark
from twiglab.draw.tgv.routes import WIDTH, Sheet
from twiglab.draw.tgv.writing import Writer
from twiglab.errors import shorten
from twiglab.plan.expressions import Axis
from twiglab.plan.tgv import LinkKind, TreeGraphView, TreePattern, ViewNode

_MOST_NODES = 180  # more would not fit the bytes that a cell has for a picture
_PLAIN_AXES = (Axis.CHILD, Axis.ATTRIBUTE, Axis.DESCENDANT, Axis.DESCENDANT_ATTRIBUTE)
_TEXT_WIDTHS = (210, 165, 125)
_SAMPLE = 22  # the width of a mark in the legend


def draw_tgv(
    view: TreeGraphView, label: Callable[[ViewNode], str], counts: Callable[[ViewNode], list[Line]]
) -> Picture:
    counts = cache(counts)
    owners = {node: pattern for pattern in view.patterns for node, _, _ in outline(pattern)}
    note = f"Cut to {_MOST_NODES} nodes" if len(owners) > _MOST_NODES else ""
    owners = dict(itertools.islice(owners.items(), _MOST_NODES))

    @cache
    def rows_of(width: float, node: ViewNode) -> list[Row]:
        rows = wrapped(_heading(node, label(node)), width)
        rows += [row for text in node.constraints for row in wrapped([remark(text, INK)], width)]
        for count in counts(node):
            if node.constraints or node.variables or width_of([*rows[-1], count]) > width:
                rows.append([])
            rows[-1].append(count)
        return rows

    sheet = _best_sheet(view, owners, lambda width, node: Box(rows_of(width, node)))
    sketch = "\n".join(
        _sketch(view, lambda node: [*_heading(node, label(node)), *map(Line, node.constraints), *counts(node)])
    )
    return Picture(_write(sheet, note), "the Tree Graph View", note, sketch)


def _heading(node: ViewNode, label: str) -> list[Line]:
    if node.axis not in _PLAIN_AXES and label not in (".", ".."):
        label = f"{node.axis}::{label}"
    size = 12 if node.form in ("step", "root", "built") else 11
    before = [Line(node.binding, BLUE, size)] if node.binding else []
    sign = [Line(QUANTIFIERS[node.quantifier], RED, size)] if node.quantifier else []
    name, variables = Line(label, size=size), [Line(name, BLUE, size) for name in node.variables]
    if node.form == "quantifier":
        return [*before, *sign, name]
    return [*before, name, *sign, *variables] if variables else [*sign, *before, name]


def _best_sheet(
    view: TreeGraphView, owners: dict[ViewNode, TreePattern], box_of: Callable[[float, ViewNode], Box]
) -> Sheet:
    """The least cluttered of the layouts that fit a cell, or else the narrowest."""
    links = [link for link in view.hyperlinks if link.source in owners and link.target in owners]
    rank = ranks(owners, links)
    highest = max(rank.values())
    sheets: list[Sheet] = []
    for starts in splits(highest):
        if len(starts) < 2 and any(sheet.width <= WIDTH for sheet in sheets):
            break
        for width in _TEXT_WIDTHS:
            columns: list[list[Frame]] = [[] for _ in range(len(starts) + 1)]
            for pattern in rank:
                columns[bisect.bisect(starts, rank[pattern])].append(Frame(pattern, owners, partial(box_of, width)))
            if width == _TEXT_WIDTHS[-1] or sum(max(frame.width for frame in column) for column in columns) < WIDTH:
                sheets.append(Sheet(columns, links))
                if sheets[-1].width <= WIDTH:
                    break
    return min(sheets, key=lambda sheet: (max(sheet.width, WIDTH), sheet.clutter))


def _write(sheet: Sheet, note: str) -> str:
    marks = legend(sheet.boxes, sheet.routes)
    captions = [Box([[remark(mark.meaning)]]) for mark in marks] + [Box([[remark(note, RED)]])] * bool(note)
    x, y = 0.0, sheet.height + 10
    for caption in captions:
        if x + _SAMPLE + caption.width > max(sheet.width, 400):
            x, y = 0, y + caption.height
        caption.x, caption.y = x + _SAMPLE, y
        x = caption.right + 6
    writer = Writer(max([sheet.width, *(c.right for c in captions)]), captions[-1].bottom if captions else sheet.height)
    names: dict[ViewNode, str] = {}
    for frame in sheet.frames:
        writer.frame(frame)
        writer.text(frame.title)
        names |= {node: writer.box(box, **node_mark(node).style) for node, box in frame.boxes.items()}
    for node, parent in sheet.parents.items():
        style = node_link_style(node.axis.is_deep, node.optional)
        writer.line(names[parent], names[node], straight(*sheet.node_link(node)), **style)
    for parent, youngest in {parent: node for node, parent in sheet.parents.items()}.items():
        x, y = sheet.node_link(youngest)[0]
        writer.line(names[parent], names[youngest], straight((x, sheet.boxes[parent].bottom), (x, y)))
    for link, route in sheet.routes.items():
        stretches = [route.points]
        if link.kind is LinkKind.JOIN:
            sign = Box([[remark(link.label, RED)]])
            sign.width, sign.height = sign.width - 4, 14
            sign.x, sign.y = route.middle[0] - sign.width / 2, route.middle[1] - sign.height / 2
            writer.box(sign, style="filled,rounded", fillcolor=PLAIN_FILL, color=on_page(RED))
            stretches = outside(route.points, sign)
        writer.line(names[link.source], names[link.target], *stretches, **link_mark(link).style)
    for mark, caption in itertools.zip_longest(marks, captions):
        name = writer.text(caption)
        if mark:
            _write_sample(writer, mark, caption, name)
    return str(writer.graph.source)


def _write_sample(writer: Writer, mark: Mark, caption: Box, name: str) -> None:
    x, y = caption.x - _SAMPLE, caption.y + caption.height / 2
    if mark.is_line:
        writer.line(name, name, straight((x, y), (x + _SAMPLE, y)), **mark.style)
    else:
        sample = Box([[remark(mark.sign, RED)]])
        sample.x, sample.y, sample.width, sample.height = x, y - 6.5, _SAMPLE, 13
        writer.box(sample, **mark.style)


def _sketch(view: TreeGraphView, pieces: Callable[[ViewNode], list[Line]]) -> Iterator[str]:
    for pattern in view.patterns:
        yield pattern.title
        for node, parent, depth in itertools.islice(outline(pattern), _MOST_NODES):
            slash = ("//" if node.axis.is_deep else "/") if parent and node.form == "step" else ""
            yield (
                "  " * (depth + 1)
                + "?" * node.optional
                + slash
                + "  ".join(shorten(piece.text) for piece in pieces(node))
            )
