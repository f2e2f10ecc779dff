"""Whether XML of some size can be loaded in the memory that is free, and keeping memory free."""

from __future__ import annotations

import contextlib
import gc
import time
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

GROWTH = 5  # bytes of memory per byte of XML: the node table, its indexes, and a query's extents
ALWAYS_FITS = 20_000_000  # bytes of XML, for which nothing is looked up
_REST = 4  # collecting is slow beside a large heap, so it gets at most one part of the time in this many
_next_collection = 0.0
_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By controller, which is empty in version 2: the limit, the use, and the part of the use that is only a file cache.
_FILES = {
    "": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
}


def fits_in_memory(xml_bytes: int) -> bool:
    return xml_bytes <= ALWAYS_FITS or xml_bytes * GROWTH <= free_memory()


def free_memory() -> int:
    return min([_available(), *_room_in_control_groups()])


def return_unused() -> None:
    """A slice's table is part of reference cycles, which Python collects too rarely. Allocators keep what is freed."""
    global _next_collection
    if (start := time.process_time()) < _next_collection:
        return
    gc.collect()
    _next_collection = start + _REST * (time.process_time() - start)
    pa.system_memory_pool().release_unused()
    pa.default_memory_pool().release_unused()


def _available() -> int:
    """Linux says it in one line, and psutil takes as long to import as 10 MB take to load."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/meminfo").read_text().splitlines():
            if line.startswith("MemAvailable:") and (kibibytes := int(line.split()[1])):
                return kibibytes * 1024
    import psutil

    return int(psutil.virtual_memory().available)


def _room_in_control_groups() -> Iterator[int]:
    """A container sees the machine's memory as free, but is killed at its own limit, or at that of a group above it."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controller, group in memberships:
        if controller not in _FILES:
            continue
        limit, use, cached = _FILES[controller]
        for path in (own := Path(group.lstrip("/")), *own.parents):
            folder = _GROUPS / controller / path
            with contextlib.suppress(OSError, ValueError):  # no such group in here, or its limit is "max"
                room = int((folder / limit).read_text()) - int((folder / use).read_text())
                counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                yield room + sum(int(counts.get(key, 0)) for key in cached)
