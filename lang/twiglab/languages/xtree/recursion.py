"""Runs the rounds of `construct $e/…` in a transaction."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from twiglab.engine.construct import as_forest
from twiglab.engine.fixpoint.repeating import Repeating
from twiglab.engine.fixpoint.rounds import NeedsWholeTree, extend_to_fixed_point
from twiglab.engine.items.columns import Nodes
from twiglab.engine.items.lists import one_list
from twiglab.engine.run_state import Run, non_number_warning
from twiglab.engine.updates import collect_changes
from twiglab.engine.whole_query import execute
from twiglab.errors import TwiglabError, blaming
from twiglab.languages.xtree.lowering.statement import Lowered, lower
from twiglab.limits import Limits
from twiglab.nodes.edits import Insertion
from twiglab.nodes.forest import merge_text
from twiglab.nodes.places import path_of
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Call
from twiglab.plan.query import Layout
from twiglab.plan.rules import choose_rules
from twiglab.plan.rules.rule import optimise
from twiglab.results.answer import Answer
from twiglab.runtime.transaction import Transaction

_ROUND_COST = 1_500  # a round that adds nothing takes as long as building this many small trees
_GUESS_GROWTH = 8


def run_recursion(lowered: Lowered, transaction: Transaction) -> Answer:
    assert lowered.extends is not None
    workspace = transaction.workspace
    with blaming(lowered.query.at):
        start, rounds = workspace.find(lowered.extends), _Rounds(lowered, lowered.extends, transaction)
        tree = merge_text(extend_to_fixed_point(start, rounds, lowered.frontiers, transaction.limits))
    rounds.warn()
    workspace.replace(workspace.find(lowered.extends), tree)
    roots = one_list(Nodes(tree, np.flatnonzero(tree.depth == 1)))
    return replace(rounds.first, query=replace(rounds.first.query, layout=Layout()), value=roots)


class _Rounds:
    """The first round runs like any query. So does one that fails, and its error speaks of the whole tree."""

    def __init__(self, lowered: Lowered, location: str, transaction: Transaction) -> None:
        query, self._guessing = lowered.query, lowered.guessing
        self._query, self._location, self._transaction = query, location, transaction
        self.first = transaction.run(query)
        self._tally = self.first.run.blank(None)  # of the sources' values that were not numbers
        self._tally.non_numbers += self.first.run.non_numbers
        self._rules = choose_rules(transaction.options.get("rules"), transaction.options.get("disable") or ())
        self._repeating: Repeating | None = None
        if not any(isinstance(node, Call) and node.function == "random" for node in query.walk()):
            self._repeating = Repeating(query, location, self.first.run, self._rules)

    def propose(self, snapshot: NodeTable, is_whole: bool) -> Insertion | None:
        if snapshot is self.first.run.documents.get(self._location):
            return _insertion(self.first.run)
        if self._repeating:
            with contextlib.suppress(TwiglabError):
                run = self._repeating.run(snapshot, self._transaction.limits)
                insertion = _insertion(run)
                self._take_warnings(run, snapshot, is_whole)
                return insertion
            self._repeating = None
        if not is_whole:
            raise NeedsWholeTree
        workspace = self._transaction.workspace
        workspace.replace(workspace.find(self._location), snapshot)
        return _insertion(self._transaction.run(self._query).run)

    def guess(self, rounds: int) -> NodeTable | None:
        """It waits until the rounds have cost about half of what it will, so a short recursion never pays for it."""
        if not (self._guessing and self._repeating and 0 < self._repeating.records <= 2 * rounds * _ROUND_COST):
            return None
        statement, self._guessing = self._guessing, None
        run = self.first.run.blank(self.first.run.document)
        run.limits = self._modest_limits()
        with contextlib.suppress(TwiglabError):
            query = optimise(lower(statement, self._transaction.context).query, self._rules)[0]
            return as_forest(execute(query, run), run.limits)[0]
        return None

    def try_on(self, guesses: NodeTable) -> Insertion | None:
        assert self._repeating is not None
        with contextlib.suppress(TwiglabError):
            run = self._repeating.run(guesses, self._modest_limits())
            return None if run.warnings() else _insertion(run)
        return None

    def warn(self) -> None:
        """One warning counts for all the rounds, in place of the first round's."""
        earlier, total = (non_number_warning(*run.count_non_numbers()) for run in (self.first.run, self._tally))
        if earlier != total:
            for warning in earlier:
                self._transaction.warnings.pop(warning, None)
            self._transaction.warnings |= dict.fromkeys(total)

    def _modest_limits(self) -> Limits:
        """Work on guesses stays in proportion to the sources, as the recursion may never reach most of them."""
        run = self.first.run
        size = sum(map(len, {*run.documents.values(), *run.passed_documents.values()}))
        return replace(run.limits, rows=min(run.limits.rows, _GUESS_GROWTH * size))

    def _take_warnings(self, run: Run, snapshot: NodeTable, is_whole: bool) -> None:
        in_sources = [part for part in run.non_numbers if isinstance(part, Nodes) and part.table is not snapshot]
        run.non_numbers = [part for part in run.non_numbers if part not in in_sources]
        warnings = run.warnings()
        if not is_whole and any(f" at {path_of(snapshot, 1)}" in warning for warning in warnings):
            raise NeedsWholeTree  # a place in a part of the tree would mislead
        self._tally.non_numbers += in_sources
        self._transaction.warnings |= dict.fromkeys(warnings)


def _insertion(run: Run) -> Insertion | None:
    return next((insertion for changes in collect_changes(run) for insertion in changes.insertions), None)
