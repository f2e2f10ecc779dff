"""Which file a name means."""

from __future__ import annotations

import os
import re
from pathlib import PurePath
from urllib.parse import unquote


def is_url(location: str) -> bool:
    return re.match(r"[A-Za-z][\w+.-]+://", location) is not None


def is_web(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def as_path(location: str) -> str:
    """Without `~` or `file://`. Any other URL stays as it is."""
    url = re.match(r"(?is)file://(?:localhost(?=/))?(.+)", location)
    if url is None or "::" in location:  # fsspec's chain of URLs
        return os.path.expanduser(location)
    path = _on_windows(url[1]) if os.name == "nt" else url[1]
    return os.path.expanduser(path if os.path.lexists(path) else unquote(path, errors="surrogateescape"))


def _on_windows(path: str) -> str:
    """What follows `file://` starts with a drive, with a folder that is here, or with a server and its share."""
    if drive := re.match(r"(?i)/?([a-z])(?::|%3a)", path):
        return f"{drive[1]}:{path[drive.end() :]}"
    server = re.match(r"(\w[\w.-]*)/[^/]+/", path)
    return f"//{path}" if server and not os.path.lexists(server[1]) else path


def absolute(location: str, folder: str = "") -> str:
    """Names the file that `open` would. `os.path.abspath` does not, where `..` follows a link."""
    path = os.path.join(folder, as_path(location))
    if os.pardir not in path or os.pardir not in (parts := PurePath(path).parts):
        return os.path.abspath(path)
    cut = len(parts) - parts[::-1].index(os.pardir)
    if not os.path.isdir(head := os.path.join(*parts[:cut])):
        return os.path.join(os.getcwd(), path)
    return os.path.join(os.path.realpath(head), *parts[cut:])


def identity(location: str) -> str:
    """The same for every name that leads to one file through symbolic links."""
    return location if "\0" in location else os.path.realpath(absolute(location))
