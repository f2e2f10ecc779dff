"""Calls a function on each slice, here or on a cluster, and gives the outcomes in order. Only a few are under way."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from twiglab.cluster import cluster_of, outcome_of
from twiglab.errors import TwiglabError
from twiglab.files.streaming.memory import return_unused
from twiglab.files.streaming.slices import Slice, SliceTable

T = TypeVar("T")
_PARSED_AHEAD = 2
_RETURN_EVERY = 4  # slices


def here(work: Callable[[SliceTable], T], slices: Iterator[Slice], doubts: list[str]) -> Generator[T]:
    """`work` runs on the caller's thread, where it can be interrupted. Cutting and parsing release the GIL."""
    with ThreadPoolExecutor(1, "twiglab-cutter") as cutter, ThreadPoolExecutor(_PARSED_AHEAD, "twiglab-slice") as pool:

        def cut_and_read() -> Any:
            piece = next(slices, None)
            return piece and pool.submit(piece.read, doubts)

        coming = deque(cutter.submit(cut_and_read) for _ in range(_PARSED_AHEAD))
        try:
            while reading := coming.popleft().result():
                coming.append(cutter.submit(cut_and_read))
                part = reading.result()
                yield work(part)
                if part.number % _RETURN_EVERY == _RETURN_EVERY - 1:
                    return_unused()
        finally:
            cutter.shutdown(cancel_futures=True)


def on_cluster(
    work: Callable[[SliceTable], T], slices: Iterator[Slice], doubts: list[str], client: Any
) -> Generator[T]:
    submit, workers = cluster_of(client)
    running: deque[tuple[Any, str]] = deque()

    def finished(keeping: int) -> Iterator[T]:
        while len(running) > keeping:
            outcome, found = outcome_of(*running[0])
            running.popleft()
            doubts.extend(found)
            yield outcome

    try:
        while True:
            try:
                piece = next(slices, None)
            except TwiglabError:
                yield from finished(0)  # a slice under way may have an earlier fault
                raise
            if piece is None:
                break
            place = f"{piece.origin.name}, from line {piece.cut.start.line}"
            running.append((submit(partial(_read_and_work, work, piece.for_shipping())), place))
            yield from finished(3 * workers)
        yield from finished(0)
    finally:
        for future, _ in running:
            with contextlib.suppress(RuntimeError):  # the client is closed
                future.cancel()


def _read_and_work(work: Callable[[SliceTable], T], piece: Slice) -> tuple[T, list[str]]:
    doubts: list[str] = []
    return work(piece.read(doubts)), doubts
