"""What a worker does with one batch of files."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from twiglab.engine.items.columns import Column, Lists
from twiglab.engine.reports.tally import real_rows
from twiglab.engine.run_state import Run
from twiglab.engine.whole_query import execute
from twiglab.files.findings import Record
from twiglab.files.read_options import ReadOptions
from twiglab.files.reading import read_files
from twiglab.files.sources.listing import File
from twiglab.nodes.kinds import Name
from twiglab.nodes.table import NodeTable
from twiglab.plan.outline import Outline
from twiglab.plan.query import Query
from twiglab.plan.shape import Shape
from twiglab.results.flat import count_rows
from twiglab.results.notes.finding import Findings
from twiglab.results.notes.survey import notes_of, warnings_of
from twiglab.results.pieces import as_piece
from twiglab.results.records.survey import Survey, survey_of
from twiglab.results.tabular import as_wtree, with_file_column
from twiglab.runtime.batching.detached import detached
from twiglab.runtime.batching.grouping import Grouping
from twiglab.runtime.batching.groups import Groups, groups_in_batch
from twiglab.runtime.batching.projection import Projection


class Partial(NamedTuple):
    """A query's answer on one batch. It refers to nothing in the batch's documents."""

    value: Any  # the groups; the items; or for a table, its shape, its rows and a pickled piece
    counts: dict[int, int]
    names: tuple[Name, ...]
    prefixes: dict[str, set[str]]
    notices: list[str]
    non_numbers: tuple[int, str]
    survey: Survey
    findings: Findings
    ends_early: bool = False  # the rest is not wanted, and may have any name


@dataclass(frozen=True)
class Answering:
    query: Query
    run: Run  # a new one, which is only copied
    file_column: str | None
    outline: Outline | None
    grouping: Grouping | None = None  # if the query gives its groups

    def new_run(self, find_document: Callable[[str | None], NodeTable]) -> Run:
        run = self.run.blank(find_document)
        run.is_one_of_many = True
        return run

    def partial(self, value: Lists, run: Run, table: NodeTable) -> Partial:
        survey = survey_of(value, self.query.shape, run.limits)
        shipped: Groups | Column | tuple[Shape, int, bytes]
        if self.grouping:
            shipped = groups_in_batch(self.grouping, value, run)
        elif self.query.shape is None:
            shipped = detached(value.flat)
        else:
            tree = with_file_column(*as_wtree(value, self.query, run.limits, is_partial=True), self.file_column)
            shipped = tree[1], count_rows(*tree), pickle.dumps(as_piece(*tree, run.limits))
        names, prefixes = table.names, table.prefixes
        for other in (*run.parsed, *(other for other in run.documents.values() if other is not table)):
            names += other.names
            prefixes = prefixes | {p: uris | prefixes.get(p, set()) for p, uris in other.prefixes.items()}
        outline = self.outline or Outline(())
        findings = Findings(warnings_of(outline, run), notes_of(outline, run))
        counts, non_numbers = real_rows(run), run.count_non_numbers()
        return Partial(shipped, counts, names, prefixes, run.notices, non_numbers, survey, findings)


@dataclass(frozen=True)
class AnsweringFiles:
    answering: Answering
    options: ReadOptions

    def __call__(self, files: list[File]) -> tuple[Partial | None, Record]:
        table, record = read_files(files, self.options, True)
        if table is None:
            return None, record
        run = self.answering.new_run(lambda location: table)
        return self.answering.partial(execute(self.answering.query, run), run, table), record


@dataclass(frozen=True)
class Projecting:
    projection: Projection
    options: ReadOptions

    def __call__(self, files: list[File]) -> tuple[NodeTable | None, Record]:
        table, record = read_files(files, self.options, True)
        return None if table is None else self.projection.apply(table), record
