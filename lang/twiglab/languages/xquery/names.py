"""XQuery's static context: what prefixes, variables and the focus stand for at one place of a query."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import field
from typing import Any, NamedTuple

from twiglab.data_classes import dataclass, replace
from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.syntax.tokens import string_value
from twiglab.nodes.kinds import XML_NAMESPACE, XMLNS_NAMESPACE, XSI_NAMESPACE, NodeTest
from twiglab.plan.base import Expression
from twiglab.plan.catching import ERRORS

FN = "http://www.w3.org/2005/xpath-functions"
MATH = f"{FN}/math"
XS = "http://www.w3.org/2001/XMLSchema"
PREDECLARED = {
    "xml": XML_NAMESPACE,
    "xs": XS,
    "xsi": XSI_NAMESPACE,
    "fn": FN,
    "math": MATH,
    "err": ERRORS,
    "local": "http://www.w3.org/2005/xquery-local-functions",
}
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}

QName = tuple[str, str]  # namespace and local name


class Focus(NamedTuple):
    item: Expression
    position: Expression
    size: Expression


@dataclass(frozen=True)
class Environment:
    namespaces: Mapping[str, str]
    focus: Focus | None  # None inside a function
    variables: Mapping[QName, str] = field(default_factory=dict)  # the plan's name of each
    function_namespace: str = FN
    keeps_boundary_space: bool = False
    empty_first: bool = True
    copies_preserve: bool = True  # the two halves of copy-namespaces
    copies_inherit: bool = True
    base_uri: str | None = None
    declared_around: Mapping[str, str] = field(default_factory=dict)  # by the direct constructors around this place
    decimal_formats: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by Q{uri}name; the default by ""
    any_namespace: frozenset[NodeTest] = frozenset()  # the names that match in any, where they are written bare

    def resolve(self, token: Any, default: str = "") -> QName:
        written = str(token).lstrip("$< \t\r\n")
        if written.startswith("Q{"):
            uri, _, local = written[2:].partition("}")
            if (uri := collapse(unescape(uri, token.start_pos))) == XMLNS_NAMESPACE:
                raise QueryError(f"no name can be in the namespace {uri}", token.start_pos, "XQST0070")
            return uri, local
        prefix, _, local = written.rpartition(":")
        if prefix and prefix not in self.namespaces:
            raise QueryError(
                f'the prefix {prefix} is not declared. Add: declare namespace {prefix} = "…";',
                token.start_pos,
                "XPST0081",
            )
        return self.namespaces[prefix] if prefix else default, local

    def resolve_element(self, token: Any) -> QName:
        return self.resolve(token, self.namespaces.get("", ""))

    def absolute(self, uri: str) -> str:
        if self.base_uri is None:
            return uri
        from urllib.parse import urljoin

        return urljoin(self.base_uri, uri)

    def with_variable(self, token: Any, name: str) -> Environment:
        return replace(self, variables={**self.variables, self.resolve(token): name})

    def variable(self, token: Any) -> str:
        if (name := self.resolve(token)) not in self.variables:
            hint = did_you_mean(f"${name[1]}", (f"${local}" for _, local in self.variables))
            raise QueryError(f"unknown variable {token}{hint}", token.start_pos, "XPST0008")
        return self.variables[name]

    def require_focus(self, at: int | None) -> Focus:
        if self.focus is None:
            raise QueryError("a function has no context item. Pass the node as an argument", at, "XPDY0002")
        return self.focus


def check_binding(prefix: str, uri: str, at: int | None) -> None:
    if prefix == "xmlns" or uri == XMLNS_NAMESPACE:
        raise QueryError("neither the prefix xmlns nor its namespace can be declared", at, "XQST0070")
    if (prefix == "xml") != (uri == XML_NAMESPACE):
        raise QueryError(f"the prefix xml and the namespace {XML_NAMESPACE} belong to each other", at, "XQST0070")


def uri_literal(token: Any) -> str:
    return collapse(unescape(string_value(token), token.start_pos))


def collapse(text: str) -> str:
    return re.sub("[ \t\r\n]+", " ", text).strip(" ")


def with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def unescape(text: str, at: int | None) -> str:
    """Replace entity and character references, and line ends."""

    def character(match: re.Match[str]) -> str:
        name = match[1] or ""
        if name in _ENTITIES:
            return _ENTITIES[name]
        if not re.fullmatch("#[0-9]{1,999}|#x[0-9a-fA-F]+", name):
            raise QueryError("a bare & must be written &amp;", (at or 0) + match.start(), "XPST0003")
        point = int(name[2:], 16) if name[1] == "x" else int(name[1:])
        if not (
            point in (9, 10, 13) or 32 <= point < 0xD800 or 0xE000 <= point < 0xFFFE or 0x10000 <= point <= 0x10FFFF
        ):
            raise QueryError(f"&{name}; is not a character of XML", (at or 0) + match.start(), "XQST0090")
        return chr(point)

    return re.sub(r"&(?:([#\w]+);)?", character, with_line_feeds(text))
