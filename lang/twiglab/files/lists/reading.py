"""From the entries of a list to one node table, whose roots are in their order."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.errors import DocumentError, LimitError
from twiglab.files.document import Document
from twiglab.files.findings import Record
from twiglab.files.lists.entries import Entries
from twiglab.files.parsing.decoding import ascii_extension
from twiglab.files.parsing.scanning.many import scan_many
from twiglab.files.read_options import ReadOptions
from twiglab.files.reading import read_files, read_stream
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.listing import File
from twiglab.nodes import forest
from twiglab.nodes.kinds import DOCUMENT, Name
from twiglab.nodes.labelled import LabelledSources
from twiglab.nodes.table import NodeTable
from twiglab.progress import progress, showing_progress

SKIP_BAD = ". To pass over such entries, load with skip_bad=True"


def read_entries(
    entries: Entries, files: Mapping[int, list[File]], open_other: Callable[[int], Document], options: ReadOptions
) -> tuple[NodeTable, Record]:
    """`files` are those of the paths, by position. Most texts are scanned together, and the rest read one by one."""
    record, parts = Record(), _scanned(entries, options)
    is_left, digest = entries.is_xml.copy(), _digest_of(entries)
    for positions, _ in parts:
        is_left[positions] = False
    is_left[[*files, *entries.others]] = True
    left, file_names = np.flatnonzero(is_left).tolist(), dict[int, list[str]]()

    def read(position: int, name: str) -> NodeTable | None:
        if position in entries.others:
            document = open_other(position)
            record.add(replace(document._record, fingerprints=[]))
            digest.update(f"\0{position}\0{document.to_xml()}".encode())
            return document._table
        if position not in files:
            return _read_text(entries, position, name, options, record)
        table, found = read_files(files[position], options, True)
        record.add(found)
        file_names[position] = [] if table is None else list(table.sources)
        return table

    with progress(f"Loading the {entries.name}", len(left), " entries") as report:
        for done, position in enumerate(left, 1):
            name = entries.names[position].as_py()
            try:
                with showing_progress(None):
                    table = read(position, name)
            except (DocumentError, LimitError) as error:
                if not options.skip_bad:
                    error.message += SKIP_BAD * (position not in files)
                    raise
                record.skipped[name], table = error.message, None
            parts += [] if table is None else [(np.full(len(table.roots), position), table)]
            report(done)
    if not parts and record.skipped:
        raise DocumentError(f"no entry could be read: {record.listed_skips}")
    whole = _in_order(parts, entries, file_names)
    record.fingerprints.append(Fingerprint(entries.name, digest.hexdigest()))
    return whole, record


def _scanned(entries: Entries, options: ReadOptions) -> list[tuple[Index, NodeTable]]:
    def codec_of(head: bytes) -> str | None:
        try:
            return ascii_extension(head, "", options)
        except DocumentError:  # raised again with the entry's name
            return None

    return (
        [] if options.html else scan_many(entries.texts, entries.is_decoded, np.flatnonzero(entries.is_xml), codec_of)
    )


def _read_text(entries: Entries, position: int, name: str, options: ReadOptions, record: Record) -> NodeTable:
    found, own = Record(), replace(options, encoding="utf-8") if entries.is_decoded[position] else options
    table = read_stream(io.BytesIO(entries.texts[position].as_py()), Fingerprint(name), own, found)
    record.add(replace(found, fingerprints=[]))
    return table


def _in_order(parts: list[tuple[Index, NodeTable]], entries: Entries, file_names: dict[int, list[str]]) -> NodeTable:
    """Each part has the position of each of its roots."""
    nothing = NodeTable([Name(DOCUMENT)], arrays.zeros(0), arrays.zeros(0), strings.strings([]))
    whole = forest.concatenate([table for _, table in parts] or [nothing])
    positions = np.concatenate([arrays.zeros(0), *(own for own, _ in parts)])
    if not arrays.is_sorted(positions):
        order = np.argsort(positions, kind="stable")
        rows = arrays.expand(whole.roots[order], np.diff(whole.roots, append=len(whole))[order])
        whole, positions = forest.gather(whole, rows, whole.depth[rows]), positions[order]
    names = entries.names.take(positions)
    if file_names:
        places = np.flatnonzero(np.isin(positions, list(file_names)))
        names = strings.replace_at(names, places, strings.strings(name for own in file_names.values() for name in own))
    sources = LabelledSources(names, entries.labels.take(positions))
    return NodeTable(whole.names, whole.name, whole.depth, whole.value, sources)


def _digest_of(entries: Entries) -> Any:
    """Of each entry's length in bytes, as 64 bits with the least first, and then of all their bytes."""
    digest = hashlib.sha256(strings.byte_lengths(entries.texts).astype("<i8").tobytes())
    digest.update(strings.all_bytes(entries.texts))
    return digest
