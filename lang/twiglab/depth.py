"""Room on Python's stack for work that recurses as deeply as its data does."""

import contextlib
import contextvars
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
_STACK_BYTES = 256 << 20


@contextlib.contextmanager
def deep_stack(frames: int) -> Iterator[None]:
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(usual + frames)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)


def on_large_stack(work: Callable[[], T], cancel: Callable[[], None]) -> T:
    """Python's own frames live on the heap, but those that pass through C do not, and would crash the process."""
    usual = threading.stack_size(_STACK_BYTES)
    try:
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(contextvars.copy_context().run, work)
            threading.stack_size(usual)
            try:
                return outcome.result()
            finally:
                cancel()  # after an interrupt, the work must end before the pool can
    finally:
        threading.stack_size(usual)
