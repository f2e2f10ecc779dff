"""The path index: which distinct path from the root each element and attribute lies on."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.nodes import native_indexing
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT
from twiglab.nodes.table import NodeTable

# A deeply recursive document has about as many paths as nodes, so the index stops here.
MAX_DEPTH = 64
MAX_PATHS = 20_000
HOLDERS = 12
# The columns of `facts`, which _indexing.pyx also fills. The last starts the first nodes that hold text, then -1.
PARENT, NAME, COUNT, PARENTS_WITH, WITH_TEXT, FIRST_HOLDER = range(6)


@dataclass(frozen=True, eq=False)
class Paths:
    """Numbered in order of first appearance. Path 0 stands for all the table's roots."""

    path_of: Index  # by node; -1 for the other kinds, and beyond the caps
    facts: Index  # a row per path
    is_cut: bool


def paths_of(table: NodeTable) -> Paths:
    return table.derived("paths", lambda: _trace_compiled(table) or trace_by_levels(table))


def _trace_compiled(table: NodeTable) -> Paths | None:
    """None where the paths are too many: it goes in document order, and could not keep the shallowest."""
    if native_indexing.trace_paths is None:
        return None
    path_of = np.empty(len(table), np.int16)
    facts = np.zeros((min(MAX_PATHS, len(table) + 1), FIRST_HOLDER + HOLDERS), np.int32)
    data = np.frombuffer(table.value.buffers()[2] or b"", np.uint8)
    columns = table.kind_of_name, table.name, table.depth, strings.byte_offsets(table.value), data
    count, is_cut = native_indexing.trace_paths(*columns, MAX_DEPTH, path_of, facts)
    return Paths(path_of, facts[:count].copy(), is_cut) if count else None


def trace_by_levels(table: NodeTable) -> Paths:
    path_of = np.full(len(table), -1, np.int16)
    path_of[table.roots] = 0
    named = np.flatnonzero((table.kind == ELEMENT) | (table.kind == ATTRIBUTE))
    depths = np.minimum(table.depth[named], MAX_DEPTH + 1).astype(np.uint8)
    levels = np.split(named[np.argsort(depths, kind="stable")], np.cumsum(np.bincount(depths))[:-1])
    is_cut, size = len(levels) > MAX_DEPTH + 1, 1
    found = [np.array([[-1], [len(table.roots)], [len(table.roots)]])]  # first nodes, counts, and parents with one
    for nodes in levels[1 : MAX_DEPTH + 1]:
        nodes = nodes[path_of[table.parent[nodes]] >= 0]
        parents = table.parent[nodes]
        codes, _ = strings.hash_codes(arrays.pair_keys(path_of[parents], table.name[nodes]))
        fits = codes < MAX_PATHS - size
        is_cut |= not fits.all()
        nodes, parents, codes = nodes[fits], parents[fits], codes[fits]
        path_of[nodes] = size + codes
        order, counts = np.argsort(codes.astype(np.int16), kind="stable"), np.bincount(codes)
        parents_with = arrays.sum_groups(arrays.run_starts(arrays.pair_keys(codes[order], parents[order])), counts)
        found.append(np.array([nodes[order[arrays.offsets_of(counts)[:-1]]], counts, parents_with]))
        size += len(counts)
    by_level = np.concatenate(found, axis=1)
    order = np.argsort(by_level[0])
    path_of = np.append(arrays.inverse(order), -1).astype(np.int16)[path_of]
    facts = np.zeros((size, FIRST_HOLDER + HOLDERS), np.int32)
    firsts, facts[:, COUNT], facts[:, PARENTS_WITH] = by_level[:, order]
    facts[:, PARENT] = np.append(-1, path_of[table.parent[firsts[1:]]])
    facts[1:, NAME] = table.name[firsts[1:]]
    _add_holders(table, path_of, facts)
    return Paths(path_of, facts, is_cut)


def _add_holders(table: NodeTable, path_of: Index, facts: Index) -> None:
    has_word = strings.byte_lengths(strings.trim(table.value)) > 0
    holders = np.flatnonzero(has_word & ((table.kind == TEXT) | (table.kind == ATTRIBUTE)))
    owners = np.where(table.kind[holders] == TEXT, table.parent[holders], holders)
    known = (owners >= 0) & (path_of[owners] >= 0)
    holders, owners = holders[known], owners[known]
    order = np.argsort(path_of[owners], kind="stable")
    counts = arrays.counts_of(path_of[owners], len(facts))
    facts[:, WITH_TEXT] = arrays.sum_groups(arrays.run_starts(owners[order]), counts)
    kept = np.minimum(counts, HOLDERS)
    facts[:, FIRST_HOLDER:] = -1
    firsts = holders[order[arrays.expand(arrays.offsets_of(counts)[:-1], kept)]]
    facts[arrays.owners_of(kept), FIRST_HOLDER + arrays.ranks_of(kept)] = firsts
