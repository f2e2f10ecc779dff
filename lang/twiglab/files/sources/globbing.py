"""Globs whose `**` enters each folder once, however many links lead to it."""

from __future__ import annotations

import contextlib
import glob
import os
import re
from collections import deque
from collections.abc import Iterator
from pathlib import PurePath

_SEPARATOR = re.escape(os.sep + (os.altsep or ""))
_ANY_DEPTH = re.compile(rf"(?<![^{_SEPARATOR}])\*\*(?:[{_SEPARATOR}]+|\Z)")


def matching(pattern: str, folder: str, entered: dict[str, set[str]] | None = None) -> list[str]:
    """Names relative to `folder`. `entered` has the folders that each `**` has been in, by the pattern after it."""
    if (stars := _ANY_DEPTH.search(pattern)) is None:
        return glob.glob(pattern, root_dir=folder)
    before, after = pattern[: stars.start()], pattern[stars.end() :] or "*" * stars[0].endswith("*")
    tops = sorted(glob.glob(before, root_dir=folder)) if before else [""]
    entered = {} if entered is None else entered
    folders = _folders(tops, folder, entered.setdefault(after, set()))
    found = (matching(glob.escape(inner) + after, folder, entered) for inner in folders)
    return list(dict.fromkeys(name for names in found for name in names))


def _is_link(path: str) -> bool:
    """A junction is Windows' usual link to a folder, and `islink` does not know it."""
    if os.name == "nt":
        with contextlib.suppress(OSError):
            return bool(os.readlink(path))
    return os.path.islink(path)


def _folders(tops: list[str], folder: str, seen: set[str]) -> Iterator[str]:
    """Each ends in a separator. Links wait until last, so that a folder goes by its own name where it can."""
    waiting = deque(tops)
    while waiting:
        name = waiting.popleft()
        if (real := os.path.realpath(os.path.join(folder, name))) in seen:
            continue
        seen.add(real)
        yield name
        for inner in sorted(glob.glob(glob.escape(name) + "*" + os.sep, root_dir=folder)):
            if not _is_link(path := os.path.join(folder, inner[:-1])):
                waiting.appendleft(inner)
            elif not PurePath(real).is_relative_to(os.path.realpath(path)):  # or it leads back up
                waiting.append(inner)
