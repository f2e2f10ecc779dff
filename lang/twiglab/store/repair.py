"""The opt-in readers of broken XML and of HTML. Each says what it repaired."""

from __future__ import annotations

import html.entities
import re
from typing import Any

from lxml import etree

from twiglab.errors import DocumentError, LimitError
from twiglab.store.builder import TableBuilder
from twiglab.store.dtd import FindDtd, Gate
from twiglab.store.parse import SETTINGS, declaration_first, parse, without_refusals
from twiglab.store.table import NodeTable

_ENTITY = r"&(?P<name>[^\W\d][\w.:-]*);"
_FAULT = re.compile(
    rf"<!\[CDATA\[.*?\]\]>|<!--.*?-->|<\?.*?\?>|&#\d+;|&#x[0-9a-fA-F]+;|{_ENTITY}|(?P<bare>&|<(?=[\s=\d]))"
    r"|(?P<control>[\x00-\x08\x0b\x0c\x0e-\x1f])",
    re.DOTALL,
)


def recover(data: bytes, source: str, find_dtd: FindDtd) -> tuple[NodeTable, list[str]]:
    try:
        return parse(iter([data]), source, find_dtd), []
    except DocumentError as error:
        failure = error
    gate = Gate(data, find_dtd)
    declarations = data + (gate.content() or b"")
    declared = {name.decode() for name in re.findall(rb"<!ENTITY\s+([^\s%]+)", declarations)}
    text, repairs = _mend(data.decode(), declared | {"amp", "lt", "gt", "quot", "apos"})
    parser = etree.XMLParser(recover=True, **SETTINGS)
    parser.resolvers.add(gate)
    table = _read(declaration_first(text.encode()), parser, source, failure)
    return without_refusals(table, gate), repairs + _log(parser)


def read_html(data: bytes, source: str) -> tuple[NodeTable, list[str]]:
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, huge_tree=True)
    table = _read(data, parser, source, DocumentError(f"{source}, line 1: the document is empty"))
    return table, ["it was read as HTML, which supplies the tags that are left out", *_log(parser)]


def _read(data: bytes, parser: Any, source: str, failure: DocumentError) -> NodeTable:
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError:
        root = None
    for entry in parser.error_log:
        if re.search("amplification|Excessive depth|entity reference loop", entry.message):
            raise LimitError(f"{source}, line {entry.line}: {entry.message.partition(',')[0]}")
    if root is None:
        raise DocumentError(re.sub(r"\. recover=True.*", ", and nothing could be recovered", failure.message))
    return TableBuilder(source).finish(root)


def _mend(text: str, declared: set[str]) -> tuple[str, list[str]]:
    """libxml2 would drop the text around these faults."""
    repairs: list[str] = []
    line, done = 1, 0

    def mend(fault: re.Match[str]) -> str:
        nonlocal line, done
        if fault["bare"]:
            new, what = html.escape(fault[0]), f"kept a bare {fault[0]} as text"
        elif fault["control"]:
            new, what = "\ufffd", f"replaced the control character U+{ord(fault[0]):04X}"
        elif not fault["name"] or fault["name"] in declared:
            return fault[0]
        elif known := html.entities.html5.get(f"{fault['name']};"):
            new, what = "".join(f"&#{ord(character)};" for character in known), f"read {fault[0]} as HTML does"
        else:
            new, what = html.escape(fault[0]), f"kept the unknown entity {fault[0]} as text"
        line, done = line + text.count("\n", done, fault.start()), fault.start()
        repairs.append(f"line {line}: {what}")
        return new

    return _FAULT.sub(mend, text), repairs


def _log(parser: Any) -> list[str]:
    outcomes = {"ERR_DOCUMENT_END": "dropped what follows the end of the document"}
    return [f"line {entry.line}: {outcomes.get(entry.type_name, entry.message.strip())}" for entry in parser.error_log]
