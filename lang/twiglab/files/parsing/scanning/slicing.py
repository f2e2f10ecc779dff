"""Cuts UTF-8 into slices, scans them on all cores, and joins their rows in order.

A cut is a guess: it is made before a `<`, which may lie in a comment, an instruction or a CDATA section. So a slice
counts only once the one before it has ended exactly there. Otherwise it is scanned again, with what was left over.
"""

from __future__ import annotations

import contextlib
import os
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from twiglab.columns import strings
from twiglab.files.parsing.scanning import compiled
from twiglab.files.parsing.scanning.compiled import GivenUp
from twiglab.nodes.kinds import Name
from twiglab.nodes.table import NodeTable

SLICE_SIZE = 1 << 19  # its rows should still be in the processor's cache when they are joined
_FEWEST_FOR_THREADS = 4  # slices
_MOST_THREADS = 8  # more would only wait for the reader


class _Scanned(NamedTuple):
    padded: bytes
    slice: Any
    size: int  # of what was read


def written_table(chunks: Iterable[bytes], entities: Any, expected_size: int = 0) -> NodeTable:
    """The table with its names as they were written: each `local` is a qualified name, and is not checked yet."""
    table, spare, left_over = compiled.scanner.Table(expected_size), list[Any](), _LeftOver(entities)
    with contextlib.closing(_scans(_cut(chunks), entities, spare)) as scans:
        for scanned in scans:
            if (counted := left_over.before(scanned)) and not table.add(counted.slice):
                raise GivenUp
            spare.append(scanned.slice)
    if (last := left_over.at_end()) and not table.add(last.slice):
        raise GivenUp
    return finished_table(table)


def finished_table(table: Any) -> NodeTable:
    """Of the scanner's table, with its names as they were written."""
    if (finished := table.finish()) is None:
        raise GivenUp
    written, name, depth, start, data = finished
    try:
        names = [Name(kind, letters.decode()) for kind, letters in written]
    except UnicodeDecodeError:
        raise GivenUp from None
    value = strings.from_buffers(np.frombuffer(start, np.int64), data)
    return NodeTable(names, np.frombuffer(name, np.int32), np.frombuffer(depth, np.int32), value)


def _cut(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Each slice ends with the scanner's padding."""
    parts, size = list[bytes | memoryview](), 0
    for chunk in chunks:
        start = 0
        while (cut := chunk.find(b"<", start + max(SLICE_SIZE - size, 0))) >= 0:
            yield b"".join([*parts, memoryview(chunk)[start:cut], compiled.scanner.END])
            parts, size, start = [], 0, cut
        parts.append(memoryview(chunk)[start:])
        size += len(chunk) - start
    yield b"".join([*parts, compiled.scanner.END])


def _scans(slices: Iterator[bytes], entities: Any, spare: list[Any]) -> Generator[_Scanned, None, None]:
    """In order. The scanner's slices that are put into `spare` are used again, which keeps their memory warm."""

    def scan(padded: bytes, slice_: Any) -> _Scanned:
        return _Scanned(padded, slice_, slice_.scan(padded))

    def free() -> Any:
        return spare.pop() if spare else compiled.scanner.Slice(entities)

    first = list(islice(slices, _FEWEST_FOR_THREADS))
    if len(first) < _FEWEST_FOR_THREADS or (threads := _threads()) < 2:
        yield from (scan(padded, free()) for padded in chain(first, slices))
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    running: deque[Future[_Scanned]] = deque()
    with ThreadPoolExecutor(threads, "twiglab-scanner") as pool:
        for padded in chain(first, slices):
            running.append(pool.submit(scan, padded, free()))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _threads() -> int:
    """One core is busy reading and hashing. On a single other, scanning beside the join keeps the rows in its cache."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores - 1, _MOST_THREADS)


class _LeftOver:
    """The bytes of a comment, an instruction or a CDATA section that a cut fell into."""

    def __init__(self, entities: Any) -> None:
        self._entities, self._slice = entities, None
        self._bytes, self._tried = bytearray(), 0

    def before(self, scanned: _Scanned) -> _Scanned | None:
        """What counts in the place of this scan. It is None while more is awaited."""
        if not self._bytes:
            return self._keeping_rest(scanned)
        self._bytes += memoryview(scanned.padded)[: -len(compiled.scanner.END)]
        return self._scan() if len(self._bytes) >= 2 * self._tried else None  # or a long one would take quadratic time

    def at_end(self) -> _Scanned | None:
        scanned = self._scan() if self._bytes else None
        if self._bytes:
            raise GivenUp
        return scanned

    def _scan(self) -> _Scanned:
        slice_ = self._slice = self._slice or compiled.scanner.Slice(self._entities)
        padded = b"".join([self._bytes, compiled.scanner.END])
        return self._keeping_rest(_Scanned(padded, slice_, slice_.scan(padded)))

    def _keeping_rest(self, scanned: _Scanned) -> _Scanned:
        self._bytes = bytearray(scanned.padded[scanned.size : -len(compiled.scanner.END)])
        self._tried = len(self._bytes)
        return scanned
