"""A loaded document, or the documents of a glob."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, BinaryIO, ClassVar, Protocol

import numpy as np

from twiglab.columns.strings import all_bytes
from twiglab.errors import DocumentError, counted, shorten, warn
from twiglab.files.findings import Record
from twiglab.files.parsing.doctype import with_doctype
from twiglab.files.reading import dtd_finder
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.locations import absolute
from twiglab.nodes.kinds import ELEMENT
from twiglab.nodes.paths import MAX_DEPTH, MAX_PATHS
from twiglab.nodes.table import NodeTable

if TYPE_CHECKING:
    import pandas as pd

    from twiglab.files.saving.targets import Target
    from twiglab.nodes.summary import Summary

DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'


class Shortcuts(Protocol):
    """The methods of a Document whose work is done in higher layers. `twiglab/shortcuts.py` supplies them."""

    def summary(self, document: Document) -> Summary: ...

    def suggest(self, document: Document, path: str | None, ancestors: bool) -> str: ...

    def tables(self, source: Document, infer: bool, pivot: bool) -> Any: ...

    def explore(self, source: Document) -> Any: ...

    def query(self, document: Document, language: str, text: str, options: dict[str, Any]) -> Any: ...


class Document:
    """A loaded document, or a collection of them. `twiglab.load` makes one.

    No query changes it, so threads may share it. To keep updates, use a `Session`.

    Attributes:
        name (str): What it was loaded from.

    Examples:
        >>> garden = twiglab.load("sample:garden")
        >>> garden.xtree("//bed/@id->$bed")["bed"].tolist()
        ['north', 'south']
    """

    _successor: Document | None = None  # what the file held when it was last seen to have changed
    _is_in_memory = True
    _is_updated = False
    _reopen: Callable[[str | None], Document]  # of an updated document. A subclass with a path reads itself again
    _shortcuts: ClassVar[Shortcuts]
    _is_streamed = False  # tells a StreamedDocument without importing all that reads one

    def __init__(self, table: NodeTable, name: str, path: str | None = None, record: Record | None = None) -> None:
        self._table = table
        self._path = path  # absolute, if it came from a file or a glob
        self._record = record or Record()
        self.name = name

    @property
    def repairs(self) -> list[str]:
        """What `recover=True` or `html=True` changed."""
        return list(self._record.repairs)

    @property
    def skipped(self) -> dict[str, str]:
        """The files that `skip_bad=True` passed over, each with its error."""
        return dict(self._record.skipped)

    def xtree(self, query: str, **options: Any) -> Any:
        """Run XTree statements on this document. The arguments are those of `twiglab.xtree`."""
        return self._shortcuts.query(self, "xtree", query, options)

    def xtpl(self, query: str, **options: Any) -> Any:
        """Run an XTPL query on this document. The arguments are those of `twiglab.xtpl`."""
        return self._shortcuts.query(self, "xtpl", query, options)

    def rtpq(self, query: str, **options: Any) -> Any:
        """Run a recursive twig pattern on this document. The arguments are those of `twiglab.rtpq`."""
        return self._shortcuts.query(self, "rtpq", query, options)

    def xquery(self, query: str, **options: Any) -> Any:
        """Run XQuery with this document as the context item. The arguments are those of `twiglab.xquery`."""
        return self._shortcuts.query(self, "xquery", query, options)

    def xcerpt(self, query: str, **options: Any) -> Any:
        """Match an Xcerpt query term in this document. The arguments are those of `twiglab.xcerpt`."""
        return self._shortcuts.query(self, "xcerpt", query, options)

    def outline(self, path: str | None = None, depth: int | None = None) -> pd.DataFrame:
        """See what is in the document: a row per distinct path, with its count and a sample value.

        Args:
            path: Where to start, such as `"/garden/bed"` or `"plant"`. By default, at the root.
            depth: How many levels to go beneath it. By default, all.

        Examples:
            >>> twiglab.load("sample:garden").outline("visit").tail(2)
                                path  count     sample
            2  /garden/visit/@insect      5  bumblebee
            3   /garden/visit/@count      5         14
        """
        import pandas as pd

        from twiglab.nodes.outline import outlined

        summary = self._shortcuts.summary(self)
        if summary.is_cut:
            warn(f"the outline of {self.name} stops at {MAX_DEPTH} levels and {MAX_PATHS:,} paths")
        rows = [
            (str(found), found.count, shorten(found.samples[0]) if found.samples else None)
            for found in outlined(summary, path, depth)
        ]
        return pd.DataFrame(rows, columns=["path", "count", "sample"])

    def suggest(self, path: str | None = None, ancestors: bool = False) -> str:
        """Write the XTree query of `twiglab.read_xml`, as a start for your own.

        Args:
            path: The element that makes a row, such as `"/garden/bed"` or `"plant"`. By default it is the repeated
                element with the most values.
            ancestors: True adds the fields of the elements above it.

        Examples:
            >>> garden = twiglab.load("sample:garden")
            >>> list(garden.xtree(garden.suggest("visit")).columns)
            ['plant', 'insect', 'count']
        """
        return self._shortcuts.suggest(self, path, ancestors)

    def tables(self, infer: bool = True, pivot: bool = True) -> Any:
        """All of the document as linked DataFrames, as `twiglab.tables` gives it."""
        return self._shortcuts.tables(self, infer, pivot)

    def explore(self) -> Any:
        """A widget that writes a query from your clicks, as `twiglab.explore` gives it."""
        return self._shortcuts.explore(self)

    def to_xml(self) -> str:
        """The document as text, without a declaration. Each document of a collection starts a new line."""
        from twiglab.nodes.serialise import serialise

        return "\n".join(serialise(self._table, self._table.roots).to_pylist())

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the document as UTF-8, with its DOCTYPE. A failed save leaves the file as it was.

        Args:
            path: The file to write. A compressed file or a zip stays one.
            overwrite: True replaces a file that exists, unless it has changed since the document was loaded from it.

        Examples:
            >>> twiglab.load("sample:garden").save("garden.xml.gz")
        """
        self._table  # noqa: B018 - only a collection that has been read has its record
        self._save(os.fsdecode(path), overwrite, self._write)

    def _save(self, path: str, overwrite: bool, write: Callable[[BinaryIO, Target], object]) -> None:
        from twiglab.files.saving.targets import Saving, find_target  # few programs save

        record, origin = self._record, self._record.origin
        target = find_target(path, overwrite, origin)
        with Saving(record.fingerprints) as saving:
            with saving.writing(target) as file:
                write(file, target)
            saving.commit()
        if origin and origin.path and target.holds(origin) and not target.is_stream:
            saved = Fingerprint.of_file(origin.name, origin.path, origin.member)
            # A new record, since earlier versions share the old one, and for them the file has changed.
            fingerprints = [saved if entry is origin else entry for entry in record.fingerprints]
            self._record, self._is_updated = replace(record, fingerprints=fingerprints), False

    def _current(self) -> Document:
        """This document, or a new reading if its files have changed."""
        latest = self if self._successor is None else self._successor
        if latest._has_changed():
            if latest._is_updated:
                raise DocumentError(
                    f"{self.name} has changed on disk, and has updates here that are not saved. "
                    "Save them under another name, or load it again to drop them"
                )
            latest = self._successor = latest._read_again()
        return latest

    def _has_changed(self) -> bool:
        lost = None
        for fingerprint in self._record.fingerprints:
            try:
                if fingerprint.has_changed():
                    return True
            except OSError:
                lost = lost or fingerprint.path
        if lost:
            warn(f"{lost} can no longer be read. The answer is from the copy that was loaded")
        return False

    def _read_again(self) -> Document:
        return self._reopen(self._path)

    def _updated(self, table: NodeTable, reopen: Callable[[str | None], Document]) -> Document:
        """`reopen` reads its path anew, should the file change after the updates were saved."""
        document = Document(table, self.name, self._path, self._record)
        document._is_updated, document._reopen = True, reopen
        return document

    @property
    def _has_xml_at_hand(self) -> bool:
        """Whether `_table` costs nothing."""
        return self._is_in_memory

    @property
    def _sample(self) -> NodeTable:
        """Enough to complete names from."""
        return self._table

    def _dtd(self) -> str:
        """The internal subset, and then the external one if it lies beside the file."""
        from twiglab.files.parsing.gate import Gate  # which imports lxml

        if (doctype := self._record.doctype) is None:
            return ""
        external = self._path and Gate(doctype.text(), dtd_finder(self.name, self._path, None, [])).content()
        return doctype.subset + (external or b"").decode(errors="replace")

    def _write(self, file: BinaryIO, target: Target) -> None:
        from twiglab.nodes.serialise import serialise

        if len(self._table.roots) != 1:
            raise DocumentError(f"{self.name} is {len(self._table.roots):,} documents, and a file holds one")
        file.write(DECLARATION)
        body = memoryview(all_bytes(serialise(self._table, self._table.roots))).cast("B")
        if (doctype := self._record.doctype) is None:
            file.write(body)
        else:
            path = (target.template or target.path) if target.member else absolute(target.name)
            find_dtd = dtd_finder(target.name, path, target.member, [])
            file.writelines(with_doctype(body, self._table, doctype, target.name, find_dtd))
        file.write(b"\n")

    def __repr__(self) -> str:
        return f"<Document {self.name}: {self._size}>"

    @property
    def _size(self) -> str:
        files = f"{len(self._table.roots):,} documents, " if len(self._table.roots) > 1 else ""
        elements = int(np.count_nonzero(self._table.kind == ELEMENT))
        return files + counted(elements, "element")
