"""The path summary: each distinct path from the root, with its counts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from twiglab import arrays, strings
from twiglab.arrays import Index
from twiglab.nodekinds import ATTRIBUTE, DOCUMENT, ELEMENT, TEXT, Name, NodeTest
from twiglab.store.table import NodeTable

# A deeply recursive document has about as many paths as nodes, so the summary stops here.
MAX_DEPTH = 64
MAX_PATHS = 20_000
SAMPLES = 3


@dataclass(eq=False)
class Path:
    name: Name
    parent: Path | None
    count: int
    parents_with: int  # how many of the parent's nodes have at least one
    first: int  # its first node
    with_text: int = 0  # how many of its nodes have text of their own
    samples: list[str] = field(default_factory=list)
    children: list[Path] = field(default_factory=list)

    @property
    def is_optional(self) -> bool:
        return self.parent is not None and self.parents_with < self.parent.count

    @property
    def repeats(self) -> bool:
        return self.count > self.parents_with

    @property
    def traits(self) -> list[str]:
        return ["optional"] * self.is_optional + ["repeats"] * self.repeats

    def __str__(self) -> str:
        return "" if self.parent is None else f"{self.parent}/{self.name.step}"

    def descendants(self) -> Iterator[Path]:
        pending = self.children[::-1]
        while pending:
            yield (path := pending.pop())
            pending += path.children[::-1]


@dataclass(frozen=True)
class Summary:
    table: NodeTable
    root: Path  # stands for all the table's roots
    is_cut: bool

    def follow(self, paths: Iterable[Path], test: NodeTest, deep: bool) -> list[Path]:
        """Where a child step, or a descendant step if `deep`, leads from these paths."""
        passing = {self.table.names[number] for number in np.flatnonzero(self.table.passing_names(test))}
        reached: dict[Path, None] = {}
        for path in paths:
            if not (deep and path in reached):
                reached.update(dict.fromkeys(path.descendants() if deep else path.children))
        return [path for path in reached if path.name in passing]


def summary_of(table: NodeTable) -> Summary:
    return table.derived("summary", lambda: _summarise(table))


def _summarise(table: NodeTable) -> Summary:
    root = Path(Name(DOCUMENT), None, len(table.roots), len(table.roots), 0)
    paths = [root]
    path_of = np.full(len(table), -1, np.int32)  # by node
    path_of[table.roots] = 0
    named = np.flatnonzero((table.kind == ELEMENT) | (table.kind == ATTRIBUTE))
    depths = np.minimum(table.depth[named], MAX_DEPTH + 1).astype(np.uint8)
    levels = np.split(named[np.argsort(depths, kind="stable")], np.cumsum(np.bincount(depths))[:-1])
    is_cut = len(levels) > MAX_DEPTH + 1
    for nodes in levels[1 : MAX_DEPTH + 1]:
        nodes = nodes[path_of[table.parent[nodes]] >= 0]
        parents = table.parent[nodes]
        codes, _ = strings.hash_codes(arrays.pair_keys(path_of[parents], table.name[nodes]))
        fits = codes < MAX_PATHS - len(paths)
        is_cut |= not fits.all()
        nodes, parents, codes = nodes[fits], parents[fits], codes[fits]
        path_of[nodes] = len(paths) + codes
        order = np.argsort(codes.astype(np.int16), kind="stable")
        counts = np.bincount(codes)
        new_parents = arrays.sum_groups(arrays.run_starts(arrays.pair_keys(codes[order], parents[order])), counts)
        firsts = nodes[order[arrays.offsets_of(counts)[:-1]]]
        for first, count, parents_with in zip(firsts.tolist(), counts.tolist(), new_parents.tolist(), strict=True):
            parent = paths[path_of[table.parent[first]]]
            paths.append(Path(table.names[table.name[first]], parent, count, parents_with, first))
            parent.children.append(paths[-1])
    _add_samples(table, paths, path_of)
    return Summary(table, root, is_cut)


def _add_samples(table: NodeTable, paths: list[Path], path_of: Index) -> None:
    has_word = strings.byte_lengths(strings.trim(table.value)) > 0
    holders = np.flatnonzero(has_word & ((table.kind == TEXT) | (table.kind == ATTRIBUTE)))
    owners = np.where(table.kind[holders] == TEXT, table.parent[holders], holders)
    known = (owners >= 0) & (path_of[owners] >= 0)
    holders, owners = holders[known], owners[known]
    order = np.argsort(path_of[owners].astype(np.int16), kind="stable")
    counts = arrays.counts_of(path_of[owners], len(paths))
    with_text = arrays.sum_groups(arrays.run_starts(owners[order]), counts)
    shown = np.minimum(counts, 4 * SAMPLES)
    texts = strings.trim(table.value.take(holders[order[arrays.expand(arrays.offsets_of(counts)[:-1], shown)]]))
    offsets = arrays.offsets_of(shown)
    values = texts.to_pylist()
    for number, path in enumerate(paths):
        path.with_text = int(with_text[number])
        path.samples = list(dict.fromkeys(values[offsets[number] : offsets[number + 1]]))[:SAMPLES]
