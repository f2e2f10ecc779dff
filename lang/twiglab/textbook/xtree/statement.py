"""What one XTree statement gives on one document: a table, or XML."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ELEMENT
from twiglab.textbook.builtins import Value, text
from twiglab.textbook.tree import Node, descendants, root
from twiglab.textbook.xtree.bindings import Bindings
from twiglab.textbook.xtree.constructing import Constructor, as_nodes, markup, namesakes
from twiglab.textbook.xtree.steps import Pattern, Step
from twiglab.textbook.xtree.updating import updated
from twiglab.textbook.xtree.values import distinct, filled


def evaluate(statement: s.Statement, document: Node, parameters: Mapping[str, Any]) -> str | list[list[Any]]:
    """The XML that it constructs or updates; or else its rows, with text, None or a list in each cell."""
    pattern = Pattern(statement, parameters)
    trees = [*(statement.output.trees if statement.output else ()), *(t for c in statement.changes for t in c.content)]
    bindings = Bindings(statement, pattern, document, namesakes(trees, pattern))
    # A list that `where` tests is the same list in the output.
    tested = {use.name for term in bindings.conditions for use in s.mentioned(term) if isinstance(use, s.ListVariable)}
    constructor = Constructor(bindings, frozenset(set(pattern.places) - tested))
    if statement.output:
        parts = [item for tree in trees for item in constructor.build(tree, bindings.rows, True)]
        return "".join(map(markup, as_nodes(parts)))
    if statement.changes:
        return markup(updated(document, statement.changes, constructor))
    return _groups_table(bindings) if statement.groupings else _table(bindings)


def _table(bindings: Bindings) -> list[list[Any]]:
    pattern, rows = bindings.pattern, []
    for evaluator in map(bindings.evaluator, distinct(bindings.rows, bindings.row_identity)):
        row: list[Any] = []
        for name in pattern.columns:
            if name in pattern.lists:
                row.append(_cells(evaluator.items(s.ListVariable(name)), pattern.lists[name]))
            else:
                row.append(next(iter(_cells(evaluator.items(s.Variable(name)), pattern.places[name][0][0])), None))
        rows.append(row)
    return rows


def _groups_table(bindings: Bindings) -> list[list[Any]]:
    """A row per group: its keys, then its list."""
    pattern, lists = bindings.pattern, [s.ListVariable(name) for name in bindings.groupings]
    items = bindings.groupings[lists[-1].name].items
    steps = {**pattern.lists, **{name: places[0][0] for name, places in pattern.places.items()}}
    step = steps.get(items.name) if isinstance(items, s.ListVariable) else None
    rows = []
    for part in bindings.split(bindings.rows, list(lists)):
        groups = [bindings.evaluator(part[0]).find(variable) for variable in lists]
        keys = [next(iter(_cells(key, None)), None) for group in groups for key in group.keys]
        rows.append([*keys, _cells(groups[-1].items, step)])
    return rows


def _cells(items: Value, step: Step | None) -> list[str | None]:
    """An element with an element variable beneath it shows as a label."""
    beneath = [inner for inner in (step.below() if step else ()) if not any(a.operator for a in inner.above())][1:]
    is_label = any(inner.test.kind == ELEMENT and (inner.variables or inner.list_name) for inner in beneath)
    return [
        _label(item) if is_label and isinstance(item, Node) else text(item) or None if filled([item]) else None
        for item in items
    ]


def _label(node: Node) -> str:
    alike = [other for other in descendants(root(node)) if other.name == node.name]
    return f"{node.name.qualified}#{alike.index(node) + 1}"
