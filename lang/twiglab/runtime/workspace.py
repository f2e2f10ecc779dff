"""The documents and trees that one query sees. Its changes reach the session, and the disk, only on `commit`."""

from __future__ import annotations

import contextlib
import copy
import functools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, cast

from twiglab.errors import DocumentError, LimitError, QueryError, TwiglabError
from twiglab.files.collection import Collection
from twiglab.files.document import Document
from twiglab.files.frames import is_table, load_table
from twiglab.files.load import load
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.locations import identity
from twiglab.files.sources.stamps import stamp_of
from twiglab.limits import Limits
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import TREE_PREFIX
from twiglab.runtime.catalog import Catalog
from twiglab.runtime.query_options import Options

if TYPE_CHECKING:
    from twiglab.files.saving.targets import Target
    from twiglab.files.streaming.document import StreamedDocument


class Workspace:
    def __init__(self, catalog: Catalog, doc: Any, options: Options, limits: Limits, text: str) -> None:
        self._catalog, self._doc, self._options, self._limits = catalog, doc, options, limits
        given = {name.removeprefix("$"): value for name, value in (options.get("params") or {}).items()}
        self.parameters = {
            name: load_table(value, name) if is_table(value) and not _is_used_as_value(name, text) else _settled(value)
            for name, value in given.items()
        }
        self.cached_sources: dict[str, NodeTable] = {}  # the trees of earlier queries that this one has read
        self._opened: dict[str | None, Document] = {}
        self._failures: dict[str | None, TwiglabError] = {}
        self._versions: dict[Document, NodeTable] = {}  # of the documents that were updated
        self._trees: dict[str, Callable[[], NodeTable]] = {
            name: _constant(tree) for name, tree in catalog.trees.items()
        }
        self._cached = set(catalog.trees)
        self._files: dict[str, tuple[str, NodeTable]] = {}  # to write, by identity: the name and the tree

    @property
    def tree_names(self) -> frozenset[str]:
        return frozenset(self._trees)

    @property
    def documents_read(self) -> list[Document]:
        return [*self._opened.values(), *(value for value in self.parameters.values() if isinstance(value, Document))]

    def snapshot(self) -> Workspace:
        """Keeps seeing the documents and trees as they are now."""
        earlier = copy.copy(self)
        earlier._versions, earlier._trees = dict(self._versions), dict(self._trees)
        return earlier

    def on_disk(self, location: str | None) -> Collection | None:
        """The collection at a location, if it is to be read in batches."""
        document = self._from_files(location)
        if not isinstance(document, Collection) or len(document._files) == 1:
            return None
        return document if self._options.get("client") or not document._is_in_memory else None

    def streamed(self, location: str | None) -> StreamedDocument | None:
        """The file at a location, if it is to be read in slices."""
        document = self._from_files(location)
        is_streamed = document is not None and document._is_streamed and not document._is_in_memory
        return cast("StreamedDocument", document) if is_streamed else None

    def _from_files(self, location: str | None) -> Document | None:
        if location and (location.startswith(TREE_PREFIX) or identity(location) in self._files):
            return None
        try:
            return self.document(location)
        except (DocumentError, LimitError):  # the run raises it again, with its place in the query
            return None

    def find(self, location: str | None) -> NodeTable:
        if location and location.startswith(TREE_PREFIX) and location.removeprefix(TREE_PREFIX) in self._trees:
            tree = self._trees[location.removeprefix(TREE_PREFIX)]()
            if tree is self._catalog.trees.get(location.removeprefix(TREE_PREFIX)):
                self.cached_sources[location] = tree
            return tree
        if location and identity(location) in self._files:
            return self._files[identity(location)][1]
        return self.document(location)._table

    def find_dtd(self, table: NodeTable) -> str:
        documents = map(self.latest, self.documents_read)
        return next((each._dtd() for each in documents if each._is_in_memory and each._table is table), "")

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
        return self.latest(self._opened[location])

    def keep_tree(self, name: str, build: Callable[[], NodeTable], is_cached: bool) -> None:
        """The tree is built only if something reads it."""
        self._trees[name] = functools.cache(build)
        (self._cached.add if is_cached else self._cached.discard)(name)

    def replace(self, old: NodeTable, new: NodeTable) -> str:
        """Make a new version of a document or a tree. Gives its name."""
        for document in self.documents_read:
            if document._is_in_memory and self.latest(document)._table is old:
                self._versions[document] = new
                return self._name_of(document)
        for name, tree in self._trees.items():
            if tree() is old:
                self._trees[name] = _constant(new)
                return name
        raise QueryError("only a node of a document or of a constructed tree can be updated")

    def write(self, path: str, tree: NodeTable) -> None:
        from twiglab.files.saving.targets import find_target

        find_target(path, self._options.get("overwrite", False))
        self._files[identity(path)] = path, tree

    def commit(self) -> None:
        trees = {name: self._trees[name]() for name in self._cached}  # building one may fail
        if self._files:
            self._write_files()
        catalog = self._catalog
        for document in self._versions:
            name = self._name_of(document)
            catalog.documents[name] = self.latest(document)
            catalog.default = catalog.default or name
        catalog.trees |= trees

    def _write_files(self) -> None:
        from twiglab.files.saving.targets import Saving, find_target

        overwrite = self._options.get("overwrite", False)
        trees = {find_target(path, overwrite): tree for path, tree in self._files.values()}
        with Saving(source for target in trees for source in self._loaded_from(target)) as saving:
            for target, tree in trees.items():
                with saving.writing(target) as file:
                    Document(tree, target.name)._write(file, target)
            saving.commit()
        with contextlib.suppress(OSError):
            self._catalog.written |= {target.path: stamp_of(target.path) for target in trees}

    def _loaded_from(self, target: Target) -> list[Fingerprint]:
        """What this query read from a file, or else what the session did, unless it has written the file since."""

        def sources(documents: Iterable[Document]) -> list[Fingerprint]:
            return [entry for document in documents for entry in document._record.fingerprints if target.holds(entry)]

        if not os.path.isfile(target.path):
            return []
        is_ours = self._catalog.written.get(target.path) == stamp_of(target.path)
        loaded = [] if is_ours else sources(self._catalog.documents.values())
        return sources(self.documents_read) or sorted(loaded, key=lambda entry: entry.seen)[-1:]

    def _open(self, source: Any, read: Callable[..., Document]) -> Document:
        reading: dict[str, Any] = {"limits": self._limits}
        if storage_options := self._options.get("storage_options"):
            reading["storage_options"] = storage_options
        if source is None or isinstance(source, str | os.PathLike):
            wanted = None if source is None else os.fsdecode(source)
            if isinstance(given := self.parameters.get(wanted or ""), Document):
                return given
            return self._catalog.find(wanted, functools.partial(read, **reading))
        return _settled(source) if isinstance(source, Document) else load(source, **reading)

    def latest(self, value: Any) -> Any:
        if isinstance(value, Document) and value in self._versions:
            return value._updated(self._versions[value], load)
        return value

    def _name_of(self, document: Document) -> str:
        return next((name for name, other in self._catalog.documents.items() if other is document), document.name)

    def peek(self, location: str | None, is_sample: bool = False) -> NodeTable | None:
        try:
            if collection := self.on_disk(location) or self.streamed(location):
                return collection._sample if is_sample else None
            return self.find(location)
        except (DocumentError, LimitError):
            return None


def _is_used_as_value(name: str, text: str) -> bool:
    """`$x in $table` is a mistake for one of its columns. As a document, it would match nothing and say nothing."""
    variable = rf"\${re.escape(name)}(?![\w-])"
    return bool(re.search(variable, text)) and not re.search(rf"{variable}\s*/", text)


def _settled(value: Any) -> Any:
    """A document as it is now, and an iterator as a list that can be read twice."""
    if isinstance(value, Document):
        return value._current()
    return list(value) if isinstance(value, Iterator) else value


def _constant(tree: NodeTable) -> Callable[[], NodeTable]:
    return lambda: tree
