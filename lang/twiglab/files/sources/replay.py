"""Reads again what can be read only once."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any

from twiglab.files.sources.archives import read_chunks


class Replay:
    """Each iteration starts from the first chunk, if it `keeps` them. One must be done before the next starts."""

    def __init__(self, chunks: Iterator[bytes], keeps: bool = True) -> None:
        self._chunks, self._keeps, self._kept = chunks, keeps, list[bytes]()
        self._failure: Exception | None = None

    def __iter__(self) -> Iterator[bytes]:
        yield from self._kept
        if self._failure:
            raise self._failure
        try:
            for chunk in self._chunks:
                if self._keeps:
                    self._kept.append(chunk)
                yield chunk
        except Exception as error:
            self._failure = error
            raise


def passes_over(stream: IO[Any], is_read_again: bool) -> Callable[[int], Iterator[bytes]]:
    """Gives what starts a pass, in chunks of about the size that it is told."""
    # Other streams may say that they can seek, and then fail.
    if not (isinstance(stream, io.BufferedReader | io.BytesIO | zipfile.ZipExtFile) and stream.seekable()):
        replay = Replay(read_chunks(stream), is_read_again)
        return lambda size: iter(replay)
    start = stream.tell()

    def from_start(size: int) -> Iterator[bytes]:
        stream.seek(start)
        return read_chunks(stream, size)

    return from_start
