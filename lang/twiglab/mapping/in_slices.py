"""Runs the queries of several records on a document that is not in memory, all in one pass."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twiglab.columns.arrays import Index, Mask
from twiglab.engine.items.columns import NO_ITEMS
from twiglab.engine.items.lists import one_list
from twiglab.engine.run_state import Run
from twiglab.engine.whole_query import execute
from twiglab.errors import warn
from twiglab.files.including.unfollowed import elements_named, unfollowed
from twiglab.files.parsing.embedded import parse_texts
from twiglab.languages.xtree.lowering.statement import lower
from twiglab.languages.xtree.parser import parse
from twiglab.limits import Limits
from twiglab.mapping.census import Census
from twiglab.mapping.fields import Reach, Record
from twiglab.mapping.outliers import Numbering, completed, gather_outliers, wanted_by
from twiglab.mapping.pivots import pivots_of
from twiglab.mapping.shape import Shape
from twiglab.mapping.writing import write_query
from twiglab.nodes.table import NodeTable
from twiglab.plan.rules import choose_rules
from twiglab.plan.rules.rule import optimise
from twiglab.progress import showing_progress
from twiglab.results.answer import Answer
from twiglab.results.flat import count_rows
from twiglab.results.pieces import Pieces, as_piece
from twiglab.results.records.survey import Survey, survey_of
from twiglab.results.result import Result
from twiglab.results.tabular import as_wtree, with_file_column
from twiglab.runtime.provenance import Provenance
from twiglab.runtime.query_options import Options
from twiglab.runtime.static_context import StaticContext

_MOST_OUTLIERS = 2_000_000  # nodes. Every slice is completed with them


def answer_in_slices(
    census: Shape, records: Sequence[tuple[Record, Index]], pivot: bool, options: Options
) -> list[Result] | None:
    """Each record comes with its nodes. None if the fields of the elements that were cut are too large to carry."""
    if not isinstance(census, Census):
        return None
    if not records:
        return []
    reaches = [field.reach for record, _ in records for field in record.fields]
    reaches += [Reach(nodes) for record, nodes in records if not record.fields]  # its one column is all its text
    wanted = wanted_by(census, reaches, pivots_of(census) if pivot else {})
    if census.count(np.flatnonzero(wanted.alone)) > _MOST_OUTLIERS:
        return None
    outliers, flag = gather_outliers(census, wanted), _unused_name(census)
    is_shared = wanted.alone | census.is_cut  # by node: whether several slices have it
    queries = [_Query(record, flag if is_shared[nodes].any() else None, options) for record, nodes in records]
    numbering = Numbering({tag.local for _, nodes in records for tag in census.tags_of(nodes)})
    # Keys run on across the files of a glob, but a label such as book#2 counts within its own.
    stand_alone = not census.is_cut.any() and not any(_has_keys(record) for record, _ in records)
    used_flag = flag if any(query.has_flag for query in queries) else None
    for part in census.passes.parts("Reading"):
        table = part.table if stand_alone else completed(part, outliers, numbering.of(part), used_flag)
        table.prefixes = census.table.prefixes
        present = _names_among(census.table, part.table)
        with showing_progress(None):
            for query, (_, nodes) in zip(queries, records, strict=True):
                if present[census.table.name[nodes]].any():
                    query.add(table)
    if includes := census.count(elements_named(census.table, "include")):
        warn(unfollowed(includes))
    return [query.result(census) for query in queries]


def _has_keys(record: Record) -> bool:
    return any("ordinal(" in field.call for field in record.fields)


def _unused_name(census: Census) -> str:
    name, taken = "elsewhere", {name.local for name in census.table.names}
    while name in taken:
        name += "_"
    return name


def _names_among(table: NodeTable, other: NodeTable) -> Mask:
    names = set(other.names)
    return np.array([name in names for name in table.names])


class _Query:
    """With a `flag`, it leaves the elements that have that attribute to the slice in which they begin."""

    def __init__(self, record: Record, flag: str | None, options: Options) -> None:
        self._text, self._options, self.has_flag = write_query(record), options, bool(flag)
        own = replace(record, path=f"{record.path}[not(@{flag})]") if flag else record
        (statement,) = parse(write_query(own), {})
        self._written = lower(statement, StaticContext(namespaces=options.get("namespaces") or {})).query
        self._plan, _ = optimise(self._written, choose_rules(options.get("rules"), options.get("disable") or ()))
        self._limits = options.get("limits") or Limits()
        self._pieces, self._survey = Pieces(), Survey()

    def _run(self, table: NodeTable) -> Run:
        return Run(lambda location: table, self._limits, 0, parse_texts)

    def add(self, table: NodeTable) -> None:
        value = execute(self._plan, self._run(table))
        self._survey.add(survey_of(value, self._plan.shape, self._limits), self._limits)
        tree = as_wtree(value, self._plan, self._limits, is_partial=True)
        tree = with_file_column(*tree, self._options.get("file_column"))
        self._pieces.add(tree[1], count_rows(*tree), pickle.dumps(as_piece(*tree, self._limits)))

    def result(self, census: Census) -> Result:
        pieces, passes, options = self._pieces, census.passes, self._options
        pieces.shape = self._survey.settle(pieces.shape)
        answer = Answer(self._plan, self._written, one_list(NO_ITEMS), self._run(census.table), pieces=pieces)
        result = Result(answer)
        assert passes.record is not None
        settings = options.get("params") or {}, options.get("namespaces") or {}, options.get("seed")
        result._find_provenance = Provenance("xtree", self._text, *settings, {passes.document: passes.record}, {})
        return result
