"""The built-in functions of XTPL and XTree, one item at a time. Every value is a list."""

from __future__ import annotations

import datetime
import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from twiglab.columns import strings
from twiglab.errors import QueryError
from twiglab.files.parsing.embedded import parse_texts
from twiglab.nodes.kinds import ELEMENT, TEXT, XSI_NAMESPACE
from twiglab.textbook import dates
from twiglab.textbook.dates import Moment, Span
from twiglab.textbook.tree import Node, descendants, read_tree, root, string_value

Value = list[Any]
_SPACE = " \t\r\n"
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_CLOCK = r"([0-9]{2})(?::?([0-9]{2})(?::?([0-9]{2}(?:[.,][0-9]+)?))?)?(?: ?(Z|[+-][0-9]{2}(?::?[0-9]{2})?))?"


class Exact(str):
    """What data() gives: text that is compared as it stands."""


def is_number(item: Any) -> bool:
    return isinstance(item, int | float | Fraction) and not isinstance(item, bool)


def text(item: Any) -> str:
    if isinstance(item, bool):
        return str(item).lower()
    if is_number(item):
        return f"{float(item):.15g}"
    if not isinstance(item, Node):
        return item
    if not item.children or any(child.name.kind == TEXT and child.value.strip(_SPACE) for child in item.children):
        return string_value(item).strip(_SPACE)
    pieces = (below.value.strip(_SPACE) for below in descendants(item) if below.name.kind == TEXT)
    return " ".join(piece for piece in pieces if piece)


def numbers(value: Value) -> list[Fraction]:
    """Text that is not a number is left out."""
    spelt = [text(item).strip(_SPACE) for item in value]
    return [_number(numeral) for numeral in spelt if _NUMBER.fullmatch(numeral)]


def _number(numeral: str) -> Fraction:
    """Integers are exact. Any other numeral is the double that it prints, so 0.10299999999999999 is 0.103."""
    is_exact = numeral.lstrip("+-").isdigit() or math.isinf(float(numeral))
    return Fraction(numeral if is_exact else repr(float(numeral)))


def instant(written: str) -> tuple[str, Fraction] | None:
    """ISO 8601 as "date" or "time" and its seconds, counted in UTC. None for other text."""
    written, kind = written.strip(_SPACE), "date"
    if re.match("[0-9]{2}:", written):
        written, kind = f"1970-01-01T{written}", "time"
    elif re.fullmatch("[0-9]{4}(-[0-9]{2})?", written):
        written = f"{written}-01-01"[:10]
    written = re.sub(r"^([0-9]{4}-[0-9]{2}-[0-9]{2})(Z|[+-][0-9]{2}:[0-9]{2})$", r"\1T00\2", written)
    found = re.fullmatch(f"([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}|[0-9]{{8}})(?:(?:T| (?=..:)){_CLOCK})?", written)
    if not found:
        return None
    try:
        days = datetime.date.fromisoformat(found[1]).toordinal()
    except ValueError:
        return None
    hour, minute, second = (Fraction((part or "0").replace(",", ".")) for part in found.groups()[1:4])
    zone = (found[5] or "Z").replace("Z", "+00").replace(":", "").ljust(5, "0")
    clock, offset = hour * 3600 + minute * 60 + second, int(zone[1:3]) * 3600 + int(zone[3:]) * 60
    if clock > 86400 or any(part >= 60 for part in (minute, second, int(zone[3:]))) or offset > 14 * 3600:
        return None
    return kind, days * 86400 + clock - (offset if zone[0] == "+" else -offset)


def truth(value: Value) -> bool:
    if len(value) > 1 and not isinstance(value[0], Node):
        raise QueryError("a list of several values is neither true nor false")
    return bool(value) and bool(value[0])


def content(node: Node) -> Any:
    """What two elements must share to be equal."""
    if not any(child.name.kind == ELEMENT for child in node.children):
        return text(node)
    return _structure(node)


def is_missing(node: Node) -> bool:
    flags = (a.value.strip(_SPACE) for a in node.attributes if (a.name.uri, a.name.local) == (XSI_NAMESPACE, "nil"))
    return not content(node) or any(flag in ("true", "1") for flag in flags)


def _structure(node: Node) -> list[Any]:
    parts: list[Any] = []
    for child in node.children:
        if child.name.kind == ELEMENT:
            attributes = sorted((a.name.uri, a.name.local, a.value.strip(_SPACE)) for a in child.attributes)
            parts.append((child.name.uri, child.name.local, attributes, _structure(child)))
        elif child.name.kind == TEXT and child.value.strip(_SPACE):
            parts.append(child.value.strip(_SPACE))
    return parts


def compare(test: Callable[[Any, Any], bool], left: Any, right: Any) -> bool:
    if kind := next((type(side) for side in (left, right) if isinstance(side, Moment | Span)), None):
        if is_number(left) or is_number(right):
            raise QueryError("cannot compare a date or a duration with a number")
        pair = _read(kind, [left, right])
        is_spelt = kind is Span and test in (operator.eq, operator.ne)
        return len(pair) == 2 and test(*(side if is_spelt else side.key for side in pair))
    both = numbers([left, right])
    if is_number(left) or is_number(right):
        return len(both) == 2 and test(*both)
    if isinstance(left, Node) and isinstance(right, Node):
        if is_missing(left) or is_missing(right):
            return False
        if test in (operator.eq, operator.ne):
            return test(content(left), content(right))
        if not (text(left) and text(right)):
            return False
        if len(both) == 2:
            return test(*both)
    if isinstance(left, Exact) or isinstance(right, Exact):
        return test(text(left), text(right))
    return test(text(left).strip(_SPACE), text(right).strip(_SPACE))


def _one(value: Value) -> Value:
    if len(value) > 1:
        raise QueryError(f"expected one value, but got {len(value)}")
    return value


def _text(value: Value) -> str:
    return text(value[0]) if _one(value) else ""


def _comparison(test: Callable[[Any, Any], bool]) -> Callable[[Value, Value], Value]:
    return lambda left, right: [any(compare(test, a, b) for a in left for b in right)]


def _numeric(operation: Callable[..., Any], divides: bool = False) -> Callable[..., Value]:
    def apply(*values: Value) -> Value:
        operands = [_one(numbers(value)) for value in values]
        if not all(operands) or (divides and operands[1] == [0]):
            return []
        return [operation(*(operand[0] for operand in operands))]

    return apply


def _read(kind: type, value: Value, *format: Value) -> Value:
    """As Moments or as Spans. Other text is left out."""
    texts = [text(item) for item in value if not (isinstance(item, Node) and is_missing(item))]
    if kind is Span:
        return list(filter(None, map(dates.read_duration, texts)))
    return list(filter(None, (dates.read_date(written, *map(_text, format)) for written in texts)))


def _arithmetic(name: str, operation: Callable[..., Any], divides: bool = False) -> Callable[[Value, Value], Value]:
    def operand(item: Any, other: Any, is_right: bool) -> Value:
        if isinstance(item, Moment | Span):
            return [item]
        if dates.read_duration(text(item)):
            return _read(Span, [item])
        if is_number(item) or name not in ("add", "sub"):
            return numbers([item])
        is_span = isinstance(other, Moment) if name == "add" else is_right and isinstance(other, Span)
        return _read(Span if is_span else Moment, [item])

    def apply(left: Value, right: Value) -> Value:
        if not any(isinstance(item, Moment | Span) for item in left + right):
            return _numeric(operation, divides)(left, right)
        pairs = [(a, b) for a in _one(left) for b in _one(right)]
        return [
            c
            for a, b in pairs
            for x in operand(a, b, False)
            for y in operand(b, a, True)
            for c in dates.calculate(name, x, y)
        ]

    return apply


def _quantities(value: Value, reads_dates: bool = False) -> Value:
    """A list as dates or durations if it has one, and else as numbers."""
    texts = [text(item).strip(_SPACE) for item in _default(value, [])]
    is_iso = reads_dates and texts and all(dates.read_iso(written) and not written.isdigit() for written in texts)
    if is_iso or any(isinstance(item, Moment) for item in value):
        return _read(Moment, value)
    return _read(Span, value) if any(isinstance(item, Span) for item in value) else numbers(value)


def _amounts(value: Value) -> Value:
    return _quantities([int(item) if isinstance(item, bool) else item for item in value])


def _sum(value: Value) -> Value:
    if not (found := _amounts(value)) or is_number(found[0]):
        return [sum(found)]
    if isinstance(found[0], Moment):
        raise QueryError("dates have no sum")
    return [dates.span(sum(item.months for item in found), sum(item.micros for item in found))]


def _avg(value: Value) -> Value:
    if (found := _amounts(value)) and isinstance(found[0], Moment):
        return [dates.mean(found)]
    return BUILTINS["div"](_sum(found), [len(found)])


def _extreme(pick: Callable[..., Any]) -> Callable[[Value], Value]:
    return lambda value: (
        [pick(found, key=lambda item: getattr(item, "key", item))] if (found := _quantities(value, True)) else []
    )


def _of_date(read: Callable[..., Any]) -> Callable[..., Value]:
    return lambda value, *others: [read(item.wall, *map(_text, others)) for item in _read(Moment, value)]


def _length_in(seconds: int) -> Callable[[Value], Value]:
    return lambda value: [Fraction(item.micros, seconds * 10**6) for item in _read(Span, value) if not item.months]


def _textual(operation: Callable[..., Any]) -> Callable[..., Value]:
    return lambda *values: [operation(*map(_text, values))]


def _text_test(test: Callable[..., Any]) -> Callable[..., Value]:
    return lambda value, *others: [any(test(text(item), *map(_text, others)) for item in value)]


def _set_operation(operation: Callable[[set[Node], set[Node]], set[Node]]) -> Callable[[Value, Value], Value]:
    return lambda left, right: sorted(operation(set(left), set(right)), key=lambda node: node.order)


def _round(number: Fraction, places: Fraction = Fraction(0)) -> Fraction:
    scale = Fraction(10) ** int(places)
    return math.floor(number * scale + Fraction(1, 2)) / scale


def _substring(value: Value, start: Value, length: Value | None = None) -> Value:
    first = _round(numbers(start)[0])
    stop = math.inf if length is None else first + _round(numbers(length)[0])
    return ["".join(character for place, character in enumerate(_text(value), 1) if first <= place < stop)]


def _flagged(pattern: str, flags: str) -> str:
    return f"(?{flags}){pattern}" if flags else pattern


def _replace(value: str, pattern: str, new: str, flags: str = "") -> str:
    def fill(found: re.Match[str]) -> str:
        def group(reference: re.Match[str]) -> str:
            number, rest = reference[2], ""
            if number is None:
                return reference[1]
            while int(number) > max(found.re.groups, 9):  # $12 is group 1 and a digit, unless there is a group 12
                number, rest = number[:-1], number[-1] + rest
            return ((int(number) <= found.re.groups and found[int(number)]) or "") + rest

        return re.sub(r"\\([\\$])|\$([0-9]+)", group, new)

    return re.sub(_flagged(pattern, flags), fill, value)


def _tokenize(value: Value, *pattern: Value) -> Value:
    if not pattern or not _text(value):
        return list(_text(value).split())
    return re.sub(_flagged(_text(pattern[0]), "".join(map(_text, pattern[1:]))), "\0", _text(value)).split("\0")


def _name(part: str) -> Callable[[Value], Value]:
    return lambda value: [getattr(value[0].name, part) if _one(value) else ""]


def _default(value: Value, fallback: Value) -> Value:
    return [item for item in value if not (is_missing(item) if isinstance(item, Node) else item == "")] or fallback


def _ordinal(node: Node) -> int:
    def is_namesake(other: Node) -> bool:
        is_named = (other.name.kind, other.name.local) == (node.name.kind, node.name.local)
        return is_named and (not node.name.prefix or other.name.uri == node.name.uri)

    everything = (other for below in [root(node), *descendants(root(node))] for other in [below, *below.attributes])
    return sum(is_namesake(other) and other.order <= node.order for other in everything)


def _raw(value: Value) -> Value:
    return [string_value(item) if isinstance(item, Node) else text(item) for item in value]


def _parse_xml(value: Value) -> Value:
    written = (strings.strings([raw.strip(_SPACE)]) for raw in _raw(value) if raw.strip(_SPACE))
    return [document for one in written for document in read_tree(parse_texts(one, lambda number: "the XML"))]


BUILTINS: dict[str, Callable[..., Value]] = {
    **{name: _comparison(getattr(operator, name)) for name in ("eq", "ne", "lt", "le", "gt", "ge")},
    "and": lambda *values: [all(map(truth, values))],
    "or": lambda *values: [any(map(truth, values))],
    "not": lambda value: [not truth(value)],
    "boolean": lambda value: [truth(value)],
    "true": lambda: [True],
    "false": lambda: [False],
    "data": lambda value: [Exact(string_value(item) if isinstance(item, Node) else text(item)) for item in value],
    "union": _set_operation(operator.or_),
    "intersect": _set_operation(operator.and_),
    "except": _set_operation(operator.sub),
    "getNode": lambda value: value,
    "root": lambda value: list(dict.fromkeys(map(root, value))),
    "count": lambda value: [len(value)],
    "exists": lambda value: [bool(value)],
    "empty": lambda value: [not value],
    "reverse": lambda value: value[::-1],
    "sum": _sum,
    "avg": _avg,
    "min": _extreme(min),
    "max": _extreme(max),
    "add": _arithmetic("add", operator.add),
    "sub": _arithmetic("sub", operator.sub),
    "mul": _arithmetic("mul", operator.mul),
    "div": _arithmetic("div", operator.truediv, divides=True),
    "idiv": _arithmetic("idiv", lambda a, b: math.trunc(a / b), divides=True),
    "mod": _arithmetic("mod", lambda a, b: a - b * math.trunc(a / b), divides=True),
    "number": numbers,
    "abs": _numeric(abs),
    "floor": _numeric(math.floor),
    "ceiling": _numeric(math.ceil),
    "round": _numeric(_round),
    "string": _textual(str),
    "concat": _textual(lambda *parts: "".join(parts)),
    "string-join": lambda value, *separator: ["".join(map(_text, separator)).join(map(text, value))],
    "string-length": _textual(len),
    "contains": _text_test(operator.contains),
    "starts-with": _text_test(str.startswith),
    "ends-with": _text_test(str.endswith),
    "matches": _text_test(lambda value, pattern, flags="": re.search(_flagged(pattern, flags), value)),
    "substring": _substring,
    "substring-before": _textual(lambda value, part: value[: max(value.find(part), 0)]),
    "substring-after": _textual(lambda value, part: value[value.find(part) + len(part) :] if part in value else ""),
    "normalize-space": _textual(lambda value: " ".join(value.split())),
    "upper-case": _textual(str.upper),
    "lower-case": _textual(str.lower),
    "replace": _textual(_replace),
    "translate": _textual(
        lambda value, old, new: "".join(new[old.index(c) : old.index(c) + 1] if c in old else c for c in value)
    ),
    "tokenize": _tokenize,
    "date": partial(_read, Moment),
    "duration": partial(_read, Span),
    "format-date": _of_date(datetime.datetime.strftime),
    **{name: _of_date(operator.attrgetter(name)) for name in ("year", "month", "day", "hour", "minute", "second")},
    "weekday": _of_date(datetime.datetime.isoweekday),
    **{name: _length_in(unit) for name, unit in (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))},
    "raw": _raw,
    "default": _default,
    "ordinal": lambda value: list(map(_ordinal, value)),
    "parse-xml": _parse_xml,
    "name": _name("qualified"),
    "local-name": _name("local"),
    "namespace-uri": _name("uri"),
}
