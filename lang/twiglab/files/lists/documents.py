"""The document of a list. One of paths alone is read as a glob is, and any other is held in memory."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from twiglab.credentials import without_credentials
from twiglab.errors import DocumentError, LimitError
from twiglab.files.collection import Collection
from twiglab.files.document import Document
from twiglab.files.including.unfollowed import require_no_includes
from twiglab.files.lists.entries import Entries, entries_of
from twiglab.files.lists.reading import SKIP_BAD, read_entries
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources import listing
from twiglab.files.sources.listed import listed
from twiglab.files.sources.listing import File
from twiglab.files.sources.locations import absolute, as_path, is_url

_Files = dict[int, list[File]]  # by the position of their path


def load_list(source: Any, options: ReadOptions, load_one: Callable[[Any], Document]) -> Document:
    """`load_one` opens an entry that is no path, text or bytes."""
    entries, folder = entries_of(source), os.getcwd()
    files = _files_of(entries, options, folder)
    if files and not entries.others and not entries.is_xml.any():
        return _ListedFiles(entries, files, options, folder)
    opened: dict[int, Document] = {}  # an open file cannot be read twice

    def open_other(position: int) -> Document:
        try:
            if position not in opened:
                opened[position] = load_one(entries.others[position])
                opened[position]._table  # noqa: B018 - a collection on disk fails only when it is read
        except (DocumentError, LimitError) as error:
            error.message = f"{entries.names[position].as_py()}: {error.message}"
            raise
        return opened[position]

    return _Listed(entries, files, open_other, options, folder)


class _ListedFiles(Collection):
    def __init__(self, entries: Entries, files: _Files, options: ReadOptions, folder: str) -> None:
        self._entries, self._by_position = entries, files
        super().__init__(entries.name, options, folder, [file for own in files.values() for file in own])
        self._path = None

    def _has_changed(self) -> bool:
        files = _files_of(self._entries, self._options, self._folder, self._by_position)
        return _differ(files, self._by_position) or Document._has_changed(self)

    def _read_again(self) -> Document:
        files = _files_of(self._entries, self._options, self._folder, self._by_position)
        return _ListedFiles(self._entries, files, self._options, self._folder)


class _Listed(Document):
    def __init__(
        self, entries: Entries, files: _Files, open_other: Callable[[int], Document], options: ReadOptions, folder: str
    ) -> None:
        table, record = read_entries(entries, files, open_other, options)
        if options.xinclude:  # those in files have been followed
            require_no_includes(table, "an entry that is no path")
        record.report()
        table.build_indexes()
        super().__init__(table, entries.name, record=record)
        self._files = files
        if files:  # only then can it change, and need its texts again
            self._list = lambda: _files_of(entries, options, folder, files)
            self._anew = lambda: _Listed(entries, self._list(), open_other, options, folder)

    def _has_changed(self) -> bool:
        return bool(self._files) and (_differ(self._list(), self._files) or super()._has_changed())

    def _read_again(self) -> Document:
        return self._anew()


def _files_of(entries: Entries, options: ReadOptions, folder: str, before: _Files | None = None) -> _Files:
    """With the files from `before`, a URL is not listed again, and a file that is gone is left to its fingerprint."""
    files: _Files = {}
    for position, path in entries.paths.items():
        name, label = entries.names[position].as_py(), pa.concat_arrays([entries.labels[position : position + 1]])
        try:
            found = before[position] if before and is_url(as_path(path)) else listing.expand(path, folder, options)
        except DocumentError as error:
            if not before and not options.skip_bad:
                raise DocumentError(f"{name}: {error.message}{SKIP_BAD}") from None
            # It fails when it is read, and is skipped there. Many entries may say N/A, and each counts.
            found = (
                before[position]
                if before
                else [
                    File(
                        f"{without_credentials(path)} ({name})",
                        path if is_url(as_path(path)) else absolute(path, folder),
                        size=0,
                    )
                ]
            )
        files[position] = [listed(file, name, label) for file in found]
    return files


def _differ(files: _Files, before: _Files) -> bool:
    """A file that was not there has no fingerprint, and no size until it comes."""

    def spelt(by_position: _Files) -> list[tuple[str, bool]]:
        return [(file.name, file.size > 0) for own in by_position.values() for file in own]

    return spelt(files) != spelt(before)
