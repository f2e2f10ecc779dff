"""What a source held when it was read, and whether its file still does."""

from __future__ import annotations

import contextlib
import hashlib
import os
import time
from dataclasses import dataclass

from twiglab.files.sources.archives import DAMAGE
from twiglab.files.sources.members import open_member
from twiglab.files.sources.stamps import Stamp, is_settled, stamp_of


@dataclass(slots=True)
class Fingerprint:
    name: str
    sha256: str = ""
    path: str | None = None  # of the local file, which for a member of an archive holds more than the source
    stamp: Stamp | None = None
    member: str | None = None
    seen: int = 0  # when the file was last known to have this content
    has_includes: bool = False  # which were followed, so the loaded document is more than this file

    @classmethod
    def before_reading(cls, name: str, path: str, member: str | None = None) -> Fingerprint:
        return cls(name, "", path, stamp_of(path), member, time.time_ns())

    @classmethod
    def of_file(cls, name: str, path: str, member: str | None = None) -> Fingerprint:
        """The hash is empty if the archive no longer gives up the member."""
        fingerprint = cls.before_reading(name, path, member)
        with contextlib.suppress(KeyError, *DAMAGE), open_member(path, member) if member else open(path, "rb") as file:
            fingerprint.sha256 = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
        return fingerprint

    def has_changed(self) -> bool:
        """Raises FileNotFoundError if the file is gone."""
        if self.path is None or self.stamp is None:
            return False
        now, stamp = time.time_ns(), stamp_of(self.path)
        if (stamp == self.stamp and is_settled(stamp, self.seen)) or _is_no_plain_file(self.path):
            return False
        if not self.sha256 or (self.member is None and stamp[2] != self.stamp[2]):
            return True
        if Fingerprint.of_file(self.name, self.path, self.member).sha256 != self.sha256:
            return True
        self.stamp, self.seen = stamp, now
        return False


def _is_no_plain_file(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)
