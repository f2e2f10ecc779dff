"""From files and streams to node tables, with a record of what was read."""

from __future__ import annotations

import contextlib
import hashlib
import os
import posixpath
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import IO, Any

from twiglab.errors import DocumentError, LimitError, counted
from twiglab.files.caching.reopening import read_cached
from twiglab.files.findings import Record
from twiglab.files.including.unfollowed import require_no_includes
from twiglab.files.parsing import dtd
from twiglab.files.parsing.parse import parse, parse_in_passes
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources import archives, members
from twiglab.files.sources.downloads import Headers, open_url
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.listed import with_entry, with_label
from twiglab.files.sources.listing import File
from twiglab.files.sources.locations import is_url
from twiglab.files.text import Text
from twiglab.nodes.forest import concatenate
from twiglab.nodes.table import NodeTable
from twiglab.progress import progress


def read_files(files: Sequence[File], options: ReadOptions, is_one_of_many: bool) -> tuple[NodeTable | None, Record]:
    """The table is None if every file was skipped."""
    tables, record, done = [], Record(), 0
    options = replace(options, cache=options.cache and not is_one_of_many)  # a glob would flush the cache

    def advance(size: int) -> None:
        nonlocal done
        report(done := done + size)

    title = f"Loading {os.path.basename(files[0].name) if len(files) == 1 else counted(len(files), 'file')}"
    size = None if is_url(files[0].location) else sum(file.size for file in files)
    with archives.letting_go(), progress(title, size, "B") as report:
        for file in files:
            try:
                tables.append(with_label(_read_file(file, options, record, advance), file))
            except (DocumentError, LimitError) as error:
                error.message = with_entry(error.message, file)
                if not options.skip_bad:
                    error.message += ". To pass over such files, load with skip_bad=True" * is_one_of_many
                    raise
                record.skipped[file.name] = error.message
    return concatenate(tables) if tables else None, record


def read_stream(
    stream: IO[Any],
    fingerprint: Fingerprint,
    options: ReadOptions,
    record: Record,
    find_dtd: dtd.FindDtd = lambda name: None,
    advance: Callable[[int], None] = lambda size: None,
    headers: Headers | None = None,
) -> NodeTable:
    name = fingerprint.name
    record.fingerprints.append(fingerprint)
    with _failing_as(name, options):
        text = Text(stream, fingerprint, options, headers or Headers(), advance)
        if options.html or options.recover or options.multiple:
            with text.opened(False) as chunks:
                data = b"".join(chunks)
            text.add_findings_to(record)
            return _parse_leniently(data, name, options, record, find_dtd)
        table = parse_in_passes(text.opened, name, find_dtd, expected_size=text.file_size)
    text.add_findings_to(record)
    return table


def _parse_leniently(data: bytes, name: str, options: ReadOptions, record: Record, find: dtd.FindDtd) -> NodeTable:
    # Most files need none of this, so `import twiglab` does not wait for it.
    from twiglab.files.parsing.repair import read_html, recover
    from twiglab.files.parsing.splitting import read_each

    def read_one(data: bytes, lines_before: int) -> NodeTable:
        if not (options.html or options.recover):
            return parse(iter([data]), name, find, lines_before)
        table, repairs = read_html(data, name) if options.html else recover(data, name, find)
        place = f"{name}, from line {lines_before + 1}" if lines_before else name
        record.repairs += [f"{place}, {repair}" for repair in repairs]
        return table

    if options.multiple and not options.html:
        return concatenate(read_each(data, read_one))
    return read_one(data, 0)


def _read_file(file: File, options: ReadOptions, record: Record, advance: Callable[[int], None]) -> NodeTable:
    with _failing_as(file.name, options):
        if is_url(file.location):
            with open_url(file.location, options, file.size if file.is_listed else None) as (stream, headers):
                table = read_stream(stream, Fingerprint(file.name), options, record, advance=advance, headers=headers)
            if options.xinclude:
                require_no_includes(table, file.name)
            return table
        if not file.size and os.path.islink(file.location) and not os.path.exists(file.location):
            raise DocumentError(f"{file.name} is a link to {os.readlink(file.location)}, which leads to no file")
        fingerprint = Fingerprint.before_reading(file.name, file.location, file.member)

        def read(find_dtd: dtd.FindDtd) -> NodeTable:
            with (
                members.open_member(file.location, file.member, options.limits)
                if file.member
                else open(file.location, "rb") as stream
            ):
                return read_stream(stream, fingerprint, options, record, find_dtd, advance)

        find_dtd = dtd_finder(file.name, file.location, file.member, record.fingerprints)
        if options.xinclude:
            from twiglab.files.including.following import read_with_includes  # few loads need it

            read_all = partial(read_with_includes, file, read, read_stream, options, record)
            return read_cached(file, fingerprint, options, record, find_dtd, read_all)
        return read_cached(file, fingerprint, options, record, find_dtd, read)


def dtd_finder(name: str, path: str, member: str | None, fingerprints: list[Fingerprint]) -> dtd.FindDtd:
    """Looks beside a file or a member of an archive, and notes what it reads."""

    def find(wanted: str) -> bytes | None:
        sibling = posixpath.join(posixpath.dirname(member or ""), wanted)
        with contextlib.suppress(KeyError), members.open_member(path, sibling) as stream:
            fingerprint = Fingerprint.before_reading(posixpath.join(posixpath.dirname(name), wanted), path, sibling)
            fingerprint.sha256 = hashlib.sha256(content := stream.read(dtd.MOST_BYTES)).hexdigest()
            fingerprints.append(fingerprint)
            return content
        return None

    return find if member else dtd.beside(name, path, fingerprints)


@contextlib.contextmanager
def _failing_as(name: str, options: ReadOptions) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise LimitError(f"{name} does not fit in memory. Load it with stream=True, or --stream") from None
    except archives.DAMAGE as error:
        raise DocumentError(f"cannot unpack {name}: it is cut off, damaged or encrypted ({error})") from None
    except (OSError, ValueError, KeyError, ImportError) as error:
        if isinstance(getattr(error, "reason", error), TimeoutError):
            raise DocumentError(f"{name} timed out after {options.timeout:g} s. Allow more with timeout=") from None
        raise DocumentError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None
