"""How linked tables look in a notebook."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from twiglab.draw.picture import Picture
from twiglab.draw.tables import draw_tables
from twiglab.errors import shorten
from twiglab.mapping.links import Link
from twiglab.results.preview import compact_html, escape, size_text
from twiglab.results.result import Result

_MOST_BYTES = 90_000
_MOST_PICTURE_BYTES = 65_000
_MOST_LISTED = 200
_HEAD_ROWS = 5
_OPEN_TABLES = 5  # the heads of the others are a click away
_FRAME = '<div class="tex2jax_ignore mathjax_ignore" style="white-space:nowrap;overflow-x:auto">'


def graph_of(results: Mapping[str, Result], links: Sequence[Link]) -> Picture:
    sizes = {name: (len(result), len(result._shape.columns)) for name, result in results.items()}
    return draw_tables(sizes, [(table, parent) for table, _, parent, _ in links])


def bundle_of(results: Mapping[str, Result], links: Sequence[Link]) -> dict[str, str]:
    """The picture, and each table's size and head. Heads get shorter, and then fewer, until it all fits."""
    if not results:
        return {"text/html": "<p>The document has no values, so there are no tables.</p>"}
    picture = graph_of(results, links)._repr_mimebundle_().get("text/html", "")
    if len(picture) > _MOST_PICTURE_BYTES:
        picture = "<p>The picture is too large to be shown here. <code>.graph()</code> draws it.</p>"
    listed = dict(itertools.islice(results.items(), _MOST_LISTED))
    titles = [_title(name, result) for name, result in listed.items()]
    heads = [(result._head(_HEAD_ROWS), len(result)) for result in listed.values()]
    parts = [f"<div>{title}</div>" for title in titles]
    room = _MOST_BYTES - len(picture) - sum(map(_bytes, parts))
    for rows in (1, 3, _HEAD_ROWS):
        for place, (title, (head, size)) in enumerate(zip(titles, heads, strict=True)):
            opening = "<details open>" if place < _OPEN_TABLES else "<details>"
            longer = f"{opening}<summary>{title}</summary>{compact_html(head.slice(0, rows), size)}</details>"
            if (growth := _bytes(longer) - _bytes(parts[place])) <= room:
                parts[place], room = longer, room - growth
    rest = f"<p>and {len(results) - len(listed):,} more</p>" if len(results) > len(listed) else ""
    return {"text/html": f"{_FRAME}{picture}{''.join(parts)}{rest}</div>"}


def _title(name: str, result: Result) -> str:
    return f"<b>{escape(shorten(name, 60))}</b>: {size_text(len(result), len(result._shape.columns))}"


def _bytes(markup: str) -> int:
    return len(markup.encode())
