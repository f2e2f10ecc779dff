"""Writes files: all of them whole, or none at all."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import re
import stat
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import BinaryIO, NamedTuple

from twiglab.errors import DocumentError
from twiglab.files.saving import packing
from twiglab.files.saving.staging import StagedFile, StagedStream
from twiglab.files.sources import archives, tars
from twiglab.files.sources.fingerprint import Fingerprint
from twiglab.files.sources.locations import absolute, as_path, identity, is_url
from twiglab.files.sources.samples import is_sample
from twiglab.files.sources.stamps import Stamp, stamp_of

_DESCRIPTOR = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/(self|\d+)/fd/\d+")


class Target(NamedTuple):
    name: str  # as the user wrote it
    path: str  # with links followed
    member: str | None = None  # of a zip
    is_stream: bool = False
    template: str | None = None  # an archive whose other members a new one gets

    def holds(self, source: Fingerprint) -> bool:
        is_same_member = None in (source.member, self.member) or source.member == self.member
        return source.path is not None and is_same_member and os.path.realpath(source.path) == self.path


def local_target(name: str) -> str:
    """The absolute path of a file or a folder that is to be written."""
    if is_url(as_path(name)):
        raise DocumentError(f"cannot write {name!r}: Twiglab writes local files only")
    if is_sample(name):
        raise DocumentError(f"cannot write {name!r}: a sample never changes. Give the name of a file")
    with _failing_as(name):
        return absolute(name)


def find_target(name: str, overwrite: bool, origin: Fingerprint | None = None) -> Target:
    """Refuses what cannot be written. `origin` is the file that the content was loaded from."""
    path = local_target(name)
    with _failing_as(name):
        if _is_stream(path):
            return Target(name, path, is_stream=True)
        if os.path.isdir(path) or name.endswith(("/", os.sep)):
            raise DocumentError(f"cannot write {name!r}: it is a folder")
        _refuse_tar(path)
        target = _in_archive(name, path) or _whole_file(name, path, origin)
        if not overwrite and os.path.exists(target.path) and (target.path == identity(name) or _has_member(target)):
            raise DocumentError(f"{name!r} exists. To replace it, pass overwrite=True, or --overwrite in a magic")
        return target


class Saving(contextlib.ExitStack):
    """Every file is written in full before `commit` puts any in its place.

    `loaded` are files that were read. One of them is replaced only if it still holds what was read.
    """

    def __init__(self, loaded: Iterable[Fingerprint] = ()) -> None:
        super().__init__()
        self._loaded = list(loaded)
        self._targets: list[Target] = []
        self._staged: dict[str, tuple[Target, StagedFile | StagedStream]] = {}  # by path
        self._archives: dict[str, Stamp] = {}  # those whose other members were copied, as they were then

    @contextlib.contextmanager
    def writing(self, target: Target, as_is: bool = False) -> Iterator[BinaryIO]:
        """`as_is` content is a whole file, and is not packed like the one that it replaces."""
        with _failing_as(target.name):
            self._check_unchanged(target)
            self._keep_includes(target)
            staged = (StagedStream if target.is_stream else StagedFile)(target.path, self)
            name = target.path if target.member else target.name
            with self._open_old(target) as old:
                if (as_is and not target.member) or (container := packing.container_of(old, name)) is None:
                    yield staged.file
                else:
                    yield (content := io.BytesIO())
                    if container == archives.ZIP and os.path.isfile(target.path):
                        self._archives.setdefault(target.path, stamp_of(target.path))
                    _pack(content.getvalue(), staged.file, name, old, target)
            staged.finish()
        self._targets.append(target)
        self._staged[target.path] = target, staged

    def commit(self) -> None:
        for target in self._targets:
            with _failing_as(target.name):
                self._check_unchanged(target)
        archives.close_archive()
        steps = sorted(self._staged.values(), key=lambda step: step[0].is_stream)  # a stream cannot be undone
        with contextlib.ExitStack() as undoing:
            for target, staged in steps:
                undoing.enter_context(_failing_as(target.name))
                undoing.callback(staged.undo)
                staged.place(may_be_undone=staged is not steps[-1][1])
            undoing.pop_all()

    def _open_old(self, target: Target) -> contextlib.AbstractContextManager[BinaryIO | None]:
        if target.is_stream:
            return contextlib.nullcontext()
        if target.path in self._staged:  # another member of this archive has just been written
            return open(self._staged[target.path][1].file.name, "rb")
        path = target.template or target.path
        return open(path, "rb") if os.path.isfile(path) else contextlib.nullcontext()

    def _keep_includes(self, target: Target) -> None:
        if any(source.has_includes and target.holds(source) for source in self._loaded):
            raise DocumentError(
                f"{target.name!r} was loaded with xinclude=True, and writing it would lose its includes. "
                "Write to another name, or load it without xinclude to change the file itself"
            )

    def _check_unchanged(self, target: Target) -> None:
        if target.is_stream or not os.path.exists(target.path):
            return
        stamp = stamp_of(target.path)
        if self._archives.get(target.path, stamp) != stamp or any(
            target.holds(source) and source.has_changed() for source in self._loaded
        ):
            raise DocumentError(
                f"{target.name!r} has changed on disk since it was loaded, and writing it would lose that change. "
                "Write to another name, or load it again"
            )


@contextlib.contextmanager
def replacing(path: str, overwrite: bool, loaded: Iterable[Fingerprint] = ()) -> Iterator[BinaryIO]:
    """A temporary file that takes the place of `path` once the block has ended well."""
    with Saving(loaded) as saving:
        with saving.writing(find_target(path, overwrite)) as file:
            yield file
        saving.commit()


def _pack(content: bytes, file: BinaryIO, name: str, old: BinaryIO | None, target: Target) -> None:
    try:
        packing.pack(content, file, name, old, target.member)
    except archives.DAMAGE as error:
        raise ValueError(f"the archive is damaged or encrypted, so its members cannot be kept ({error})") from None


def _is_stream(path: str) -> bool:
    try:
        mode = os.stat(path).st_mode
    except OSError as error:
        if error.errno == errno.ELOOP:
            raise
        return False
    if stat.S_ISBLK(mode) or stat.S_ISSOCK(mode):
        raise ValueError("it is neither a file nor a pipe")
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode) or _DESCRIPTOR.fullmatch(path) is not None


def _refuse_tar(path: str) -> None:
    existing = next((place for place in (Path(path), *Path(path).parents) if place.exists()), path)
    if tars.is_named_as_tar(path) or tars.is_tar(str(existing)):
        raise ValueError(packing.NO_TAR)


def _in_archive(name: str, path: str) -> Target | None:
    archive = next((parent for parent in Path(path).parents if parent.exists()), None)
    if archive is None or not archive.is_file() or not zipfile.is_zipfile(archive):
        return None
    return Target(name, os.path.realpath(archive), PurePath(path).relative_to(archive).as_posix())


def _whole_file(name: str, path: str, origin: Fingerprint | None) -> Target:
    """A document from a zip goes back to its member: in that zip, or in a copy with the same ending."""
    os.stat(os.path.join(os.path.dirname(path), os.curdir))
    target = Target(name, os.path.realpath(path))
    if origin is None or origin.path is None:
        return target
    if os.path.exists(path):
        in_place = target._replace(member=origin.member)
        return in_place if origin.member and zipfile.is_zipfile(path) and _has_member(in_place) else target
    ending = packing.ending_of(name)
    is_one_of_many = ending == ".zip" and origin.member is not None
    is_alike = ending == packing.ending_of(origin.path) and ending not in ("", ".xml") and not is_one_of_many
    if is_alike and os.path.isfile(origin.path) and zipfile.is_zipfile(origin.path):
        return target._replace(member=origin.member, template=origin.path)
    return target


def _has_member(target: Target) -> bool:
    with zipfile.ZipFile(target.path) as archive:
        return target.member in archive.namelist()


@contextlib.contextmanager
def _failing_as(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, zipfile.BadZipFile) as error:
        raise DocumentError(f"cannot write {name!r}: {getattr(error, 'strerror', None) or error}") from None
