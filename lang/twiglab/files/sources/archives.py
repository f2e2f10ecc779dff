"""Compressed files and zip archives, which are known by their first bytes and not by their names."""

from __future__ import annotations

import bz2
import contextlib
import functools
import glob
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

from twiglab.errors import DocumentError, did_you_mean, some_of
from twiglab.files.sources.stamps import stamp_of
from twiglab.limits import Limits, check_unpacked

CHUNK_SIZE = 1 << 16  # its tree should still be in the processor's cache when it is walked
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError, RuntimeError)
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
        chunks = chain([head := next(chunks, b"")], chunks)
        if head.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(b"".join(limited(chunks))))
            chunks = read_chunks(archive.open(only_document(archive, name)))
        elif opener := next((opener for magic, opener in OPENERS.items() if head.startswith(magic)), None):
            chunks = read_chunks(opener(io.BufferedReader(_Stream(chunks), CHUNK_SIZE)))
        else:
            return chunks
        is_packed = True
    raise DocumentError(f"{name} is compressed more than {_MOST_LAYERS - 1} times over")


def read_chunks(file: IO[Any], size: int = 0) -> Iterator[bytes]:
    while chunk := file.read(size or CHUNK_SIZE):
        yield chunk.encode("utf-8", "surrogatepass") if isinstance(chunk, str) else chunk


def open_member(path: str, member: str) -> IO[bytes]:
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


def members_matching(name: str, path: str, pattern: str, must_match: bool) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
    except DAMAGE as error:
        raise DocumentError(f"{name} is a damaged archive: {error}") from None
    wildcards = {r"\*\*/": "(.*/)?", r"\*": "[^/]*", r"\?": "[^/]"}
    regex = re.sub(r"\\\*\\\*/|\\[*?]", lambda token: wildcards[token[0]], re.escape(pattern))
    found = [member for member in members if re.fullmatch(regex, member.filename)]
    if glob.has_magic(pattern):
        return [member for member in found if not _is_litter(member.filename)]
    if not found and must_match:
        raise DocumentError(f"{name} has no member {pattern!r}{did_you_mean(pattern, (m.filename for m in members))}")
    return found


@functools.lru_cache(maxsize=1)
def _archive(path: str, stamp: object, process: int) -> zipfile.ZipFile:
    """Kept open, since reading the index of a large archive for each member would take quadratic time."""
    return zipfile.ZipFile(path)


def only_document(archive: zipfile.ZipFile, name: str) -> str:
    members = [member for member in archive.namelist() if not member.endswith("/") and not _is_litter(member)]
    documents = [member for member in members if member.lower().endswith((".xml", ".kml", ".gpx"))] or members
    if len(documents) == 1:
        return documents[0]
    example = next((member for member in documents if "[" not in member and "_rels" not in member), "member.xml")
    raise DocumentError(
        f"{name} is a zip with {len(documents):,} documents: {some_of(documents)}. "
        f"Name one, as in '{name}/{example}', or all with '{name}/**/*.xml'"
    )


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


def _is_litter(member: str) -> bool:
    return member.startswith("__MACOSX/") or member.rpartition("/")[2].startswith("._")


class _Stream(io.RawIOBase):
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
