"""Adds up a query's answers on the batches of a collection, or on the slices of a file."""

from __future__ import annotations

import pickle
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from twiglab.columns import arrays, strings
from twiglab.engine.items.columns import NO_ITEMS
from twiglab.engine.items.lists import one_list
from twiglab.engine.reports.absent_names import check_names
from twiglab.engine.run_state import Run, non_number_warning
from twiglab.nodes.kinds import Name
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Step
from twiglab.plan.patterns import QueryNode
from twiglab.plan.query import Query
from twiglab.results.answer import Answer
from twiglab.results.flat import count_rows
from twiglab.results.notes.finding import Findings
from twiglab.results.pieces import Pieces, as_piece
from twiglab.results.records.survey import Survey
from twiglab.results.tabular import as_wtree
from twiglab.runtime.batching.batch_work import Answering, Partial
from twiglab.runtime.batching.detached import in_one_table
from twiglab.runtime.batching.grouping import Grouping
from twiglab.runtime.batching.groups import Merging

Partials = Callable[[Answering], Iterable[Partial]]  # runs a query on each batch, in order


class SharedPrefix(Exception):
    """One batch declares a prefix that another needs."""


def gather_rows(query: Query, run: Run, file_column: str | None, partials: Partials) -> Answer:
    work = Answering(replace(query, view=None), run.blank(None), file_column, query.outline)
    pieces, items, survey = Pieces(), [], Survey()

    def take(partial: Partial) -> None:
        if query.shape is None:
            items.append(partial.value)
        else:
            pieces.add(*partial.value)
        survey.add(partial.survey, run.limits)

    findings = _gather(work.query, run, partials(work), take)
    run.notices += survey.warnings()
    if query.shape is None:
        return Answer(query, query, one_list(in_one_table(items)), run, findings=findings)
    pieces.shape = survey.settle(pieces.shape)
    return Answer(query, query, one_list(NO_ITEMS), run, pieces=pieces, survey=survey, findings=findings)


def gather_groups(query: Query, grouping: Grouping, run: Run, partials: Partials) -> Answer:
    work, merging = Answering(grouping.groups, run.blank(None), None, query.outline, grouping), Merging(grouping, run)
    findings = _gather(work.query, run, partials(work), lambda partial: merging.add(partial.value))
    tree, pieces = as_wtree(merging.result(), query, run.limits), Pieces()
    pieces.add(tree[1], count_rows(*tree), pickle.dumps(as_piece(*tree, run.limits)))
    return Answer(query, query, one_list(NO_ITEMS), run, pieces=pieces, findings=findings)


def _gather(query: Query, run: Run, partials: Iterable[Partial], take: Callable[[Partial], None]) -> Findings:
    findings, has_seen_all = Findings([], []), True
    names: dict[Name, None] = {}
    meanings: dict[str, set[str]] = defaultdict(set)
    tests = [node.test for node in query.walk() if isinstance(node, Step | QueryNode)]
    undeclared = {test.prefix: set[str]() for test in tests if test.prefix and test.uri is None}
    non_numbers, first_non_number = 0, ""
    for partial in partials:
        take(partial)
        findings, has_seen_all = findings.plus(partial.findings), not partial.ends_early
        run.rows.update(partial.counts)
        run.notices = list(dict.fromkeys(run.notices + partial.notices))
        non_numbers, first_non_number = non_numbers + partial.non_numbers[0], first_non_number or partial.non_numbers[1]
        names |= dict.fromkeys(partial.names)
        for prefix, uris in partial.prefixes.items():
            meanings[prefix] |= uris
        for prefix, missed in undeclared.items():
            missed |= {name.uri for name in partial.names} - partial.prefixes.get(prefix, set())
    if any(missed & meanings[prefix] for prefix, missed in undeclared.items()):
        raise SharedPrefix
    vocabulary = NodeTable(list(names), arrays.NO_INDEX, arrays.NO_INDEX, strings.strings([]))
    vocabulary.prefixes = {prefix: uris for prefix, uris in meanings.items() if uris}
    check_names(query, run, [vocabulary] if has_seen_all else [])
    run.notices += non_number_warning(non_numbers, first_non_number)
    return findings
