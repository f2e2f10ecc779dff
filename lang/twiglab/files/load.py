"""`load()`: from anything that holds XML to a Document."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from twiglab.credentials import without_credentials
from twiglab.errors import DocumentError
from twiglab.files.document import Document
from twiglab.files.findings import Record
from twiglab.files.frames import is_table, load_table
from twiglab.files.including.unfollowed import require_no_includes
from twiglab.files.parsing import dtd
from twiglab.files.read_options import ReadOptions
from twiglab.files.reading import read_stream
from twiglab.files.sources import listing
from twiglab.files.sources.access import checked_options
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.locations import absolute
from twiglab.files.streaming.choosing import open_location, stream_open_file
from twiglab.limits import Limits


def load(
    source: Any,
    *,
    encoding: str | None = None,
    recover: bool = False,
    html: bool = False,
    multiple: bool = False,
    skip_bad: bool = False,
    xinclude: bool = False,
    cache: bool = True,
    stream: bool | None = None,
    timeout: float = ReadOptions.timeout,
    storage_options: Mapping[str, Any] | None = None,
    limits: Limits | None = None,
) -> Document:
    """Read XML once, to ask it several queries.

    Args:
        source: A path, a glob, a URL, bytes, XML text, an open file or an lxml tree, or a list or a Series of them. A
            file may be compressed, or lie in an archive: `"report.docx/word/document.xml"`. A DataFrame loads as a
            document too, and `"sample:garden"` names sample data.
        encoding: Overrides the encoding that the document declares.
        recover: Repairs broken XML. `Document.repairs` lists what was changed.
        html: Reads HTML.
        multiple: Reads several documents that follow one another in one file.
        skip_bad: Passes over the files or entries that cannot be read. `Document.skipped` lists them.
        xinclude: Follows the XIncludes of a local file, within its folder tree.
        cache: False neither reads nor writes the cache of large files.
        stream: True leaves a file on disk, and reads it in slices for each query. By default that is done only if it
            would not fit in memory.
        timeout: The seconds that a web server or S3 may stay silent.
        storage_options: Settings for fsspec, such as S3's keys, or the headers for a web server.
        limits: How far a compressed file may unpack, and includes may multiply.

    Raises:
        DocumentError: The source cannot be found, or is not well-formed XML.

    Examples:
        >>> twiglab.load("sample:garden")
        <Document sample:garden: 33 elements>
        >>> twiglab.load("<a><b>1</b><b>2</b></a>").outline()["count"].tolist()
        [1, 2]
    """
    if xinclude and (html or multiple):
        raise DocumentError(f"xinclude=True cannot go with {'html' if html else 'multiple'}=True")
    if isinstance(source, Document):
        if xinclude:
            require_no_includes(source._sample, "a document that is already loaded")
        return source
    if is_table(source):
        return load_table(source)
    flags = {"recover": recover, "html": html, "multiple": multiple, "skip_bad": skip_bad, "cache": cache}
    flags["xinclude"] = xinclude
    storage_options = checked_options(storage_options)
    options = ReadOptions(
        encoding=encoding, timeout=timeout, storage_options=storage_options, limits=limits or Limits(), **flags
    )
    if isinstance(source, os.PathLike) or (isinstance(source, str) and not listing.is_xml_text(source)):
        return open_location(os.fsdecode(source), options, stream)
    if isinstance(source, str):
        return _read(io.StringIO(source, newline=""), "XML text", options)
    if isinstance(source, bytes | bytearray | memoryview):
        return _read(io.BytesIO(source), "XML bytes", options)
    if "lxml.etree" in sys.modules:
        from twiglab.files.trees import load_tree

        if (document := load_tree(source)) is not None:
            if xinclude:
                require_no_includes(document._table, document.name)
            return document
    if hasattr(source, "read"):
        return _read(
            source, without_credentials(str(getattr(source, "name", "open file"))), options, is_streamed=bool(stream)
        )
    if _is_list(source):
        from twiglab.files.lists.documents import load_list

        return load_list(
            source,
            options,
            partial(load, encoding=encoding, timeout=timeout, storage_options=storage_options, limits=limits, **flags),
        )
    raise DocumentError(
        f"cannot load a {type(source).__name__}: give a path, a glob, a URL, bytes, XML text, "
        "an open file, an lxml tree, or a list or a Series of them"
    )


def _is_list(source: Any) -> bool:
    """A mapping would give its keys, and a table the names of its columns."""
    is_table = isinstance(source, Mapping) or any(hasattr(type(source), name) for name in ("columns", "schema"))
    return isinstance(source, Iterable) and not is_table and getattr(source, "ndim", 1) == 1


def _read(stream: Any, name: str, options: ReadOptions, is_streamed: bool = False) -> Document:
    try:
        options = replace(options, encoding="utf-8") if isinstance(stream.read(0), str) else options
    except (OSError, ValueError) as error:
        raise DocumentError(f"cannot read {name}: {error}") from None
    if is_streamed:
        return stream_open_file(stream, name, options)
    record, is_file = Record(), hasattr(stream, "name") and os.path.isfile(name)
    find_dtd = dtd.beside(name, absolute(name), []) if is_file else lambda wanted: None
    table = read_stream(stream, Fingerprint(name), options, record, find_dtd)
    if options.xinclude:
        require_no_includes(table, name)
    record.report()
    return Document(table, name, record=record)
