"""A slice of a file, and the node table that it reads as."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.errors import DocumentError, TwiglabError
from twiglab.files.parsing.decoding import to_unchecked_utf8, to_utf8
from twiglab.files.parsing.parse import parse_in_passes
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources.archives import CHUNK_SIZE
from twiglab.files.streaming.cutting import Cut, name_in
from twiglab.files.streaming.places import relocated
from twiglab.nodes.kinds import ELEMENT
from twiglab.nodes.table import NodeTable

_SCANNED_BYTES = 1 << 20


class SliceTable(NamedTuple):
    """The rows from `own_start` on, of all slices in a row, are the table of a whole load."""

    table: NodeTable
    number: int
    continued: int  # how many leading elements are copies of ones that began in an earlier slice
    left_open: int  # how many elements go on in the next slice

    @property
    def own_start(self) -> int:
        """The rows before it are copies: the document node, and the ancestors with their attributes."""
        return int(self._first_elements(self.continued + 1)[-1]) if self.continued else 0

    @property
    def continued_rows(self) -> Index:
        return self._first_elements(self.continued)

    @property
    def open_rows(self) -> Index:
        rows = [len(self.table) - 1]
        while (parent := int(self.table.parent[rows[-1]])) >= 0:
            rows.append(parent)
        return np.array(rows[::-1][1 : self.left_open + 1], np.int32)

    def _first_elements(self, count: int) -> Index:
        is_element, size = np.array([name.kind == ELEMENT for name in self.table.names]), 64
        while len(rows := np.flatnonzero(is_element[self.table.name[:size]])) < count and size < len(self.table):
            size *= 8
        return rows[:count].astype(np.int32)


class Origin(NamedTuple):
    """What the slices of a file share."""

    name: str
    options: ReadOptions
    prolog: bytes
    dtds: Mapping[str, bytes | None]
    path: str | None  # if the slices are byte ranges of this file


@dataclass(frozen=True)
class Slice:
    origin: Origin
    number: int
    cut: Cut
    left_on_disk: tuple[int, int] | None = None  # the size and the checksum of the bytes that `cut` then lacks

    def for_shipping(self) -> Slice:
        """Without its bytes, if another process can read them from the file."""
        if self.origin.path is None:
            return self
        data = self.cut.data
        return replace(self, cut=self.cut._replace(data=b""), left_on_disk=(len(data), zlib.crc32(data)))

    def read(self, doubts: list[str] | None = None) -> SliceTable:
        origin, cut, data = self.origin, self.cut, self._bytes()

        def open_text(is_for_scanner: bool) -> AbstractContextManager[Iterator[bytes]]:
            decode = to_unchecked_utf8 if is_for_scanner else to_utf8
            chunks = self._chunks(data, _SCANNED_BYTES if is_for_scanner else CHUNK_SIZE)
            return nullcontext(decode(chunks, origin.name, origin.options, [] if doubts is None else doubts, []))

        try:
            table = parse_in_passes(open_text, origin.name, origin.dtds.get, expected_size=len(data))
        except TwiglabError as error:
            if not self.number:
                raise
            message = relocated(error.message.removeprefix(origin.name), origin.prolog, cut.continued, cut.start)
            raise type(error)(origin.name + message) from None
        return SliceTable(table, self.number, len(cut.continued), len(cut.left_open))

    def _chunks(self, data: bytes, size: int) -> Iterator[bytes]:
        if self.number:
            yield self.origin.prolog + b"".join(tag.copy for tag in self.cut.continued)
        for start in range(0, len(data), size):
            yield data[start : start + size]
        yield b"".join(b"</%b>" % name_in(tag.text) for tag in reversed(self.cut.left_open))

    def _bytes(self) -> bytes:
        if self.left_on_disk is None or self.origin.path is None:
            return self.cut.data
        size, checksum = self.left_on_disk
        try:
            with open(self.origin.path, "rb") as file:
                file.seek(self.cut.start.offset)
                data = file.read(size)
        except OSError as error:
            raise DocumentError(
                f"a worker cannot read {self.origin.path}: {error.strerror}. Every worker needs the file at that path"
            ) from None
        if (len(data), zlib.crc32(data)) != (size, checksum):
            raise DocumentError(f"{self.origin.name} has changed since the query began, or a worker has another copy")
        return data
