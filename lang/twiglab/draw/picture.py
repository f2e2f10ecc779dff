"""A graph that lays itself out."""

from __future__ import annotations

import base64
import html
import json
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from twiglab.draw.compact import compact_svg, png_within, themed
from twiglab.draw.layout import Images, lay_out
from twiglab.errors import TwiglabError

PAGE_WIDTH = 700  # points
MOST_BYTES = 70_000
_LONGEST_SKETCH = 4_000


class Picture:
    """A drawing, as `graph()` gives it. It shows itself in a notebook.

    Attributes:
        note (str): What was left out, if the picture had to be cut.
    """

    def __init__(self, source: str, title: str, note: str = "", sketch: str = "", narrower: str | None = None) -> None:
        self._sketch = sketch  # the picture in plain text, for a terminal
        self._source = source
        self._narrower = narrower  # takes the source's place if that turns out wider than a page
        self._part: Callable[[float], Picture] | None = None  # draws it again, with that share of its nodes
        self.note = note
        self._title = title

    @property
    def source(self) -> str:
        """The picture in DOT, the language of Graphviz."""
        if self._narrower is not None:
            with suppress(TwiglabError):
                return self._drawn[0]
        return self._source

    def svg(self) -> str:
        """The text of an SVG file."""
        return self._drawn[1].svg.decode()

    def png(self) -> bytes:
        """The bytes of a PNG file."""
        return self._drawn[1].png

    @cached_property
    def _drawn(self) -> tuple[str, Images]:
        source, images = self._source, lay_out(self._source)
        if self._narrower is not None and _width(images.svg) > PAGE_WIDTH:
            source, images = self._narrower, lay_out(self._narrower)
        return source, images._replace(svg=themed(images.svg))

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        return self._bundle(MOST_BYTES)

    def _bundle(self, room: int) -> dict[str, Any]:
        """In at most `room` bytes. The PNG is the first to go, and then some of the nodes."""
        try:
            svg, png = self._drawn[1]
        except TwiglabError as error:
            return {"text/plain": str(error)}
        sketch = self._sketch if len(self._sketch) <= _LONGEST_SKETCH else f"{self._sketch[:_LONGEST_SKETCH]}…"
        # An untrusted notebook drops inline SVG but keeps an <img>, and GitHub shows the PNG.
        address = _data_uri(svg if len(svg) < room // 8 else compact_svg(svg))
        image = f'<img src="{address}" alt="{html.escape(self._title)}" style="max-width:100%">'
        bundle = {"text/html": image, "text/plain": sketch or repr(self)}
        if bundle_bytes(bundle) > room:
            if self._part:
                return self._part(0.9 * room / bundle_bytes(bundle))._bundle(room)
            return {"text/plain": "The picture is too large to be shown here. graph().svg() gives it."}
        if smaller := png_within(png, (room - bundle_bytes(bundle | {"image/png": ""})) * 3 // 4 - 3):
            bundle["image/png"] = base64.b64encode(smaller).decode()
        return bundle

    def __repr__(self) -> str:
        return f"<Picture of {self._title}{'; ' if self.note else ''}{self.note}>"


def bundle_bytes(bundle: dict[str, Any]) -> int:
    """What a MIME bundle takes in a notebook."""
    return len(json.dumps(bundle, ensure_ascii=False).encode())


def _data_uri(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _width(svg: bytes) -> int:
    found = re.search(rb'<svg width="(\d+)pt"', svg)
    assert found
    return int(found[1])
