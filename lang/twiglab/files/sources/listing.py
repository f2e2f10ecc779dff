"""Finds the files that a path, a URL or a glob names."""

from __future__ import annotations

import glob
import os
import re
from pathlib import PurePath
from typing import IO, NamedTuple

from twiglab.credentials import without_credentials
from twiglab.errors import DocumentError, did_you_mean
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources.globbing import matching
from twiglab.files.sources.locations import absolute, as_path, is_url, is_web
from twiglab.files.sources.members import is_archive, members_matching, open_member
from twiglab.files.sources.samples import is_sample, sample_files
from twiglab.limits import Limits

_UNKNOWN_SIZE = 1 << 20


class File(NamedTuple):
    name: str  # as the user would write it
    location: str  # a URL, or an absolute path
    member: str | None = None  # of an archive
    size: int = _UNKNOWN_SIZE
    is_listed: bool = False  # whether a store has told its size

    def __repr__(self) -> str:
        return f"<File {self.name}>"  # Dask logs it, and the location may hold credentials


def open_file(file: File) -> IO[bytes]:
    """One that is on disk."""
    return open_member(file.location, file.member) if file.member else open(file.location, "rb")


def is_xml_text(text: str) -> bool:
    return re.match(r"[\s\ufeff]*<", text) is not None


def expand(location: str, folder: str = "", options: ReadOptions | None = None) -> list[File]:
    """Sorted by name. A relative path starts in `folder`, and a path may go on into an archive."""
    if not location.strip():
        raise DocumentError("the text is empty: it is neither XML nor the name of a file")
    if is_sample(location):
        return [File(name, str(path), None, path.stat().st_size) for name, path in sample_files(location).items()]
    if is_url(path := as_path(location)):
        return _remote(location, options or ReadOptions())
    if is_url(location):
        files = expand(path, folder, options)
        return [file._replace(name=location if file.name == path else f"file://{file.name}") for file in files]
    location, folder = path, folder or os.getcwd()
    try:
        found = _local(location, folder) or _in_archives(location, folder, (options or ReadOptions()).limits)
    except (OSError, ValueError) as error:
        raise DocumentError(f"cannot read {location[:200]!r}: {getattr(error, 'strerror', None) or error}") from None
    if found:
        return sorted(found, key=lambda file: file.name.replace(os.sep, "/"))  # in one order on every system
    path = os.path.join(folder, location)
    if os.path.isdir(path):
        raise DocumentError(f"{location!r} is a folder. To load its files, write {os.path.join(location, '*.xml')!r}")
    if re.match(r'\s*(\{\s*"|\[\s*[{"])', location):
        raise DocumentError("this text is JSON, not XML. Read it with the json module or pandas.read_json")
    sought = repr(location[:200]) + ("" if os.path.isabs(location) else f" in the folder {folder}")
    if glob.has_magic(location):
        raise DocumentError(f"no file matches {sought}")
    raise DocumentError(f"there is no file {sought}{_nearest_file(path)}")


def _local(pattern: str, folder: str) -> list[File]:
    known = pattern  # the part that exists is no pattern, even if it has brackets
    while known != os.path.dirname(known) and not os.path.lexists(os.path.join(folder, known)):
        known = os.path.dirname(known)
    paths = {
        name: absolute(os.path.join(folder, name))
        for name in matching(glob.escape(known) + pattern[len(known) :], folder)
    }
    return [File(name, path, None, _size(path)) for name, path in paths.items() if not os.path.isdir(path)]


def _size(path: str) -> int:
    """A link that leads nowhere fails when it is read, under its own name, and can be skipped."""
    try:
        return os.path.getsize(path)
    except OSError:
        return 0


def _in_archives(location: str, folder: str, limits: Limits) -> list[File]:
    parts = PurePath(location).parts
    for cut in range(len(parts) - 1, 0, -1):
        files, pattern = _local(os.path.join(*parts[:cut]), folder), "/".join(parts[cut:])
        if archives := {file for file in files if file.size and is_archive(file.location)}:
            endings = {PurePath(archive.name).suffix for archive in archives} - {""}
            broken = [file for file in files if file not in archives and PurePath(file.name).suffix in endings]
            found = []
            for archive in sorted(archives):
                is_alone = len(archives) == 1
                members = members_matching(archive.name, archive.location, pattern, is_alone, limits)
                broken += [archive] * (members is None)
                found += [File(f"{archive.name}/{name}", archive.location, name, size) for name, size in members or ()]
            return [file._replace(member=pattern) for file in broken] + found
    return []


def _remote(url: str, options: ReadOptions) -> list[File]:
    name = without_credentials(url)
    if is_web(url) and "*" in name.partition("?")[0]:
        raise DocumentError(f"cannot find the files of {name!r}: a web server gives no listing. Name each file")
    if is_web(url) or not glob.has_magic(re.split(r"\?[\w-]+=", name)[0]):
        return [File(name, url)]
    from twiglab.files.sources.stores import objects_matching

    if not (sizes := objects_matching(url, options)):
        raise DocumentError(f"no file matches {name!r}")
    return [
        File(
            without_credentials(found), found, size=_UNKNOWN_SIZE if size is None else size, is_listed=size is not None
        )
        for found, size in sorted(sizes.items())
    ]


def _nearest_file(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        return did_you_mean(name, os.listdir(folder))
    except (OSError, ValueError):
        return ""
