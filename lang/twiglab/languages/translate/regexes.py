"""The pattern languages' regular expressions, as far as XQuery's stricter dialect can say them."""

from __future__ import annotations

import re

from twiglab.columns.atomtypes import AtomType
from twiglab.engine.functions.regex_syntax import Syntax
from twiglab.errors import QueryError
from twiglab.plan.base import Expression
from twiglab.plan.expressions import Call, Literal

FLAGS_AT = {"matches": 2, "tokenize": 2, "replace": 3}  # by function: the place of that argument
_IGNORE_CASE = "(?i)"
_NEEDS_NO_ESCAPE = frozenset("!\"#%&',/:;<=>@_`~")


def in_xpath_dialect(call: Call) -> tuple[Expression, ...]:
    """The call's arguments. A pattern or flags that are only known when the query runs stay as they are."""
    arguments, place = call.arguments, FLAGS_AT[call.function]
    pattern = _written(arguments[1]) if len(arguments) > 1 else None
    flags = _written(arguments[place]) if len(arguments) > place else ""
    if pattern is None or flags is None or "q" in flags:
        return arguments
    if pattern.startswith(_IGNORE_CASE):
        pattern, flags = pattern.removeprefix(_IGNORE_CASE), flags + "i"
    pattern = re.sub(r"\\(.)", lambda escape: escape[1] if escape[1] in _NEEDS_NO_ESCAPE else escape[0], pattern)
    try:
        Syntax(pattern, flags)
    except QueryError as error:
        raise QueryError(f"this {call.function}() has no translation. In XQuery, {error.message}", call.at) from None
    last = [Literal(flags, AtomType.STRING)] if flags else []
    return (arguments[0], Literal(pattern, AtomType.STRING), *arguments[2:place], *last)


def _written(argument: Expression) -> str | None:
    match argument:
        case Literal(str(text)):
            return text
        case Call("as-text", (inner,)):
            return _written(inner)
    return None
