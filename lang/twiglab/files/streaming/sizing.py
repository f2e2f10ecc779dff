"""How large a file is once it is unpacked."""

from __future__ import annotations

import contextlib
import zipfile

from twiglab.errors import TwiglabError
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources import archives
from twiglab.files.sources.listing import File, open_file

_SAMPLE_BYTES = 8_000_000


def unpacked_size(file: File, options: ReadOptions) -> int:
    """Judged by its start, since gzip notes the size only up to 4 GB, and bzip2 not at all."""
    with contextlib.suppress(TwiglabError, OSError, KeyError, *archives.DAMAGE), open_file(file) as stream:
        magic = stream.peek(8)  # type: ignore[attr-defined]
        if magic.startswith(archives.ZIP) and not file.member:
            with zipfile.ZipFile(stream) as archive:
                return archive.getinfo(archives.only_document(archive, file.name)).file_size
        if magic.startswith(tuple(archives.OPENERS)):
            size = 0
            for chunk in archives.unpacked(archives.read_chunks(stream), file.name, options.limits):
                if (size := size + len(chunk)) >= _SAMPLE_BYTES:
                    break
            return size * file.size // stream.tell()
    return file.size  # if it is damaged, reading it will say so
