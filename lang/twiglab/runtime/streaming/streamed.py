"""Chooses how a query runs on a streamed file: slice by slice if it can, and else on a projection."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from typing import Any

from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Atoms
from twiglab.engine.items.misfits import added_up
from twiglab.engine.run_state import Run
from twiglab.errors import QueryError
from twiglab.files.findings import Record
from twiglab.files.streaming.document import StreamedDocument
from twiglab.plan.constructors import Update
from twiglab.plan.expressions import Source
from twiglab.plan.query import Query
from twiglab.plan.rules.rule import Rule, optimise
from twiglab.results.answer import Answer
from twiglab.results.notes.finding import Findings, with_places
from twiglab.runtime.batching.gathering import SharedPrefix, gather_groups, gather_rows
from twiglab.runtime.batching.grouping import grouping_of
from twiglab.runtime.batching.locality import needs_whole_documents
from twiglab.runtime.batching.partial_aggregates import NeedsAllValues
from twiglab.runtime.streaming.counts import counting, counts_in, with_counts
from twiglab.runtime.streaming.entangled import Entangled
from twiglab.runtime.streaming.limit import limit_of
from twiglab.runtime.streaming.passes import Outdated, Passes
from twiglab.runtime.streaming.projecting import TooLarge, projected
from twiglab.runtime.streaming.refusal import refusal, require_whole

_Gather = Callable[[Run, Passes], Answer]


@dataclass
class Streamed:
    """A query, and those of its sources that are streamed."""

    query: Query
    documents: Mapping[str | None, StreamedDocument]
    client: Any
    file_column: str | None
    records: dict[StreamedDocument, Record] = field(default_factory=dict)
    repeats_records: bool = False  # whether the answer has a container's record once for each slice
    obstacle: Entangled = field(default_factory=lambda: Entangled("a glob beside the streamed file"))

    def loads_whole(self, run: Run) -> bool:
        """Whether the query needs all of its documents. It is refused if they would not fit."""
        if not run.algorithm and not needs_whole_documents(self.query):
            return False
        updates = [node for node in self.query.walk() if isinstance(node, Update)]
        construct = "an update" if updates else "algorithm=" if run.algorithm else "doc() with a computed name"
        for document in self.documents.values():
            require_whole(document, construct, updates[0].at if updates else None)
        return True

    def take_counts(self, run: Run, rules: Sequence[Rule]) -> None:
        """Puts its counts of records in the query, as numbers. It may then have no need of the documents."""
        if not (calls := counts_in(self.query, self.documents, run.parameters)):
            return
        query, rows = counting(self.query, calls)
        plan = optimise(query, rules)[0]
        try:
            answer = self._gathered(rows, None, run, lambda own, passes: gather_rows(plan, own, None, passes))
        except (Entangled, SharedPrefix, QueryError):  # the query might never have come to the count that failed
            return
        counts = answer.value.flat
        assert isinstance(counts, Atoms)
        self.query = with_counts(self.query, calls, counts.values.reshape(-1, len(calls)).sum(axis=0).tolist())
        self.documents = {location: self.documents[location] for location in _locations(self.query) & {*self.documents}}
        run.notices += answer.run.notices
        run.rows.update(answer.run.rows)

    def slice_by_slice(self, run: Run, rules: Sequence[Rule]) -> Answer | None:
        """None if the answer on one slice depends on the others, in more than headers and the totals of groups."""
        rewritten, fired = optimise(self.query, rules)
        try:
            rows, limit, gather = self._way_to_gather(rewritten, run, rules)
            answer = self._gathered([rows], limit, run, gather)
        except Entangled as obstacle:
            self.obstacle = Entangled(obstacle.construct, obstacle.at)  # its traceback holds a slice
        except NeedsAllValues:
            self.obstacle = Entangled("an aggregate that needs all its values at once")
        except SharedPrefix:
            self.obstacle = Entangled("a prefix that only some records declare")
        else:
            answer.run.rules_fired, answer.run.notices = fired, run.notices + answer.run.notices
            return replace(answer, query=rewritten, written=self.query)
        return None

    def projected(self, run: Run) -> Run:
        """The run, with each streamed document cut down to what the query can see."""
        for document in dict.fromkeys(self.documents.values()):
            try:
                table = projected(document, self.query, record := Record(), self.client)
            except TooLarge:
                raise refusal(self.obstacle.construct, f"what it reads of {document.name}", self.obstacle.at) from None
            self._keep(document, record)
            run.documents |= {location: table for location, other in self.documents.items() if other is document}
        return run

    def for_nesting(self, run: Run) -> Run:
        self.obstacle = Entangled("a nested table with a row for an element that holds the records")
        return self.projected(run)

    def _gathered(self, rows: list[Query], limit: int | None, run: Run, gather: _Gather) -> Answer:
        document, *more = dict.fromkeys(self.documents.values())
        if more:
            raise Entangled("a second streamed file")
        if not all(isinstance(value.items, Atoms) for value in run.parameters.values()):
            raise Entangled("a parameter that holds nodes")
        others = {location: run.document(location) for location in _locations(*rows) - {*self.documents}}
        passes = Passes(document, rows, frozenset(self.documents), others, self.client, limit)
        answer = _until_settled(passes, lambda: gather(run.blank(None), passes))
        if passes.record is not None:
            self._keep(document, passes.record)
        self.repeats_records = passes.repeats_records
        answer.run.notices = [passes.ledger.with_positions(notice) for notice in added_up(answer.run.notices)]
        findings = Findings(*(with_places(part or [], passes.ledger.with_positions) for part in answer.findings or ()))
        return replace(answer, findings=findings)

    def _way_to_gather(self, rewritten: Query, run: Run, rules: Sequence[Rule]) -> tuple[Query, int | None, _Gather]:
        """The part of the query that must come in parts, how many rows are wanted, and how they add up."""
        query, file_column = self.query, self.file_column
        if file_column and query.shape is None:
            raise Entangled("file_column")
        has_labels = query.shape is not None and any(shape.is_key for shape in query.shape.walk())
        if not (file_column or has_labels) and (grouping := grouping_of(query)):
            fast = grouping.optimised(rules)
            return grouping.rows, None, lambda own, passes: gather_groups(rewritten, fast, own, passes)
        limit = limit_of(query, run.parameters)
        rows, plan = (limit.unlimited, optimise(limit.query, rules)[0]) if limit else (query, rewritten)
        return rows, limit.rows if limit else None, lambda own, passes: gather_rows(plan, own, file_column, passes)

    def _keep(self, document: StreamedDocument, record: Record) -> None:
        self.records.setdefault(document, record).require_same(record, document.name)
        if not document._is_in_memory:  # it has no copy that could go stale
            document._record = replace(record, fingerprints=[])


def _locations(*queries: Query) -> set[str | None]:
    return {node.location for query in queries for node in query.walk() if isinstance(node, Source)}


def _until_settled(passes: Passes, gather: Callable[[], Answer]) -> Answer:
    """It ends, since no choice of headers is tried twice, and one pass finds all there are of each."""
    tried = {passes.headers}
    while True:
        try:
            return gather()
        except Outdated:
            continue
        except Entangled as obstacle:
            headers = next((headers for headers in obstacle.remedies if headers not in tried), None)
            if headers is None:
                raise
            tried.add(headers)
            passes.carry(headers)
