"""Turns libxml2's errors into ones that name the cause and the remedy."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from twiglab.errors import DocumentError, LimitError, TwiglabError
from twiglab.files.parsing.dtd import file_name

if TYPE_CHECKING:
    from twiglab.files.parsing.gate import Gate

MOST_LEVELS = 2_048
MULTIPLE = "If the file holds several documents, multiple=True reads them as a collection"
RECOVER = "recover=True reads what it can, and reports what it repaired"


def complaint(reason: str, place: str, head: bytes, gate: Gate, is_at_end: bool) -> TwiglabError:
    reason = re.sub(r",? line \d+, column \d+$", "", reason).strip()
    start = head.lstrip()[:400].lower()
    if re.search("amplification|entity reference loop|entity nesting", reason, re.IGNORECASE):
        return LimitError(f"{place}: its entities expand too far or without end, or its attribute defaults do")
    if "Excessive depth" in reason:
        return LimitError(f"{place}: elements nest more than {MOST_LEVELS:,} deep, which libxml2 does not allow")
    if not start:
        cause = "the document is empty"
    elif start[:1] in b"{[":
        cause = "this is JSON, not XML. Read it with the json module or pandas.read_json"
    elif start[:1] != b"<":
        cause = f"this is not XML: it starts with {head.lstrip()[:24].decode(errors='replace')!r}, not with a tag"
    elif re.match(rb"(<!--.*?-->|\s)*(<!doctype html|<html)", start, re.DOTALL):
        cause = f"this is HTML, not XML ({reason}). Read it with html=True"
    elif entity := re.match(r"Entity '(.*)' not defined", reason):
        cause = _undefined(entity[1], gate)
    elif re.match("xmlParseEntityRef|EntityRef: expecting", reason):
        cause = f"a bare & must be written &amp;. {RECOVER}"
    elif "Extra content" in reason or "declaration allowed only at the start" in reason:
        cause = f"{reason}. {MULTIPLE}"
    elif is_at_end:
        cause = f"the document is cut off ({reason}). {RECOVER}"
    else:
        cause = f"{reason}. {RECOVER}"
    return DocumentError(f"{place}: {cause}")


def _undefined(entity: str, gate: Gate) -> str:
    cause = f"the entity &{entity}; is not defined"
    if gate.dtd and gate.is_missing:
        return (
            f"{cause}, since the DTD {gate.dtd} was not read. Put {file_name(gate.dtd)} in the folder of the document, "
            "and load that by its path. A DTD is never fetched"
        )
    if gate.refused:
        return f"{cause}. It may be in {gate.refused[0]}, but external entities are never read: copy it into the DTD"
    return f"{cause}. Declare it in a DOCTYPE, or let recover=True read the entities of HTML"
