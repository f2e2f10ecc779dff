"""Lowers direct and computed constructors."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from twiglab.errors import QueryError, XQuerySyntaxError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xquery.names import Environment, unescape
from twiglab.languages.xquery.types import KINDS
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.constructors import Construct

Lower = Callable[[Any, Environment], Expression]


def direct(tree: Any, environment: Environment, lower: Lower) -> Expression:
    start, *parts = tree.children
    if parts and getattr(parts[-1], "type", None) == "END_TAG" and (end := parts.pop())[2:-1].strip() != start[1:]:
        raise XQuerySyntaxError(f"expected </{start[1:]}>", end.start_pos, "XQST0118")
    attributes = [part for part in parts if getattr(part, "data", None) == "attribute"]
    declared = [part for part in attributes if part.children[0].partition(":")[0] == "xmlns"]
    declarations = tuple(map(_declaration, declared))
    environment = replace(environment, namespaces={**environment.namespaces, **dict(declarations)})
    content: list[Expression] = []
    seen = set()
    for attribute in (part for part in attributes if part not in declared):
        name, *pieces = attribute.children
        if (resolved := environment.resolve(name)) in seen:
            raise QueryError(f"the attribute {name} is written twice", name.start_pos, "XQST0040")
        seen.add(resolved)
        value = [
            literal(_attribute_text(piece)) if isinstance(piece, str) else lower(piece, environment) for piece in pieces
        ]
        content.append(_named(ATTRIBUTE, literal(str(name)), value, environment, name.start_pos))
    rest = parts[len(attributes) :]
    for place, part in enumerate(rest):
        if not isinstance(part, str):
            content.append(lower(part, environment))
        elif part.type == "CDATA":  # type: ignore[attr-defined]
            content.append(literal(part[9:-3]))
        elif part.strip(" \t\r\n") or environment.keeps_boundary_space or _touches_cdata(rest, place):
            content.append(literal(_text(part)))
    environment.resolve(start)
    return replace(
        _named(ELEMENT, literal(start[1:]), content, environment, start.start_pos), declarations=declarations
    )


def direct_leaf(token: Any) -> Expression:
    if token.type == "XML_COMMENT":
        return Construct(COMMENT, None, (literal(token[4:-3]),), at=token.start_pos)
    target, *data = token[2:-2].split(None, 1) or [""]
    return Construct(INSTRUCTION, literal(target), tuple(map(literal, data)), at=token.start_pos)


def computed(tree: Any, environment: Environment, lower: Lower) -> Expression:
    word, *named, body = tree.children
    kind, content = KINDS[word], [lower(body, environment)]
    assert kind is not None
    if not named:
        return Construct(kind, None, tuple(content), at=start_of(tree))
    if isinstance(named[0], str):
        environment.resolve(named[0])
    name = literal(str(named[0])) if isinstance(named[0], str) else lower(named[0], environment)
    return _named(kind, name, content, environment, start_of(tree))


def _named(
    kind: int, name: Expression, content: list[Expression], environment: Environment, at: int | None
) -> Construct:
    namespaces = environment.namespaces.items()
    if isinstance(name, e.Literal):
        namespaces = {prefix: uri for prefix, uri in namespaces if prefix == str(name.value).rpartition(":")[0]}.items()
    return Construct(kind, name, tuple(content), tuple(namespaces), at=at)


def _declaration(attribute: Any) -> tuple[str, str]:
    name, *pieces = attribute.children
    if not all(isinstance(piece, str) for piece in pieces):
        raise QueryError("a namespace declaration cannot be computed", name.start_pos, "XQST0022")
    return name.partition(":")[2], "".join(map(_attribute_text, pieces))


def _text(token: Any) -> str:
    return unescape(token.replace("{{", "{").replace("}}", "}"), token.start_pos)


def _attribute_text(token: Any) -> str:
    quote = '"' if token.type == "QUOTED" else "'"
    return _text(token.respelt(re.sub(r"\r\n|[\t\r\n]", " ", token.replace(quote * 2, quote))))


def _touches_cdata(parts: list[Any], place: int) -> bool:
    return any(getattr(part, "type", None) == "CDATA" for part in parts[max(place - 1, 0) : place + 2])
