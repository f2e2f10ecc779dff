"""Puts new content into a compressed file or a zip archive, whose other members stay."""

from __future__ import annotations

import bz2
import contextlib
import functools
import gzip
import io
import lzma
import os
import shutil
import time
import zipfile
from typing import IO, Any

from twiglab.files.sources import tar_format
from twiglab.files.sources.archives import DAMAGE, OPENERS, ZIP, only_document

_MARKS = {".gz": b"\x1f\x8b", ".bz2": b"BZh", ".xz": b"\xfd7zXZ\0", ".zip": ZIP, ".kmz": ZIP}
_PACKERS: dict[bytes, Any] = {
    _MARKS[".gz"]: lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    _MARKS[".bz2"]: functools.partial(bz2.open, mode="wb"),
    _MARKS[".xz"]: functools.partial(lzma.open, mode="wb"),
}
NO_TAR = "Twiglab reads tar archives, but does not write them. Save to a file of its own, or into a zip"
_HAS_UTF8_NAME = 0x800


def ending_of(name: str) -> str:
    return os.path.splitext(name)[1].lower()


def unpacked_name(name: str) -> str:
    return os.path.splitext(name)[0] if ending_of(name) in _MARKS else name


def container_of(old: IO[bytes] | None, name: str) -> bytes | None:
    """The first bytes of the container that the old file is, or else that the name asks for."""
    head = b""
    if old is not None:
        with contextlib.suppress(OSError, *DAMAGE):
            head = old.read(tar_format.BLOCK)
            old.seek(0)
    if tar_format.is_header(head):  # even within another container, or its other members would be lost
        raise ValueError(NO_TAR)
    return next((mark for mark in _MARKS.values() if head.startswith(mark)), _MARKS.get(ending_of(name)))


def pack(content: bytes, file: IO[bytes], name: str, old: IO[bytes] | None, member: str | None = None) -> None:
    """Write `content` in the layers that `old` has. `member` is its place in a zip."""
    container = container_of(old, name)
    if container is None:
        file.write(content)
    elif container == ZIP:
        _pack_zip(content, file, name, old if old is not None and container_of(old, "") else None, member)
    else:
        inner = OPENERS[container](old) if container_of(old, "") else None
        with _PACKERS[container](file) as packer:
            packer.write(_packed(content, unpacked_name(name), inner))


def _packed(content: bytes, name: str, old: IO[bytes] | None) -> bytes:
    pack(content, file := io.BytesIO(), name, old)
    return file.getvalue()


def _pack_zip(content: bytes, file: IO[bytes], name: str, old: IO[bytes] | None, member: str | None) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        if old is not None:
            with zipfile.ZipFile(old) as archive:
                member = member or only_document(archive, name)
                _copy_members(archive, new, member, content)
        member = member or _first_member(name)
        if member not in new.namelist():
            new.writestr(member, _packed(content, member, None))


def _copy_members(archive: zipfile.ZipFile, new: zipfile.ZipFile, member: str, content: bytes) -> None:
    new.comment = archive.comment
    for entry in archive.infolist():
        copy = (zipfile.ZipInfo if entry.flag_bits & _HAS_UTF8_NAME else _LegacyEntry)(entry.filename)
        for field in ("date_time", "compress_type", "comment", "create_system", "external_attr", "file_size"):
            setattr(copy, field, getattr(entry, field))
        with archive.open(entry) as source:
            if entry.filename == member:
                copy.date_time = time.localtime()[:6]
                new.writestr(copy, _packed(content, "", source))
            else:
                with new.open(copy, "w") as target:
                    shutil.copyfileobj(source, target)


def _first_member(name: str) -> str:
    stem = os.path.basename(unpacked_name(name))
    return "doc.kml" if ending_of(name) == ".kmz" else stem + ".xml" * (not ending_of(stem))


class _LegacyEntry(zipfile.ZipInfo):
    """A name in an unknown encoding keeps its bytes. zipfile would write its reading of them as UTF-8."""

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        return self.filename.encode("cp437"), self.flag_bits
