"""A source's bytes as UTF-8: hashed, unpacked and decoded, in as many passes as its parser needs."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO, Any

from twiglab.files.findings import Record
from twiglab.files.parsing.decoding import settle_encoding, to_unchecked_utf8, to_utf8
from twiglab.files.parsing.doctype import Doctype, noting_doctype
from twiglab.files.parsing.parse import reads_again
from twiglab.files.parsing.scanning import slicing
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources import archives, read_ahead
from twiglab.files.sources.downloads import Headers
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.replay import passes_over


class Text:
    def __init__(
        self,
        stream: IO[Any],
        fingerprint: Fingerprint,
        options: ReadOptions,
        headers: Headers,
        advance: Callable[[int], None],
    ) -> None:
        self._fingerprint, self._options, self._headers, self._advance = fingerprint, options, headers, advance
        self._start_pass = passes_over(stream, reads_again())
        self.file_size = fingerprint.stamp[2] if fingerprint.stamp else 0
        self._is_large = self.file_size >= read_ahead.FEWEST_BYTES
        self._read = self._reported = 0

    def opened(self, is_scanned: bool) -> contextlib.AbstractContextManager[Iterator[bytes]]:
        """Starts a pass, and forgets what the one before it found."""
        self._digest, self._found, self._doctypes, self._read = hashlib.sha256(), Record(), list[Doctype](), 0
        name, options, found = self._fingerprint.name, self._options, self._found
        charset, is_deflated = self._headers
        packed = self._hashed(self._start_pass(slicing.SLICE_SIZE if is_scanned else archives.CHUNK_SIZE))
        archive_size = self.file_size if self._fingerprint.member else 0
        data = archives.unpacked(packed, name, options.limits, archive_size, is_deflated)
        if charset and not options.encoding:
            data, encoding = settle_encoding(data, charset, name, options.html, found.doubts)
            options = replace(options, encoding=encoding)
        decode = to_unchecked_utf8 if is_scanned else to_utf8
        text = noting_doctype(decode(data, name, options, found.doubts, found.repairs), self._doctypes)
        return read_ahead.reading_ahead(text, self._report) if self._is_large else contextlib.nullcontext(text)

    def add_findings_to(self, record: Record) -> None:
        """Those of the last pass, which must have reached the end."""
        self._fingerprint.sha256, record.doctype = self._digest.hexdigest(), next(iter(self._doctypes), None)
        record.doubts += self._found.doubts
        record.repairs += self._found.repairs

    def _hashed(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._digest.update(chunk)
            self._read += len(chunk)
            if not self._is_large:  # a progress bar belongs to the cell's own thread
                self._report()
            yield chunk

    def _report(self) -> None:
        if (more := self._read - self._reported) > 0:
            self._reported += more
            self._advance(more)
