"""The cells of a table: values, labels, lists, record lists and pivots."""

from __future__ import annotations

from typing import Any

from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ELEMENT
from twiglab.plan.expressions import Axis
from twiglab.textbook.builtins import Value, text
from twiglab.textbook.tree import Node, descendants, root
from twiglab.textbook.xtree.bindings import Bindings
from twiglab.textbook.xtree.expressions import Evaluator
from twiglab.textbook.xtree.matching import Binding, Matcher
from twiglab.textbook.xtree.steps import Place, Step
from twiglab.textbook.xtree.values import filled, unwrapped


class Pivoted(dict[str, list[str | None]]):
    """A pivot in one row: the values of each key."""


def flat_row(bindings: Bindings, row: Binding) -> list[Any]:
    return [cell(bindings, name, row) for name in bindings.pattern.columns]


def cell(bindings: Bindings, name: str, row: Binding) -> Any:
    pattern, evaluator = bindings.pattern, bindings.evaluator(row)
    if name in pattern.lists:
        return _list_cell(evaluator.items(s.ListVariable(name)), pattern.lists[name], bindings.matcher, evaluator)
    return one_cell(evaluator.items(s.Variable(name)), shown_as(pattern.places[name]))


def groups_table(bindings: Bindings) -> list[list[Any]]:
    """A row per group: its keys, then its list."""
    pattern, lists = bindings.pattern, [s.ListVariable(name) for name in bindings.groupings]
    items = bindings.groupings[lists[-1].name].items
    steps = {**pattern.lists, **{name: shown_as(places) for name, places in pattern.places.items()}}
    step = steps.get(items.name) if isinstance(items, s.ListVariable) else None
    rows = []
    for part in bindings.split(bindings.rows, list(lists)):
        groups = [bindings.evaluator(part[0]).find(variable) for variable in lists]
        rows.append([*(one_cell(key) for group in groups for key in group.keys), cells(groups[-1].items, step)])
    return rows


def spread(rows: list[list[Any]]) -> list[list[Any]]:
    """Each pivot becomes a column per key, in order of first appearance."""
    columns: list[list[Any]] = []
    for column in zip(*rows, strict=True):
        if isinstance(column[0], Pivoted):
            keys = dict.fromkeys(key for pivoted in column for key in pivoted)
            columns += [[pivoted.get(key, []) for pivoted in column] for key in keys]
            columns[len(columns) - len(keys) :] = map(_narrowed, columns[len(columns) - len(keys) :])
        else:
            columns.append(list(column))
    return [[column[place] for column in columns] for place in range(len(rows))]


def _narrowed(lists: list[list[Any]]) -> list[Any]:
    """Lists only if some row has several values."""
    return lists if any(len(values) > 1 for values in lists) else [next(iter(values), None) for values in lists]


def _list_cell(matches: Value, step: Step, matcher: Matcher, evaluator: Evaluator) -> Any:
    """Each field of a record is the list of all its matches."""

    def field(match: Any, inner: Step, part: s.Term) -> Any:
        found = matcher.beneath(step, [match], inner, evaluator)
        if inner.list_name:
            return _list_cell(found, inner, matcher, evaluator)
        return cells([item for each in found for item in evaluator.at(each).items(part)], inner)

    if step.pivot:
        pivoted = Pivoted()
        for context in (matcher.at(step, match, evaluator) for match in matches):
            for key in filter(None, cells(context.items(step.pivot.key))):
                pivoted.setdefault(key, []).extend(cells(context.items(step.pivot.value)) or [None])
        return pivoted
    if step.fields:
        return [{name: field(match, inner, part) for name, inner, part in step.fields} for match in matches]
    return cells(list(map(unwrapped, matches)), step)


def one_cell(items: Value, step: Step | None = None) -> str | None:
    return next(iter(cells(items, step)), None)


def cells(items: Value, step: Step | None = None) -> list[str | None]:
    def shown(item: Any) -> str | None:
        if not isinstance(item, Node):
            return text(item) or None
        return _label(item) if is_label(step) else text(item) or None if filled([item]) else None

    return list(map(shown, items))


def shown_as(places: list[Place]) -> Step:
    """Of several places, one that shows values decides."""
    return next((step for step, _ in places if not is_label(step)), places[0][0])


def is_label(step: Step | None) -> bool:
    """An element with an element variable beneath it shows as a label."""
    if step is None or (step.axis is Axis.SELF and not step.value):
        return False
    fields = [inner for above in (*step.above(), *step.below()) for _, inner, _ in above.fields or ()]
    beneath = [inner for inner in step.below() if not any(above.operator for above in inner.above())][1:]
    return any(
        inner.test.kind == ELEMENT and (inner.variables or inner.list_name or inner in fields) for inner in beneath
    )


def _label(node: Node) -> str:
    alike = [other for other in descendants(root(node)) if other.name == node.name]
    return f"{node.name.qualified}#{alike.index(node) + 1}"
