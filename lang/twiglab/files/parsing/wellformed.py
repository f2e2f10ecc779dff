"""Makes what a lenient parser read into well-formed XML, so that it can be queried, saved and loaded again."""

from __future__ import annotations

import re
from functools import lru_cache
from urllib.parse import quote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from lxml import etree

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Mask
from twiglab.columns.strings import Strings
from twiglab.errors import counted
from twiglab.files.parsing.rebinding import bind_names, renamed, with_names
from twiglab.nodes.forest import attribute_repeats
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, NAMESPACE, TEXT, XML_NAMESPACE, Name
from twiglab.nodes.table import NodeTable

FORBIDDEN = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_NAME_START = (
    "A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f\u2c00-\u2fef"
    "\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NOT_IN_A_NAME = f"[^{_NAME_START}0-9.\xb7\u0300-\u036f\u203f\u2040-]"


def well_formed(table: NodeTable, is_html: bool) -> tuple[NodeTable, list[str]]:
    """The mended document, and what was changed."""
    repairs: list[str] = []
    table = _with_one_root(table, repairs)
    table = _with_legal_values(table, repairs)
    table = _with_legal_declarations(_with_declarations(table), repairs)
    table = _with_legal_names(bind_names(table), is_html, repairs)
    return _without_repeats(bind_names(table), repairs), repairs


def _with_one_root(table: NodeTable, repairs: list[str]) -> NodeTable:
    tops = np.flatnonzero((table.depth == 1) & ((table.kind == ELEMENT) | (table.kind == TEXT)))
    if len(tops) == 1:
        return table
    root = tops[table.kind[tops] == ELEMENT][0]
    depth = table.depth.copy()
    depth[table.end[root] : table.end[tops[-1]]] += 1
    repairs.append("moved what follows the root element into it")
    return NodeTable(table.names, table.name, depth, table.value, table.sources)


def _with_legal_values(table: NodeTable, repairs: list[str]) -> NodeTable:
    value = _as_utf8(table.value)
    if len(rows := np.flatnonzero(_contains(value, FORBIDDEN))):
        value = strings.replace_at(value, rows, pc.replace_substring_regex(value.take(rows), FORBIDDEN, "\ufffd"))
        repairs.append(f"replaced the characters that XML forbids in {counted(len(rows), 'value')}")
    comments = np.flatnonzero(table.kind == COMMENT)
    if len(rows := comments[_contains(value.take(comments), "--|-$")]):
        spaced = [re.sub(r"-(?=-|\Z)", "- ", comment) for comment in strings.to_list(value, rows)]
        value = strings.replace_at(value, rows, strings.strings(spaced))
        repairs.append(f"put blanks after the hyphens that XML forbids in {counted(len(rows), 'comment')}")
    return table if value is table.value else NodeTable(table.names, table.name, table.depth, value, table.sources)


def _as_utf8(values: Strings) -> Strings:
    """A recovering libxml2 encodes whatever number a reference has, even half a surrogate pair. That becomes NUL."""
    try:
        values.validate(full=True)
    except pa.ArrowInvalid:
        encoded = values.view(pa.large_binary()).to_pylist()
        return strings.strings(
            re.sub("[\udc80-\udcff]+", "\0", value.decode(errors="surrogateescape")) for value in encoded
        )
    return values


def _contains(values: Strings, pattern: str) -> Mask:
    return strings.as_numpy(pc.match_substring_regex(values, pattern))


def _with_declarations(table: NodeTable) -> NodeTable:
    """HTML's parser takes `xmlns:p` for an attribute."""
    names = [
        Name(NAMESPACE, name.local[6:]) if name.kind == ATTRIBUTE and re.match("xmlns:.", name.local) else name
        for name in table.names
    ]
    if (declared := with_names(table, names)) is table:
        return table
    rows = np.arange(len(table))
    order = np.argsort(np.where(declared.kind == NAMESPACE, table.parent, rows), kind="stable")
    return NodeTable(declared.names, declared.name[order], table.depth[order], table.value.take(order), table.sources)


def _with_legal_declarations(table: NodeTable, repairs: list[str]) -> NodeTable:
    """HTML's `xmlns` stays an attribute, but is a declaration once it is saved."""
    declares = [name.kind == NAMESPACE or name == Name(ATTRIBUTE, "xmlns") for name in table.names]
    rows = np.flatnonzero(np.array(declares)[table.name])
    uri_of, uris = strings.hash_codes(table.value.take(rows))
    codes, firsts = arrays.dense_codes(arrays.pair_keys(table.name[rows], uri_of))
    mended: list[str | None] = []
    changed: dict[str, str] = {}
    for number, uri in zip(table.name[rows[firsts]], uris.take(uri_of[firsts]).to_pylist(), strict=True):
        prefix = table.names[number].local if table.names[number].kind == NAMESPACE else ""
        attribute = f"xmlns:{prefix}" if prefix else "xmlns"
        spellings = uri, quote(uri.strip(), safe="/:#?=&"), quote(uri, safe="")
        mended.append(legal := next((text for text in spellings if _may_declare(prefix, text)), None))
        if legal is None:
            repairs.append(f"dropped the declaration {attribute}={uri!r}")
        elif legal != uri:
            changed[uri] = legal
            repairs.append(f"wrote the namespace {uri!r} as {legal!r}")
    if not changed and None not in mended:
        return table
    value = strings.replace_at(table.value, rows, strings.strings(mended).take(codes))
    kept = strings.as_numpy(value.is_valid())
    names = [name._replace(uri=changed.get(name.uri, name.uri)) for name in table.names]
    return with_names(
        NodeTable(table.names, table.name[kept], table.depth[kept], value.filter(kept), table.sources), names
    )


@lru_cache(1_000)
def _may_declare(prefix: str, uri: str) -> bool:
    """The strict parser is the judge of what a namespace may be."""
    if (prefix and _legal(prefix) != prefix) or re.search('[\\s<"]', uri):
        return False
    try:
        etree.fromstring(f'<r xmlns{":" * bool(prefix)}{prefix}="{uri.replace("&", "&amp;")}"/>')
    except etree.XMLSyntaxError:
        return False
    return True


def _with_legal_names(table: NodeTable, is_html: bool, repairs: list[str]) -> NodeTable:
    names = []
    for name in table.names:
        if name.kind in (ELEMENT, ATTRIBUTE, INSTRUCTION) and (legal := _legal_name(name, is_html)) != name:
            repairs.append(f"read the name {name.qualified} as {legal.qualified}")
            name = legal
        names.append(name)
    return with_names(table, names)


def _legal_name(name: Name, is_html: bool) -> Name:
    local = name.local
    if name.kind == INSTRUCTION:
        return name._replace(local="_" * (local.lower() == "xml") + _legal(local))
    # An undeclared prefix goes. In HTML it stays, or Word's <o:p> would pass for a paragraph.
    if not is_html and re.fullmatch("[^:]+:(?!xmlns$)[^:]+", local):
        local = local.partition(":")[2]
    if name.prefix and name.uri != XML_NAMESPACE and not _may_declare(name.prefix, name.uri):
        return Name(name.kind, _legal(name.qualified))
    return name._replace(local=_legal(local))


def _legal(local: str) -> str:
    local = re.sub(_NOT_IN_A_NAME, "_", local)
    return local if re.match(f"[{_NAME_START}]", local) else f"_{local}"


def _without_repeats(table: NodeTable, repairs: list[str]) -> NodeTable:
    """The second attribute of one name on an element gets a number."""
    attributes = np.flatnonzero(table.kind == ATTRIBUTE)
    ranks = attribute_repeats(table, attributes, table.parent[attributes])
    rows, ranks = attributes[ranks > 0], ranks[ranks > 0]
    codes, firsts = arrays.dense_codes(arrays.pair_keys(table.name[rows], ranks))
    taken, names = {name.local for name in table.names if name.kind == ATTRIBUTE}, []
    for number, rank in zip(table.name[rows[firsts]], ranks[firsts], strict=True):
        name = table.names[number]
        local = f"{name.local}_{rank + 1}"
        while local in taken:
            local += "_"
        taken.add(local)
        names.append(name._replace(local=local))
        repairs.append(f"read a repeated attribute {name.qualified} as {names[-1].qualified}")
    return renamed(table, rows, codes, names)
