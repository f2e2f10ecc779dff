"""The most frequent values on some paths, soon enough for a key press."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Index
from twiglab.nodes.paths import NAME, paths_of
from twiglab.nodes.summary import Path
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import value_holders

MOST_SEARCHED = 250_000
MOST_COUNTED = 30_000
LONGEST_BYTES = 200


def frequent_values(table: NodeTable, paths: Sequence[Path], start: str, most: int, trim: bool) -> dict[str, int]:
    """Short plain values that begin with `start`, in any case, with their counts. Of very many, a sample's."""
    index, numbers = paths_of(table), [path.number for path in paths]
    is_wanted = np.zeros(len(index.facts) + 1, bool)  # by path; the last is for nodes beyond the caps
    is_wanted[numbers] = True
    groups = [table.named(name) for name in set(index.facts[numbers, NAME].tolist())]
    share = MOST_SEARCHED / sum(path.count for path in paths)
    groups = [_sample(group, math.ceil(len(group) * share)) for group in groups]
    nodes = np.concatenate([group[is_wanted[index.path_of[group]]] for group in groups])
    holders = value_holders(table, _sample(_may_start_with(table, nodes, start), MOST_COUNTED))
    holders, offsets = holders[holders >= 0], strings.byte_offsets(table.value)
    values = table.value.take(holders[offsets[holders + 1] - offsets[holders] <= LONGEST_BYTES])
    counted = pc.value_counts(strings.trim(values) if trim else values)
    distinct, counts = counted.field("values"), strings.as_numpy(counted.field("counts"))
    fits = strings.as_numpy(pc.starts_with(distinct, start, ignore_case=True))
    places = np.flatnonzero(fits & strings.matches(distinct, r"[^\pC\p{Zl}\p{Zp}]+"))
    places = places[np.argsort(-counts[places], kind="stable")[:most]]
    return dict(zip(strings.to_list(distinct, places), counts[places].tolist(), strict=True))


def _sample(nodes: Index, size: int) -> Index:
    """One from each of `size` stretches, at random: a fixed stride could fall in step with the data."""
    if len(nodes) <= size:
        return nodes
    bounds = np.arange(size + 1) * len(nodes) // size
    return nodes[np.random.default_rng(0).integers(bounds[:-1], bounds[1:])]


def _may_start_with(table: NodeTable, nodes: Index, start: str) -> Index:
    """A look at the first bytes of each node's last row, so that a rare value is not lost from the sample."""
    if len(nodes) <= MOST_COUNTED or not start:
        return nodes
    data = np.frombuffer(table.value.buffers()[2] or b" ", np.uint8)
    firsts = strings.byte_offsets(table.value)[table.end[nodes] - 1]
    is_padded = data.take(firsts, mode="clip") <= ord(" ")
    places = np.flatnonzero(~is_padded)
    for at, letter in enumerate(start):
        if not letter.isascii():
            break
        found = data.take(firsts[places] + at, mode="clip")
        places = places[(found == ord(letter.lower())) | (found == ord(letter.upper()))]
    return np.concatenate([nodes[places], nodes[is_padded]])
