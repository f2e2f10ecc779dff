"""Runs the plans of one query against its workspace: in memory, in batches of files, or in slices of one."""

from __future__ import annotations

import copy
import functools
import numbers
import secrets
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from twiglab.engine.items.parameters import to_items
from twiglab.engine.reports.absent_names import check_names
from twiglab.engine.run_state import Run
from twiglab.engine.whole_query import execute
from twiglab.errors import NoteWarning, TwiglabError, reporting
from twiglab.files.document import Document
from twiglab.files.findings import Record
from twiglab.files.parsing.embedded import parse_texts
from twiglab.limits import Limits
from twiglab.nodes.table import NodeTable
from twiglab.plan.outline import Outline
from twiglab.plan.query import Query
from twiglab.plan.rules import choose_rules
from twiglab.plan.rules.rule import Rule, optimise
from twiglab.results.answer import Answer
from twiglab.results.notes.finding import Advice, Findings, in_words
from twiglab.results.notes.survey import notes_of, warnings_of
from twiglab.results.records.survey import survey_of
from twiglab.runtime.batching.locality import needs_whole_documents
from twiglab.runtime.catalog import Catalog
from twiglab.runtime.provenance import Provenance
from twiglab.runtime.query_options import Options
from twiglab.runtime.static_context import StaticContext
from twiglab.runtime.workspace import Workspace

T = TypeVar("T")
_Again = Callable[[Callable[[Run], Run]], Answer]


class Transaction:
    def __init__(self, catalog: Catalog, text: str, doc: Any, options: Options) -> None:
        self._text, self.options = text, options
        self.limits = options.get("limits") or Limits()
        self.workspace = Workspace(catalog, doc, options, self.limits, text)
        self.warnings: dict[str | NoteWarning, None] = {}
        seed = options.get("seed")
        if seed is not None and not isinstance(seed, numbers.Integral):
            raise TwiglabError(f"seed is a whole number, not {seed!r}")
        self._seed = secrets.randbelow(1_000_000) if seed is None else int(seed)
        self._samples_drawn = 0
        self._records: dict[Document, Record] = {}  # of the collections that were read in batches

    @property
    def context(self) -> StaticContext:
        workspace, namespaces = self.workspace, self.options.get("namespaces") or {}
        sample = functools.partial(workspace.peek, is_sample=True)
        return StaticContext(
            workspace.parameters,
            namespaces,
            workspace.tree_names,
            workspace.peek,
            sample,
            is_streamed=lambda location: workspace.streamed(location) is not None,
        )

    def run(self, query: Query, algorithm: Any = None, advice: Advice | None = None) -> Answer:
        """With `advice`, a query that has an outline gets its notes."""
        run = Run(self.workspace.find, self.limits, self._seed, parse_texts, self._samples_drawn, algorithm)
        run.has_exact_decimals = query.has_exact_decimals
        run.find_dtd = self.workspace.find_dtd
        run.parameters = {
            name: to_items(name, self.workspace.latest(value), run.has_exact_decimals)
            for name, value in self.workspace.parameters.items()
        }
        answer = self._in_slices(query, run) or self._in_batches(query, run) or self._in_memory(query, run)
        self._samples_drawn = run.samples_drawn
        self.warnings |= dict.fromkeys(answer.run.warnings())
        return self._with_notes(answer, query.outline, advice) if advice and query.outline else answer

    def _with_notes(self, answer: Answer, outline: Outline, advice: Advice) -> Answer:
        def whole(table: NodeTable) -> NodeTable:
            places = [location for location, read in answer.run.documents.items() if read is table]
            return (self.workspace.peek(places[0], is_sample=True) if places else None) or table

        found = answer.findings or Findings(warnings_of(outline, answer.run, whole), None)
        warnings = in_words(found.warnings, advice)
        self.warnings |= dict.fromkeys(map(NoteWarning, warnings))

        def notes() -> list[str]:
            return warnings + in_words(notes_of(outline, answer.run) if found.notes is None else found.notes, advice)

        return replace(answer, notes=notes)

    def provenance(self, language: str) -> Provenance:
        return Provenance(
            language,
            self._text,
            self.workspace.parameters,
            self.options.get("namespaces") or {},
            self._seed if self._samples_drawn or self.options.get("seed") is not None else None,
            {document: self._records.get(document, document._record) for document in self.workspace.documents_read},
            self.workspace.cached_sources,
        )

    def _in_memory(self, query: Query, run: Run) -> Answer:
        def known(location: str | None) -> NodeTable | None:
            return run.documents.get(location) or self.workspace.peek(location)

        def estimate(plan: Query) -> Mapping[int, float]:
            from twiglab.engine.reports.estimate import estimate_rows

            return estimate_rows(plan, known, run.passed_documents)

        rewritten, run.rules_fired = optimise(query, self._rules(), estimate)
        value = execute(rewritten, run)
        check_names(rewritten, run, [*run.documents.values(), *run.passed_documents.values(), *run.parsed])
        survey = survey_of(value, query.shape, run.limits)
        run.notices += survey.warnings()
        return Answer(rewritten, query, value, run, file_column=self.options.get("file_column"), survey=survey)

    def _in_batches(self, query: Query, run: Run) -> Answer | None:
        """None if the query has no collection on disk, or needs all of it."""
        collections = _sources(query, self.workspace.on_disk)
        if not collections or run.algorithm or needs_whole_documents(query):
            return None
        from twiglab.runtime.batching.combine import Batched

        again = self._again(query, run)
        plan = Batched(query, collections, self.options.get("client"), self.options.get("file_column"))
        answer = plan.file_by_file(run, self._rules()) or self._in_memory(query, plan.projected(run))
        return self._with_whole(answer, plan.records, again)

    def _in_slices(self, query: Query, run: Run) -> Answer | None:
        """None if the query has no streamed file, or needs all of it."""
        if not (documents := _sources(query, self.workspace.streamed)):
            return None
        from twiglab.results.result import Result
        from twiglab.runtime.batching.combine import Batched
        from twiglab.runtime.streaming.streamed import Streamed

        plan = Streamed(query, documents, self.options.get("client"), self.options.get("file_column"))
        if plan.loads_whole(run):
            return None
        again, unsliced = self._again(query, run), self._again(query, run)
        globs = Batched(query, _sources(query, self.workspace.on_disk), plan.client, None)
        if not globs.collections:
            plan.take_counts(run, self._rules())
        answer = plan.slice_by_slice(run, self._rules()) if plan.documents and not globs.collections else None
        answer = answer or self._in_memory(plan.query, plan.projected(globs.projected(run)))
        if answer.pieces is not None and plan.repeats_records:
            answer.pieces.unsliced = lambda: Result(unsliced(plan.for_nesting))._tree
        return self._with_whole(replace(answer, written=query), {**plan.records, **globs.records}, again)

    def _again(self, query: Query, run: Run) -> _Again:
        """Runs the query in memory later, with the documents and the samples as they are now."""
        first, before = run.blank(self.workspace.find), self.snapshot()
        first.samples_drawn = self._samples_drawn

        def again(prepared: Callable[[Run], Run]) -> Answer:
            with reporting(self._text):
                return before._in_memory(query, prepared(first))

        return again

    def _with_whole(self, answer: Answer, records: Mapping[Any, Record], again: _Again) -> Answer:
        for document, record in records.items():
            if self._records.setdefault(document, record) is record:
                record.report()
            self._records[document].require_same(record, document.name)

        def whole() -> Answer:
            found = again(lambda run: run)
            for document, record in records.items():
                record.require_same(document._record, document.name)
            return found

        return replace(answer, whole=functools.cache(whole))

    def snapshot(self) -> Transaction:
        """Keeps seeing the documents and trees as they are now."""
        earlier = copy.copy(self)
        earlier.workspace = self.workspace.snapshot()
        return earlier

    def run_later(self, lower: Callable[[], Query]) -> Answer:
        with reporting(self._text):
            return self.run(lower())

    def _rules(self) -> list[Rule]:
        return choose_rules(self.options.get("rules"), self.options.get("disable") or ())


def _sources(query: Query, find: Callable[[str | None], T | None]) -> dict[str | None, T]:
    return {location: found for location in query.locations if (found := find(location)) is not None}
