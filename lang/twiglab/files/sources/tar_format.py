"""Goes through a tar from its start to its end. Names and links mean something only within the archive."""

from __future__ import annotations

import posixpath
import re
import tarfile
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any, NamedTuple

from twiglab.errors import DocumentError
from twiglab.files.sources.holding import Blocks, restored, squeezed
from twiglab.files.sources.member_names import is_document, is_litter, only_one

BLOCK = tarfile.BLOCKSIZE
LARGEST_HELD = 100_000_000  # bytes of one member, unpacked
_PIECE = 1 << 20
_MOST_AT_ONCE = 1 << 24  # tarfile reads a long name or an extended header whole
_MOST_LINKS = 40
_CHECKSUM = re.compile(rb" *[0-7]+[ \0]")


class Entry(NamedTuple):
    """Stored content, which links give further names."""

    name: str
    offset: int
    size: int
    sparse: tuple[tuple[int, int], ...] | None = None  # where each stored run starts, and its length


class Link(NamedTuple):
    name: str
    target: str  # from the top of the archive
    is_hard: bool


class Tape:
    """Chunks as a file that seeks forward, and back only into what it has just read."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._buffer, self._start, self._position = chunks, b"", 0, 0

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if position < self._start:
            raise tarfile.ReadError("a header leads backwards")
        self._position = position

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _MOST_AT_ONCE:
            raise tarfile.ReadError(f"a header has {size:,} bytes")
        if (at := self._position - self._start) + size > len(self._buffer):
            parts, end = [self._buffer[at:]], self._start + len(self._buffer)
            while end < self._position + size and (chunk := next(self._chunks, b"")):
                if end + len(chunk) > self._position:
                    parts.append(chunk[max(0, self._position - end) :])
                end += len(chunk)
            self._buffer, at = b"".join(parts), 0
            self._start = self._position
        data = self._buffer[at : at + size]
        self._position += len(data)
        return data


def is_header(head: bytes) -> bool:
    """By its checksum, since the oldest tars have no other mark."""
    if not _CHECKSUM.match(head, 148, 156) or b"\0" not in head[:BLOCK]:
        return False
    try:
        tarfile.TarInfo.frombuf(head[:BLOCK], "utf-8", "replace")
    except tarfile.HeaderError:
        return False
    return True


def walk(tape: Tape | IO[bytes]) -> Iterator[Entry | Link]:
    """The files and links. tarfile alone would take a cut or a damaged header for the end."""
    source: Any = tape
    try:
        archive = tarfile.TarFile(fileobj=source, encoding="utf-8", errors="backslashreplace")
        while True:
            if (info := archive.next()) is None or info.size < 0:
                raise tarfile.ReadError("a header is damaged")
            archive.members.clear()  # type: ignore[attr-defined]
            if info.issym():
                target = posixpath.join(posixpath.dirname(_plain(info.name)), info.linkname)
                yield Link(_plain(info.name), posixpath.normpath(target), False)
            elif info.islnk():
                yield Link(_plain(info.name), _plain(info.linkname), True)
            elif info.isreg():
                runs: Any = info.sparse
                yield Entry(_plain(info.name), info.offset_data, info.size, None if runs is None else tuple(runs))
            if not _find_header(tape, archive.offset):
                break
            archive.offset = tape.tell()
    except (ValueError, IndexError, OverflowError, MemoryError) as error:
        raise tarfile.ReadError(f"a header is damaged: {error}") from None
    while tape.read(_PIECE):  # the checksum of the compression comes last
        pass


def _find_header(tape: Tape | IO[bytes], offset: int) -> bool:
    """Two empty blocks end an archive, but another may have been appended."""
    tape.seek(offset)
    empty = 0
    while (block := tape.read(BLOCK)) == bytes(BLOCK):
        empty += 1
    if len(block) < BLOCK and not empty:
        raise EOFError("the tar ends early")
    if (empty and not block.strip(b"\0")) or (empty > 1 and not is_header(block)):
        return False
    tape.seek(tape.tell() - len(block))
    return True


def _plain(name: str) -> str:
    return posixpath.normpath(name.lstrip("/"))


def content(tape: Tape | IO[bytes], entry: Entry) -> Iterator[bytes]:
    tape.seek(entry.offset)
    done = 0
    runs = [(0, entry.size)] if entry.sparse is None else [run for run in entry.sparse if run[1]]
    for start, length in [*runs, (entry.size, 0)]:
        if start < done or not start <= start + length <= entry.size:
            raise tarfile.ReadError("the map of a sparse member is damaged")
        for at in range(done, start, _PIECE):
            yield bytes(min(_PIECE, start - at))
        for at in range(0, length, _PIECE):
            if len(chunk := tape.read(size := min(_PIECE, length - at))) < size:
                raise EOFError("the tar ends early")
            yield chunk
        done = start + length


def by_name(items: Iterable[Entry | Link]) -> dict[str, Entry | Link]:
    """What unpacking would leave: the last of each name. A link that stays leads to no member."""
    members: dict[str, Entry | Link] = {}
    for item in items:
        members[item.name] = members.get(item.target, item) if isinstance(item, Link) and item.is_hard else item
    if not any(isinstance(item, Link) for item in members.values()):
        return members
    folders = {name[: slash.start()] for name in members for slash in re.finditer("/", name)} | {"."}
    followed = {name: _follow(item, members) for name, item in members.items()}
    return {name: item for name, item in followed.items() if isinstance(item, Entry) or item.target not in folders}


def _follow(item: Entry | Link, members: dict[str, Entry | Link]) -> Entry | Link:
    for _ in range(_MOST_LINKS):
        if isinstance(item, Entry) or item.target not in members:
            break
        item = members[item.target]
    return item


def only_content(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """That of the one document. It waits for the end, where another may turn up, unless it is too large to hold."""
    tape, names = Tape(chunks), dict[str, Entry]()
    candidate: Entry | None = None
    given: Entry | None = None
    held: Blocks = []
    for entry in walk(tape):
        if isinstance(entry, Link) or is_litter(entry.name):
            continue
        names[entry.name] = entry
        is_better = candidate is None or is_document(entry.name) > is_document(candidate.name)
        if given or not (is_better or (candidate and candidate.name == entry.name)):
            continue
        if entry.size <= LARGEST_HELD and entry.sparse is None:
            candidate, held = entry, squeezed(content(tape, entry))
            continue
        head = next(rest := content(tape, entry), b"")
        if is_document(entry.name) or re.match(rb"(\xef\xbb\xbf)?\s*<", head):
            given = candidate = entry
            yield from chain([head], rest)
    chosen = only_one(sorted(names), name, "tar")
    if names[chosen] != candidate:
        raise DocumentError(f"{name} is a tar whose document must be named, as in '{name}/{chosen}'")
    if not given:
        yield from restored(held)
