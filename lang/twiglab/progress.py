"""Progress of long work. Nothing is shown unless a front end has asked for it."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

DELAY = 1.0  # seconds before a bar appears

_screen: ContextVar[Callable[[], Any] | None] = ContextVar("screen", default=None)


@contextlib.contextmanager
def showing_progress(screen: Callable[[], Any] | None) -> Iterator[None]:
    """`screen` gives the file that a bar is drawn on."""
    token = _screen.set(screen)
    try:
        yield
    finally:
        _screen.reset(token)


@contextlib.contextmanager
def progress(title: str, total: int | None, unit: str) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the amount done so far."""
    screen, start = _screen.get(), time.monotonic()
    bars: list[Any] = []

    def report(done: int) -> None:
        if bars:
            bars[0].update(done - bars[0].n)
        elif screen is not None and time.monotonic() - start >= DELAY:
            from tqdm import tqdm

            settings = {"unit": unit, "unit_scale": unit == "B", "leave": False, "ncols": 100, "ascii": False}
            bars.append(tqdm(desc=title, total=total, initial=done, file=screen(), miniters=1, **settings))

    try:
        yield report
    finally:
        for bar in bars:
            bar.close()
