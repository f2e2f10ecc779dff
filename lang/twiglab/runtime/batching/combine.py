"""Sends a collection's batches to the workers, and puts together what comes back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from twiglab.engine.items.columns import Atoms
from twiglab.engine.run_state import Run
from twiglab.files.collection import Collection
from twiglab.files.findings import Record
from twiglab.nodes import forest
from twiglab.plan.expressions import Source
from twiglab.plan.query import Query
from twiglab.plan.rules.rule import Rule, optimise
from twiglab.results.answer import Answer
from twiglab.runtime.batching.batch_work import Answering, AnsweringFiles, Partial, Projecting
from twiglab.runtime.batching.gathering import SharedPrefix, gather_groups, gather_rows
from twiglab.runtime.batching.grouping import grouping_of
from twiglab.runtime.batching.locality import is_file_by_file
from twiglab.runtime.batching.partial_aggregates import NeedsAllValues
from twiglab.runtime.batching.projection import projection_of
from twiglab.runtime.batching.workers import in_batches


@dataclass
class Batched:
    """A query, and those of its sources that are collections on disk."""

    query: Query
    collections: Mapping[str | None, Collection]
    client: Any
    file_column: str | None
    records: dict[Collection, Record] = field(default_factory=dict)

    def file_by_file(self, run: Run, rules: Sequence[Rule]) -> Answer | None:
        """None if the answer on one file depends on the others, in more than the totals of its groups."""
        query, collection = self.query, next(iter(self.collections.values()))
        locations = {node.location for node in query.walk() if isinstance(node, Source)}
        if len(locations) > 1 or not all(isinstance(value.items, Atoms) for value in run.parameters.values()):
            return None
        own, answer, record = run.blank(None), None, Record()
        rewritten, own.rules_fired = optimise(query, rules)

        def partials(answering: Answering) -> Iterator[Partial]:
            for partial, found in in_batches(AnsweringFiles(answering, collection._options), collection, self.client):
                record.add(found)
                yield from [] if partial is None else [partial]
            record.require_a_file(collection._files)

        with suppress(NeedsAllValues, SharedPrefix):
            if is_file_by_file(query) and not (self.file_column and query.shape is None):
                answer = gather_rows(rewritten, own, self.file_column, partials)
            elif not self.file_column and (grouping := grouping_of(query)) and is_file_by_file(grouping.rows):
                answer = gather_groups(rewritten, grouping.optimised(rules), own, partials)
        if answer is None:
            return None
        self._keep(collection, record)
        return replace(answer, written=query)

    def projected(self, run: Run) -> Run:
        """The run, with each collection cut down to what the query can see."""
        projection = projection_of(self.query)
        for collection in dict.fromkeys(self.collections.values()):
            tables, record = [], Record()
            for table, found in in_batches(Projecting(projection, collection._options), collection, self.client):
                tables += [] if table is None else [table]
                record.add(found)
            record.require_a_file(collection._files)
            self._keep(collection, record)
            whole = forest.concatenate(tables)
            run.documents |= {location: whole for location, other in self.collections.items() if other is collection}
        return run

    def _keep(self, collection: Collection, record: Record) -> None:
        self.records[collection] = record
        if not collection._is_in_memory:  # it has no copy that could go stale
            collection._record = replace(record, fingerprints=[])
