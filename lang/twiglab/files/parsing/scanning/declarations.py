"""What lxml makes of a document's DTD. The scanner never reads one: it has lxml parse small documents that use it."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from lxml import etree

from twiglab.files.parsing.dtd import FindDtd
from twiglab.files.parsing.gate import Gate, gated_parser
from twiglab.files.parsing.scanning import compiled
from twiglab.files.parsing.scanning.compiled import GivenUp
from twiglab.files.parsing.walker import text_of

PROBE = "twiglab-probe"  # an element that no DTD declares
_STANDALONE = re.compile(rb"""<\?xml\s[^>]*standalone\s*=\s*["']yes""")
_PREDEFINED = ("lt", "gt", "amp", "quot", "apos")


@dataclass(frozen=True)
class Declarations:
    prolog: bytes  # up to the end of the DOCTYPE
    external: bytes | None  # the DTD that it names, if that lies beside the document

    @classmethod
    def of(cls, prolog: bytes, doctype: bytes, find_dtd: FindDtd) -> Declarations:
        external = Gate(doctype, find_dtd).content()
        if external and _STANDALONE.match(prolog):  # which forbids using some of what is declared
            raise GivenUp
        return cls(prolog, external)

    @property
    def may_list_attributes(self) -> bool:
        text = self.prolog + (self.external or b"")
        return b"ATTLIST" in text or (b"%" in text and b"ENTITY" in text) or b"\0" in text

    def parse(self, content: str, attributes: str = "", recover: bool = False) -> Any:
        """A probe element with this content, under the DTD. Gives up on any fault, unless it is to `recover`."""
        parser, _ = gated_parser(self.prolog, lambda name: self.external, recover)
        try:
            parser.feed(self.prolog + f"<{PROBE}{attributes}>{content}</{PROBE}>".encode())
            root = parser.close()
        except etree.XMLSyntaxError:
            raise GivenUp from None
        log = parser.feed_error_log
        has_faults = log.filter_from_errors() or any(entry.message.startswith("Entity '") for entry in log)
        if root is None or root.tag != PROBE or (has_faults and not recover):
            raise GivenUp
        return root


@lru_cache(maxsize=4)  # the files of a glob share their DTD
def entities_of(declarations: Declarations) -> tuple[Any, bool]:
    """The general entities for the scanner, and whether any holds markup. It gives up on those that are left out."""
    info = declarations.parse("").getroottree().docinfo
    declared = [entity for dtd in (info.internalDTD, info.externalDTD) if dtd for entity in dtd.iterentities()]
    counts = Counter(entity.name for entity in declared)
    texts = {entity.name: entity.content for entity in declared if counts[entity.name] == 1 and _is_plain(entity)}
    # lxml lists parameter entities too, and only using one tells which it is.
    uses = declarations.parse("".join(f"<_>&{name};</_>" for name in texts), recover=True) if texts else []
    general = {name.encode(): texts[name].encode() for name, use in zip(texts, uses, strict=False) if _is_filled(use)}
    if len(uses) != len(texts):  # an entity broke the probe, so the uses are out of step
        general = {}
    growth = 2 if declarations.may_list_attributes else 4  # lxml allows 5, of which defaults may take 2
    return compiled.scanner.Entities(general, growth), any(b"<" in text for text in general.values())


def _is_plain(entity: Any) -> bool:
    is_named_well = entity.name not in _PREDEFINED and ":" not in entity.name
    return is_named_well and entity.system_url is None and bool(entity.content) and "\r" not in entity.content


def _is_filled(use: Any) -> bool:
    return bool(text_of(use, "text")) or any(child.tag is not etree.Entity for child in use)
