"""The members of a local tar, in any order. A compressed one can only be read from its start, so it is read seldom."""

from __future__ import annotations

import contextlib
import copy
import functools
import glob
import hashlib
import io
import os
import posixpath
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from typing import IO, Any

from twiglab.errors import LimitError
from twiglab.files.sources import tar_format
from twiglab.files.sources.archives import DAMAGE, OPENERS, ChunkFile, for_streaming, read_chunks
from twiglab.files.sources.holding import Blocks, Key, Shelf, restored
from twiglab.files.sources.member_names import matcher
from twiglab.files.sources.stamps import is_settled, stamp_of
from twiglab.files.sources.tar_format import Entry, Link, Tape
from twiglab.limits import Limits, check_unpacked

_MOST_KNOWN = 1_000  # archives
_documents, _dtds = Shelf(100_000_000), Shelf(10_000_000)  # a DTD is needed out of turn
_known: dict[str, Tar] = {}  # by path, the one used last at the end
_paused: list[_Pass] = []  # at most one
_lock = threading.RLock()


def is_tar(path: str) -> bool:
    return _opener(path) is not None


def is_named_as_tar(path: str) -> bool:
    return path.lower().endswith((".tar", ".tar.gz", ".tar.bz2", ".tar.xz", ".tgz", ".tbz", ".tbz2", ".txz"))


def _opener(path: str) -> Any:
    """What opens the file as a plain tar, if it is a tar at all."""
    if not os.path.isfile(path):
        return None
    opener = None
    try:
        with open(path, "rb") as file:
            head = file.read(tar_format.BLOCK)
        if tar_format.is_header(head):
            return open
        if opener := next((opener for magic, opener in OPENERS.items() if head.startswith(magic)), None):
            with opener(path, "rb") as file:
                head = file.read(tar_format.BLOCK)
    except (OSError, *DAMAGE):
        return opener if is_named_as_tar(path) else None  # too damaged to tell, which reading it will say
    return opener if tar_format.is_header(head) else None


def tar_at(path: str, is_checked: bool = False) -> Tar | None:
    """`is_checked` also finds a change that came too soon to show in the file's times."""
    with _lock:
        tar = _known.pop(path, None)
        if tar is None or tar.stamp != stamp_of(path) or (is_checked and tar.has_changed_unseen()):
            _drop(path)
            if (opener := _opener(path)) is None:
                return None
            tar = Tar(path, opener)
        _known[path] = tar
        if len(_known) > _MOST_KNOWN:
            _drop(next(iter(_known)))
        return tar


def _drop(path: str) -> None:
    _known.pop(path, None)
    _documents.drop(path)
    _dtds.drop(path)


class Tar:
    def __init__(self, path: str, opener: Any) -> None:
        self.path, self.stamp, self.opener = path, stamp_of(path), opener
        self.is_compressed = opener is not open
        self._digest = None if is_settled(self.stamp, time.time_ns()) else self._hash()
        self._members: dict[str, Entry | Link] | None = None
        self._entries: list[Entry] = []  # in the order of the archive
        self._wanted: set[Entry] | None = None  # by the last listing
        self._failure: tuple[Exception, Limits | None, str] | None = None
        self._end = 0

    def has_changed_unseen(self) -> bool:
        now = time.time_ns()
        if self._digest is not None and self._digest != self._hash():
            return True
        self._digest = None if is_settled(self.stamp, now) else self._digest
        return False

    def _hash(self) -> bytes:
        with open(self.path, "rb") as file:
            return hashlib.file_digest(file, "sha256").digest()

    def sizes(self, name: str, pattern: str, limits: Limits) -> dict[str, int]:
        """Of all members. Those of `pattern` are about to be read."""
        with _lock:
            members, matches = self._index(name, pattern, limits), matcher(pattern)
            is_likely = _likely_after(pattern)
            entries = {member: item for member, item in members.items() if isinstance(item, Entry)}
            self._wanted = {entry for member, entry in entries.items() if is_likely(member)}
            try:  # the index may have been made under other limits, or for another pattern
                self._check_size(name, self._end, limits)
                for entry in self._entries:
                    self._check_passed(name, entry, matches, limits)
            except LimitError as error:
                self._failure = copy.copy(error), limits, pattern
                raise
            return {member: item.size if isinstance(item, Entry) else 0 for member, item in members.items()}

    def open(self, member: str, limits: Limits | None) -> IO[bytes]:
        with _lock:
            if (blocks := self.blocks(member, limits)) is not None:
                return member_file(lambda: restored(blocks))
            return member_file(functools.partial(self._streamed, self._entry(member, limits)))

    def blocks(self, member: str, limits: Limits | None) -> Blocks | None:
        """None for a member that is read where it lies."""
        with _lock:
            if not self._can_hold(entry := self._entry(member, limits)):
                return None
            shelf, turn = _shelf_of(entry), self._key(entry)
            if shelf.get(turn) is None:
                if self._wanted is not None and entry not in self._wanted and not is_dtd(member):
                    self._wanted = None  # an include, say. Any other may follow
                with self._reaching(entry) as tape:
                    shelf.offer(turn, tar_format.content(tape, entry), turn)
            return shelf.get(turn)

    @functools.cached_property
    def dtds(self) -> dict[str, list[str]]:
        """By folder."""
        found = defaultdict(list)
        for member in filter(is_dtd, self._index(self.path, "**/*", None)):
            found[posixpath.dirname(member)].append(member)
        return dict(found)

    def _entry(self, member: str, limits: Limits | None) -> Entry:
        if self._failure and self._failure[2] == member and limits in (None, self._failure[1]):
            raise copy.copy(self._failure[0])
        item = self._index(os.path.basename(self.path), member, limits, is_listing=False).get(member)
        if item is None:
            raise KeyError(f"the archive has no member {member!r}")
        if isinstance(item, Link):
            raise KeyError(f"it is a link to {item.target}, which is no file in the archive")
        return item

    def _index(
        self, name: str, pattern: str, limits: Limits | None, is_listing: bool = True
    ) -> dict[str, Entry | Link]:
        if self._failure and (self._failure[1:] == (limits, pattern) or isinstance(self._failure[0], DAMAGE)):
            raise copy.copy(self._failure[0])
        if is_listing:
            self._failure = None
        if self._members is None:
            try:
                items = list(self._scan(name, pattern, limits, matcher(pattern) if is_listing else lambda _: True))
            except (LimitError, *DAMAGE) as error:
                self._failure = copy.copy(error), limits, pattern
                raise
            self._entries = [item for item in items if isinstance(item, Entry)]
            self._members = tar_format.by_name(items)
        return self._members

    def _scan(
        self, name: str, pattern: str, limits: Limits | None, matches: Callable[[str], bool]
    ) -> Iterator[Entry | Link]:
        """The first pass, which is the only one if the shelf has room for what is wanted."""

        def limited(file: IO[bytes]) -> Iterator[bytes]:
            self._end = 0
            for chunk in read_chunks(file):
                self._end += len(chunk)
                self._check_size(name, self._end, limits)
                yield chunk

        is_likely, turn = _likely_after(pattern), (self.path, "" if glob.has_magic(pattern) else pattern, 0)
        with self.opener(self.path, "rb") as file:
            tape = Tape(limited(file)) if self.is_compressed else file
            for item in tar_format.walk(tape):
                if isinstance(item, Entry):
                    self._check_passed(name, item, matches, limits)
                    if self._can_hold(item) and (is_likely(item.name) or is_dtd(item.name)):
                        _shelf_of(item).offer(self._key(item), tar_format.content(tape, item), turn)
                yield item

    def _check_size(self, name: str, size: int, limits: Limits | None) -> None:
        if limits:
            check_unpacked(name, size, self.stamp[2], for_streaming(Limits(inflation=limits.inflation)))

    def _check_passed(self, name: str, entry: Entry, matches: Callable[[str], bool], limits: Limits | None) -> None:
        """A member that matches is checked as it is read, where it can be skipped."""
        if limits and self.is_compressed and entry.size > limits.unpacked and not matches(entry.name):
            check_unpacked(f"{name}/{entry.name}", entry.size, entry.size, for_streaming(limits))

    def _can_hold(self, entry: Entry) -> bool:
        return self.is_compressed and entry.size <= tar_format.LARGEST_HELD and entry.sparse is None

    def _key(self, entry: Entry) -> Key:
        return self.path, entry.name, entry.offset

    def _streamed(self, entry: Entry) -> Generator[bytes]:
        with self._reaching(entry) if self.is_compressed else open(self.path, "rb") as tape:
            yield from tar_format.content(tape, entry)

    @contextlib.contextmanager
    def _reaching(self, entry: Entry) -> Iterator[Tape]:
        """Goes on from where the last member ended, if it can, and shelves what is wanted on the way."""
        with _lock:
            going = _paused.pop() if _paused and _paused[0].can_reach(self, entry) else _Pass(self)
        try:
            with _lock:
                while (passed := self._entries[going.done]) != entry:
                    is_wanted = self._wanted is None or passed in self._wanted
                    if self._can_hold(passed) and (is_wanted or is_dtd(passed.name)):
                        chunks = tar_format.content(going.tape, passed)
                        _shelf_of(passed).offer(self._key(passed), chunks, self._key(entry))
                    going.done += 1
            yield going.tape
        finally:
            going.file.let_go()
        going.done += 1
        with _lock:
            _paused[:] = [going]


class _Pass:
    def __init__(self, tar: Tar) -> None:
        self._tar, self.file = tar, _Reopening(tar.path)
        self.tape = Tape(read_chunks(tar.opener(self.file, "rb")))
        self.done = 0  # how many entries are behind it

    def can_reach(self, tar: Tar, entry: Entry) -> bool:
        return self._tar is tar and self.tape.tell() < entry.offset


class _Reopening:
    """A file that need not stay open while its pass is paused, so it can be replaced, and a fork shares nothing."""

    def __init__(self, path: str) -> None:
        self._path, self._position = path, 0
        self._file: IO[bytes] | None = None

    def read(self, size: int) -> bytes:
        if self._file is None:
            self._file = open(self._path, "rb")  # noqa: SIM115 - `let_go` closes it
            self._file.seek(self._position)
        self._position += len(data := self._file.read(size))
        return data

    def let_go(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file = None


def is_dtd(member: str) -> bool:
    return member.lower().endswith(".dtd")


def _shelf_of(entry: Entry) -> Shelf:
    return _dtds if is_dtd(entry.name) else _documents


def _likely_after(pattern: str) -> Callable[[str], bool]:
    """Who names one member often goes on to name others of its kind."""
    return matcher(pattern if glob.has_magic(pattern) else "**/*" + posixpath.splitext(pattern)[1])


def member_file(start: Callable[[], Iterator[bytes]]) -> IO[bytes]:
    return io.BufferedReader(_Rewinding(start))


class _Rewinding(ChunkFile):
    """It seeks only to its start."""

    def __init__(self, start: Callable[[], Iterator[bytes]]) -> None:
        super().__init__(start())
        self._start, self._position = start, 0

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._position += (size := super().readinto(buffer))
        return size

    def tell(self) -> int:
        return self._position

    def seek(self, position: int, whence: int = os.SEEK_SET) -> int:
        if position or whence:
            raise io.UnsupportedOperation("a member of a tar is read from its start")
        if self._position:
            self._chunks, self._rest, self._position = self._start(), memoryview(b""), 0
        return 0

    def close(self) -> None:
        self._chunks = iter(())  # which ends the generator, and closes its file
        super().close()
