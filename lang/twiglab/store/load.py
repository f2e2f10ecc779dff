"""`load()`: from anything that holds XML to a Document."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

from lxml import etree

from twiglab.errors import DocumentError
from twiglab.store import sources
from twiglab.store.builder import TableBuilder
from twiglab.store.decoding import to_utf8
from twiglab.store.document import Document
from twiglab.store.forest import concatenate
from twiglab.store.parse import parse
from twiglab.store.table import NodeTable


def load(source: Any, *, encoding: str | None = None) -> Document:
    """Read a path, a glob, a URL, bytes, XML text, an open file or an lxml tree.

    >>> load("<a><b>1</b><b>2</b></a>").outline()["count"].tolist()
    [1, 2]
    """
    if isinstance(source, Document):
        return source
    if isinstance(source, os.PathLike) or (isinstance(source, str) and not sources.is_xml_text(source)):
        location = os.fsdecode(source)
        tables = [_read(sources.read_location(path), path, encoding) for path in sources.expand(location)]
        return Document(concatenate(tables), location, os.path.abspath(os.path.expanduser(location)))
    table = _read_object(source, encoding)
    return Document(table, table.sources[0])


def _read_object(source: Any, encoding: str | None) -> NodeTable:
    if isinstance(source, str):
        return _read(sources.read_memory(source), "XML text", "utf-8")
    if isinstance(source, bytes | bytearray | memoryview):
        return _read(sources.read_memory(bytes(source)), "XML bytes", encoding)
    if isinstance(source, etree._ElementTree):
        return TableBuilder("lxml tree").finish(source.getroot())
    if isinstance(source, etree._Element) and isinstance(source.tag, str):
        return TableBuilder("lxml tree").finish(source, with_siblings=False)
    if hasattr(source, "read"):
        name = str(getattr(source, "name", "open file"))
        try:
            is_text = isinstance(source.read(0), str)
            return _read(sources.read_chunks(source), name, "utf-8" if is_text else encoding)
        except (OSError, ValueError) as error:
            raise DocumentError(f"cannot read {name}: {error}") from None
    raise DocumentError(
        f"cannot load a {type(source).__name__}: give a path, a glob, a URL, bytes, XML text, "
        "an open file or an lxml tree"
    )


def _read(chunks: Iterator[bytes], name: str, encoding: str | None) -> NodeTable:
    return parse(to_utf8(chunks, name, encoding), name)
