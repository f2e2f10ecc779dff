"""What the file system says of a file, which changes when the file does."""

import os

Stamp = tuple[int, int, int, int]
# A file can change twice within one tick of its clock. Those that record whole seconds tick every two at worst.
_COARSE_TICK_NS, _FINE_TICK_NS = 2_000_000_000, 50_000_000


def is_settled(stamp: Stamp, seen: int) -> bool:
    """Whether any change after the time `seen` must give another stamp."""
    tick = _FINE_TICK_NS if stamp[0] % 10**9 and stamp[1] % 10**9 else _COARSE_TICK_NS
    return seen - max(stamp[:2]) > tick


def stamp_of(path: str) -> Stamp:
    status = os.stat(path)
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
