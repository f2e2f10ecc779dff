"""Exact unordered brackets: each child in the data needs a child of the query to itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.languages.xcerpt.graph import Edges
from twiglab.languages.xcerpt.placements import Sets
from twiglab.languages.xcerpt.tuples import first_places, list_codes, row_codes


def can_cover(hits: Sequence[Edges], widths: Index, owners: Index, covered: Sets) -> Mask:
    """For each of `owners`: whether the query's children, which have these hits, cover its ranks beyond `covered`.

    That depends only on which child hits which rank, so it is worked out once for each such pattern.
    """
    holders = np.concatenate([arrays.NO_INDEX, *(found.owners for found in hits)])
    ranks = np.concatenate([arrays.NO_INDEX, *(found.ranks for found in hits)])
    children = arrays.owners_of(np.array([len(found.owners) for found in hits], np.int64))
    order, counts = np.argsort(holders, kind="stable"), arrays.counts_of(holders, len(widths))
    offers, offsets = np.column_stack([children, ranks])[order], arrays.offsets_of(counts)
    cases = row_codes([list_codes(offers.ravel(), 2 * counts)[owners], widths[owners], covered])
    verdicts = []
    for first in first_places(cases).tolist():
        owner, choices = owners[first], [list[int]() for _ in hits]
        for child, rank in offers[offsets[owner] : offsets[owner + 1]].tolist():
            choices[child].append(rank)
        verdicts.append(cover(choices, sorted(set(range(widths[owner])) - set(covered[first].tolist()))) is not None)
    return np.array(verdicts, bool)[cases]


def cover(choices: Sequence[Sequence[int]], ranks: Sequence[int]) -> dict[int, int] | None:
    """Gives each rank a query child of its own, among those that have it as a choice: a bipartite matching."""
    taken: dict[int, int] = {}  # by query child

    def place(rank: int, tried: set[int]) -> bool:
        wanting = [child for child, wanted in enumerate(choices) if rank in wanted]
        for child in sorted(wanting, key=taken.__contains__):
            if child not in tried:
                tried.add(child)
                if child not in taken or place(taken[child], tried):
                    taken[child] = rank
                    return True
        return False

    return taken if all(place(rank, set()) for rank in ranks) else None
