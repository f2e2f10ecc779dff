"""The engine's functions as the pattern languages call them: with arguments read as text or as numbers."""

from __future__ import annotations

from collections.abc import Sequence

from twiglab.engine.functions.declaration import Applies, Builtin
from twiglab.errors import QueryError, counted
from twiglab.plan.base import Expression, Namer
from twiglab.plan.expressions import Arithmetic, Call, Filter, Predicate, Variable, call

_READERS = {"t": "as-text", "n": "as-numbers", "a": "as-amounts", "o": "as-ordered"}


def loose_call(function: Builtin, arguments: Sequence[Expression], names: Namer, at: int | None) -> Expression:
    read = [
        call(_READERS[letter], argument) if letter in _READERS else argument
        for letter, argument in zip(function.readings, arguments, strict=False)
    ]
    if function.name == "number":
        return read[0]
    if function.applies is Applies.AS_TEST:
        item = names("#text")
        test = Predicate(
            call(function.name, Variable(item), *read[1:], at=at), item, names("#position"), names("#size")
        )
        return call("any", Filter(read[0], test))
    return Call(function.name, tuple(read), at=at)


def loose_arithmetic(operator: str, left: Expression, right: Expression, at: int | None) -> Expression:
    return Arithmetic(operator, left, right, True, at=at)


def check_arity(function: str, given: int, least: int, most: int, at: int | None, code: str | None = None) -> None:
    if not least <= given <= most:
        wanted = counted(least, "argument")
        if least != most:
            wanted = f"at least {wanted}" if most > 9 else f"{least} to {most} arguments"
        raise QueryError(f"{function}() takes {wanted}, but got {given}", at, code)
