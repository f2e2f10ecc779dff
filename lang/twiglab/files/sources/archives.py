"""Compressed files and archives, which are known by their first bytes and not by their names."""

from __future__ import annotations

import bz2
import contextlib
import functools
import gzip
import io
import lzma
import os
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import IO, Any

from twiglab.errors import DocumentError
from twiglab.files.sources import tar_format
from twiglab.files.sources.member_names import only_one
from twiglab.files.sources.stamps import stamp_of
from twiglab.limits import Limits, check_unpacked

CHUNK_SIZE = 1 << 16  # its tree should still be in the processor's cache when it is walked
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, NotImplementedError, RuntimeError)
OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
ZIP = b"PK\x03\x04"
_MOST_LAYERS = 4


def unpacked(
    chunks: Iterator[bytes], name: str, limits: Limits, archive_size: int = 0, is_deflated: bool = False
) -> Iterator[bytes]:
    """The same bytes, if they are not compressed. `archive_size` is given if they come out of an archive."""
    packed_size, is_packed = archive_size, archive_size > 0

    def counted(chunks: Iterator[bytes]) -> Iterator[bytes]:
        nonlocal packed_size
        for chunk in chunks:
            packed_size += len(chunk)
            yield chunk

    def limited(chunks: Iterator[bytes]) -> Iterator[bytes]:
        size = 0
        for chunk in chunks:
            check_unpacked(name, size := size + len(chunk), packed_size, limits)
            yield chunk

    chunks = chunks if is_packed else counted(chunks)
    if is_deflated:  # which no first bytes give away
        chunks, is_packed = _inflated(chunks), True
    for _ in range(_MOST_LAYERS):
        chunks = limited(chunks) if is_packed else chunks
        head, chunks = _with_head(chunks)
        if tar_format.is_header(head):
            chunks = tar_format.only_content(chunks, name)
        elif head.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(b"".join(limited(chunks))))
            chunks = read_chunks(archive.open(only_document(archive, name)))
        elif opener := next((opener for magic, opener in OPENERS.items() if head.startswith(magic)), None):
            chunks = read_chunks(opener(io.BufferedReader(ChunkFile(chunks), CHUNK_SIZE)))
        else:
            return chunks
        is_packed = True
    raise DocumentError(f"{name} is compressed more than {_MOST_LAYERS - 1} times over")


def _with_head(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the start to know a format by, and all the chunks."""
    head, first = b"", []
    while len(head) < tar_format.BLOCK and (chunk := next(chunks, b"")):
        head += chunk[: tar_format.BLOCK]
        first.append(chunk)
    return head, chain(first or [b""], chunks)


def for_streaming(limits: Limits) -> Limits:
    """The default limit on unpacking is there to spare memory. That on inflation stays."""
    return replace(limits, unpacked=sys.maxsize) if limits.unpacked == Limits.unpacked else limits


def read_chunks(file: IO[Any], size: int = 0) -> Iterator[bytes]:
    while chunk := file.read(size or CHUNK_SIZE):
        yield chunk.encode("utf-8", "surrogatepass") if isinstance(chunk, str) else chunk


def open_zip_member(path: str, member: str) -> IO[bytes]:
    return _archive(path, stamp_of(path), os.getpid()).open(member)


def close_archive() -> None:
    """Windows cannot replace a file that is open."""
    _archive.cache_clear()


@contextlib.contextmanager
def letting_go() -> Iterator[None]:
    """Or the user could not move or delete a zip on Windows after loading it."""
    try:
        yield
    finally:
        if os.name == "nt":
            close_archive()


@functools.lru_cache(maxsize=1)
def _archive(path: str, stamp: object, process: int) -> zipfile.ZipFile:
    """Kept open, since reading the index of a large archive for each member would take quadratic time."""
    return zipfile.ZipFile(path)


def only_document(archive: zipfile.ZipFile, name: str) -> str:
    return only_one(archive.namelist(), name, "zip")


def _inflated(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """HTTP's deflate, which servers send with zlib's header or without."""
    head = next(chunks, b"")
    has_header = len(head) > 1 and head[0] & 0x0F == zlib.DEFLATED and int.from_bytes(head[:2]) % 31 == 0
    inflater = zlib.decompressobj(zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS)
    for chunk in chain([head], chunks):
        while not inflater.eof and (data := inflater.decompress(chunk, CHUNK_SIZE)):
            yield data
            chunk = inflater.unconsumed_tail
    if not inflater.eof:
        raise EOFError("the deflated data ends early")


class ChunkFile(io.RawIOBase):
    """Chunks as a file."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size
