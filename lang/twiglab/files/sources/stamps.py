"""What the file system says of a file, which changes when the file does."""

import os

Stamp = tuple[int, int, int, int]


def stamp_of(path: str) -> Stamp:
    status = os.stat(path)
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
