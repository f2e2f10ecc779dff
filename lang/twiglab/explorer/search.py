"""Finds the paths on which a text occurs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.errors import shorten
from twiglab.nodes.kinds import ATTRIBUTE, TEXT
from twiglab.nodes.paths import paths_of
from twiglab.nodes.table import NodeTable

_BLOCK = 64  # values
_LEAD = 12  # characters before the match, in a sample
_SAMPLE_WIDTH = 60


class Hits(NamedTuple):
    total: int  # of the elements or attributes
    best: int  # the first of the shortest values, so "Oslo" wins over "Czechoslovakia"
    sample: str


def find_value(table: NodeTable, text: str) -> dict[int, Hits]:
    """By the number of a path, or -1 for what lies beyond the outline. Case is ignored."""
    holders = _containing(table.value, text)
    holders = holders[(table.kind[holders] == TEXT) | (table.kind[holders] == ATTRIBUTE)]
    owners = np.where(table.kind[holders] == TEXT, table.parent[holders], holders)
    index, offsets = paths_of(table), strings.byte_offsets(table.value)
    slots = index.path_of[owners].astype(np.int32) + 1
    distinct = np.flatnonzero(arrays.mask_of(owners, len(table)))
    counts = arrays.counts_of(index.path_of[distinct].astype(np.int32) + 1, len(index.facts) + 1)
    shortest = np.full(len(counts), np.iinfo(np.int64).max)  # by slot: a length and a node, as one number
    np.minimum.at(shortest, slots, (offsets[holders + 1] - offsets[holders]).astype(np.int64) * len(table) + holders)
    found = np.flatnonzero(counts)
    best = shortest[found] % len(table)
    hits = zip(counts[found].tolist(), best.tolist(), strings.to_list(table.value, best), strict=True)
    return {
        slot - 1: Hits(total, node, _around(value, text))
        for slot, (total, node, value) in zip(found.tolist(), hits, strict=True)
    }


def _containing(values: Any, text: str) -> Index:
    """Starting a match costs more than reading a short value, so whole blocks of values are ruled out first."""

    def passing(texts: Any) -> Index:
        return np.flatnonzero(strings.as_numpy(pc.match_substring(texts, text, ignore_case=True)))

    def between(bounds: Index) -> Any:
        offsets = pa.py_buffer(strings.byte_offsets(values)[bounds])
        return pa.Array.from_buffers(values.type, len(bounds) - 1, [None, offsets, values.buffers()[2]])

    bounds = np.append(np.arange(0, len(values), _BLOCK), len(values))
    blocks = passing(between(bounds))
    suspects = arrays.expand(bounds[blocks], np.diff(bounds)[blocks])
    offsets = strings.byte_offsets(values)
    suspects = suspects[offsets[suspects + 1] - offsets[suspects] >= len(text)]
    if text.isascii() and len(suspects) > len(values) // 8:  # it is all over, and plain bytes compare faster
        return np.flatnonzero(strings.as_numpy(pc.match_substring(pc.ascii_lower(values), text.lower())))
    return suspects[passing(values.take(suspects))]


def _around(value: str, text: str) -> str:
    start = max(0, value.lower().find(text.lower()) - _LEAD)
    return "…" * bool(value[:start].strip()) + shorten(value[start:], _SAMPLE_WIDTH)
