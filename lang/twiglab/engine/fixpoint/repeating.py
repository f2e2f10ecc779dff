"""Runs one plan on snapshot after snapshot. It is rewritten once, and what does not read the tree runs once."""

from __future__ import annotations

from collections.abc import Sequence

from twiglab.engine.fixpoint.key_index import KeyIndex
from twiglab.engine.fixpoint.stages import stages_of
from twiglab.engine.items.columns import Lists
from twiglab.engine.run_state import Run
from twiglab.engine.whole_query import execute
from twiglab.limits import Limits
from twiglab.nodes.table import NodeTable
from twiglab.plan.query import Query
from twiglab.plan.rules.rule import Rule, optimise


class Repeating:
    def __init__(self, query: Query, location: str, first: Run, rules: Sequence[Rule]) -> None:
        """`first` is the run of the first round, which has read the sources and has warned about them."""
        self._location, self._first = location, first
        self._stages = [(stage, optimise(Query(stage.value), rules)[0]) for stage in stages_of(query, location)]
        self._values: dict[str, Lists] = dict(first.parameters)
        self._indexes: dict[str, KeyIndex] = {}
        self._rules = rules

    @property
    def records(self) -> int:
        """How many rows of the sources the look-ups hold."""
        return sum(map(len, self._indexes.values()))

    def run(self, snapshot: NodeTable, limits: Limits) -> Run:
        run, unheard = self._blank(snapshot, limits), self._blank(snapshot, limits)
        for stage, plan in self._stages:
            if stage.records is not None:
                if stage.variable not in self._indexes:
                    records = optimise(Query(stage.records), self._rules)[0]
                    self._indexes[stage.variable] = KeyIndex(execute(records, unheard))
                self._values[stage.variable] = self._indexes[stage.variable].matching(execute(plan, unheard))
            elif stage.varies or stage.variable not in self._values:
                self._values[stage.variable] = execute(plan, run if stage.varies else unheard)
        return run

    def _blank(self, snapshot: NodeTable, limits: Limits) -> Run:
        run = self._first.blank(self._first.document)
        run.documents[self._location], run.parameters, run.limits = snapshot, self._values, limits
        return run
