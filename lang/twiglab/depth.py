"""Room on Python's stack for work that recurses as deeply as its data does."""

import contextlib
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def deep_stack(frames: int) -> Iterator[None]:
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(usual + frames)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)
