"""`declare decimal-format`, and how the formats reach `format-number`."""

from __future__ import annotations

import json
import unicodedata
from dataclasses import replace
from typing import Any

from twiglab.columns.formatting.number_pictures import NOT_IN_PICTURES, SYMBOLS
from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.tokens import literal, string_value
from twiglab.languages.xquery.names import Environment, unescape
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression


def declare(tree: Any, environment: Environment) -> Environment:
    name, *settings = tree.children
    key, at = "" if name is None else "Q{{{}}}{}".format(*environment.resolve(name)), start_of(tree)
    if key in environment.decimal_formats:
        raise QueryError("this decimal format is declared twice", at, "XQST0111")
    own: dict[str, str] = {}
    for token, string in zip(settings[::2], settings[1::2], strict=True):
        if token in own:
            raise QueryError(f"{token} is set twice", token.start_pos, "XQST0114")
        own[str(token)] = _symbol(token, unescape(string_value(string), string.start_pos))
    symbols = SYMBOLS | own
    signs = [sign for property, sign in symbols.items() if property not in NOT_IN_PICTURES]
    signs += [chr(ord(symbols["zero-digit"]) + value) for value in range(1, 10)]
    if twice := [sign for sign in signs if signs.count(sign) > 1]:
        raise QueryError(f'"{twice[0]}" has two meanings in this decimal format', at, "XQST0098")
    return replace(environment, decimal_formats={**environment.decimal_formats, key: own})


def with_formats(arguments: list[Expression], environment: Environment) -> list[Expression]:
    """The format's name may be computed, so a call carries all the formats, and the prefixes that name them."""
    formats = environment.decimal_formats
    prefixes = {
        prefix: uri
        for prefix, uri in environment.namespaces.items()
        if any(name.startswith(f"Q{{{uri}}}") for name in formats)
    }
    value, picture, name, *_ = *arguments, e.EMPTY
    return [value, picture, name, literal(json.dumps([formats, prefixes], ensure_ascii=False))]


def _symbol(property: Any, value: str) -> str:
    at = property.start_pos
    if property not in SYMBOLS:
        raise QueryError(f"a decimal format has no {property}{did_you_mean(property, SYMBOLS)}", at, "XPST0003")
    if len(value) != 1 and property not in ("infinity", "NaN"):
        raise QueryError(f"{property} must be one character", at, "XQST0097")
    if property == "zero-digit" and unicodedata.decimal(value, None) != 0:
        raise QueryError("zero-digit must be a digit with the value 0", at, "XQST0097")
    return value
