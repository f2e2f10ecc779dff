"""A date or a duration beside a number is an error whatever the document holds. Sample values show where one is."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from twiglab.languages.xtree import syntax as s
from twiglab.textbook import dates
from twiglab.textbook.builtins import BUILTINS, Value, is_number
from twiglab.textbook.xtree.expressions import ARITHMETIC, OPERATORS
from twiglab.textbook.xtree.steps import Pattern, Step

_TEXT = "1"
_COUNTS = ("count", "number", "abs", "floor", "ceiling", "round", "string-length", "ordinal", "weekday")
_PARTS = ("year", "month", "day", "hour", "minute", "second", "days", "hours", "minutes", "seconds")
_TEXTS = ("string", "raw", "name", "local-name", "concat", "string-join", "upper-case", "lower-case", "tokenize")
_SAMPLES: dict[str, Any] = {
    "date": dates.read_date("2000-01-01"),
    "duration": dates.read_duration("P1D"),
    **dict.fromkeys((*_COUNTS, *_PARTS), 1),
    **dict.fromkeys(_TEXTS, _TEXT),
}
_PICKS = ("first", "last", "sort", "sort_desc", "distinct", "reverse", "iterate", "none", "default")


def try_on_samples(statement: s.Statement, pattern: Pattern) -> None:
    def matched(step: Step, known: Mapping[str, Value]) -> Value:
        return samples(step.value, {**known, ".": [_TEXT]}) if step.value else [_TEXT]

    def bound(name: str, known: Mapping[str, Value]) -> Value:
        if name in known:
            return known[name]
        known = {**known, name: []}
        found = [value for value in [pattern.parameters.get(name)] if is_number(value)]
        for step, part in pattern.places.get(name, ()):
            found += samples(part, {**known, ".": matched(step, known)})
        found += matched(pattern.lists[name], known) if name in pattern.lists else []
        return found + [item for g in statement.groupings if g.variable == name for item in samples(g.items, known)]

    def samples(node: Any, known: Mapping[str, Value]) -> Value:
        """An item of each kind that it may give."""
        match node:
            case s.Variable(name) | s.ListVariable(name):
                return bound(name, known)
            case s.Constant(value):
                return [_TEXT if isinstance(value, str) else 1]
            case s.Current():
                return known.get(".", [])
            case s.Place() | s.RowCount():
                return [1]
            case s.Quantified(_, name, source, condition):
                return samples(condition, {**known, name: samples(source, known)})
            case s.Mapped(start, value):
                return samples(value, {**known, ".": samples(start, known)})
            case s.Filtered(start, condition):
                samples(condition, {**known, ".": samples(start, known)})
                return samples(start, known)
            case s.Path(start):
                samples(start, known)
                samples(s.ListOf(node.predicates), {**known, ".": [_TEXT]})
                return [_TEXT]
        return _combined(node, [samples(child, known) for child in node.children])

    for step in pattern.steps:
        joins = [
            s.Operation("=", (part, s.Variable(name)))
            for name, part in step.variables
            if pattern.places.get(name, [(step, part)])[0] != (step, part)
        ]
        here = {".": matched(step, {})}
        for part in filter(None, (*step.conditions, *step.predicates, *joins, step.pivot)):
            samples(part, here)
    for clause in filter(None, (*statement.groupings, statement.where, statement.output, *statement.changes)):
        samples(clause, {})
    aliases: dict[str, Value] = {}
    for column in (*statement.group_by, *statement.select):
        aliases[column.name or ""] = samples(column.value, aliases)
    for late in filter(None, (statement.having, *statement.order)):
        samples(late, aliases)


def _combined(node: Any, parts: list[Value]) -> Value:
    match node:
        case s.Parenthesised() | s.ListOf() | s.Union():
            return [item for part in parts for item in part]
        case s.Index():
            return parts[0]
        case s.Conditional():
            return parts[1] + parts[2]
        case s.Method(_, name) if name in _SAMPLES:
            return [_SAMPLES[name]]
        case s.Method(_, name) if name in _PICKS:
            return [item for part in parts for item in part]
        case s.Method(_, "min" | "max"):
            return [item for item in parts[0] if item != _TEXT]
        case s.Method(_, "sum" | "avg"):
            return [1 if item == _TEXT else item for item in parts[0]]
        case s.Operation(operator) if operator in ARITHMETIC:
            return [item for a in parts[0] for b in parts[1] for item in _calculated(ARITHMETIC[operator], a, b)]
        case s.Operation(operator) if operator in OPERATORS or operator.endswith("subset"):
            for left, right in ((a, b) for a in parts[0] for b in parts[1]):
                BUILTINS["eq"]([left], [right])
    return []


def _calculated(name: str, left: Any, right: Any) -> Value:
    dated = [item for item in (left, right) if isinstance(item, dates.Moment | dates.Span)]
    if dated and _TEXT in (left, right):  # only after a date and a plus is it certain what text is read as
        return dated if name == "add" and isinstance(dated[0], dates.Moment) else []
    return BUILTINS[name]([left], [right]) if dated else [1]
