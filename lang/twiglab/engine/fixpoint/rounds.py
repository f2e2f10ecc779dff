"""Extends a tree again and again, each time from a snapshot, until nothing new is added."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Protocol

import numpy as np

from twiglab.columns import arrays
from twiglab.engine.fixpoint.frontier import Frontier
from twiglab.engine.fixpoint.growing import GrowingTree, View
from twiglab.engine.fixpoint.unfolding import Unfolding, can_unfold, unfolding_of
from twiglab.errors import LimitError
from twiglab.limits import Limits
from twiglab.nodes.edits import Insertion, edit
from twiglab.nodes.table import NodeTable
from twiglab.progress import progress


class NeedsWholeTree(Exception):
    """This round cannot be answered from a part of the tree."""


class Statement(Protocol):
    def propose(self, snapshot: NodeTable, is_whole: bool) -> Insertion | None:
        """What it would add, if anything."""

    def guess(self, rounds: int) -> NodeTable | None:
        """The trees that later rounds may add. It gives them once at most, when so many rounds make that pay."""

    def try_on(self, guesses: NodeTable) -> Insertion | None:
        """`propose`, for a tree that may never come to be. None if that gives an error or a warning."""


def extend_to_fixed_point(
    table: NodeTable, statement: Statement, frontiers: Sequence[Frontier], limits: Limits
) -> NodeTable:
    """A child is not added where an equal one already stood. Children compare as they were when they were added."""
    recursion = _Recursion(table, statement, frontiers, limits)
    with progress("Recursing", None, " nodes") as report:
        for done, _ in enumerate(recursion.rounds(), 1):
            report(len(recursion.tree))
            if done >= limits.recursion:
                raise LimitError(
                    f"the recursion is still growing after {limits.recursion:,} rounds. "
                    "Give it an end, or raise the limit with limits=twiglab.Limits(recursion=...)"
                )
    return (recursion.view if recursion.view.is_cut is None else recursion.tree.whole()).table


class _Recursion:
    def __init__(self, table: NodeTable, statement: Statement, frontiers: Sequence[Frontier], limits: Limits) -> None:
        self.tree, self.view = GrowingTree(table, limits), View(table, np.arange(len(table)))
        self._statement, self._frontiers = statement, frontiers

    def rounds(self) -> Iterator[None]:
        """Yields after each round that added something."""
        for done in count(1):
            first_id, offered = len(self.tree), self._offers()
            if offered is None or not len((added := self.tree.add_new(self.view, offered)).trees):
                return
            yield
            self.view = self._next_view(added, first_id)
            if unfolding := self._unfolding(done):
                yield from unfolding.rounds(self.tree, self.view)
                return

    def _offers(self) -> Insertion | None:
        try:
            offered = self._statement.propose(self.view.table, self.view.is_cut is None)
            if offered is None or self.tree.can_compare(self.view, offered):
                return offered
        except NeedsWholeTree:
            pass
        self.view = self.tree.whole()
        return self._statement.propose(self.view.table, True)

    def _next_view(self, added: Insertion, first_id: int) -> View:
        """The first frontier that holds is kept to. If it fails later, the rest of the rounds read the whole tree."""
        view = self.view
        for frontier in self._frontiers:
            if frontier.survives(view.table, added):
                self._frontiers = [frontier]
                return frontier.advance(view, added, first_id)
        if view.is_cut is not None:
            self._frontiers = []
            return self.tree.whole()
        table, origins = edit(view.table, arrays.NO_INDEX, [added])
        return View(table, np.concatenate([view.ids, np.arange(first_id, len(self.tree))])[origins])

    def _unfolding(self, rounds: int) -> Unfolding | None:
        if self.view.is_cut is None or not can_unfold(self._frontiers[0], self.view):
            return None
        if (guesses := self._statement.guess(rounds)) is None:
            return None
        return unfolding_of(self.tree, self.view, self._frontiers[0], guesses, self._statement.try_on)
