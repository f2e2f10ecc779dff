"""What a parser may read besides the document: its own DTD, from its own folder, and nothing else."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lxml import etree

from twiglab.files.parsing.prolog import REFUSED
from twiglab.files.sources.fingerprint import Fingerprint

# Entities and DTDs are safe only because a Gate answers for every outside resource.
_SETTINGS = {
    "encoding": "utf-8",
    "resolve_entities": True,
    "load_dtd": True,
    "attribute_defaults": True,
    "no_network": True,
    "huge_tree": True,
    "collect_ids": False,
}
_DOCTYPE = re.compile(
    rb"""(?:\s|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE\s+[^\s>\[]+\s+(?:SYSTEM|PUBLIC\s+(?:"[^"]*"|'[^']*'))\s+(["'])(.*?)\1""",
    re.DOTALL,
)

MOST_BYTES = 50_000_000
FindDtd = Callable[[str], bytes | None]  # by file name


class Gate(etree.Resolver):
    """libxml2 asks this for every outside resource. It always answers, so libxml2 never opens one itself."""

    def __init__(self, head: bytes, find: FindDtd) -> None:
        super().__init__()
        doctype = _DOCTYPE.match(head)
        self.dtd = doctype[2].decode(errors="replace") if doctype else None
        self.is_missing = False
        self.refused: list[str] = []
        self._find, self._is_served = find, False

    def content(self) -> bytes | None:
        return self._find(file_name(self.dtd)) if self.dtd and self.dtd.lower().endswith(".dtd") else None

    def resolve(self, url: str | None, public_id: str | None, context: Any) -> Any:
        if self.dtd is not None and not self._is_served and file_name(url or "") == file_name(self.dtd):
            self._is_served = True
            content = self.content()
            self.is_missing = content is None
            if content is not None:
                return self.resolve_string(content or b" ", context, base_url=file_name(self.dtd))
        else:
            self.refused.append(url or public_id or "")
        return self.resolve_string(f"<?{REFUSED}?>", context)


def gated_parser(
    head: bytes, find_dtd: FindDtd, recover: bool, event: str | None = None, tag: str | None = None
) -> tuple[Any, Gate]:
    settings = {**_SETTINGS, "recover": recover}
    parser = etree.XMLPullParser([event], tag=tag, **settings) if event else etree.XMLParser(**settings)
    parser.resolvers.add(gate := Gate(head, find_dtd))
    return parser, gate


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
