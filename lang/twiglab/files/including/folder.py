"""The folder tree of a document, on disk or in an archive, which no include may leave."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import time
from collections.abc import Callable
from typing import IO
from urllib.parse import unquote

from twiglab.errors import DocumentError
from twiglab.files.findings import Record
from twiglab.files.parsing import dtd
from twiglab.files.sources import archives, members
from twiglab.files.sources.included import MISSING, Included
from twiglab.files.sources.listing import File
from twiglab.files.sources.stamps import stamp_of
from twiglab.limits import Limits, check_unpacked


def resolve(base: str, reference: str) -> str:
    """An `href` or an `xml:base` as an absolute path. A folder ends in a separator, and a URL stays one."""
    if is_remote(reference) or is_remote(base):
        return reference if is_remote(reference) else base[: base.rfind("/") + 1] + reference
    if not (path := unquote(reference, errors="surrogateescape")):
        return base
    is_folder = os.path.basename(path) in ("", os.curdir, os.pardir)
    resolved = os.path.normpath(os.path.join(os.path.dirname(base), path))
    return os.path.join(resolved, "") if is_folder else resolved


def is_remote(reference: str) -> bool:
    """A single letter before the colon is a drive."""
    return re.match(r"\s*[A-Za-z][A-Za-z\d+.-]+:", reference) is not None


class Folder:
    """Its paths are absolute. Those in an archive go on from the archive's own."""

    def __init__(self, file: File, record: Record, limits: Limits) -> None:
        self._file, self._record, self._limits = file, record, limits
        self._archive = file.location if file.member else None
        self.master = os.path.normpath(f"{file.location}/{file.member}") if file.member else file.location
        self._root = os.path.dirname(self.master)
        self._real_root = self.identity(self._root)

    def identity(self, path: str) -> str:
        return path if self._archive else os.path.realpath(path)

    def name_of(self, path: str) -> str:
        """As the user would write it."""
        if path == self.master:
            return self._file.name
        return os.path.join(os.path.dirname(self._file.name), os.path.relpath(path, self._root))

    def admit(self, path: str) -> str:
        """The identity of a path that may be read."""
        if is_remote(path):
            raise DocumentError(f"{path!r} is a URL, and only files in the document's own folder tree are included")
        if "\0" in path:
            raise DocumentError("no file has a NUL in its name")
        # Windows would ask a server about //host/share, so the links of another drive are not looked at.
        is_near = os.path.splitdrive(path)[0].lower() == os.path.splitdrive(self._root)[0].lower()
        if not (is_near and _is_within(identity := self.identity(path), self._real_root)):
            how = "leads through a link to" if _is_within(path, self._root) else "is"
            raise DocumentError(f"it {how} a place outside the folder of {self._file.name}")
        return identity

    def open(self, path: str) -> tuple[IO[bytes], Included] | None:
        """None if there is no such file. Either way the record gets a fingerprint, which the reader completes."""
        member = os.path.relpath(path, self._archive).replace(os.sep, "/") if self._archive else None
        location, stream = self._archive or path, None
        stamp = stamp_of(location) if os.path.isfile(location) else None
        fingerprint = Included(self.name_of(path), "", location, stamp, member, time.time_ns())
        fingerprint.real_path = os.path.realpath(location)
        self._record.fingerprints.append(fingerprint)
        if stamp is not None:
            with contextlib.suppress(KeyError):
                stream = members.open_member(location, member, self._limits) if member else open(location, "rb")  # noqa: SIM115
        if stream is None:
            fingerprint.sha256 = MISSING
            return None
        return stream, fingerprint

    def read(self, path: str) -> bytes | None:
        if (opened := self.open(path)) is None:
            return None
        (stream, fingerprint), content = opened, bytearray()
        with stream:
            for chunk in archives.read_chunks(stream):
                content += chunk
                if self._archive:
                    check_unpacked(fingerprint.name, len(content), os.path.getsize(self._archive), self._limits)
        fingerprint.sha256 = hashlib.sha256(content).hexdigest()
        return bytes(content)

    def dtd_finder(self, path: str, found: Callable[[bytes], None]) -> dtd.FindDtd:
        """Looks beside an included file."""

        def find(wanted: str) -> bytes | None:
            folder = os.path.dirname(path)
            if "\0" in wanted or os.path.dirname(self.identity(os.path.join(folder, wanted))) != self.identity(folder):
                return None
            if (content := self.read(os.path.join(folder, wanted))) is not None:
                found(content)
            return content

        return find


def _is_within(path: str, folder: str) -> bool:
    return os.path.normcase(os.path.join(path, "")).startswith(os.path.normcase(os.path.join(folder, "")))
