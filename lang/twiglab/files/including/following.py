"""Replaces each include by what it names. Python loops per include, and reads a file once for all of them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO

import numpy as np

from twiglab.columns import strings
from twiglab.errors import DocumentError, LimitError
from twiglab.files.findings import Record
from twiglab.files.including import plain_text, splicing
from twiglab.files.including.folder import Folder, resolve
from twiglab.files.including.markup import Markup, base_at
from twiglab.files.including.pointers import declared_ids, parse_pointer, pointed_at
from twiglab.files.including.splicing import Run, whole
from twiglab.files.parsing.dtd import FindDtd
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources.archives import DAMAGE
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.listing import File
from twiglab.limits import check_included
from twiglab.nodes import forest
from twiglab.nodes.edits import content_starts
from twiglab.nodes.kinds import ELEMENT, TEXT
from twiglab.nodes.namespaces import declare_namespaces
from twiglab.nodes.table import NodeTable

ReadStream = Callable[[IO[bytes], Fingerprint, ReadOptions, Record, FindDtd], NodeTable]

_MOST_NESTED = 50  # includes and fallbacks within each other
_MOST_DEPTH = 2_048  # of elements, as in one file


class _Unavailable(Exception):
    """The one kind of failure that a fallback answers."""


def read_with_includes(
    file: File,
    read_master: Callable[[FindDtd], NodeTable],
    read_stream: ReadStream,
    options: ReadOptions,
    record: Record,
    find_dtd: FindDtd,
) -> NodeTable:
    follower, known = (
        _Follower(Folder(file, record, options.limits), read_stream, options, record),
        len(record.fingerprints),
    )

    def noting(wanted: str) -> bytes | None:
        follower.note_ids((content := find_dtd(wanted)) or b"")
        return content

    parsed = read_master(noting)
    if (table := follower.master(parsed, record.fingerprints[known])) is parsed:
        return parsed
    table = declare_namespaces(forest.merge_text(table))
    table.sources = parsed.sources
    return table


class _Follower:
    def __init__(self, folder: Folder, read_stream: ReadStream, options: ReadOptions, record: Record) -> None:
        self._folder, self._read_stream, self._record = folder, read_stream, record
        self._options = replace(options, encoding=None)  # each file declares its own
        self._ids: set[tuple[str, str]] = set()
        self._identities: dict[str, str] = {}  # by path, once it is known to be in the folder
        self._documents: dict[str, NodeTable | None] = {}  # by path, with their includes followed
        self._texts: dict[tuple[str, str | None], NodeTable | None] = {}  # by path and encoding
        self._parts: dict[tuple[Markup, int], NodeTable] = {}  # elements that their own file includes
        self._open: dict[tuple[str, int], str] = {}  # the names of what is being followed, by file and node
        self._counted: set[str] = set()
        self._read = self._built = self._nesting = 0

    def note_ids(self, dtd: bytes) -> None:
        self._ids |= declared_ids(dtd.decode(errors="replace"))

    def master(self, table: NodeTable, fingerprint: Fingerprint) -> NodeTable:
        path = self._folder.master
        self._identities[path] = self._folder.identity(path)
        return self._document(table, path, fingerprint, self._record)

    def _document(self, table: NodeTable, path: str, fingerprint: Fingerprint, found: Record) -> NodeTable:
        self._ids |= declared_ids(found.doctype.subset if found.doctype else "")
        self._count(path, table)
        source = Markup(table, path, fingerprint.name)
        if not len(source.includes):
            return table
        fingerprint.has_includes = True
        with self._following(source, 0):
            table = splicing.splice(self._runs(source, 0, len(table), 0))
        if table.depth[table.kind == ELEMENT].max(initial=0) > _MOST_DEPTH:
            raise LimitError(f"with its includes, {source.name} nests elements more than {_MOST_DEPTH:,} deep")
        return _with_one_root(table, source) if source.table.depth[source.includes[0]] == 1 else table

    def _runs(self, source: Markup, start: int, stop: int, shift: int) -> list[Run]:
        """Some rows of a file, with the includes among them replaced."""
        table, runs, size = source.table, list[Run](), 0
        first, last = np.searchsorted(source.includes, [start, stop])
        for include in source.includes[first:last].tolist():
            if include >= start:  # or else it is in the fallback of the one before
                added = [Run(table, start, include, shift), *self._replacement(source, include, shift)]
                runs += added
                start = int(table.end[include])
                more = sum(run.size for run in added)
                size, self._built = size + more, self._built + more
                check_included(source.name, size, self._built, self._read, self._options.limits)
        runs.append(Run(table, start, stop, shift))
        return runs

    def _replacement(self, source: Markup, include: int, shift: int) -> list[Run]:
        table = source.table
        self._nesting += 1
        try:
            if self._nesting > _MOST_NESTED:
                raise LimitError(f"includes are nested more than {_MOST_NESTED} deep at {source.place_of(include)}")
            try:
                return self._included(source, include, int(table.depth[include]) + shift)
            except _Unavailable as absence:
                if (fallback := source.fallbacks.get(include)) is None:
                    raise DocumentError(f"{_failure(source, include)}: {absence}, and it has no fallback") from None
            content = int(content_starts(table, np.array([fallback]))[0])
            return self._runs(source, content, int(table.end[fallback]), shift - 2)
        finally:
            self._nesting -= 1

    def _included(self, source: Markup, include: int, depth: int) -> list[Run]:
        with _blaming(source, include):
            href, parse = source.attribute(include, "href") or "", source.attribute(include, "parse")
            written = source.attribute(include, "xpointer")
            written = source.attribute(include, "fragid") if written is None else written
            _check_attributes(href, parse, written)
            pointer = None if written is None else parse_pointer(written)
            path = resolve(base_at(source.table, include, source.path), href) if href else source.path
            if path not in self._identities:
                self._identities[path] = self._folder.admit(path)
            if parse == "text":
                return [whole(self._text(path, source.attribute(include, "encoding")), depth)]
            is_own = pointer is not None and self._identities[path] == self._identities[source.path]
            if not is_own:
                self._refuse_cycle(path, 0)
                parsed = None if path in self._documents else self._parse(path)
        if is_own:
            table = source.table
        else:
            if path not in self._documents:
                self._documents[path] = parsed and self._document(parsed[0], path, *parsed[1:])
            table = self._found(self._documents[path], path)
        if (element := pointed_at(table, pointer, self._ids) if pointer else splicing.root_element(table)) is None:
            raise _Unavailable(f"the xpointer {written!r} finds nothing in {self._folder.name_of(path)}")
        if is_own:
            return [whole(self._own_part(source, include, element), depth)]
        new_base = base_at(source.table, int(source.table.parent[include]), source.path)
        runs = splicing.rebased(table, element, path, new_base, depth)
        if pointer:
            return runs
        return [Run(table, 1, element, depth - 1), *runs, Run(table, int(table.end[element]), len(table), depth - 1)]

    def _own_part(self, source: Markup, include: int, element: int) -> NodeTable:
        if (source, element) not in self._parts:
            with _blaming(source, include):
                self._refuse_cycle(source.path, element)
            table = source.table
            with self._following(source, element):
                runs = self._runs(source, element, int(table.end[element]), -int(table.depth[element]))
            if runs[0].stop > element:  # it is no include itself
                runs[:1] = [*splicing.with_declarations(table, element), runs[0]._replace(start=element + 1)]
            self._parts[source, element] = splicing.splice(runs)
        return self._parts[source, element]

    def _parse(self, path: str) -> tuple[NodeTable, Fingerprint, Record] | None:
        if (opened := self._folder.open(path)) is None:
            return None
        (stream, fingerprint), found = opened, Record()
        with stream:
            find_dtd = self._folder.dtd_finder(path, self.note_ids)
            table = self._read_stream(stream, fingerprint, self._options, found, find_dtd)
        self._record.repairs += found.repairs
        self._record.doubts += found.doubts
        return table, fingerprint, found

    def _text(self, path: str, encoding: str | None) -> NodeTable:
        if (path, encoding) not in self._texts:
            content = self._folder.read(path)
            self._texts[path, encoding] = (
                None if content is None else splicing.text_node(plain_text.decode(content, encoding))
            )
        self._count(path, table := self._found(self._texts[path, encoding], path))
        return table

    def _found(self, table: NodeTable | None, path: str) -> NodeTable:
        if table is None:
            raise _Unavailable(f"there is no file {self._folder.name_of(path)!r}")
        return table

    def _count(self, path: str, table: NodeTable) -> None:
        """A file counts as read once, under however many names."""
        if (identity := self._identities[path]) not in self._counted:
            self._counted.add(identity)
            self._read += whole(table).size

    def _refuse_cycle(self, path: str, node: int) -> None:
        if (key := (self._identities[path], node)) in self._open:
            names = list(self._open.values())[list(self._open).index(key) :]
            raise DocumentError(f"the includes form a cycle, {' → '.join([*names, names[0]])}")

    @contextlib.contextmanager
    def _following(self, source: Markup, node: int) -> Iterator[None]:
        key = self._identities[source.path], node
        self._open[key] = source.place_of(node) if node else source.name
        yield
        del self._open[key]


def _check_attributes(href: str, parse: str | None, pointer: str | None) -> None:
    if parse not in (None, "xml", "text"):
        raise DocumentError(f'parse must be "xml" or "text", not {parse!r}')
    if "#" in href:
        raise DocumentError("an href has no fragment. Put it in xpointer=, or write %23 for a # in a file's name")
    if parse == "text" and pointer is not None:
        raise DocumentError('an xpointer or a fragid cannot go with parse="text"')
    if parse != "text" and not href and pointer is None:
        raise DocumentError("it has neither an href nor an xpointer")


def _with_one_root(table: NodeTable, source: Markup) -> NodeTable:
    """For a document whose root was an include."""
    is_text = (table.depth == 1) & (table.kind == TEXT)
    has_text = strings.byte_lengths(strings.trim(table.value.filter(is_text))).any()
    if has_text or np.count_nonzero((table.depth == 1) & (table.kind == ELEMENT)) != 1:
        raise DocumentError(f"{_failure(source, int(source.includes[0]))}: as the root, it must give one element")
    return forest.gather(table, np.flatnonzero(~is_text), table.depth[~is_text])


def _failure(source: Markup, include: int) -> str:
    target = source.attribute(include, "href") or source.attribute(include, "xpointer") or ""
    return f"cannot include {target!r} at {source.place_of(include)}"


@contextlib.contextmanager
def _blaming(source: Markup, include: int) -> Iterator[None]:
    try:
        yield
    except (DocumentError, LimitError) as error:
        error.message = f"{_failure(source, include)}: {error.message}"
        raise
    except (OSError, *DAMAGE) as error:
        raise DocumentError(f"{_failure(source, include)}: {getattr(error, 'strerror', None) or error}") from None
