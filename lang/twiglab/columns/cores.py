"""Runs independent pieces of array work on several cores. NumPy, Arrow and our kernels release the GIL."""

from __future__ import annotations

import contextvars
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")
FEWEST_VALUES = 50_000  # in a piece. With fewer, threads spend their time waiting for the GIL
_MOST_THREADS = 8


def on_cores(
    work: Callable[[Piece], Outcome], pieces: Sequence[Piece], values_each: int, weight: Callable[[Piece], int]
) -> list[Outcome]:
    """Like a loop: the outcomes are in order, the first error is the one raised, and the limits in force apply.

    The heaviest pieces start first, so that no core is left alone with one at the end.
    """
    threads = min(len(pieces), pa.cpu_count(), _MOST_THREADS)
    if threads < 2 or values_each < FEWEST_VALUES:
        return [work(piece) for piece in pieces]
    pool = ThreadPoolExecutor(threads, "twiglab-columns")
    try:
        order = sorted(range(len(pieces)), key=lambda place: -weight(pieces[place]))
        futures = {place: pool.submit(contextvars.copy_context().run, work, pieces[place]) for place in order}
        return [futures[place].result() for place in range(len(pieces))]
    finally:
        pool.shutdown(cancel_futures=True)
