"""How warnings, progress and interrupts look while a magic runs."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from IPython.display import display

from twiglab.errors import NoteWarning, TwiglabWarning
from twiglab.progress import showing_progress


class _Line:
    """A file for tqdm that redraws one output in place, and needs no widget."""

    def __init__(self) -> None:
        self._handle = display({"text/plain": ""}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        if line := text.strip("\r\n").replace("\x1b[A", ""):
            self._handle.update({"text/plain": line.rstrip()}, raw=True)

    def flush(self) -> None:
        pass


@contextlib.contextmanager
def console(shell: Any, shows_notes: bool = False) -> Iterator[None]:
    """Our warnings show every time, and without a line of our source. A user's own filters still apply.

    Where a cell `shows_notes` under its table, they are not said again as warnings.
    """
    with warnings.catch_warnings(), showing_progress(_Line if hasattr(shell, "kernel") else lambda: sys.stderr):
        warnings.filterwarnings("always", category=TwiglabWarning, append=True)
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any) -> None:
            if not issubclass(category, TwiglabWarning):
                usual(message, category, *place)
            elif not (shows_notes and issubclass(category, NoteWarning)):
                print(f"Warning: {message}", file=sys.stderr)

        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        except KeyboardInterrupt as interrupt:
            interrupt._render_traceback_ = lambda: ["Interrupted. The loaded documents are kept."]  # type: ignore[attr-defined]
            raise
