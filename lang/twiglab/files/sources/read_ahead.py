"""Reads, hashes, unpacks and decodes on a second thread while the first parses. All of them release the GIL."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

FEWEST_BYTES = 1_000_000  # of a file
_BYTES_AT_ONCE = 1 << 21


@contextlib.contextmanager
def reading_ahead(chunks: Iterator[bytes], between_batches: Callable[[], None]) -> Iterator[Iterator[bytes]]:
    """For a regular file only: leaving waits for the thread, which a pipe or a server could hold up for ever."""

    def batches() -> Iterator[bytes]:
        coming = pool.submit(_batch, chunks)
        while batch := coming.result():
            between_batches()
            coming = pool.submit(_batch, chunks)
            yield from batch

    with ThreadPoolExecutor(1, "twiglab-reader") as pool:
        yield batches()


def _batch(chunks: Iterator[bytes]) -> list[bytes]:
    batch, size = [], 0
    for chunk in chunks:
        batch.append(chunk)
        if (size := size + len(chunk)) >= _BYTES_AT_ONCE:
            break
    return batch
