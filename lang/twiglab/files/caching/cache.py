"""The user's cache folder. It holds only what can be made again, so every failure here is a miss."""

from __future__ import annotations

import contextlib
import os
import re
import secrets
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import IO

import xxhash

from twiglab.errors import TwiglabError, counted

_DEFAULT_MEGABYTES = 5_000
_ENTRY = re.compile(r"[0-9a-f]{32}\.twiglab-arrow(\.[0-9a-f]{12}\.part)?")  # the folder may hold a user's files too
_ABANDONED_SECONDS = 3_600
_pending: list[Future[None]] = []
if hasattr(os, "register_at_fork"):  # a forked child has none of our threads to wait for
    os.register_at_fork(after_in_child=_pending.clear)


def folder() -> Path | None:
    """None if the cache is switched off."""
    setting = os.environ.get("TWIGLAB_CACHE", "")
    if setting.lower() in ("off", "0", "false", "no"):
        return None
    if setting.lower() not in ("", "on", "1", "true", "yes"):
        return Path(os.path.abspath(os.path.expanduser(setting)))
    import platformdirs

    return platformdirs.user_cache_path("twiglab", appauthor=False)


def capacity() -> int:
    setting = os.environ.get("TWIGLAB_CACHE_MB") or str(_DEFAULT_MEGABYTES)
    if not re.fullmatch(r"\d{1,12}(\.\d+)?", setting, re.ASCII):
        raise TwiglabError(f"TWIGLAB_CACHE_MB is a number of megabytes, not {setting!r}")
    return int(float(setting) * 1e6)


def place_for(key: object) -> Path | None:
    home = folder()
    return None if home is None else home / f"{xxhash.xxh3_128_hexdigest(ascii(key).encode())}.twiglab-arrow"


def mark_used(place: Path) -> None:
    with contextlib.suppress(OSError):
        os.utime(place)


def store(place: Path, size: int, write: Callable[[IO[bytes]], None]) -> None:
    """On another thread, so that nobody waits for the disk. Python finishes it before it exits."""
    if size <= (room := capacity()):
        pool = ThreadPoolExecutor(1, "twiglab-cache")
        with contextlib.suppress(RuntimeError):  # Python is exiting already
            _pending[:] = [*(job for job in _pending if not job.done()), pool.submit(_store, place, size, room, write)]
        pool.shutdown(wait=False)


def finish_storing() -> None:
    wait(list(_pending))


def clear_cache() -> None:
    """Remove everything from the folder in which Twiglab keeps large files that it has parsed.

    Nothing is lost: loaded documents keep working, and the next `load` parses the file again.
    """
    finish_storing()
    for entry, _ in _entries(folder()):
        _remove(entry)


def describe_cache() -> str:
    finish_storing()
    if (home := folder()) is None:
        return "The cache is switched off by TWIGLAB_CACHE."
    entries = _entries(home)
    tables = counted(sum(entry.suffix == ".twiglab-arrow" for entry, _ in entries), "document")
    return f"{home}: {tables}, {sum(status.st_size for _, status in entries) / 1e6:,.0f} of {capacity() / 1e6:,.0f} MB"


def _store(place: Path, size: int, room: int, write: Callable[[IO[bytes]], None]) -> None:
    """A file is never changed in place, so a kernel that has the old one mapped keeps it. Readers check a checksum."""
    partial = place.with_name(f"{place.name}.{secrets.token_hex(6)}.part")
    try:
        place.parent.mkdir(0o700, parents=True, exist_ok=True)
        _remove(place)
        if place.exists():  # a kernel on Windows has it mapped, so it could not be replaced either
            return
        _evict(place.parent, room - size)
        # It holds the document's text, which others may not be allowed to read.
        with open(partial, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            write(file)
        os.replace(partial, place)
        _evict(place.parent, room)  # another kernel may have been writing too
    except (OSError, MemoryError):
        pass
    finally:
        _remove(partial)


def _evict(home: Path, room: int) -> None:
    for entry, status in sorted(_entries(home), key=lambda pair: -pair[1].st_mtime_ns):
        is_partial = entry.suffix == ".part"
        if time.time() - status.st_mtime > _ABANDONED_SECONDS if is_partial else status.st_size > room:
            _remove(entry)
        else:
            room -= status.st_size


def _entries(home: Path | None) -> list[tuple[Path, os.stat_result]]:
    found = []
    with contextlib.suppress(OSError):
        for entry in home.iterdir() if home else ():
            with contextlib.suppress(OSError):  # another kernel has just removed it
                found += [(entry, entry.stat())] if _ENTRY.fullmatch(entry.name) else []
    return found


def _remove(entry: Path) -> None:
    with contextlib.suppress(OSError):  # Windows refuses while it is mapped
        entry.unlink()
