"""Decides where a file is cut: before a start tag, and only within elements too large to be records."""

from __future__ import annotations

import codecs
import re
import sys
from collections.abc import Collection, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from twiglab.errors import DocumentError, LimitError
from twiglab.files.parsing.complaints import MOST_LEVELS
from twiglab.files.parsing.prolog import read_prolog
from twiglab.files.streaming.memory import fits_in_memory
from twiglab.files.streaming.native_skimming import skim
from twiglab.files.streaming.places import Place, Tag
from twiglab.files.streaming.skimming import AT_START_TAG, CLOSED, FAULT, NEEDS_MORE, START_TAG

_INHERITED = -1  # as the start of an element: in an earlier slice
_SHOWN_AFTER_FAULT = 4096  # bytes, from which the parser words its error
_NON_ASCII = bytes(range(128, 256))


class Sizes(NamedTuple):
    slice_bytes: int = 4_000_000  # a slice ends at the first place after this many where it may
    record_bytes: int = 8_000_000  # an element of up to this many is never cut


class Cut(NamedTuple):
    """The bytes between two cuts, and the elements that are open at either end."""

    data: bytes
    start: Place
    continued: tuple[Tag, ...]
    left_open: tuple[Tag, ...]


def name_in(tag: bytes | bytearray, at: int = 0) -> bytes:
    return bytes(re.compile(rb"<([^\s/>]*)").match(tag, at)[1])  # type: ignore[index]


class Cutter:
    """Iterates once over the cuts of a text in an encoding that extends ASCII."""

    def __init__(self, chunks: Iterator[bytes], name: str, codec: str, sizes: Sizes, whole: Collection[str]) -> None:
        self._chunks, self._name, self._codec, self._sizes, self._whole = chunks, name, codec, sizes, whole
        first = next(chunks, b"")
        mark = codecs.BOM_UTF8 * first.startswith(codecs.BOM_UTF8)
        prolog = read_prolog(chain([first[len(mark) :]], chunks))
        declaration = re.match(rb"\s*+(<\?xml\s[^>]*>)", prolog.string)
        self.doctype: bytes = prolog["doctype"] or b""
        self.prolog = mark + (declaration[1] if declaration else b"") + self.doctype  # of every later slice
        self._data = bytearray(mark + prolog.string)  # from the last cut on
        self._start = Place(column=1 - len(mark.decode()))
        self._at = len(mark) + prolog.end()
        self._starts = np.empty(2 * MOST_LEVELS, np.int64)  # by depth: where the open element starts in `_data`
        self._depth = 0
        self._open: tuple[Tag, ...] = ()  # at the last cut
        self._is_broken = not prolog["root"]

    def __iter__(self) -> Iterator[Cut]:
        while not self._is_broken and (found := self._next_cut()):
            yield self._take(*found)
        if not self._is_broken:
            yield Cut(bytes(self._data), self._start, self._open, ())
            return
        yield Cut(bytes(self._data[: self._at + _SHOWN_AFTER_FAULT].rstrip(_NON_ASCII)), self._start, self._open, ())
        raise DocumentError(f"{self._name}, line {self._line}: this is not well-formed XML")

    def _next_cut(self) -> tuple[int, list[int]] | None:
        """Where to cut, and the starts of the elements open there. None if the rest is one slice."""
        reason = self._skim(max(self._sizes.slice_bytes, self._at + 1), 1)
        while reason == AT_START_TAG and self._depth:
            at, starts = self._at, self._starts[: self._depth].tolist()
            if depth := self._outermost_whole(starts):
                reason = self._skim(sys.maxsize, depth)
            elif starts[-1] == _INHERITED:
                return at, starts
            else:  # look ahead, to see whether the parent ends soon enough to be a record
                reason = self._skim(starts[-1] + self._sizes.record_bytes, len(starts))
                if reason == AT_START_TAG:
                    return at, starts
            if reason == CLOSED and self._depth:
                reason = self._skim(self._at, 1)
        if reason == CLOSED:
            reason = self._skim(self._at, 0)
        self._is_broken = reason in (FAULT, AT_START_TAG)  # the latter after the root
        return None

    def _outermost_whole(self, starts: list[int]) -> int:
        """The depth of the first open element that must not be cut, or 0."""
        for depth, start in enumerate(starts[1:] if self._whole else (), 2):
            name = b"" if start == _INHERITED else name_in(self._data, start)
            if name.decode(self._codec, "replace").rpartition(":")[2] in self._whole:
                return depth
        return 0

    def _skim(self, until: int, floor: int) -> int:
        while True:
            reason, self._at, self._depth = skim(self._data, self._at, until, self._starts, self._depth, floor)
            if reason != NEEDS_MORE or not self._read_more():
                return int(reason)

    def _read_more(self) -> bool:
        size = len(self._data)
        if not fits_in_memory(size):
            raise LimitError(
                f"{self._name} has no place to cut in the {size / 1e6:,.0f} MB from line {self._start.line} on, and "
                f"more would not fit in memory. A record is that large, or what starts on line {self._line} never ends"
            )
        for chunk in self._chunks:
            self._data += chunk
            if len(self._data) > 2 * size - self._at:  # unfinished markup is skimmed again, so it has to double
                break
        return len(self._data) > size

    def _take(self, at: int, starts: list[int]) -> Cut:
        data, tags, place, done = bytes(memoryview(self._data)[:at]), [], self._start, 0
        for depth, start in enumerate(starts):
            if start == _INHERITED:
                tags.append(self._open[depth])
            else:
                place, done = place.after(data[done:start], self._codec), start
                tags.append(Tag(re.compile(START_TAG).match(data, start)[0], place.line))  # type: ignore[index]
        cut = Cut(data, self._start, self._open, tuple(tags))
        del self._data[:at]
        self._start, self._open = place.after(data[done:], self._codec), cut.left_open
        self._at, self._depth = 0, len(tags)
        self._starts[: self._depth] = _INHERITED
        return cut

    @property
    def _line(self) -> int:
        return self._start.after(bytes(self._data[: self._at]), self._codec).line
