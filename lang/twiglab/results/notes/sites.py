"""The steps of a query beside the nodes that they found."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Lists, Nodes
from twiglab.engine.matches import Matches, rows_of
from twiglab.engine.run_state import Run
from twiglab.lazy import cached_property
from twiglab.nodes.places import place_of
from twiglab.nodes.surroundings import surroundings_of
from twiglab.nodes.table import NodeTable
from twiglab.plan.outline import Outline, Twig


@dataclass(eq=False)
class Site:
    twig: Twig
    matches: Matches
    parent: Site | None
    is_one_of_many: bool  # its table is one batch of a glob

    @property
    def table(self) -> NodeTable:
        return self.matches.nodes.table

    @cached_property
    def branches(self) -> list[Site]:
        found = {branch.node.serial: branch for branch in self.matches.branches}
        return [
            Site(twig, found[twig.serial], self, self.is_one_of_many)
            for twig in self.twig.branches
            if twig.serial in found
        ]

    def passing_without(self, branch: Site | None) -> Mask:
        """By row: whether it is part of a match, or would be if one branch were not there."""
        verdicts = self.wanted
        for other in self.matches.branches:
            if not other.node.optional and (branch is None or other is not branch.matches):
                verdicts = verdicts & other.succeeds
        return verdicts

    @cached_property
    def wanted(self) -> Mask:
        """By row: whether the rest of the pattern leads to it."""
        links = self.matches.links
        if self.parent is None:
            return np.ones(len(self.matches.nodes), bool)
        above = self.parent.wanted if self.parent.twig.is_logic else self.parent.passing_without(self)
        if links is None:
            return above
        if getattr(self.matches.node, "callers", None):  # recursive nodes lead to it too
            calls = [other.links for other in self.matches.walk() if other.target is self.matches and other.links]
            rows = [rows_of(part.compact()) for part in (links, *calls)]
            return arrays.mask_of(np.concatenate(rows), len(self.matches.nodes))
        if above.all() and links.shared_starts is None:
            return np.ones(len(self.matches.nodes), bool)
        return arrays.mask_of(rows_of(links.lift(np.flatnonzero(above)).compact()), len(self.matches.nodes))

    @cached_property
    def matched(self) -> Mask:
        return self.wanted & self.matches.passes

    @cached_property
    def nodes(self) -> Nodes:
        """Those that are part of a match."""
        return self.matches.nodes.take(np.flatnonzero(self.matched))

    def per_parent(self, values: Array) -> Array:
        """By row of the parent: the sum of a value, given by row, over its matches here."""
        if self.matches.links is None:
            return values
        passing: Lists = self.matches.passing
        before = np.concatenate([[0.0], np.cumsum(values[rows_of(passing)], dtype=np.float64)])
        return before[passing.starts + passing.counts] - before[passing.starts]

    def place_of(self, node: int) -> str:
        return place_of(self.table, node, self.is_one_of_many)

    def tally(self, nodes: Index, *flags: Mask) -> dict[str, Any]:
        """A finding's counts: how many of the nodes have each flag."""
        surroundings = surroundings_of(self.table)
        is_shared = surroundings.is_shared[nodes] if surroundings else np.zeros(len(nodes), bool)
        shared = [
            (self.place_of(int(nodes[row])), tuple(int(flag[row]) for flag in flags))
            for row in np.flatnonzero(is_shared)
        ]
        return {"counts": tuple(int(np.count_nonzero(flag & ~is_shared)) for flag in flags), "shared": tuple(shared)}

    def first_place(self, rows: Mask) -> str:
        return self.place_of(int(self.matches.nodes.ids[rows.argmax()]))


def sites_of(outline: Outline, run: Run) -> list[Site]:
    """Every step of the patterns that ran once, on one table."""
    roots = [(twig, run.matches.get(twig.serial, ())) for twig in outline.patterns]
    sites = [Site(twig, found[0], None, run.is_one_of_many) for twig, found in roots if len(found) == 1]
    for site in sites:  # grows while it is read
        sites += site.branches
    return sites
