"""Sends a collection's batches to the workers, and puts together what comes back."""

from __future__ import annotations

import pickle
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from twiglab.columns import arrays, strings
from twiglab.engine.items.columns import NO_ITEMS, Atoms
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
from twiglab.results.flat import count_rows
from twiglab.results.notes.finding import Findings
from twiglab.results.pieces import Pieces, as_piece
from twiglab.results.records.survey import Survey
from twiglab.results.tabular import as_wtree
from twiglab.runtime.batching.batch_work import Answering, Partial, Projecting
from twiglab.runtime.batching.detached import in_one_table
from twiglab.runtime.batching.grouping import Grouping, grouping_of
from twiglab.runtime.batching.groups import Merging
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
        own, found = run.blank(None), None
        rewritten, own.rules_fired = optimise(query, rules)
        if is_file_by_file(query) and not (self.file_column and query.shape is None):
            found = _gather_rows(collection, rewritten, own, self.client, self.file_column)
        elif not self.file_column and (grouping := grouping_of(query)):
            with suppress(NeedsAllValues):
                found = _gather_groups(collection, rewritten, grouping.optimised(rules), own, self.client)
        if found is None:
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


def _gather_rows(
    collection: Collection, query: Query, run: Run, client: Any, file_column: str | None
) -> tuple[Answer, Record] | None:
    work = Answering(replace(query, view=None), run.blank(None), collection._options, file_column, query.outline)
    pieces, items, survey = Pieces(), [], Survey()

    def take(partial: Partial) -> None:
        if query.shape is None:
            items.append(partial.value)
        else:
            pieces.add(*partial.value)
        survey.add(partial.survey, run.limits)

    if (found := _gather(collection, work, run, client, take)) is None:
        return None
    record, findings = found
    run.notices += survey.warnings()
    if query.shape is None:
        return Answer(query, query, one_list(in_one_table(items)), run, findings=findings), record
    pieces.shape = survey.settle(pieces.shape)
    return Answer(query, query, one_list(NO_ITEMS), run, pieces=pieces, survey=survey, findings=findings), record


def _gather_groups(
    collection: Collection, query: Query, grouping: Grouping, run: Run, client: Any
) -> tuple[Answer, Record] | None:
    work, merging = (
        Answering(grouping.groups, run.blank(None), collection._options, None, query.outline, grouping),
        Merging(grouping, run),
    )
    if (found := _gather(collection, work, run, client, lambda partial: merging.add(partial.value))) is None:
        return None
    tree, pieces = as_wtree(merging.result(), query, run.limits), Pieces()
    pieces.add(tree[1], count_rows(*tree), pickle.dumps(as_piece(*tree, run.limits)))
    return Answer(query, query, one_list(NO_ITEMS), run, pieces=pieces, findings=found[1]), found[0]


def _gather(
    collection: Collection, work: Answering, run: Run, client: Any, take: Callable[[Partial], None]
) -> tuple[Record, Findings] | None:
    """None if the files turn out to depend on each other, because one declares a prefix that another needs."""
    query, record, findings = work.query, Record(), Findings([], [])
    names: dict[Name, None] = {}
    meanings: dict[str, set[str]] = defaultdict(set)
    tests = [node.test for node in query.walk() if isinstance(node, Step | QueryNode)]
    undeclared = {test.prefix: set[str]() for test in tests if test.prefix and test.uri is None}
    non_numbers, first_non_number = 0, ""
    for partial, found in in_batches(work, collection, client):
        record.add(found)
        if partial is None:
            continue
        take(partial)
        findings = findings.plus(partial.findings)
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
    run.notices += non_number_warning(non_numbers, first_non_number)
    return record, findings
