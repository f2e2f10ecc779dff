"""Whether a source is loaded whole or streamed."""

from __future__ import annotations

import io
import os
from typing import Any

from twiglab.errors import DocumentError, warn
from twiglab.files.collection import Collection
from twiglab.files.document import Document
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources import listing
from twiglab.files.sources.listing import File
from twiglab.files.sources.locations import is_url
from twiglab.files.streaming import memory

_NEED_ALL = ("recover", "html", "multiple", "xinclude")  # the options that read a file at once
_MOST_INFLATION = 100  # of real XML


def open_location(location: str, options: ReadOptions, stream: bool | None) -> Document:
    files = listing.expand(location, options=options)
    file = max(files, key=lambda file: file.size)
    if stream and len(files) == 1:
        return _streamed(location, file, options)
    if stream and file.size > memory.ALWAYS_FITS:
        warn(f"each file of a glob is read whole. To stream {file.name}, which has {_spelt(file.size)}, load it alone")
    if stream is None and len(files) == 1 and (size := _size_if_too_large(file, options)):
        warn(
            f"{location} is streamed, since its {_spelt(size)} of XML would not fit in the "
            f"{_spelt(memory.free_memory())} of memory that is free. Each query reads it anew. "
            "Choose with stream=True or stream=False"
        )
        return _streamed(location, file, options)
    return Collection(location, options, files=files)


def stream_open_file(source: Any, name: str, options: ReadOptions) -> Document:
    from twiglab.files.streaming.copies import copy_of_stream  # few files are streamed, so `load` does not wait

    _check(name, options)
    is_file = isinstance(source, io.BufferedReader) and os.path.isfile(name)
    if is_file and not source.tell() and os.path.samestat(os.fstat(source.fileno()), os.stat(name)):
        return open_location(name, options, stream=True)
    return copy_of_stream(source, name, options)


def _streamed(location: str, file: File, options: ReadOptions) -> Document:
    from twiglab.files.streaming.copies import copy_of_file
    from twiglab.files.streaming.document import StreamedDocument

    _check(location, options)
    return StreamedDocument(location, file, options) if _is_on_disk(file) else copy_of_file(file, options)


def _check(name: str, options: ReadOptions) -> None:
    for option in _NEED_ALL:
        if getattr(options, option):
            raise DocumentError(f"{option}=True needs all of {name} at once, so it cannot go with stream=True")


def _size_if_too_large(file: File, options: ReadOptions) -> int:
    if any(getattr(options, option) for option in _NEED_ALL) or not _is_on_disk(file):
        return 0
    if memory.fits_in_memory(file.size * _MOST_INFLATION):
        return 0
    from twiglab.files.streaming.sizing import unpacked_size

    return 0 if memory.fits_in_memory(size := unpacked_size(file, options)) else size


def _is_on_disk(file: File) -> bool:
    """Not a URL or a pipe, which may not give the same bytes twice."""
    return not is_url(file.location) and os.path.isfile(file.location)


def _spelt(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
