"""The declarations that set an XQuery's static context."""

from __future__ import annotations

import re
from typing import Any

from twiglab.data_classes import replace
from twiglab.engine.functions.characters import CODEPOINTS
from twiglab.errors import QueryError, XQuerySyntaxError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.tokens import string_value
from twiglab.languages.xquery.names import Environment, check_binding, uri_literal

_VERSIONS = ("1.0", "3.0", "3.1")
_LATE = ("variable_declaration", "function_declaration", "option")
_EARLY = ("namespace", "default_namespace", "setting", "uri_setting", "decimal_format")
_REPEATED = {
    "base-uri": "XQST0032",
    "boundary-space": "XQST0068",
    "construction": "XQST0067",
    "copy-namespaces": "XQST0055",
    "default collation": "XQST0038",
    "default element": "XQST0066",
    "default function": "XQST0066",
    "default order": "XQST0069",
    "ordering": "XQST0065",
}


def with_settings(declarations: list[Any], environment: Environment) -> Environment:
    _check_order(declarations)
    seen, collation = set(), None
    for tree in declarations:
        match tree.data, tree.children:
            case "version", tokens:
                _check_version(*tokens)
            case "option", [name, _]:
                environment.resolve(name)
            case "namespace", [prefix, uri]:
                if f"{prefix}:" in seen:
                    raise QueryError(f"the prefix {prefix} is declared twice", prefix.start_pos, "XQST0033")
                seen.add(f"{prefix}:")
                environment = _with_prefix(prefix, uri_literal(uri), environment)
            case "default_namespace" | "setting" | "uri_setting", [token, *uri]:
                subject, choices = _subject_and_choices(token)
                if subject in seen:
                    raise QueryError(f"'declare {subject}' is written twice", token.start_pos, _REPEATED[subject])
                seen.add(subject)
                collation = uri[0] if subject == "default collation" else collation
                environment = _with_setting(subject, [*choices, *map(uri_literal, uri)], environment, token.start_pos)
    for tree in (tree for tree in declarations if tree.data == "decimal_format"):
        from twiglab.languages.xquery.decimal_formats import declare

        environment = declare(tree, environment)
    if collation is not None:  # last, since it may be relative to a base that is declared after it
        require_codepoints(collation, environment, "XQST0038")
    return environment


def require_codepoints(collation: Any, environment: Environment, code: str) -> None:
    if environment.absolute(uri_literal(collation)) != CODEPOINTS:
        raise QueryError("only the Unicode codepoint collation is supported", collation.start_pos, code)


def _check_order(declarations: list[Any]) -> None:
    is_late = False
    for place, tree in enumerate(declarations):
        if tree.data == "version" and place:
            raise XQuerySyntaxError("the version must come first in the query", start_of(tree), "XPST0003")
        if is_late and tree.data in _EARLY:
            raise XQuerySyntaxError(
                "move this declaration before those of variables, functions and options", start_of(tree), "XPST0003"
            )
        is_late |= tree.data in _LATE


def _check_version(version: Any, encoding: Any = None) -> None:
    if version is not None and string_value(version) not in _VERSIONS:
        raise QueryError(f"the version must be one of {', '.join(_VERSIONS)}", version.start_pos, "XQST0031")
    if encoding is not None and not re.fullmatch("[A-Za-z][A-Za-z0-9._-]*", string_value(encoding)):
        raise QueryError(f"{encoding} is not the name of an encoding", encoding.start_pos, "XQST0087")


def _subject_and_choices(token: str) -> tuple[str, list[str]]:
    """What a declaration's keywords set, and the words that follow."""
    words = re.findall("[a-z-]+", token)
    end = 3 if words[1] == "default" else 2
    return " ".join(words[1:end]), words[end:]


def _with_prefix(prefix: Any, uri: str, environment: Environment) -> Environment:
    if ":" in prefix or "{" in prefix:
        raise XQuerySyntaxError(f"{prefix} is not a prefix", prefix.start_pos, "XPST0003")
    if prefix == "xml":
        raise QueryError("the prefix xml is built in, and cannot be declared", prefix.start_pos, "XQST0070")
    check_binding(prefix, uri, prefix.start_pos)
    namespaces = {**environment.namespaces, str(prefix): uri}
    if not uri:
        del namespaces[prefix]
    return replace(environment, namespaces=namespaces)


def _with_setting(subject: str, values: list[str], environment: Environment, at: int) -> Environment:
    match subject, values:
        case "default element", [_, uri]:
            check_binding("", uri, at)
            return replace(environment, namespaces={**environment.namespaces, "": uri})
        case "default function", [_, uri]:
            check_binding("", uri, at)
            return replace(environment, function_namespace=uri)
        case "default order", [_, place]:
            return replace(environment, empty_first=place == "least")
        case "boundary-space", [mode]:
            return replace(environment, keeps_boundary_space=mode == "preserve")
        case "copy-namespaces", [keeping, inheriting]:
            return replace(environment, copies_preserve=keeping == "preserve", copies_inherit=inheriting == "inherit")
        case "base-uri", [uri]:
            return replace(environment, base_uri=uri)
    return environment
