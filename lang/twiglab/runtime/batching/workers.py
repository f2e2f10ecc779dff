"""Calls a function on batches of files, and gives the outcomes in order. Only a few are ever under way."""

from __future__ import annotations

import contextlib
import os
import pickle
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from twiglab.cluster import cluster_of, outcome_of
from twiglab.files.collection import Collection
from twiglab.files.sources.listing import File
from twiglab.files.sources.members import parcel_of, receiving
from twiglab.progress import progress, showing_progress

T = TypeVar("T")
_FEWEST_FOR_PROCESSES = 6  # batches. With fewer, the work is done before the processes have started
_IDLE_SECONDS = 120
_WATCH_SECONDS = 0.2


def in_batches(work: Callable[[list[File]], T], collection: Collection, client: Any) -> Iterator[T]:
    submit, workers = cluster_of(client) if client else _local(len(collection._batches()))
    batches = deque(collection._batches(8 * workers if client else 1))
    running: deque[tuple[Any, list[File]]] = deque()
    done = 0
    try:
        with progress("Reading", len(collection._files), " files") as report:
            while batches or running:
                while submit and batches and len(running) < 3 * workers:
                    members = ((file.location, file.member) for file in batches[0])
                    parcel = parcel_of(members, collection._options.limits)
                    running.append((submit(_working, work, batches[0], pickle.dumps(parcel)), batches.popleft()))
                future, batch = running.popleft() if submit else (None, batches.popleft())
                with showing_progress(None):
                    outcome = (
                        work(batch) if future is None else outcome_of(future, f"{batch[0].name} to {batch[-1].name}")
                    )
                report(done := done + len(batch))
                yield outcome
    finally:
        for future, _ in running:
            future.cancel()


def _working(work: Callable[[list[File]], T], files: list[File], parcel: bytes) -> T:
    """The parcel comes pickled, since Dask would search its lists for tasks."""
    with receiving(pickle.loads(parcel)):
        return work(files)


def _local(batches: int) -> tuple[Callable[..., Any] | None, int]:
    import loky

    if batches < _FEWEST_FOR_PROCESSES or (cores := loky.cpu_count()) == 1:
        return None, 1
    pool = loky.get_reusable_executor(cores, timeout=_IDLE_SECONDS, initializer=_end_with, initargs=(os.getpid(),))
    return pool.submit, cores


def _end_with(parent: int) -> None:
    """Runs in each worker. A parent that is killed has no chance to stop them."""

    def watch() -> None:
        if sys.platform == "win32":  # where an orphan keeps its parent's id
            import _winapi

            with contextlib.suppress(OSError):
                _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
