"""Placements in bulk. A placement gives each variable the set of its bindings: a repeated one may have several."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.languages.xcerpt.tuples import first_places, row_codes

Sets: TypeAlias = Index  # a matrix with a set in each row: sorted, and filled up with BLANK
BLANK = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Placements:
    owners: Index  # by placement, sorted: what it belongs to, such as a place among the nodes that were asked for
    bound: Mapping[str, Sets] = field(default_factory=dict)  # by variable, then by placement

    def __len__(self) -> int:
        return len(self.owners)

    def take(self, rows: Index, owners: Index | None = None) -> Placements:
        bound = {name: sets[rows] for name, sets in self.bound.items()}
        return Placements(self.owners[rows] if owners is None else owners, bound)

    def united(self, other: Mapping[str, Sets]) -> Placements:
        """Row by row, with the other bindings too."""
        both = {name: union(sets, other[name]) for name, sets in self.bound.items() if name in other}
        return Placements(self.owners, {**self.bound, **other, **both})

    def codes(self, *others: Index) -> Index:
        """Numbers by first appearance, which are equal where the owner, the bindings and the others are."""
        if arrays.is_sorted(self.owners, strictly=True):
            return np.arange(len(self))
        return row_codes([self.owners, *self.bound.values(), *others])

    def distinct(self) -> Placements:
        firsts = first_places(self.codes())
        return self if len(firsts) == len(self) else self.take(firsts)


def union(left: Sets, right: Sets) -> Sets:
    both = np.sort(np.hstack([left, right]), axis=1)
    if (is_repeat := both[:, 1:] == both[:, :-1]).any():
        both[:, 1:][is_repeat] = BLANK
        both.sort(axis=1)
    return both[:, : max(1, np.count_nonzero((both != BLANK).any(axis=0)))]


def stacked(parts: Sequence[Placements]) -> Placements:
    """One after another. A part that lacks a variable gets empty sets for it."""
    offsets, bound = np.cumsum([0, *map(len, parts)]), {}
    for name in dict.fromkeys(name for part in parts for name in part.bound):
        pieces = [(at, part.bound[name]) for at, part in zip(offsets, parts, strict=False) if name in part.bound]
        bound[name] = np.full((offsets[-1], max(sets.shape[1] for _, sets in pieces)), BLANK)
        for at, sets in pieces:
            bound[name][at : at + len(sets), : sets.shape[1]] = sets
    return Placements(np.concatenate([arrays.NO_INDEX, *(part.owners for part in parts)]), bound)
