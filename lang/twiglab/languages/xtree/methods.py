"""Finds the declaration of a method, however it is spelt."""

from __future__ import annotations

from twiglab.engine.functions import functions_of
from twiglab.engine.functions.declaration import XTREE, Builtin
from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.syntax import library
from twiglab.languages.xtree import syntax as s

METHODS = functions_of(XTREE)


def _plain(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")


_BY_SPELLING = {_plain(name): declared for name, declared in METHODS.items()}


def method_named(name: str) -> Builtin | None:
    """Case, hyphens and underscores do not count."""
    return _BY_SPELLING.get(_plain(name))


def checked_method(method: s.Method) -> Builtin:
    declared = method_named(method.name)
    if declared is None:
        raise QueryError(f"unknown method {method.name}(){did_you_mean(method.name, METHODS)}", method.at)
    least, most = declared.arity
    library.check_arity(declared.written or declared.name, len(method.arguments), least - 1, most - 1, method.at)
    return declared
