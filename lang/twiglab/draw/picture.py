"""A graph that lays itself out."""

from __future__ import annotations

import base64
import contextlib
import html
import os
import warnings
from collections.abc import Iterator
from typing import Any

from twiglab.errors import TwiglabError


class Picture:
    """`source` is DOT. `note` says what was left out of a picture that had to be cut."""

    def __init__(self, source: str, title: str, note: str = "", sketch: str = "") -> None:
        self._sketch = sketch  # the picture in plain text, for a terminal
        self.source = source
        self.note = note
        self._title = title

    def svg(self) -> str:
        return self._render("svg").decode()

    def png(self) -> bytes:
        return self._render("png")

    def _render(self, format: str) -> bytes:
        try:
            import pygraphviz

            with warnings.catch_warnings(action="ignore"), _silence_c_libraries():
                return pygraphviz.AGraph(string=self.source).draw(format=format, prog="dot")
        except (ImportError, OSError, ValueError) as error:
            raise TwiglabError(f"The picture could not be drawn: {' '.join(str(error).split())}") from None

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        try:
            svg, png = (base64.b64encode(self._render(format)).decode() for format in ("svg", "png"))
        except TwiglabError as error:
            return {"text/plain": str(error)}
        # An untrusted notebook drops inline SVG but keeps an <img>, and GitHub shows the PNG.
        image = f'<img src="data:image/svg+xml;base64,{svg}" alt="{html.escape(self._title)}" style="max-width:100%">'
        return {"text/html": image, "image/png": png, "text/plain": self._sketch or repr(self)}

    def __repr__(self) -> str:
        return f"<Picture of {self._title}{'; ' if self.note else ''}{self.note}>"


@contextlib.contextmanager
def _silence_c_libraries() -> Iterator[None]:
    """The bundled Fontconfig complains about the system's settings, straight to the process's stderr."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
