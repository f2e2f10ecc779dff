"""The widget, which carries the page's requests to the model and its answers back."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import anywidget
from IPython.core.getipython import get_ipython
from traitlets import Unicode

from twiglab.explorer.cells import Cell
from twiglab.explorer.model import Model, notes_view
from twiglab.explorer.paging import Message
from twiglab.nodes.outline import outlined
from twiglab.results.outline import outline_view
from twiglab.results.result import Result

MIME_TYPE = "application/vnd.twiglab.explorer+json"  # the JupyterLab extension shows the widget or else the outline
_STATIC = Path(__file__).parent / "static"
_NOTES = ThreadPoolExecutor(1, "twiglab-notes")


class Explorer(anywidget.AnyWidget):
    """The widget of `twiglab.explore`. `query` and `result` follow your clicks."""

    _esm = (_STATIC / "explorer.js").read_text(encoding="utf-8")
    _css = (_STATIC / "explorer.css").read_text(encoding="utf-8")
    _outline = Unicode().tag(sync=True)  # shown until the kernel answers, which from a stored state it never does

    def __init__(self, model: Model, write_cell: Callable[[str], Cell]) -> None:
        self._model, self._write_cell = model, write_cell
        self._turn = threading.RLock()  # a front end may send clicks on a thread other than the cells'
        super().__init__(_outline=outline_view(outlined(model.tree.summary))["text/plain"])
        self.on_msg(lambda _, request, buffers: self._answer(request))

    @property
    def query(self) -> str:
        """The last query that ran without an error. Set it to show another."""
        return self._model.query

    @query.setter
    def query(self, text: str) -> None:
        with self._turn:
            self._tell(self._model.edit(text) | {"error": None})

    @property
    def result(self) -> Result:
        """The result of `query`, with all its rows, in the query's order."""
        return self._model.whole_result()

    def _answer(self, request: Message) -> None:
        reply: Message = {"error": {"message": "the explorer failed. The log console has the cause"}}
        with self._turn:
            try:
                reply = self._model.answer(request)
            finally:  # the page waits for an answer to each request
                self._tell(reply | {"ticket": request.get("ticket")})

    def _tell(self, reply: Message) -> None:
        if "query" in reply:
            cell = self._write_cell(self.query)
            reply["cell"] = {"text": cell.text, "canRun": cell.can_run}
        self.send(reply)
        if "query" in reply:
            _NOTES.submit(self._send_notes, self._model.grid.result)

    def _send_notes(self, result: Result) -> None:
        if result is self._model.grid.result:
            notes = notes_view(result)
            with self._turn:
                if result is self._model.grid.result:
                    self.send(notes)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        outline = outline_view(outlined(self._model.tree.summary))
        # What runs a notebook for an export takes no input, and no clicks either.
        if not getattr(getattr(get_ipython(), "kernel", None), "_allow_stdin", False):
            return outline, {}
        live, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        return {**live, **outline, MIME_TYPE: {}}, metadata

    def __repr__(self) -> str:
        return f"<Explorer of {self._model.document.name}>"
