"""Finds the declaration of a method, however it is spelt."""

from __future__ import annotations

from twiglab.engine.functions import functions_of
from twiglab.engine.functions.declaration import XTREE, Applies, Builtin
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


def takes_context(name: str, at: int | None) -> bool:
    """Whether it may be written without a subject, as `name()` is."""
    declared = method_named(name) or checked_method(s.Method(s.Current(), name, (), at=at))
    return declared.applies is Applies.TO_EACH and declared.arity[0] <= 1


def stays_at_step(method: s.Method, as_condition: bool) -> bool:
    """Whether it can be applied to each match of its subject's last step, and needs no other."""
    declared = method_named(method.name)
    if declared is None or as_condition:
        return declared is None or declared.applies in (Applies.TO_EACH, Applies.AS_TEST)
    return declared.applies is Applies.TO_EACH and declared.name != "concat"  # which has a value even without a match


def gives_list(method: s.Method) -> bool:
    return (declared := method_named(method.name)) is not None and declared.gives_list


def gives_nodes(method: s.Method) -> bool:
    return _plain(method.name) in ("parsexml", "first", "last")


def asks_for_text(term: s.Term | None) -> bool:
    """A column of `string()` or `raw()` stays text, even where every value looks like a number."""
    while isinstance(term, s.Parenthesised | s.Mapped):
        term = term.inner if isinstance(term, s.Parenthesised) else term.value
    return isinstance(term, s.Method) and _plain(term.name) in ("string", "raw")
