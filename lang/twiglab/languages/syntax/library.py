"""The engine's functions as the pattern languages call them: with arguments read as text or as numbers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from twiglab.errors import QueryError, counted
from twiglab.plan.base import Expression, Namer
from twiglab.plan.expressions import Arithmetic, Call, Filter, Predicate, Variable, call


class Signature(NamedTuple):
    arguments: str  # a letter each: t is read as text, n as numbers, x as it is
    required: int
    help: str


FUNCTIONS = {
    "count": Signature("x", 1, "How many items the list has."),
    "sum": Signature("n", 1, "The sum of the numbers in the list."),
    "avg": Signature("n", 1, "The mean of the numbers in the list."),
    "min": Signature("n", 1, "The least number in the list."),
    "max": Signature("n", 1, "The greatest number in the list."),
    "exists": Signature("x", 1, "Whether the list has an item."),
    "empty": Signature("x", 1, "Whether the list has no item."),
    "reverse": Signature("x", 1, "The list from last to first."),
    "number": Signature("n", 1, "The value as a number; missing if it is not one."),
    "abs": Signature("n", 1, "The number without its sign."),
    "floor": Signature("n", 1, "The number rounded down."),
    "ceiling": Signature("n", 1, "The number rounded up."),
    "round": Signature("nn", 1, "The number rounded, to a given count of decimals or to a whole number."),
    "string": Signature("t", 1, "The value as text."),
    "concat": Signature("t" * 99, 1, "The texts one after another."),
    "string-join": Signature("tt", 1, "The texts of the list, with a separator between them."),
    "string-length": Signature("t", 1, "How many characters the text has."),
    "contains": Signature("tt", 2, "Whether the text contains another."),
    "starts-with": Signature("tt", 2, "Whether the text starts with another."),
    "ends-with": Signature("tt", 2, "Whether the text ends with another."),
    "matches": Signature("ttt", 2, 'Whether a regular expression is found in the text. The flag "i" ignores case.'),
    "substring": Signature("tnn", 2, "The characters from a start, counted from 1, and for a length."),
    "substring-before": Signature("tt", 2, "The text before the first occurrence of another."),
    "substring-after": Signature("tt", 2, "The text after the first occurrence of another."),
    "normalize-space": Signature("t", 1, "The text with each run of whitespace as one space."),
    "upper-case": Signature("t", 1, "The text in capitals."),
    "lower-case": Signature("t", 1, "The text in small letters."),
    "replace": Signature("tttt", 3, "The text with each match of a regular expression replaced; $1 is a group."),
    "translate": Signature("ttt", 3, "The text with each character of one string replaced by that of another."),
    "tokenize": Signature("ttt", 1, "The list of pieces between matches of a regular expression, or between spaces."),
    "name": Signature("x", 1, "The node's name, with its prefix."),
    "local-name": Signature("x", 1, "The node's name, without its prefix."),
    "namespace-uri": Signature("x", 1, "The node's namespace."),
}
TEXT_TESTS = ("contains", "starts-with", "ends-with", "matches")
_READERS = {"t": "as-text", "n": "as-numbers"}


def loose_call(function: str, arguments: Sequence[Expression], names: Namer, at: int | None) -> Expression:
    signature = FUNCTIONS[function]
    read = [
        call(_READERS[letter], argument) if letter in _READERS else argument
        for letter, argument in zip(signature.arguments, arguments, strict=False)
    ]
    if function == "number":
        return read[0]
    if function in TEXT_TESTS:  # like a comparison, a test holds if it holds for any item
        item = names("#text")
        test = Predicate(call(function, Variable(item), *read[1:], at=at), item, names("#position"), names("#size"))
        return call("any", Filter(read[0], test))
    return Call(function, tuple(read), at=at)


def loose_arithmetic(operator: str, left: Expression, right: Expression, at: int | None) -> Expression:
    return Arithmetic(operator, call("as-numbers", left), call("as-numbers", right), True, at=at)


def check_arity(function: str, given: int, least: int, most: int, at: int | None, code: str | None = None) -> None:
    if not least <= given <= most:
        wanted = counted(least, "argument")
        if least != most:
            wanted = f"at least {wanted}" if most > 9 else f"{least} to {most} arguments"
        raise QueryError(f"{function}() takes {wanted}, but got {given}", at, code)
