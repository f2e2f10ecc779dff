"""The path summary: each distinct path from the root, with its counts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import field
from itertools import pairwise

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.nodes.kinds import DOCUMENT, TEXT, Name, NodeTest
from twiglab.nodes.paths import FIRST_HOLDER, paths_of
from twiglab.nodes.table import NodeTable

SAMPLES = 3
_REACH = 30  # rows on each side of a sample's text


@dataclass(eq=False)
class Path:
    name: Name
    parent: Path | None
    count: int
    parents_with: int  # how many of the parent's nodes have at least one
    with_text: int = 0  # how many of its nodes have text of their own
    samples: list[str] = field(default_factory=list)
    children: list[Path] = field(default_factory=list)
    number: int = 0  # in the path index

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
    paths: list[Path]  # by their numbers in the path index
    is_cut: bool

    @property
    def root(self) -> Path:
        """Stands for all the table's roots."""
        return self.paths[0]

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


def first_texts(table: NodeTable) -> list[list[str]]:
    """By path: its first few values."""
    holders = paths_of(table).facts[:, FIRST_HOLDER:]
    texts = _values_around(table, holders[holders >= 0])
    offsets = arrays.offsets_of(np.count_nonzero(holders >= 0, axis=1)).tolist()
    return [texts[start:stop] for start, stop in pairwise(offsets)]


def samples_among(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(texts))[:SAMPLES]


def _summarise(table: NodeTable) -> Summary:
    index, texts = paths_of(table), first_texts(table)
    paths: list[Path] = []
    for number, (above, name, count, parents_with, with_text) in enumerate(index.facts[:, :FIRST_HOLDER].tolist()):
        samples = samples_among(texts[number])
        parent = paths[above] if number else None
        step = table.names[name] if number else Name(DOCUMENT)
        paths.append(Path(step, parent, count, parents_with, with_text, samples, number=number))
        if parent:
            parent.children.append(paths[-1])
    return Summary(table, paths, index.is_cut)


def _values_around(table: NodeTable, holders: Index) -> list[str]:
    """Each attribute's value, and for a text node its element's, within reach: mixed content reads as one text."""
    owners = np.where(table.kind[holders] == TEXT, table.parent[holders], holders)
    starts = np.maximum(owners, holders - _REACH)
    sizes = np.minimum(table.end[owners], holders + _REACH) - starts
    rows, sample = arrays.expand(starts, sizes), arrays.owners_of(sizes)
    is_piece = (table.kind[rows] == TEXT) | (rows == holders[sample])
    pieces = strings.to_list(table.value, rows[is_piece])
    bounds = arrays.offsets_of(arrays.counts_of(sample[is_piece], len(holders))).tolist()
    return ["".join(pieces[start:stop]).strip(strings.WHITESPACE) for start, stop in pairwise(bounds)]
