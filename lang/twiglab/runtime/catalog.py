"""A session's documents, by name."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping

from twiglab.errors import DocumentError, did_you_mean, some_of
from twiglab.files.document import Document
from twiglab.files.frames import is_table, load_table
from twiglab.files.load import load
from twiglab.files.sources import listing, samples
from twiglab.files.sources.locations import absolute
from twiglab.files.sources.stamps import Stamp
from twiglab.nodes.table import NodeTable


class Catalog:
    def __init__(self) -> None:
        self.documents: dict[str, Document] = {}
        self.default: str | None = None
        self.trees: dict[str, NodeTable] = {}  # what XTree has cached, by root name
        self.written: dict[str, Stamp] = {}  # the files that queries wrote, as they left them
        self.variables: Callable[[], Mapping[str, object]] = dict  # Python's, in a notebook

    def add(self, document: Document, name: str) -> None:
        self.documents[name] = document
        self.default = name

    def name_of(self, wanted: str) -> str | None:
        """The loaded document that a name or a path means. A file's own name will do, if no such file is here."""
        if wanted in self.documents:
            return wanted
        path = absolute(wanted)
        same_file = [name for name, document in self.documents.items() if document._path == path]
        if same_file or os.path.exists(path):
            return same_file[-1] if same_file else None
        alike = [name for name, document in self.documents.items() if wanted in _short_names(document)]
        return alike[0] if len(alike) == 1 else None

    def require(self, wanted: str | None) -> str:
        """None asks for the default document."""
        name = self.default if wanted is None else self.name_of(wanted)
        if name is not None:
            return name
        if wanted is None:
            raise DocumentError("there is no default document. Pass one, or load one with %twig load FILE")
        hint = did_you_mean(wanted, self.documents) or f". Loaded: {some_of(self.documents) or 'none'}"
        raise DocumentError(f"no document is loaded as {wanted!r}{hint}")

    def find(self, wanted: str | None, read: Callable[[str], Document] = load) -> Document:
        """A loaded document as it is now, or else what `read` makes of the name."""
        if wanted is None or self.name_of(wanted) is not None:
            name = self.require(wanted)
            self.documents[name] = self.documents[name]._current()
            return self.documents[name]
        variable = self.variables().get(wanted)
        if isinstance(variable, Document):
            return variable._current()
        if is_table(variable):
            return load_table(variable, wanted)
        is_bare_name = not listing.is_xml_text(wanted) and not any(mark in wanted for mark in "./\\*[{:")
        if is_bare_name and self.documents and not os.path.exists(wanted):
            self.require(wanted)
        return read(wanted)


def _short_names(document: Document) -> tuple[str, ...]:
    file = os.path.basename(document._path or "").removeprefix(samples.PREFIX)
    return (file, file.partition(".")[0]) if file else ()
