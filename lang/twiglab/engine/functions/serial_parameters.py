"""Reads the element output:serialization-parameters."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import field

import numpy as np

from twiglab.columns import strings
from twiglab.data_classes import dataclass
from twiglab.errors import QueryError, did_you_mean
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT
from twiglab.nodes.namespaces import bound_uris
from twiglab.nodes.table import NodeTable

_OUTPUT = "http://www.w3.org/2010/xslt-xquery-serialization"
_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")
_FLAG, _ANY = "|".join(_YES + _NO), "(?s).*"
_VALID = {
    **dict.fromkeys(("indent", "omit-xml-declaration", "byte-order-mark", "undeclare-prefixes"), _FLAG),
    **dict.fromkeys(("allow-duplicate-names", "escape-uri-attributes", "include-content-type"), _FLAG),
    **dict.fromkeys(("cdata-section-elements", "suppress-indentation", "item-separator", "media-type"), _ANY),
    **dict.fromkeys(("method", "json-node-output-method", "version", "html-version", "normalization-form"), r"\S+"),
    "doctype-system": r"""[^"]*|[^']*""",
    "doctype-public": r"[-\w\s'()+,./:=?;!*#@$%]*",
    "encoding": r"[A-Za-z][\w.-]*",
    "standalone": f"{_FLAG}|omit",
}
# Other values of these would change the text in ways that are not built.
_SUPPORTED = {
    "method": ("xml", "text"),
    "version": ("1.0",),
    "normalization-form": ("none",),
    "undeclare-prefixes": _NO,
    "encoding": ("utf-8", "utf-16"),
}


@dataclass(frozen=True)
class Parameters:
    is_text: bool = False
    indent: bool = False
    declaration: str = ""
    doctype: str = ""  # its identifiers
    item_separator: str | None = None
    cdata_elements: frozenset[tuple[str, str]] = frozenset()  # by namespace and local name
    unindented_elements: frozenset[tuple[str, str]] = frozenset()
    character_map: Mapping[str, str] = field(default_factory=dict)


def read_parameters(table: NodeTable, element: int) -> Parameters:
    if table.names[table.name[element]][:3] != (ELEMENT, "serialization-parameters", _OUTPUT):
        raise QueryError(f"serialize() needs an element serialization-parameters in {_OUTPUT}", code="XPTY0004")
    _attributes(table, element)
    children = _children(table, element, ELEMENT)
    names = [table.names[table.name[child]] for child in children]
    if len({name[:3] for name in names}) < len(names):
        raise QueryError("a parameter of serialize() is given twice", code="SEPM0019")
    if not all(name.uri for name in names):
        raise _invalid(f"the parameters of serialize() must be in the namespace {_OUTPUT}")
    nodes = {name.local: child for name, child in zip(names, children, strict=True) if name.uri == _OUTPUT}
    maps = nodes.pop("use-character-maps", None)
    values = {name: _value(table, name, node) for name, node in nodes.items()}

    def elements(name: str) -> frozenset[tuple[str, str]]:
        return frozenset(_expanded(table, nodes[name], word) for word in values.get(name, "").split())

    return Parameters(
        values.get("method") == "text",
        values.get("indent") in _YES,
        _declaration(values),
        _doctype(values),
        values.get("item-separator"),
        elements("cdata-section-elements"),
        elements("suppress-indentation"),
        {} if maps is None else _character_map(table, maps),
    )


def _value(table: NodeTable, name: str, node: int) -> str:
    if name not in _VALID:
        raise _invalid(f"serialize() has no parameter {name}{did_you_mean(name, _VALID)}")
    (value,) = _attributes(table, node, "value")
    value = value if name == "item-separator" else value.strip()
    if not re.fullmatch(_VALID[name], value):
        raise _invalid(f"{value!r} is no value for the parameter {name}")
    if name in _SUPPORTED and value.lower() not in _SUPPORTED[name]:
        raise QueryError(f"serialize() supports only {' or '.join(_SUPPORTED[name])} as {name}", code="SEPM0016")
    return value


def _declaration(values: dict[str, str]) -> str:
    if values.get("omit-xml-declaration", "yes") in _YES:
        return ""
    standalone = values.get("standalone", "omit")
    ending = "" if standalone == "omit" else f' standalone="{"yes" if standalone in _YES else "no"}"'
    line_break = "\n" * (values.get("indent") in _YES)
    return f'<?xml version="1.0" encoding="{values.get("encoding", "UTF-8")}"{ending}?>{line_break}'


def _doctype(values: dict[str, str]) -> str:
    if not (system := values.get("doctype-system")):
        return ""
    quoted = f"'{system}'" if '"' in system else f'"{system}"'
    return f'PUBLIC "{public}" {quoted}' if (public := values.get("doctype-public")) else f"SYSTEM {quoted}"


def _character_map(table: NodeTable, node: int) -> dict[str, str]:
    _attributes(table, node)
    found: dict[str, str] = {}
    for child in _children(table, node, ELEMENT):
        character, text = _attributes(table, child, "character", "map-string")
        if table.names[table.name[child]][1:3] != ("character-map", _OUTPUT) or len(character) != 1:
            raise _invalid("use-character-maps needs elements character-map, each for one character")
        if character in found:
            raise QueryError(f"the character {character!r} is mapped twice", code="SEPM0018")
        found[character] = text
    return found


def _expanded(table: NodeTable, node: int, written: str) -> tuple[str, str]:
    if match := re.fullmatch(r"Q\{(.*)\}(.+)", written):
        return match[1], match[2]
    prefix, _, local = written.rpartition(":")
    uri = bound_uris(table, np.array([node]), strings.strings([prefix]))[0].as_py()
    if prefix and not uri:
        raise _invalid(f"the prefix of {written} is not declared")
    return uri, local


def _attributes(table: NodeTable, node: int, *wanted: str) -> list[str]:
    """The values of these. It must have just them, apart from any in a namespace."""
    named = ((table.names[table.name[row]], row) for row in _children(table, node, ATTRIBUTE))
    values = {name.local: table.value[row].as_py() for name, row in named if not name.uri}
    if values.keys() != set(wanted):
        needed = f"just the attribute {' and '.join(wanted)}" if wanted else "no attribute"
        raise _invalid(f"{table.names[table.name[node]].qualified} must have {needed}")
    return [values[name] for name in wanted]


def _children(table: NodeTable, node: int, kind: int) -> list[int]:
    rows = np.arange(node, table.end[node])
    children: list[int] = rows[(table.parent[rows] == node) & (table.kind[rows] == kind)].tolist()
    return children


def _invalid(message: str) -> QueryError:
    return QueryError(message, code="SEPM0017")
