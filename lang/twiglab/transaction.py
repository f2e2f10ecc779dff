"""One query's view of a session. Its changes reach the session, and the disk, only when it has succeeded."""

from __future__ import annotations

import contextlib
import copy
import functools
import numbers
import os
import secrets
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from twiglab.catalog import Catalog
from twiglab.collection.locality import needs_whole_documents
from twiglab.engine.estimate import estimate_rows
from twiglab.engine.evaluate import evaluate
from twiglab.engine.execute import execute
from twiglab.engine.parameters import to_items
from twiglab.engine.run import Run
from twiglab.engine.spelling import check_names
from twiglab.errors import DocumentError, LimitError, QueryError, TwiglabError, reporting
from twiglab.limits import Limits
from twiglab.options import Options
from twiglab.plan.expressions import TREE_PREFIX, Source
from twiglab.plan.query import Query
from twiglab.plan.rules import choose_rules
from twiglab.plan.rules.rule import Rule, optimise
from twiglab.provenance import Provenance
from twiglab.results.result import Answer
from twiglab.store.collection import Collection
from twiglab.store.document import Document
from twiglab.store.load import load
from twiglab.store.record import Record
from twiglab.store.saving import check_free, replacing
from twiglab.store.table import NodeTable
from twiglab.syntax.context import StaticContext


class Transaction:
    def __init__(self, catalog: Catalog, text: str, doc: Any, options: Options) -> None:
        self._catalog, self._text, self._doc, self.options = catalog, text, doc, options
        self.limits = options.get("limits") or Limits()
        self.warnings: dict[str, None] = {}
        self._values = {
            name.removeprefix("$"): _settled(value) for name, value in (options.get("params") or {}).items()
        }
        seed = options.get("seed")
        if seed is not None and not isinstance(seed, numbers.Integral):
            raise TwiglabError(f"seed is a whole number, not {seed!r}")
        self._seed = secrets.randbelow(1_000_000) if seed is None else int(seed)
        self._samples_drawn = 0
        self._opened: dict[str | None, Document] = {}
        self._failures: dict[str | None, TwiglabError] = {}
        self._versions: dict[Document, NodeTable] = {}  # of the documents that were updated
        self._trees: dict[str, Callable[[], NodeTable]] = {
            name: _constant(tree) for name, tree in catalog.trees.items()
        }
        self._cached = set(catalog.trees)
        self._files: dict[str, NodeTable] = {}
        self._records: dict[Document, Record] = {}  # of the collections that were read in batches
        self._cached_sources: dict[str, NodeTable] = {}

    @property
    def context(self) -> StaticContext:
        namespaces, sample = self.options.get("namespaces") or {}, functools.partial(self._peek, is_sample=True)
        return StaticContext(self._values, namespaces, frozenset(self._trees), self._peek, sample)

    def run(self, query: Query, algorithm: Any = None) -> Answer:
        run = Run(evaluate, self.find, self.limits, self._seed, self._samples_drawn, algorithm)
        run.parameters = {name: to_items(name, self._latest(value)) for name, value in self._values.items()}
        answer = self._in_batches(query, run) or self._in_memory(query, run)
        self._samples_drawn = run.samples_drawn
        self.warnings |= dict.fromkeys(answer.run.warnings())
        return answer

    def provenance(self, language: str) -> Provenance:
        documents = [*self._opened.values(), *(value for value in self._values.values() if isinstance(value, Document))]
        return Provenance(
            language,
            self._text,
            self._values,
            self.options.get("namespaces") or {},
            self._seed if self._samples_drawn or self.options.get("seed") is not None else None,
            {document: self._records.get(document, document._record) for document in documents},
            self._cached_sources,
        )

    def _in_memory(self, query: Query, run: Run) -> Answer:
        def known(location: str | None) -> NodeTable | None:
            return run.documents.get(location) or self._peek(location)

        rewritten, run.rules_fired = optimise(
            query, self._rules(), lambda plan: estimate_rows(plan, known, run.passed_documents)
        )
        value = execute(rewritten, run)
        check_names(rewritten, run, [*run.documents.values(), *run.passed_documents.values()])
        return Answer(rewritten, query, value, run, file_column=self.options.get("file_column"))

    def _in_batches(self, query: Query, run: Run) -> Answer | None:
        """None if the query has no collection on disk, or needs all of it."""
        locations = {node.location for node in query.walk() if isinstance(node, Source)}
        collections = {location: found for location in locations if (found := self._on_disk(location))}
        if not collections or run.algorithm or needs_whole_documents(query):
            return None
        from twiglab.collection.combine import Batched

        first, before = run.blank(self.find), self.snapshot()
        first.samples_drawn = self._samples_drawn
        plan = Batched(query, collections, self.options.get("client"), self.options.get("file_column"))
        answer = plan.file_by_file(run, self._rules()) or self._in_memory(query, plan.projected(run))
        for document, record in plan.records.items():
            if self._records.setdefault(document, record) is record:
                record.report()
            self._records[document].require_same(record, document.name)

        def whole() -> Answer:
            with reporting(self._text):
                again = before._in_memory(query, first)
            for document, record in plan.records.items():
                record.require_same(document._record, document.name)
            return again

        return replace(answer, whole=functools.cache(whole))

    def _on_disk(self, location: str | None) -> Collection | None:
        """The collection at a location, if it is to be read in batches."""
        if location and (location.startswith(TREE_PREFIX) or os.path.abspath(location) in self._files):
            return None
        try:
            document = self.document(location)
        except (DocumentError, LimitError):  # the run raises it again, with its place in the query
            return None
        if not isinstance(document, Collection) or len(document._files) == 1:
            return None
        return document if self.options.get("client") or not document._is_in_memory else None

    def snapshot(self) -> Transaction:
        """Keeps seeing the documents and trees as they are now."""
        earlier = copy.copy(self)
        earlier._versions, earlier._trees = dict(self._versions), dict(self._trees)
        return earlier

    def run_later(self, lower: Callable[[], Query]) -> Answer:
        with reporting(self._text):
            return self.run(lower())

    def find(self, location: str | None) -> NodeTable:
        if location and location.startswith(TREE_PREFIX) and location.removeprefix(TREE_PREFIX) in self._trees:
            tree = self._trees[location.removeprefix(TREE_PREFIX)]()
            if tree is self._catalog.trees.get(location.removeprefix(TREE_PREFIX)):
                self._cached_sources[location] = tree
            return tree
        if location and os.path.abspath(location) in self._files:
            return self._files[os.path.abspath(location)]
        return self.document(location)._table

    def document(self, location: str | None, read: Callable[..., Document] = load) -> Document:
        """`read` opens what is not loaded."""
        if location in self._failures:
            raise self._failures[location]
        if location not in self._opened:
            try:
                document = self._open(self._doc if location is None else location, read)
            except (DocumentError, LimitError) as error:  # a stream cannot be read twice, and a file need not be
                self._failures[location] = error
                error._is_about_query = location is not None
                raise
            same_file = [other for other in self._opened.values() if document._path and other._path == document._path]
            is_fresh = document not in self._catalog.documents.values() and not (
                location is None and isinstance(self._doc, Document)
            )
            self._opened[location] = same_file[0] if same_file and is_fresh else document
        return self._latest(self._opened[location])

    def keep_tree(self, name: str, build: Callable[[], NodeTable], is_cached: bool) -> None:
        """The tree is built only if something reads it."""
        self._trees[name] = functools.cache(build)
        (self._cached.add if is_cached else self._cached.discard)(name)

    def replace(self, old: NodeTable, new: NodeTable) -> str:
        """Make a new version of a document or a tree. Gives its name."""
        documents = [*self._opened.values(), *(value for value in self._values.values() if isinstance(value, Document))]
        for document in documents:
            if document._is_in_memory and self._latest(document)._table is old:
                self._versions[document] = new
                return self._name_of(document)
        for name, tree in self._trees.items():
            if tree() is old:
                self._trees[name] = _constant(new)
                return name
        raise QueryError("only a node of a document or of a constructed tree can be updated")

    def write(self, path: str, tree: NodeTable) -> None:
        check_free(path, self.options.get("overwrite", False))
        self._files[os.path.abspath(path) if "://" not in path else path] = tree

    def commit(self) -> None:
        with contextlib.ExitStack() as files:  # every file is written before any takes its place
            for path, tree in self._files.items():
                Document(tree, path)._write(files.enter_context(replacing(path, self.options.get("overwrite", False))))
        catalog = self._catalog
        for document in self._versions:
            name = self._name_of(document)
            catalog.documents[name] = self._latest(document)
            catalog.default = catalog.default or name
        catalog.trees |= {name: self._trees[name]() for name in self._cached}

    def _open(self, source: Any, read: Callable[..., Document]) -> Document:
        if source is None or isinstance(source, str | os.PathLike):
            wanted = None if source is None else os.fsdecode(source)
            return self._catalog.find(wanted, functools.partial(read, limits=self.limits))
        return _settled(source) if isinstance(source, Document) else load(source, limits=self.limits)

    def _latest(self, value: Any) -> Any:
        if isinstance(value, Document) and value in self._versions:
            return value._updated(self._versions[value])
        return value

    def _name_of(self, document: Document) -> str:
        return next((name for name, other in self._catalog.documents.items() if other is document), document.name)

    def _peek(self, location: str | None, is_sample: bool = False) -> NodeTable | None:
        try:
            if collection := self._on_disk(location):
                return collection._sample if is_sample else None
            return self.find(location)
        except (DocumentError, LimitError):
            return None

    def _rules(self) -> list[Rule]:
        return choose_rules(self.options.get("rules"), self.options.get("disable") or ())


def _settled(value: Any) -> Any:
    """A document as it is now, and an iterator as a list that can be read twice."""
    if isinstance(value, Document):
        return value._current()
    return list(value) if isinstance(value, Iterator) else value


def _constant(tree: NodeTable) -> Callable[[], NodeTable]:
    return lambda: tree
