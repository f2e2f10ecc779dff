"""A URL, a pipe or an open file is streamed from a temporary copy, since each query reads it again."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from dataclasses import replace
from typing import IO, Any

from twiglab.errors import warn
from twiglab.files.parsing.decoding import settle_encoding
from twiglab.files.read_options import ReadOptions
from twiglab.files.reading import _failing_as
from twiglab.files.sources import archives
from twiglab.files.sources.downloads import Headers, open_url
from twiglab.files.sources.listing import File
from twiglab.files.sources.locations import is_url
from twiglab.files.streaming.document import StreamedDocument
from twiglab.files.streaming.slicing import content_of
from twiglab.progress import progress


class _Copy(StreamedDocument):
    _is_private = True

    def _has_changed(self) -> bool:
        return False


def copy_of_file(file: File, options: ReadOptions) -> StreamedDocument:
    with _failing_as(file.name, options):
        if is_url(file.location):
            with open_url(file.location, options) as (stream, headers):
                return copy_of_stream(stream, file.name, options, headers)
        with open(file.location, "rb") as stream:
            return copy_of_stream(stream, file.name, options)


def copy_of_stream(
    stream: IO[Any], name: str, options: ReadOptions, headers: Headers | None = None
) -> StreamedDocument:
    (charset, is_deflated), doubts = headers or Headers(), list[str]()
    folder = tempfile.mkdtemp(prefix="twiglab-")  # of its own, so that no stranger's DTD is beside it
    try:
        with _failing_as(name, options):
            chunks, path = archives.read_chunks(stream), os.path.join(folder, "copy")
            if is_deflated:
                chunks = archives.unpacked(chunks, name, archives.for_streaming(options.limits), is_deflated=True)
            with open(path, "wb") as copy, progress(f"Copying {os.path.basename(name)}", None, "B") as report:
                for chunk in chunks:
                    copy.write(chunk)
                    report(copy.tell())
            file = File(name, path, None, os.path.getsize(path))
            if charset and not options.encoding:
                with open(path, "rb") as copied:
                    content = content_of(copied, file, options.limits, lambda chunk: None)[0]
                    options = replace(options, encoding=settle_encoding(content, charset, name, False, doubts)[1])
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    document = _Copy(name, file, replace(options, cache=False))
    weakref.finalize(document, shutil.rmtree, folder, ignore_errors=True)
    for doubt in doubts:
        warn(doubt)
    return document
