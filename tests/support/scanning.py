"""Compares the native scanner with lxml, which is the authority. The tests and the fuzzer share this."""

import contextlib
from unittest import mock

import numpy as np

from twiglab.columns import strings
from twiglab.errors import TwiglabError
from twiglab.files.parsing import feeding
from twiglab.files.parsing.decoding import to_unchecked_utf8, to_utf8
from twiglab.files.parsing.scanning import slicing
from twiglab.files.parsing.scanning.scan import scan
from twiglab.files.read_options import ReadOptions


def columns(table):
    """Names are numbered anew, by first appearance: their numbers mean nothing outside a table."""
    assert len(set(table.names)) == len(table.names)
    numbers, firsts = np.unique(table.name, return_index=True)
    used = numbers[np.argsort(firsts)]
    renumbered = np.zeros(len(table.names), np.int32)
    renumbered[used] = np.arange(len(used))
    names, name = [table.names[number] for number in used], renumbered[table.name]
    offsets = strings.byte_offsets(table.value)
    data = bytes(strings.all_bytes(table.value))
    return names, name.tobytes(), table.depth.tobytes(), np.diff(offsets).tobytes(), data, table.sources


def by_lxml(data, dtd=None):
    """The table's columns, or None if the document is refused."""
    with contextlib.suppress(TwiglabError):
        return columns(feeding.read(to_utf8(iter([data]), "a", ReadOptions(), [], []), "a", lambda name: dtd, 0))
    return None


def by_scanner(chunks, dtd=None, slice_size=slicing.SLICE_SIZE, threads=1):
    """The table's columns, or None if the scanner gives up."""
    with (
        mock.patch.object(slicing, "SLICE_SIZE", slice_size),
        mock.patch.object(slicing, "_threads", lambda: threads),
        contextlib.suppress(TwiglabError),
    ):
        table = scan(to_unchecked_utf8(iter(chunks), "a", ReadOptions(), [], []), "a", lambda name: dtd)
        return None if table is None else columns(table)
    return None


def in_chunks(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


def assert_same_or_given_up(data, dtd=None, slice_size=slicing.SLICE_SIZE, chunk_size=1 << 16):
    """Gives whether the scanner read the document."""
    scanned = by_scanner(in_chunks(data, chunk_size), dtd, slice_size)
    assert scanned is None or scanned == by_lxml(data, dtd), (data, dtd, slice_size, chunk_size)
    return scanned is not None
