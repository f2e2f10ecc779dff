"""Reads a large file from the cache while neither it, its DTD nor what it includes has changed."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from twiglab.files.caching import cache
from twiglab.files.caching.cache_format import FORMAT, StoredTable, size_of, write_table
from twiglab.files.findings import Record
from twiglab.files.parsing.doctype import Doctype
from twiglab.files.parsing.dtd import FindDtd
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.included import from_notes, to_notes
from twiglab.files.sources.listing import File
from twiglab.nodes.table import NodeTable
from twiglab.version import __version__

FEWEST_BYTES = 10_000_000  # of a table. A smaller one is parsed in the blink of an eye


def read_cached(
    file: File,
    fingerprint: Fingerprint,
    options: ReadOptions,
    record: Record,
    find_dtd: FindDtd,
    read: Callable[[FindDtd], NodeTable],
) -> NodeTable:
    """`read` parses the file. Either way `fingerprint` gets its hash, and `record` what reading found."""
    settings = options.encoding, options.recover, options.html, options.multiple
    key: tuple[object, ...] = file.location, file.member, settings, options.limits.unpacked, options.limits.inflation
    key = (*key, "xinclude") if options.xinclude else key
    if not options.cache or not os.path.isfile(file.location) or (place := cache.place_for(key)) is None:
        return read(find_dtd)
    if (table := _reopen(place, fingerprint, record, find_dtd)) is not None:
        return table
    dtds: dict[str, str | None] = {}

    def noting(wanted: str) -> bytes | None:
        dtds[wanted] = _hash(content := find_dtd(wanted))
        return content

    table = read(noting)
    # What an included file gave cause to say has that file's name, which the notes cannot respell.
    is_all_its_own = all(message.startswith(file.name) for message in record.repairs + record.doubts)
    if (size := size_of(table)) >= FEWEST_BYTES and (is_all_its_own or not options.xinclude):
        notes = {
            "reader": _reader(),
            "source": [fingerprint.sha256, fingerprint.stamp, fingerprint.seen],
            "dtds": dtds,
            "doctype": record.doctype,
            # Each starts with the file's name, which the next reader may write in another way.
            "repairs": [message.removeprefix(file.name) for message in record.repairs],
            "doubts": [message.removeprefix(file.name) for message in record.doubts],
        }
        if options.xinclude:
            notes |= {"has_includes": fingerprint.has_includes, "included": to_notes(record.fingerprints, file.name)}
        table.build_indexes()
        cache.store(place, size, lambda stream: write_table(stream, table, notes))
    return table


def _reopen(place: Path, fingerprint: Fingerprint, record: Record, find_dtd: FindDtd) -> NodeTable | None:
    cache.finish_storing()
    known = len(record.fingerprints)
    try:
        stored = StoredTable(str(place))
        notes: Any = stored.notes
        sha256, stamp, seen = notes["source"]
        earlier = replace(fingerprint, sha256=sha256, stamp=tuple(stamp), seen=seen)
        if notes["reader"] != _reader() or earlier.has_changed():
            return None
        if any(_hash(find_dtd(wanted)) != dtd for wanted, dtd in notes["dtds"].items()):
            raise ValueError("its DTD has changed")
        included = from_notes(notes.get("included", []), fingerprint.name)
        if any(entry.has_changed() for entry in included):
            raise ValueError("a file that it includes has changed")
        doctype = notes["doctype"] and Doctype(*notes["doctype"])
        table = stored.table(fingerprint.name)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        del record.fingerprints[known:]
        return None
    fingerprint.sha256, record.doctype = sha256, doctype
    record.fingerprints.insert(known, fingerprint)
    record.fingerprints += included
    fingerprint.has_includes = notes.get("has_includes", False)
    record.repairs += [fingerprint.name + message for message in notes["repairs"]]
    record.doubts += [fingerprint.name + message for message in notes["doubts"]]
    cache.mark_used(place)
    return table


def _reader() -> list[object]:
    from lxml import etree  # few loads need it otherwise

    return [FORMAT, __version__, etree.__version__]


def _hash(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()
