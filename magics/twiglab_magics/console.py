"""How warnings, progress and interrupts look while a magic runs."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from IPython.display import display
from IPython.utils.capture import capture_output

from twiglab.errors import NoteWarning, TwiglabError, TwiglabWarning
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


def is_silent(shell: Any) -> bool:
    """Whether the front end has asked that the running request show nothing. IPython fires no event for those."""
    kernel = getattr(shell, "kernel", None)
    return bool(hasattr(kernel, "get_parent") and shell.kernel.get_parent().get("content", {}).get("silent"))


def hide_silent_errors(shell: Any) -> None:
    """Our error in a silent request goes into the reply alone. ipykernel would broadcast it, and has no hook."""
    usual = shell._showtraceback

    def show(kind: Any, error: BaseException, lines: list[str]) -> None:
        if isinstance(error, TwiglabError) and is_silent(shell):
            shell._last_traceback = lines
        else:
            usual(kind, error, lines)

    shell._showtraceback = show


@contextlib.contextmanager
def console(shell: Any, shows_notes: bool = False) -> Iterator[None]:
    """Our warnings show every time, and without a line of our source. A user's own filters still apply.

    Where a cell `shows_notes` under its table, they are not said again as warnings. A silent request shows
    nothing at all.
    """
    screen = _Line if hasattr(shell, "kernel") else lambda: sys.stderr
    with warnings.catch_warnings(), capture_output() if is_silent(shell) else showing_progress(screen):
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
