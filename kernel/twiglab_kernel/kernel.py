"""The kernel and its shell."""

from __future__ import annotations

import re
from typing import Any

from ipykernel.ipkernel import IPythonKernel
from ipykernel.zmqshell import ZMQInteractiveShell
from traitlets import Type

from twiglab.languages.registry import completeness
from twiglab.version import __version__
from twiglab_magics import register
from twiglab_magics.cells import PYTHON_MAGIC, read_cell
from twiglab_magics.console import is_silent


class TwiglabShell(ZMQInteractiveShell):
    is_in_python = False  # magics such as %time transform their own bodies, which are then Python too

    def transform_cell(self, raw_cell: str) -> str:
        if python := PYTHON_MAGIC.match(raw_cell):
            body = super().transform_cell(raw_cell[python.end() :])
            return "\n" * python[0].count("\n") + body  # a traceback keeps the cell's line numbers
        cell = None if self.is_in_python else read_cell(raw_cell, plain_is_query=True)
        if cell is None or raw_cell.lstrip().startswith("%%"):
            return super().transform_cell(raw_cell)
        commands, query = raw_cell[: cell.start], raw_cell[cell.start :]
        if _is_blank(query):
            return super().transform_cell(commands)
        query = "\n" * commands.count("\n") + query
        return f"{super().transform_cell(commands)}get_ipython().run_cell_magic('twig', '', {query!r})\n"


class TwiglabKernel(IPythonKernel):
    implementation = "twiglab"
    implementation_version = __version__
    language_info = {  # noqa: RUF012
        "name": "twiglab",
        "version": __version__,
        "mimetype": "text/x-twiglab",
        "codemirror_mode": "twiglab",
        "pygments_lexer": "twiglab",
        "file_extension": ".twig",
    }
    banner = f"Twiglab {__version__}: a plain cell is a query. Start with %twig load FILE, and see %twig help."
    shell_class = Type(TwiglabShell)

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        assert self.shell is not None
        self.magics = register(self.shell)
        self.magics.plain_is_query = True
        events = self.shell.events
        events.register("pre_run_cell", lambda cell: self._note_python(cell.raw_cell))
        events.register("post_run_cell", lambda outcome: self._note_python(""))
        # A silent request fires only these two.
        events.register(
            "pre_execute", lambda: self._note_if_silent(self.get_parent().get("content", {}).get("code", ""))
        )
        events.register("post_execute", lambda: self._note_if_silent(""))

    def do_is_complete(self, code: str) -> Any:
        if python := PYTHON_MAGIC.match(code):
            return super().do_is_complete(code[python.end() :] or "(")
        cell = read_cell(code, plain_is_query=True)
        if cell is None or (_is_blank(code[cell.start :]) and not code.lstrip().startswith("%%")):
            return super().do_is_complete(code if cell is None else "")
        status = completeness(code[cell.start :], cell.language or self.magics.language)
        return {"status": status, "indent": "  "} if status == "incomplete" else {"status": status}

    def do_history(self, *arguments: Any, **settings: Any) -> Any:
        """IPython calls the current session 0, where the spec wants its number."""
        reply, current = super().do_history(*arguments, **settings), self.shell.history_manager.session_number  # type: ignore[union-attr]
        return {**reply, "history": [(session or current, *rest) for session, *rest in reply["history"]]}

    def _note_python(self, code: str) -> None:
        self.shell.is_in_python = bool(PYTHON_MAGIC.match(code))  # type: ignore[union-attr]

    def _note_if_silent(self, code: str) -> None:
        if is_silent(self.shell):
            self._note_python(code)


def _is_blank(query: str) -> bool:
    return not re.sub(r"\(:.*?:\)|#[^\n]*", "", query, flags=re.DOTALL).strip()
