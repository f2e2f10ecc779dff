"""Lists and opens the members of a local zip or tar."""

from __future__ import annotations

import contextlib
import functools
import posixpath
import zipfile
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import IO

from twiglab.errors import DocumentError, LimitError
from twiglab.files.sources import archives, tars
from twiglab.files.sources.holding import Blocks, restored
from twiglab.files.sources.member_names import matcher, require_member
from twiglab.files.sources.stamps import Stamp, stamp_of
from twiglab.limits import Limits

Parcel = dict[tuple[str, Stamp], dict[str, Blocks | None]]  # members of compressed tars, with the DTDs beside them
_parcel: ContextVar[Parcel | None] = ContextVar("parcel", default=None)


def is_archive(path: str) -> bool:
    return tars.is_tar(path) or zipfile.is_zipfile(path)


def members_matching(
    name: str, path: str, pattern: str, is_alone: bool, limits: Limits
) -> list[tuple[str, int]] | None:
    """With their sizes. None for a tar among others that cannot be read: opening `pattern` in it will say why."""
    try:
        if tar := tars.tar_at(path, is_checked=True):
            members = list(tar.sizes(name, pattern, limits).items())
        else:
            with zipfile.ZipFile(path) as archive:
                members = [(member.filename, member.file_size) for member in archive.infolist() if not member.is_dir()]
    except (LimitError, OSError, *archives.DAMAGE) as error:
        if not is_alone and tars.is_tar(path):
            return None
        if isinstance(error, LimitError):
            raise
        raise DocumentError(f"{name} is a damaged archive: {error}") from None
    if is_alone:
        require_member(name, pattern, dict(members))
    matches = matcher(pattern)
    return [member for member in members if matches(member[0])]


def open_member(path: str, member: str, limits: Limits | None = None) -> IO[bytes]:
    """Raises KeyError if there is none. `limits` bound the search through a tar that has not been listed."""
    stamp = stamp_of(path)
    if sent := (_parcel.get() or {}).get((path, stamp)):
        if (blocks := sent.get(member)) is not None:
            return tars.member_file(lambda: restored(blocks))
        if member not in sent and tars.is_dtd(member) and posixpath.dirname(member) in map(posixpath.dirname, sent):
            raise KeyError(member)
    if _is_tar(path, stamp) and (tar := tars.tar_at(path)):
        return tar.open(member, limits)
    return archives.open_zip_member(path, member)


@functools.lru_cache(maxsize=1)
def _is_tar(path: str, stamp: Stamp) -> bool:
    """Remembered, or each member of a zip would cost a look at its start."""
    return tars.is_tar(path)


def parcel_of(members: Iterable[tuple[str, str | None]], limits: Limits) -> Parcel:
    """What a worker needs of compressed tars, so that only this process unpacks them. `members` follow their paths."""
    by_path: dict[str, list[str]] = {}
    for path, member in members:
        if member:
            by_path.setdefault(path, []).append(member)
    parcel: Parcel = {}
    for path, names in by_path.items():
        with contextlib.suppress(LimitError, OSError, *archives.DAMAGE):  # the worker will meet it too, and report it
            if (tar := tars.tar_at(path)) and tar.is_compressed:
                sent = {name: _blocks(tar, name, limits) for name in names}
                for folder in set(map(posixpath.dirname, names)):
                    sent |= {name: _blocks(tar, name, limits) for name in tar.dtds.get(folder, ())}
                parcel[path, tar.stamp] = sent
    return parcel


def _blocks(tar: tars.Tar, member: str, limits: Limits) -> Blocks | None:
    try:
        return tar.blocks(member, limits)
    except KeyError:
        return None


@contextlib.contextmanager
def receiving(parcel: Parcel) -> Iterator[None]:
    token = _parcel.set(parcel)
    try:
        yield
    finally:
        _parcel.reset(token)
