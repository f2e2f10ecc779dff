"""A graph that lays itself out."""

from __future__ import annotations

import base64
import html
from functools import cached_property
from typing import Any

from twiglab.draw.layout import Images, lay_out
from twiglab.errors import TwiglabError


class Picture:
    """`source` is DOT. `note` says what was left out of a picture that had to be cut."""

    def __init__(self, source: str, title: str, note: str = "", sketch: str = "") -> None:
        self._sketch = sketch  # the picture in plain text, for a terminal
        self.source = source
        self.note = note
        self._title = title

    def svg(self) -> str:
        return self._images.svg.decode()

    def png(self) -> bytes:
        return self._images.png

    @cached_property
    def _images(self) -> Images:
        return lay_out(self.source)

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        try:
            svg, png = (base64.b64encode(image).decode() for image in self._images)
        except TwiglabError as error:
            return {"text/plain": str(error)}
        # An untrusted notebook drops inline SVG but keeps an <img>, and GitHub shows the PNG.
        image = f'<img src="data:image/svg+xml;base64,{svg}" alt="{html.escape(self._title)}" style="max-width:100%">'
        return {"text/html": image, "image/png": png, "text/plain": self._sketch or repr(self)}

    def __repr__(self) -> str:
        return f"<Picture of {self._title}{'; ' if self.note else ''}{self.note}>"
