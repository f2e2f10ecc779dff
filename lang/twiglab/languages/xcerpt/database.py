"""A database from term text, a file of terms, or XML."""

from __future__ import annotations

import os
import re
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from twiglab.draw.picture import Picture
from twiglab.errors import DocumentError, TwiglabError, counted, reporting
from twiglab.files.document import Document
from twiglab.files.findings import Record
from twiglab.files.load import load
from twiglab.files.saving.packing import ending_of, unpacked_name
from twiglab.files.sources import listing
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.locations import absolute
from twiglab.files.sources.samples import PREFIX, local_path
from twiglab.languages.xcerpt.parser import parse_database
from twiglab.languages.xcerpt.pictures import draw_terms
from twiglab.languages.xcerpt.printing import term_text, term_xml
from twiglab.languages.xcerpt.term import Term
from twiglab.languages.xcerpt.term_graph import TermGraph
from twiglab.languages.xcerpt.xml_graph import XmlGraph
from twiglab.nodes.forest import concatenate
from twiglab.nodes.table import NodeTable


class Terms(Document):
    """An Xcerpt database, as `twiglab.terms` gives it. It is a `Document`, and the other languages see it as XML."""

    def __init__(self, content: list[Term] | Document, name: str, record: Record, path: str | None = None) -> None:
        self._content, self.name, self._record, self._path = content, name, record, path

    def to_terms(self) -> str:
        """The database as text, with a term per line."""
        return "\n".join(map(term_text, self._roots))

    def graph(self) -> Picture:
        """Draw the terms as a graph."""
        return draw_terms(self._roots, "the terms")

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the database to a file.

        Args:
            path: It gets XML if it ends in `.xml` or names a compressed file, and else terms.
            overwrite: True replaces a file that exists.
        """
        name = os.fsdecode(path)
        if ending_of(name) == ".xml" or unpacked_name(name) != name:
            return super().save(path, overwrite)
        return self._save(name, overwrite, lambda file, target: file.write(f"{self.to_terms()}\n".encode()))

    def __len__(self) -> int:
        return len(self._graph.roots)

    def __repr__(self) -> str:
        return f"<Terms {self.name}: {self._size}>"

    @property
    def _size(self) -> str:
        return counted(len(self), "term")

    @property
    def _has_xml_at_hand(self) -> bool:
        return isinstance(self._content, Document)

    def _read_again(self) -> Document:
        return read_terms(self._content if isinstance(self._content, Document) else self._path)

    @cached_property
    def _graph(self) -> TermGraph | XmlGraph:
        return graph_of(self._content) if isinstance(self._content, Document) else TermGraph(self._content)

    @property
    def _roots(self) -> list[Term]:
        return [self._graph.term(root) for root in self._graph.roots.tolist()]

    @cached_property
    def _table(self) -> NodeTable:  # type: ignore[override]
        if isinstance(self._content, Document):
            return self._content._table
        if not self._content:
            raise DocumentError(f"{self.name} has no terms")
        return concatenate([load(term_xml(root))._table for root in self._content])


def read_terms(source: Any) -> Terms:
    if isinstance(source, Terms):
        return source
    if isinstance(source, str | os.PathLike) and is_term_file(name := os.path.expanduser(os.fsdecode(source))):
        try:
            record = Record([Fingerprint.of_file(name, path := absolute(local_path(name)))])
            return Terms(_parse(Path(path).read_text("utf-8-sig"), f"in {name}: "), name, record, path)
        except (OSError, UnicodeDecodeError) as error:
            raise DocumentError(f"cannot read {name!r}: {getattr(error, 'strerror', 'it is not UTF-8')}") from None
    if isinstance(source, str) and is_term_text(source):
        return Terms(
            _parse(source, ""), "term text", Record([Fingerprint("term text", sha256(source.encode()).hexdigest())])
        )
    document = load(source)._current()
    document._table  # noqa: B018 - only a collection that has been read has its record
    return Terms(document, document.name, document._record)


def graph_of(document: Document) -> TermGraph | XmlGraph:
    if isinstance(document, Terms):
        return document._graph
    return document._table.derived("terms", lambda: XmlGraph(document._table))


def is_term_file(path: str) -> bool:
    """By its ending, or else by a start that XML cannot have."""
    if local_path(path).endswith(".terms"):
        return True
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            start = re.match(rb"""(\xef\xbb\xbf)?\s*([\w"'#(^])[^\0]*$""", file.read(64))
    except (OSError, ValueError):
        return False
    return start is not None and not path.lower().endswith((".xml", ".bz2", ".zip", ".tar"))


def is_term_text(text: str) -> bool:
    looks_like_path = re.fullmatch(r"""[^"'{}\n]*([/\\*][^"'{}\n]*|\.[A-Za-z]\w*)""", text) is not None
    is_sample = re.fullmatch(rf"{PREFIX}\w+", text) is not None  # it would also read as an identifier and its term
    return not (listing.is_xml_text(text) or looks_like_path or is_sample or os.path.exists(text))


def _parse(text: str, place: str) -> list[Term]:
    try:
        with reporting(text):
            return parse_database(text)
    except TwiglabError as error:
        error.message = place + error.message
        raise
