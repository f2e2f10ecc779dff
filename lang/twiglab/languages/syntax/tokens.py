"""The values of the tokens that the pattern languages share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from twiglab.columns.atomtypes import AtomType
from twiglab.errors import QueryError
from twiglab.nodes.kinds import COMMENT, TEXT, XML_NAMESPACE, NodeTest
from twiglab.plan.expressions import Literal

OPERATORS = {"≠": "!=", "≤": "<=", "≥": ">="}


def string_value(token: str) -> str:
    quote = token[0]
    return token[1:-1].replace(quote * 2, quote) if quote in "\"'" else token[1:-1]


def number_value(token: str, at: int | None) -> int | float:
    if not token.isdigit():
        return float(token)
    if len(token.lstrip("0")) > 19 or int(token) >= 2**63:
        raise QueryError("this number has too many digits. To compare it as text, put it in quotes", at)
    return int(token)


def literal(value: str | int | float | bool, at: int | None = None) -> Literal:
    types = {str: AtomType.STRING, bool: AtomType.BOOLEAN, int: AtomType.INTEGER, float: AtomType.DECIMAL}
    return Literal(value, types[type(value)], at=at)


def name_test(kind: int, written: str) -> NodeTest:
    prefix, _, local = written.rpartition(":")
    return NodeTest(kind, None if local == "*" else local, prefix=None if prefix in ("", "*") else prefix)


def kind_test(written: str) -> NodeTest:
    return NodeTest({"text": TEXT, "comment": COMMENT, "node": None}[written.partition("(")[0].strip()])


def resolve_prefix(test: NodeTest, namespaces: Mapping[str, str]) -> NodeTest:
    """A prefix that `namespaces` lacks is left for the document to explain."""
    uri = {"xml": XML_NAMESPACE, **namespaces}.get(test.prefix) if test.prefix else None
    return test if uri is None else replace(test, uri=uri)
