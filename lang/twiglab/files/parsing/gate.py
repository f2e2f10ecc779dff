"""What a parser may read besides the document: its own DTD, and nothing else."""

from __future__ import annotations

import re
from typing import Any

from lxml import etree

from twiglab.files.parsing.dtd import FindDtd, file_name
from twiglab.files.parsing.prolog import REFUSED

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
