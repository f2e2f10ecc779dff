"""Lowers direct and computed constructors."""

from __future__ import annotations

import re
from typing import Any, Protocol

from twiglab.columns.strings import NCNAME, matches, strings
from twiglab.data_classes import replace
from twiglab.errors import QueryError, XQuerySyntaxError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xquery.names import Environment, check_binding, collapse, unescape, with_line_feeds
from twiglab.languages.xquery.types import KINDS
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.constructors import Construct

_SPACE = " \t\r\n"
_READS_BINDINGS = ("in-scope-prefixes", "namespace-uri-for-prefix", "resolve-QName")


class Lower(Protocol):
    text: str

    def __call__(self, tree: Any, environment: Environment) -> Expression: ...


def direct(tree: Any, environment: Environment, lower: Lower, parents: set[str] | None = None) -> Expression:
    """`parents` are the prefixes in the names of the start tag that this one stands directly in."""
    start, *parts = tree.children
    if parts and getattr(parts[-1], "type", None) == "END_TAG" and (end := parts.pop())[2:-1].strip() != start[1:]:
        raise XQuerySyntaxError(f"expected </{start[1:]}>", end.start_pos, "XQST0118")
    attributes = [part for part in parts if getattr(part, "data", None) == "attribute"]
    declared = [part for part in attributes if part.children[0].partition(":")[0] == "xmlns"]
    declarations = _declarations(declared)
    if declarations:
        environment = replace(
            environment,
            namespaces={**environment.namespaces, **declarations},
            declared_around={**environment.declared_around, **declarations},
        )
    names = [start[1:], *(part.children[0] for part in attributes if part not in declared and ":" in part.children[0])]
    prefixes = {name.rpartition(":")[0] for name in names}
    if parents is None or not environment.copies_inherit:
        declarations = dict(environment.declared_around)
    elif any(function in lower.text for function in _READS_BINDINGS):
        # What only the parent's names bind is not inherited. Nothing but these functions can tell.
        declarations |= dict.fromkeys(sorted(parents - prefixes - {"xml", *environment.declared_around}), "")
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
    enclosed = []
    for place, part in enumerate(rest):
        if getattr(part, "data", None) == "direct":
            content.append(direct(part, environment, lower, prefixes))
        elif not isinstance(part, str):
            enclosed.append(len(content))
            content.append(lower(part, environment))
        elif part.type == "CDATA":  # type: ignore[attr-defined]
            content.append(literal(with_line_feeds(part[9:-3])))
        elif part.strip(_SPACE) or environment.keeps_boundary_space or _touches_cdata(rest, place):
            content.append(literal(_text(part)))
    environment.resolve(start)
    element = _named(ELEMENT, literal(start[1:]), content, environment, start.start_pos)
    return _copying(replace(element, declarations=tuple(declarations.items())), enclosed, environment)


def direct_leaf(token: Any) -> Expression:
    at = token.start_pos
    if token.type == "XML_COMMENT":
        if "--" in token[4:-2]:
            raise XQuerySyntaxError("a comment cannot hold -- or end with -", at, "XPST0003")
        return Construct(COMMENT, None, (literal(with_line_feeds(token[4:-3])),), at=at)
    target, *data = re.split(f"[{_SPACE}]+", with_line_feeds(token[2:-2]), maxsplit=1)
    _check_target(target, at)
    if target.lower() == "xml":
        raise XQuerySyntaxError("a query cannot hold an XML declaration, or an instruction named xml", at, "XPST0003")
    return Construct(INSTRUCTION, literal(target), tuple(map(literal, data)), at=at)


def computed(tree: Any, environment: Environment, lower: Lower) -> Expression:
    word, *named, body = tree.children
    kind, content = KINDS[word], [lower(body, environment)]
    assert kind is not None
    if not named:
        return _copying(Construct(kind, None, tuple(content), at=start_of(tree)), [0], environment)
    name = _written_name(kind, named[0], environment) if isinstance(named[0], str) else lower(named[0], environment)
    node = _named(kind, name, content, environment, start_of(tree))
    if kind != ELEMENT:
        return node
    return _copying(replace(node, declarations=tuple(environment.declared_around.items())), [0], environment)


def _written_name(kind: int, token: Any, environment: Environment) -> Expression:
    if kind == INSTRUCTION:
        _check_target(token, token.start_pos)
    uri, local = environment.resolve(token)
    return literal(f"Q{{{uri}}}{local}" if token.startswith("Q{") else str(token))


def _copying(node: Construct, enclosed: list[int], environment: Environment) -> Construct:
    """The constructor under the mode of copy-namespaces, which holds for its `enclosed` parts."""
    if (environment.copies_preserve and environment.copies_inherit) or node.kind not in (ELEMENT, DOCUMENT):
        return node
    stripped = () if environment.copies_preserve else tuple(enclosed)
    return replace(node, stripped=stripped, bequeaths=environment.copies_inherit)


def _named(
    kind: int, name: Expression, content: list[Expression], environment: Environment, at: int | None
) -> Construct:
    namespaces = environment.namespaces.items()
    if isinstance(name, e.Literal):
        own = str(name.value).strip(_SPACE).rpartition(":")[0]
        namespaces = {prefix: uri for prefix, uri in namespaces if prefix == own}.items()
    return Construct(kind, name, tuple(content), tuple(namespaces), strict=True, at=at)


def _check_target(target: str, at: int) -> None:
    if not matches(strings([str(target)]), NCNAME).all():
        raise XQuerySyntaxError("a processing instruction starts with a name that has no prefix", at, "XPST0003")


def _declarations(attributes: list[Any]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, *pieces in (attribute.children for attribute in attributes):
        if not all(isinstance(piece, str) for piece in pieces):
            raise QueryError("a namespace declaration cannot be computed", name.start_pos, "XQST0022")
        prefix, uri = name.partition(":")[2], collapse("".join(map(_attribute_text, pieces)))
        if prefix in found:
            raise QueryError(f"{name} is written twice", name.start_pos, "XQST0071")
        check_binding(prefix, uri, name.start_pos)
        if prefix and not uri:
            raise QueryError(f"{name} needs a namespace", name.start_pos, "XQST0085")
        found[prefix] = uri
    found.pop("xml", None)
    return found


def _text(token: Any) -> str:
    return unescape(token.replace("{{", "{").replace("}}", "}"), token.start_pos)


def _attribute_text(token: Any) -> str:
    quote = '"' if token.type == "QUOTED" else "'"
    return _text(token.respelt(re.sub(r"\r\n|[\t\r\n]", " ", token.replace(quote * 2, quote))))


def _touches_cdata(parts: list[Any], place: int) -> bool:
    return any(getattr(part, "type", None) == "CDATA" for part in parts[max(place - 1, 0) : place + 2])
