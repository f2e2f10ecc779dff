"""One query's view of a session. Its changes reach the session, and the disk, only when it has succeeded."""

from __future__ import annotations

import contextlib
import copy
import functools
import numbers
import os
import secrets
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict

from twiglab.catalog import Catalog
from twiglab.engine.estimate import estimate_rows
from twiglab.engine.evaluate import evaluate
from twiglab.engine.execute import execute
from twiglab.engine.parameters import to_items
from twiglab.engine.run import Run
from twiglab.errors import DocumentError, QueryError, TwiglabError, did_you_mean, reporting
from twiglab.limits import Limits
from twiglab.plan.expressions import TREE_PREFIX
from twiglab.plan.query import Query
from twiglab.plan.rules import RULES
from twiglab.plan.rules.rule import Rule, optimise
from twiglab.results.result import Answer
from twiglab.store.document import Document
from twiglab.store.load import load
from twiglab.store.saving import check_free, replacing
from twiglab.store.table import NodeTable
from twiglab.syntax.context import StaticContext


class Options(TypedDict, total=False):
    """The keywords that every query function takes."""

    params: Mapping[str, Any] | None
    namespaces: Mapping[str, str] | None
    seed: int | None
    limits: Limits | None
    overwrite: bool
    algorithm: str | None
    rules: Sequence[Rule] | None
    disable: Sequence[str] | None


class Transaction:
    def __init__(self, catalog: Catalog, text: str, doc: Any, options: Options) -> None:
        self._catalog, self._text, self._doc, self.options = catalog, text, doc, options
        self.limits = options.get("limits") or Limits()
        self.warnings: dict[str, None] = {}
        self._values = {name.removeprefix("$"): value for name, value in (options.get("params") or {}).items()}
        seed = options.get("seed")
        if seed is not None and not isinstance(seed, numbers.Integral):
            raise TwiglabError(f"seed is a whole number, not {seed!r}")
        self._seed = secrets.randbelow(1_000_000) if seed is None else int(seed)
        self._samples_drawn = 0
        self._opened: dict[str | None, Document] = {}
        self._versions: dict[Document, NodeTable] = {}  # of the documents that were updated
        self._trees: dict[str, Callable[[], NodeTable]] = {
            name: _constant(tree) for name, tree in catalog.trees.items()
        }
        self._cached = set(catalog.trees)
        self._files: dict[str, NodeTable] = {}

    @property
    def context(self) -> StaticContext:
        return StaticContext(self._values, self.options.get("namespaces") or {}, frozenset(self._trees), self._peek)

    def run(self, query: Query, algorithm: Any = None) -> Answer:
        run = Run(evaluate, self.find, self.limits, self._seed, self._samples_drawn, algorithm)
        run.parameters = {name: to_items(name, self._latest(value)) for name, value in self._values.items()}
        rewritten, run.rules_fired = optimise(
            query, self._rules(), lambda plan: estimate_rows(plan, self._peek, run.passed_documents)
        )
        value = execute(rewritten, run)
        self._samples_drawn = run.samples_drawn
        self.warnings |= dict.fromkeys(run.warnings())
        return Answer(rewritten, query, value, run)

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
            return self._trees[location.removeprefix(TREE_PREFIX)]()
        if location and os.path.abspath(location) in self._files:
            return self._files[os.path.abspath(location)]
        return self.document(location)._table

    def document(self, location: str | None, read: Callable[[str], Document | None] = lambda name: None) -> Document:
        """`read` gets the first try at a name that is not loaded."""
        if location not in self._opened:
            document = self._open(self._doc if location is None else location, read)
            same_file = [other for other in self._opened.values() if document._path and other._path == document._path]
            is_fresh = document not in self._catalog.documents.values() and document is not self._doc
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
            if self._latest(document)._table is old:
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

    def _open(self, source: Any, read: Callable[[str], Document | None]) -> Document:
        if source is None or isinstance(source, str | os.PathLike):
            return self._catalog.find(None if source is None else os.fsdecode(source), read)
        return load(source)

    def _latest(self, value: Any) -> Any:
        if isinstance(value, Document) and value in self._versions:
            return Document(self._versions[value], value.name, value._path)
        return value

    def _name_of(self, document: Document) -> str:
        return next((name for name, other in self._catalog.documents.items() if other is document), document.name)

    def _peek(self, location: str | None) -> NodeTable | None:
        try:
            return self.find(location)
        except DocumentError:  # the run raises it again, with its place in the query
            return None

    def _rules(self) -> list[Rule]:
        rules, disabled = (
            list(RULES if (given := self.options.get("rules")) is None else given),
            self.options.get("disable") or (),
        )
        disabled = [disabled] if isinstance(disabled, str) else disabled
        names = [rule.name for rule in rules]
        for name in disabled:
            if name not in names:
                raise TwiglabError(
                    f"unknown rule {name!r}{did_you_mean(name, names) or '. The rules are ' + ', '.join(names)}"
                )
        return [rule for rule in rules if rule.name not in disabled]


def _constant(tree: NodeTable) -> Callable[[], NodeTable]:
    return lambda: tree
