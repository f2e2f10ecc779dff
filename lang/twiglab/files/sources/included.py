"""The fingerprint of a file that an XInclude asked for, whether or not it was there."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass
from typing import Any, cast

from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.stamps import Stamp, stamp_of

MISSING = "missing"  # in place of a hash


@dataclass(slots=True)
class Included(Fingerprint):
    real_path: str = ""  # where its links led, which decided that it could be read

    def has_changed(self) -> bool:
        assert self.path is not None
        if os.path.exists(self.path) and os.path.realpath(self.path) != self.real_path:
            return True
        if self.sha256 != MISSING:
            return Fingerprint.has_changed(self)
        if self.member is None:
            return os.path.isfile(self.path)
        return stamp_of(self.path) != self.stamp and bool(Fingerprint.of_file(self.name, self.path, self.member).sha256)


def to_notes(fingerprints: list[Fingerprint], master: str) -> list[dict[str, Any]]:
    """For the cache. Names start at the master's folder, which the next reader may write in another way."""
    folder = os.path.join(os.path.dirname(master), "")
    included = [entry for entry in fingerprints if isinstance(entry, Included)]
    return [asdict(entry) | {"name": entry.name.removeprefix(folder)} for entry in included]


def from_notes(notes: list[dict[str, Any]], master: str) -> list[Included]:
    included = [Included(**note) for note in notes]
    for entry in included:
        entry.name = os.path.join(os.path.dirname(master), entry.name)
        entry.stamp = entry.stamp and cast(Stamp, tuple(entry.stamp))
    return included
