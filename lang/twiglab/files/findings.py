"""What reading found besides the nodes: fingerprints, repairs, doubts and skipped files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field

from twiglab.data_classes import dataclass
from twiglab.errors import DocumentError, counted, warn
from twiglab.files.parsing.doctype import Doctype
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.listing import File

_MOST_LISTED = 5


@dataclass
class Record:
    fingerprints: list[Fingerprint] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)  # by file: its error
    doctype: Doctype | None = None  # of the last document read. Only one document alone can be saved

    def add(self, other: Record) -> None:
        self.fingerprints += other.fingerprints
        self.repairs += other.repairs
        self.doubts += other.doubts
        self.skipped |= other.skipped
        self.doctype = other.doctype or self.doctype

    @property
    def origin(self) -> Fingerprint | None:
        """Of the first document that was read."""
        return next((entry for entry in self.fingerprints if entry.name not in self.skipped), None)

    @property
    def hashes(self) -> dict[str, str]:
        return {entry.name: entry.sha256 for entry in self.fingerprints if entry.name not in self.skipped}

    @property
    def listed_skips(self) -> str:
        return _listed(list(self.skipped.values()))

    def report(self) -> None:
        if self.repairs:
            warn(f"made {counted(len(self.repairs), 'repair')}: {_listed(self.repairs)}")
        if self.doubts:
            warn(_listed(self.doubts))
        if self.skipped:
            warn(f"skipped {counted(len(self.skipped), 'bad file')}: {self.listed_skips}")

    def require_same(self, later: Record, name: str) -> None:
        if self.hashes != later.hashes:
            raise DocumentError(f"the files of {name} have changed since the query began. Run it again")

    def require_a_file(self, files: Sequence[File]) -> None:
        if all(file.name in self.skipped for file in files):  # a list may name one twice
            raise DocumentError(f"no file could be read: {self.listed_skips}")


def _listed(messages: list[str]) -> str:
    more = [f"and {len(messages) - _MOST_LISTED:,} more"] * (len(messages) > _MOST_LISTED)
    return "; ".join([*messages[:_MOST_LISTED], *more])
