"""Scans a column of small documents into one table. Each is checked as a document of its own."""

from __future__ import annotations

import codecs
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from twiglab.columns import strings
from twiglab.columns.arrays import Index, Mask
from twiglab.files.parsing.scanning import compiled
from twiglab.files.parsing.scanning.compiled import GivenUp
from twiglab.files.parsing.scanning.names import with_namespaces
from twiglab.files.parsing.scanning.scan import DECLARATION
from twiglab.files.parsing.scanning.slicing import finished_table
from twiglab.nodes.table import NodeTable

_NOTHING, _ONLY_ASCII, _UTF8 = _LEFT_OUT, _ADDED, _TAKEN_BACK = range(3)  # as in _scanner.pyx


def scan_many(
    texts: Any, is_decoded: Mask, chosen: Index, codec_of: Callable[[bytes], str | None]
) -> list[tuple[Index, NodeTable]]:
    """Tables, each with the numbers of the texts that are its roots. The scanner gives up on the other chosen ones.

    `texts` is `large_binary`. For one that was never decoded, `codec_of` gets the byte order mark and the declaration,
    and gives the codec if that extends ASCII.
    """
    if (scanner := compiled.scanner) is None:
        return []
    data, bounds = np.frombuffer(texts.buffers()[2] or b"", np.uint8), strings.byte_offsets(texts)

    @cache
    def reading_of(head: bytes, is_utf8: bool) -> int:
        if (declaration := head.removeprefix(codecs.BOM_UTF8)) and not DECLARATION.fullmatch(declaration):
            return _NOTHING
        codec = "utf-8" if is_utf8 else codec_of(head)
        return _UTF8 if codec == "utf-8" else _ONLY_ASCII if codec else _NOTHING

    def scan(numbers: Index) -> list[tuple[Index, NodeTable]]:
        if not len(numbers):
            return []
        table = scanner.Table(int((bounds[numbers + 1] - bounds[numbers]).sum()), False)
        fates = np.frombuffer(table.add_documents(data, bounds, numbers, is_decoded.view(np.uint8), reading_of), "u1")
        added = numbers[fates == _ADDED]
        if not len(added) or (fates == _TAKEN_BACK).any():
            return scan(added)
        try:
            named = with_namespaces(finished_table(table), "")
        except GivenUp:  # names are checked once for all, so only halving finds whose is at fault
            return scan(added[: len(added) // 2]) + scan(added[len(added) // 2 :]) if len(added) > 1 else []
        return [(added, NodeTable(named.names, named.name, named.depth, named.value))]

    return scan(chosen)
