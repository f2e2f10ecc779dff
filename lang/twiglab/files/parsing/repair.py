"""The opt-in readers of broken XML and of HTML. Each says what it repaired."""

from __future__ import annotations

import html.entities
import re
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from lxml import etree

from twiglab.errors import DocumentError, LimitError
from twiglab.files.parsing.builder import table_of_tree
from twiglab.files.parsing.dtd import FindDtd
from twiglab.files.parsing.feeding import padding_for, without_refusals
from twiglab.files.parsing.gate import gated_parser
from twiglab.files.parsing.parse import parse
from twiglab.files.parsing.prolog import declaration_first, prolog_of
from twiglab.files.parsing.salvage import with_readable_dtd
from twiglab.files.parsing.splitting import root_ends
from twiglab.files.parsing.wellformed import FORBIDDEN, well_formed
from twiglab.nodes.table import NodeTable

_DROPPED_REST = "dropped what follows the end of the document"
_ENTITY = r"&(?P<name>[^\W\d][\w.:-]*);"
_REFERENCE = r"&#(?:[0-9]+|x[0-9a-fA-F]+);"
_NESTED_REFERENCES = re.compile(rf"(?:&#(?:38|x26);{_REFERENCE[1:]})+")  # in an entity, which is read twice
_FAULT = re.compile(
    rf"<!\[CDATA\[.*?\]\]>|<!--.*?-->|<\?.*?\?>|(?P<references>(?:{_REFERENCE})+)|{_ENTITY}"
    r"|(?P<bare>&|<(?=[\s=\d]))",
    re.DOTALL,
)


def recover(data: bytes, source: str, find_dtd: FindDtd) -> tuple[NodeTable, list[str]]:
    find_dtd = cache(find_dtd)
    try:
        return parse(iter([data]), source, find_dtd), []
    except DocumentError as error:
        failure = error
    text, repairs = _replace(re.compile(FORBIDDEN), data.decode(), _control)
    data, skipped = with_readable_dtd(declaration_first(text.encode()), find_dtd)
    prolog = prolog_of(data)
    parser, gate = gated_parser(data, find_dtd, recover=True)
    declarations = (prolog["doctype"] or b"") + (gate.content() or b"")
    declared = {name.decode(errors="replace") for name in re.findall(rb"<!ENTITY\s+([^\s%]+)", declarations)}
    declared |= {"amp", "lt", "gt", "quot", "apos"}
    text, mended = _replace(_FAULT, data.decode(), lambda fault: _mend(fault, declared))
    data = text.encode()
    end = prolog_of(data).end()
    text, nested = _replace(_NESTED_REFERENCES, data[:end].decode(), _mend_nested_references)
    prolog = prolog_of(data := text.encode() + data[end:])
    data = b"".join(padding_for(prolog[0], declarations, find_dtd).added_to([data], prolog.end()))
    table, changes = well_formed(without_refusals(_read(data, parser, source, failure), gate), is_html=False)
    return table, repairs + skipped + nested + mended + _log(parser) + _unlogged_rest(data, parser) + changes


def read_html(data: bytes, source: str) -> tuple[NodeTable, list[str]]:
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, huge_tree=True)
    table = _read(data, parser, source, DocumentError(f"{source}, line 1: the document is empty"))
    table, changes = well_formed(table, is_html=True)
    return table, ["it was read as HTML, which supplies the tags that are left out", *_log(parser), *changes]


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
    return table_of_tree(root, source)


def _replace(
    faults: re.Pattern[str], text: str, mend: Callable[[re.Match[str]], tuple[str, str] | None]
) -> tuple[str, list[str]]:
    """libxml2 would drop the text around these faults. `mend` gives the new text and what it did, or None."""
    repairs: list[str] = []
    line, done = 1, 0

    def replace(fault: re.Match[str]) -> str:
        nonlocal line, done
        if (mended := mend(fault)) is None:
            return fault[0]
        line, done = line + text.count("\n", done, fault.start()), fault.start()
        repairs.append(f"line {line}: {mended[1]}")
        return mended[0]

    return faults.sub(replace, text), repairs


def _control(fault: re.Match[str]) -> tuple[str, str]:
    return "\ufffd", f"replaced the control character U+{ord(fault[0]):04X}"


def _mend(fault: re.Match[str], declared: set[str]) -> tuple[str, str] | None:
    if fault["bare"]:
        return html.escape(fault[0]), f"kept a bare {fault[0]} as text"
    if fault["references"]:
        return _mend_references(fault[0])
    if not fault["name"] or fault["name"] in declared:
        return None
    if known := html.entities.html5.get(f"{fault['name']};"):
        return _as_references(known), f"read {fault[0]} as HTML does"
    return html.escape(fault[0]), f"kept the unknown entity {fault[0]} as text"


def _mend_references(references: str) -> tuple[str, str] | None:
    """Programs that think in UTF-16 write a character beyond U+FFFF as two."""
    digits = re.findall(r"#(x?)0*(\w{1,8})", references)  # a number of eight digits is too large already
    codes = [int(number, 16 if is_hex else 10) for is_hex, number in digits]
    written = "".join(chr(code) if code <= sys.maxunicode else "\0" for code in codes)
    meant = re.sub(FORBIDDEN, "\ufffd", written.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
    return None if meant == written else (_as_references(meant), f"read {references[:80]} as {meant[:10]!r}")


def _mend_nested_references(fault: re.Match[str]) -> tuple[str, str] | None:
    mended = _mend_references(re.sub("&#(38|x26);", "&", fault[0]))
    return mended and (mended[0].replace("&", "&#38;"), mended[1])


def _as_references(text: str) -> str:
    return "".join(f"&#{ord(character)};" for character in text)


def _unlogged_rest(data: bytes, parser: Any) -> list[str]:
    """libxml2 tells of what follows the root only if that is the first fault."""
    faults = {entry.type_name for entry in parser.error_log}
    if not faults or "ERR_DOCUMENT_END" in faults or (end := next(root_ends(data), None)) is None:
        return []
    line = data.count(b"\n", 0, end) + 1
    return [f"line {line}: {_DROPPED_REST}"]


def _log(parser: Any) -> list[str]:
    outcomes = {"ERR_DOCUMENT_END": _DROPPED_REST}
    return [f"line {entry.line}: {outcomes.get(entry.type_name, entry.message.strip())}" for entry in parser.error_log]
