"""The document of a path, a URL or a glob. A large collection stays on disk until something needs all of it."""

from __future__ import annotations

import contextlib
import os
from dataclasses import replace
from functools import cached_property

from twiglab.credentials import without_credentials
from twiglab.errors import DocumentError, counted
from twiglab.files.document import DECLARATION, Document
from twiglab.files.findings import Record
from twiglab.files.read_options import ReadOptions
from twiglab.files.reading import read_files
from twiglab.files.sources import listing
from twiglab.files.sources.listing import File
from twiglab.files.sources.locations import absolute, as_path, is_url
from twiglab.nodes.table import NodeTable

BATCH_BYTES = 4_000_000
_FILE_COST = 4_000  # reading a file, however small, takes as long as this many bytes do


class Collection(Document):
    def __init__(self, location: str, options: ReadOptions, folder: str = "", files: list[File] | None = None) -> None:
        self.name, self._options, self._folder = without_credentials(location), options, folder or os.getcwd()
        self._files = files or listing.expand(location, self._folder, options)
        self._path = absolute(location, self._folder)
        self._record = Record()
        if len(self._batches()) == 1:
            self._table  # noqa: B018 - it is small, so read it and fail now

    @cached_property
    def _table(self) -> NodeTable:  # type: ignore[override]
        table, self._record = read_files(self._files, self._options, len(self._files) > 1)
        self._record.require_a_file(self._files)
        self._record.report()
        assert table is not None
        table.build_indexes()
        return table

    @property
    def _is_in_memory(self) -> bool:  # type: ignore[override]
        return "_table" in vars(self)

    @cached_property
    def _sample(self) -> NodeTable:
        table = None if self._is_in_memory else read_files(self._batches()[0], self._options, True)[0]
        return self._table if table is None else table

    @property
    def _size(self) -> str:
        if self._is_in_memory:
            return super()._size
        return f"{counted(len(self._files), 'file')}, {sum(file.size for file in self._files) / 1e6:,.0f} MB"

    def _batches(self, fewest: int = 1) -> list[list[File]]:
        costs = [file.size + _FILE_COST for file in self._files]
        room, batches, filled = min(BATCH_BYTES, sum(costs) / fewest), list[list[File]](), 0
        for file, cost in zip(self._files, costs, strict=True):
            if not batches or filled + cost > room:
                batches.append([])
                filled = 0
            batches[-1].append(file)
            filled += cost
        return batches

    def _has_changed(self) -> bool:
        if self._is_still_one_file():
            return super()._has_changed()
        if is_url(as_path(self.name)):
            return False
        try:
            files = listing.expand(self.name, self._folder, self._options)
        except DocumentError:
            files = self._files  # the fingerprints will miss them, and say so
        return _listing(files) != _listing(self._files) or super()._has_changed()

    def _is_still_one_file(self) -> bool:
        """A name that exists is no pattern, so listing it again would find nothing new."""
        if len(self._files) > 1 or self._files[0].name != self.name or not self._files[0].size:
            return False
        try:
            return os.stat(os.path.join(self._folder, self.name)).st_size > 0
        except (OSError, ValueError):
            return False

    def _read_again(self) -> Document:
        if self._options.encoding and len(self._files) == 1 and _starts_as_saved(self._files[0]):
            with contextlib.suppress(DocumentError):  # what is saved is UTF-8, whatever the file was before
                return Collection(self.name, replace(self._options, encoding=None, recover=False), self._folder)
        return Collection(self.name, self._options, self._folder)


def _starts_as_saved(file: File) -> bool:
    with contextlib.suppress(OSError), open(file.location, "rb") as stream:
        return stream.read(len(DECLARATION)) == DECLARATION
    return False


def _listing(files: list[File]) -> list[tuple[str, bool]]:
    """A link that led nowhere has no fingerprint, and no size until it leads to a file."""
    return [(file.name, file.size > 0) for file in files]
