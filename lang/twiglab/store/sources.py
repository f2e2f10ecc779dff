"""Finds and opens what `load()` is given."""

from __future__ import annotations

import glob
import io
import os
import re
from collections.abc import Iterator
from typing import IO, Any

from twiglab.errors import DocumentError, did_you_mean
from twiglab.progress import progress

CHUNK_SIZE = 1 << 18


def is_xml_text(text: str) -> bool:
    return re.match(r"[\s\ufeff]*<", text) is not None


def is_url(location: str) -> bool:
    return "://" in location


def is_glob(location: str) -> bool:
    if location.startswith(("http://", "https://")):
        return False
    return glob.has_magic(location) and not os.path.exists(location)


def expand(location: str) -> list[str]:
    """The files that a path, a URL or a glob names, sorted."""
    location = os.path.expanduser(location)
    if location.startswith(("http://", "https://")) and "*" in location.partition("?")[0]:
        raise DocumentError(f"cannot find the files of {location!r}: a web server gives no listing. Name each file")
    if not is_glob(location):
        return [location]
    if is_url(location):
        import fsspec

        found = [file.full_name for file in fsspec.open_files(location)]
    else:
        found = [path for path in glob.glob(location, recursive=True) if os.path.isfile(path)]
    if not found:
        raise DocumentError(f"no file matches {location!r}")
    return sorted(found)


def read_location(location: str) -> Iterator[bytes]:
    try:
        size, done = None if is_url(location) else os.path.getsize(location), 0
        with _open(location) as file, progress(f"Loading {os.path.basename(location)}", size, "B") as report:
            for chunk in read_chunks(file):
                report(done := done + len(chunk))
                yield chunk
    except FileNotFoundError:
        raise DocumentError(f"there is no file {location!r}{_nearest_file(location)}") from None
    except IsADirectoryError:
        example = os.path.join(location, "*.xml")
        raise DocumentError(f"{location!r} is a folder. To load its files, write {example!r}") from None
    except (OSError, ValueError, ImportError) as error:
        raise DocumentError(f"cannot read {location!r}: {error}") from None


def read_chunks(file: IO[Any]) -> Iterator[bytes]:
    while chunk := file.read(CHUNK_SIZE):
        yield chunk.encode("utf-8", "surrogatepass") if isinstance(chunk, str) else chunk


def read_memory(data: str | bytes) -> Iterator[bytes]:
    return read_chunks(io.StringIO(data, newline="") if isinstance(data, str) else io.BytesIO(data))


def _open(location: str) -> Any:
    if not is_url(location):
        return open(location, "rb")
    import fsspec

    return fsspec.open(location, "rb", compression="infer")


def _nearest_file(location: str) -> str:
    folder, name = os.path.split(location)
    try:
        return did_you_mean(name, os.listdir(folder or "."))
    except OSError:
        return ""
