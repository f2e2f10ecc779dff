"""Sends a collection's batches to the workers, and puts together what comes back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.engine.items.columns import Atoms, Column, Nodes, concatenate, map_parts, parts_of
from twiglab.engine.items.lists import one_list
from twiglab.engine.reports.absent_names import check_names
from twiglab.engine.run_state import Run, non_number_warning
from twiglab.files.collection import Collection
from twiglab.files.findings import Record
from twiglab.nodes import forest
from twiglab.nodes.kinds import Name
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Source, Step
from twiglab.plan.patterns import QueryNode
from twiglab.plan.query import Query
from twiglab.plan.rules.rule import Rule, optimise
from twiglab.results.answer import Answer
from twiglab.results.pieces import Pieces
from twiglab.results.records.survey import Survey
from twiglab.runtime.batching.batch_work import Answering, Projecting
from twiglab.runtime.batching.locality import is_file_by_file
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

    def file_by_file(self, run: Run, rules: Iterable[Rule]) -> Answer | None:
        """None if the answer on one file depends on the others."""
        query, collection = self.query, next(iter(self.collections.values()))
        locations = {node.location for node in query.walk() if isinstance(node, Source)}
        is_alone = len(locations) == 1 and all(isinstance(value.items, Atoms) for value in run.parameters.values())
        if not (is_alone and is_file_by_file(query)) or (self.file_column and query.shape is None):
            return None
        own = run.blank(None)
        rewritten, own.rules_fired = optimise(query, rules)
        if (found := _gather(collection, rewritten, own, self.client, self.file_column)) is None:
            return None
        self._keep(collection, found[1])
        return replace(found[0], written=query)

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


def _gather(
    collection: Collection, query: Query, run: Run, client: Any, file_column: str | None
) -> tuple[Answer, Record] | None:
    """None if the files turn out to depend on each other, because one declares a prefix that another needs."""
    work = Answering(replace(query, view=None), run.blank(None), collection._options, file_column)
    record, pieces, items, survey = Record(), Pieces(), [], Survey()
    names: dict[Name, None] = {}
    meanings: dict[str, set[str]] = defaultdict(set)
    tests = [node.test for node in query.walk() if isinstance(node, Step | QueryNode)]
    undeclared = {test.prefix: set[str]() for test in tests if test.prefix and test.uri is None}
    non_numbers, first_non_number = 0, ""
    for partial, found in in_batches(work, collection, client):
        record.add(found)
        if partial is None:
            continue
        if query.shape is None:
            items.append(partial.value)
        else:
            pieces.add(*partial.value)
        survey.add(partial.survey, run.limits)
        run.rows.update(partial.counts)
        run.notices = list(dict.fromkeys(run.notices + partial.notices))
        non_numbers, first_non_number = non_numbers + partial.non_numbers[0], first_non_number or partial.non_numbers[1]
        names |= dict.fromkeys(partial.names)
        for prefix, uris in partial.prefixes.items():
            meanings[prefix] |= uris
        for prefix, missed in undeclared.items():
            missed |= {name.uri for name in partial.names} - partial.prefixes.get(prefix, set())
    record.require_a_file(collection._files)
    if any(missed & meanings[prefix] for prefix, missed in undeclared.items()):
        return None
    vocabulary = NodeTable(list(names), arrays.NO_INDEX, arrays.NO_INDEX, strings.strings([]))
    vocabulary.prefixes = {prefix: uris for prefix, uris in meanings.items() if uris}
    check_names(query, run, [vocabulary])
    run.notices += non_number_warning(non_numbers, first_non_number) + survey.warnings()
    if query.shape is None:
        return Answer(query, query, one_list(_in_one_table(items)), run), record
    pieces.shape = survey.settle(pieces.shape)
    return Answer(query, query, one_list(_in_one_table([])), run, pieces=pieces, survey=survey), record


def _in_one_table(columns: list[Column]) -> Column:
    tables = [part.table for column in columns for _, part in parts_of(column) if isinstance(part, Nodes)]
    if not tables:
        return concatenate(columns)
    whole = forest.concatenate([NodeTable(table.names, table.name, table.depth, table.value) for table in tables])
    starts = dict(zip(tables, arrays.offsets_of(np.array([len(table) for table in tables])).tolist(), strict=False))

    def moved(part: Any) -> Column:
        return Nodes(whole, part.ids + starts[part.table]) if isinstance(part, Nodes) and len(part) else part

    return concatenate([map_parts(column, moved) for column in columns])
