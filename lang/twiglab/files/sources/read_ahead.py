"""Reads, hashes, unpacks and decodes on a second thread while lxml parses. All of them release the GIL."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

FEWEST_BYTES = 1_000_000  # of a file
_CHUNKS_AT_ONCE = 32


@contextlib.contextmanager
def reading_ahead(chunks: Iterator[bytes], between_batches: Callable[[], None]) -> Iterator[Iterator[bytes]]:
    """For a regular file only: leaving waits for the thread, which a pipe or a server could hold up for ever."""

    def batches() -> Iterator[bytes]:
        coming = pool.submit(list, islice(chunks, _CHUNKS_AT_ONCE))
        while batch := coming.result():
            between_batches()
            coming = pool.submit(list, islice(chunks, _CHUNKS_AT_ONCE))
            yield from batch

    with ThreadPoolExecutor(1, "twiglab-reader") as pool:
        yield batches()
