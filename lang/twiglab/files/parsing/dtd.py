"""Finds a document's DTD, in the document's own folder only."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote

from twiglab.files.sources.fingerprint import Fingerprint

MOST_BYTES = 50_000_000
FindDtd = Callable[[str], bytes | None]  # by file name


def file_name(url: str) -> str:
    return re.split(r"[/\\]", unquote(url))[-1]


def beside(name: str, path: str, fingerprints: list[Fingerprint]) -> FindDtd:
    """Looks in the folder of a document, and notes what it reads."""

    def find(wanted: str) -> bytes | None:
        folder = os.path.realpath(os.path.dirname(path))
        try:
            dtd = os.path.realpath(os.path.join(folder, wanted))
            if os.path.dirname(dtd) != folder or not os.path.isfile(dtd):
                return None
            fingerprint = Fingerprint.before_reading(os.path.join(os.path.dirname(name), wanted), dtd)
            content = Path(dtd).read_bytes()
        except (OSError, ValueError):
            return None
        fingerprint.sha256 = hashlib.sha256(content).hexdigest()
        fingerprints.append(fingerprint)
        return content

    return find
