"""From a file's bytes to its slices, with a record of what was read."""

from __future__ import annotations

import hashlib
import os
import zipfile
from collections.abc import Callable, Collection, Generator, Iterator
from dataclasses import replace
from itertools import chain
from typing import IO

from twiglab.errors import DocumentError
from twiglab.files.findings import Record
from twiglab.files.parsing.decoding import ascii_extension, to_utf8
from twiglab.files.parsing.dtd import file_name
from twiglab.files.parsing.gate import Gate
from twiglab.files.read_options import ReadOptions
from twiglab.files.reading import _failing_as, dtd_finder
from twiglab.files.sources import archives, tar_format
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.listing import File, open_file
from twiglab.files.streaming.cutting import Cutter, Sizes
from twiglab.files.streaming.slices import Origin, Slice
from twiglab.limits import Limits

_READ_BYTES = 1 << 20  # large, since the thread has to wait for the GIL after each read


def slices_of(
    file: File,
    options: ReadOptions,
    record: Record,
    sizes: Sizes,
    whole: Collection[str],
    advance: Callable[[int], None],
    is_private: bool,
) -> Generator[Slice]:
    """`advance` is told the bytes read, which add up to `file.size`. No worker sees a file that `is_private`."""
    with _failing_as(file.name, options):
        fingerprint, digest = Fingerprint.before_reading(file.name, file.location, file.member), hashlib.sha256()
        record.fingerprints.append(fingerprint)

        def seen(chunk: bytes) -> None:
            digest.update(chunk)
            advance(len(chunk))

        with open_file(file) as stream:
            chunks, is_plain = content_of(stream, file, options.limits, seen)
            head = next(chunks, b"")
            chunks = chain([head], chunks)
            if not (codec := ascii_extension(head, file.name, options)):
                chunks, is_plain = to_utf8(chunks, file.name, options, record.doubts, []), False
                options, codec = replace(options, encoding="utf-8"), "utf-8"
            cutter = Cutter(chunks, file.name, codec, sizes, whole)
            gate = Gate(cutter.doctype, dtd_finder(file.name, file.location, file.member, record.fingerprints))
            dtds = {file_name(gate.dtd): gate.content()} if gate.dtd else {}
            origin = Origin(
                file.name, options, cutter.prolog, dtds, file.location if is_plain and not is_private else None
            )
            for number, cut in enumerate(cutter):
                yield Slice(origin, number, cut)
        fingerprint.sha256 = digest.hexdigest()
        if fingerprint.has_changed():
            raise changed_while_read(file)


def changed_while_read(file: File) -> DocumentError:
    return DocumentError(f"{file.name} has changed while it was read. Run the query again")


def content_of(
    stream: IO[bytes], file: File, limits: Limits, seen: Callable[[bytes], None]
) -> tuple[Iterator[bytes], bool]:
    """The unpacked bytes, and whether they are the file's own. `seen` gets all of the stream's, in order."""

    def chunks() -> Iterator[bytes]:
        while chunk := stream.read(_READ_BYTES):
            seen(chunk)
            yield chunk

    def member() -> Iterator[bytes]:
        """Out of a second opening, with which the stream keeps pace."""
        with open(file.location, "rb") as again, zipfile.ZipFile(again) as archive:
            for chunk in archives.read_chunks(archive.open(archives.only_document(archive, file.name))):
                yield chunk
                if stream.tell() < again.tell():
                    next(chunks(), None)
        for _ in chunks():
            pass

    limits = archives.for_streaming(limits)
    magic = stream.peek(tar_format.BLOCK)  # type: ignore[attr-defined]
    if file.member:
        return archives.unpacked(chunks(), file.name, limits, os.path.getsize(file.location)), False
    is_tar = tar_format.is_header(magic)
    if magic.startswith(archives.ZIP) and not is_tar:  # which `unpacked` would hold in memory, as its index comes last
        return archives.unpacked(member(), file.name, limits, file.size), False
    if is_tar or magic.startswith(tuple(archives.OPENERS)):
        return archives.unpacked(chunks(), file.name, limits), False
    return chunks(), True
