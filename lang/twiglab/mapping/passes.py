"""Passes over a document that is not in memory, which know where each slice lies in the whole."""

from __future__ import annotations

import contextlib
from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import NO_INDEX, Index
from twiglab.data_classes import dataclass
from twiglab.files.collection import Collection
from twiglab.files.findings import Record
from twiglab.files.reading import read_files
from twiglab.files.streaming.document import StreamedDocument
from twiglab.files.streaming.slices import SliceTable
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.nodes.table import NodeTable
from twiglab.progress import progress, showing_progress


@dataclass(frozen=True)
class Part:
    """A slice, or a batch of files. A node's place is its row in the table of a whole load."""

    table: NodeTable
    copies: Index  # the places of the first rows, which earlier slices have had
    start: int  # the place of the first row after them
    continued: Index  # the rows of the document and the elements that began earlier
    left_open: Index  # the rows of those that go on

    @property
    def stop(self) -> int:
        return self.start + len(self.table) - len(self.copies)

    @property
    def cut(self) -> Index:
        """The sorted rows whose content is not all here."""
        return np.union1d(self.continued, self.left_open)

    @property
    def rows_to_copy(self) -> Index:
        """Those that the next slice starts with."""
        table = self.table
        if not len(self.left_open):
            return NO_INDEX
        heads = np.flatnonzero(table.kind < ATTRIBUTE)
        stops = np.append(heads, len(table))[arrays.search(heads, self.left_open, after=True)]
        return arrays.expand(self.left_open, stops - self.left_open)

    def places(self, rows: Index) -> Index:
        places = rows.astype(np.int64) + (self.start - len(self.copies))
        is_copy = rows < len(self.copies)
        places[is_copy] = self.copies[rows[is_copy]]
        return places


class Passes:
    """All of them must find the same bytes."""

    def __init__(self, document: Collection, client: Any = None) -> None:
        self.document, self._client = document, client
        self.record: Record | None = None  # of the first

    def parts(self, title: str) -> Generator[Part, None, None]:
        record, copies, start = Record(), NO_INDEX, 0
        with contextlib.closing(self._slices(record, title)) as slices:
            for piece in slices:
                part = Part(piece.table, copies, start, *_cut_rows(piece))
                yield part
                copies, start = part.places(part.rows_to_copy), part.stop
        if self.record is None:
            self.record, self.document._record = record, replace(record, fingerprints=[])  # no copy can go stale
            record.report()
        self.record.require_same(record, self.document.name)

    def _slices(self, record: Record, title: str) -> Generator[SliceTable, None, None]:
        if isinstance(self.document, StreamedDocument):
            return self.document._over_slices(_as_it_is, record, self._client, title)
        return _batches(self.document, record, title)


def _as_it_is(piece: SliceTable) -> SliceTable:
    return piece


def _batches(glob: Collection, record: Record, title: str) -> Generator[SliceTable, None, None]:
    done = 0
    with progress(title, len(glob._files), " files") as report:
        for number, files in enumerate(glob._batches()):
            with showing_progress(None):
                table, found = read_files(files, glob._options, True)
            record.add(found)
            report(done := done + len(files))
            if table is not None:
                yield SliceTable(table, number, 0, 0)
    record.require_a_file(glob._files)


def _cut_rows(piece: SliceTable) -> tuple[Index, Index]:
    """The document node is cut with its root."""
    before = np.append(0, piece.continued_rows) if piece.continued else NO_INDEX
    return before, np.append(0, piece.open_rows) if piece.left_open else NO_INDEX
