"""Keeps members of a tar that went by before their turn, compressed and within a fixed room."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator

import pyarrow as pa

Blocks = list[tuple[bytes, int]]  # each with the size that it unpacks to
Key = tuple[str, str, int]  # the archive's path, the member's name and its offset, which sort as a glob does
_CODEC = pa.Codec("zstd", 1)
_OVERHEAD = 300  # bytes of Python's objects for each member


def squeezed(chunks: Iterable[bytes]) -> Blocks:
    return [(_CODEC.compress(chunk, asbytes=True), len(chunk)) for chunk in chunks]


def restored(blocks: Blocks) -> Iterator[bytes]:
    return (_CODEC.decompress(block, size, asbytes=True) for block, size in blocks)


class Shelf:
    """Members are asked for in sorted order. So those whose turn is over go first, then those whose turn is last."""

    def __init__(self, room: int) -> None:
        self._room, self._filled = room, 0
        self._blocks: dict[Key, Blocks] = {}
        self._keys: list[Key] = []  # sorted

    def get(self, key: Key) -> Blocks | None:
        return self._blocks.get(key)

    def offer(self, key: Key, chunks: Iterable[bytes], turn: Key) -> None:
        """`turn` is the member that is needed now, which always stays."""
        keys = self._keys
        is_crowded = self._filled > 0.9 * self._room and keys[0] >= turn
        if key in self._blocks or (is_crowded and key != turn and not turn < key < keys[-1]):
            return
        self._blocks[key] = blocks = squeezed(chunks)
        self._filled += _size(blocks)
        bisect.insort(keys, key)
        while self._filled > self._room and keys and keys != [turn]:
            self._filled -= _size(self._blocks.pop(keys.pop(0 if keys[0] < turn else -1)))

    def drop(self, path: str) -> None:
        span = slice(bisect.bisect(self._keys, (path,)), bisect.bisect(self._keys, (path + "\0",)))
        self._filled -= sum(_size(self._blocks.pop(key)) for key in self._keys[span])
        del self._keys[span]


def _size(blocks: Blocks) -> int:
    return _OVERHEAD + sum(len(block) for block, _ in blocks)
