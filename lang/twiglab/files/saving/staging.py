"""A file's new content, written in full beside it, and the step that puts it in place."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
import stat
import tempfile
from typing import IO, BinaryIO

_ACCESS_LIST = "system.posix_acl_access"


class StagedFile:
    """For a regular file, or a new one. `cleanup` removes whatever is left over."""

    def __init__(self, target: str, cleanup: contextlib.ExitStack) -> None:
        self._target, self._cleanup = target, cleanup
        self._old = os.stat(target) if os.path.exists(target) else None
        if os.name == "nt" and self._old is not None and not self._old.st_mode & stat.S_IWRITE:
            raise PermissionError("it is read-only")  # Windows would neither replace it nor remove its read-only draft
        self._backup: str | None = None
        self._is_placed = False
        self._temporary = self._new_name()
        self.file = self._create(self._temporary)
        self._can_rename = self._old is None or _give_owner(self._temporary, self._old)

    def finish(self) -> None:
        _sync(self.file)
        self.file.close()
        if self._old is not None and self._can_rename:
            _copy_attributes(self._target, self._temporary)
            os.chmod(self._temporary, stat.S_IMODE(self._old.st_mode))

    def place(self, may_be_undone: bool) -> None:
        if self._old is not None and (may_be_undone or not self._can_rename):
            self._back_up()
        if self._can_rename:
            os.replace(self._temporary, self._target)
            self._is_placed = True
        else:  # only the old file itself can have its owner
            with open(self._target, "r+b") as target:
                self._is_placed = True
                _fill(target, self._temporary)

    def undo(self) -> None:
        if not self._is_placed:
            return
        if self._old is None:
            os.remove(self._target)
        elif (backup := self._backup) is not None:
            self._backup = None  # it is the only copy, and stays if it cannot be put back
            if self._can_rename:
                os.replace(backup, self._target)
            else:
                with open(self._target, "r+b") as target:
                    _fill(target, backup)
                os.remove(backup)

    def _back_up(self) -> None:
        assert self._old is not None
        self._backup = backup = _name_beside(self._target)
        self._cleanup.callback(lambda: _remove(backup) if self._backup else None)
        if self._can_rename:
            with contextlib.suppress(OSError):  # not every file system has hard links
                return os.link(self._target, backup)
        with self._create(backup) as file:
            _fill(file, self._target)
        if self._can_rename and _give_owner(backup, self._old):
            shutil.copystat(self._target, backup)
        return None

    def _new_name(self) -> str:
        self._cleanup.callback(_remove, name := _name_beside(self._target))
        return name

    def _create(self, name: str) -> BinaryIO:
        mode = 0o666 if self._old is None else self._old.st_mode & 0o600
        file = open(name, "xb", opener=lambda path, flags: os.open(path, flags, mode))  # noqa: SIM115
        self._cleanup.callback(_close, file)
        return file


class StagedStream:
    """For a pipe or a device, which is written to and never replaced."""

    def __init__(self, target: str, cleanup: contextlib.ExitStack) -> None:
        self._target = target
        self.file: BinaryIO = tempfile.TemporaryFile()  # noqa: SIM115
        cleanup.callback(_close, self.file)

    def finish(self) -> None:
        self.file.seek(0)

    def place(self, may_be_undone: bool) -> None:
        # Standard output may be a file that holds something already.
        with open(self._target, "ab" if os.path.isfile(self._target) else "wb") as stream:
            shutil.copyfileobj(self.file, stream)

    def undo(self) -> None:
        """What a pipe was given cannot be taken back."""


def _name_beside(target: str) -> str:
    return os.path.join(os.path.dirname(target), f".twiglab-{secrets.token_hex(6)}.tmp")


def _give_owner(path: str, old: os.stat_result) -> bool:
    new = os.stat(path)
    try:
        if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
            os.chown(path, old.st_uid, old.st_gid)
    except OSError:
        return False
    return True


def _copy_attributes(source: str, path: str) -> None:
    """The extended ones, where the system has them. An access list from the folder would let more people read."""
    if not hasattr(os, "listxattr"):
        return
    with contextlib.suppress(OSError):
        os.removexattr(path, _ACCESS_LIST)
    with contextlib.suppress(OSError):
        for name in os.listxattr(source):
            with contextlib.suppress(OSError):
                os.setxattr(path, name, os.getxattr(source, name))


def _fill(file: IO[bytes], source: str) -> None:
    with open(source, "rb") as content:
        shutil.copyfileobj(content, file)
    file.truncate()
    _sync(file)


def _sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def _close(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # a full disk refuses the last bytes again
        file.close()


def _remove(path: str) -> None:
    with contextlib.suppress(OSError, ValueError):
        os.remove(path)
