"""What one XTree statement gives on one document: a table, or XML."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from twiglab.languages.xtree import syntax as s
from twiglab.textbook.builtins import numbers
from twiglab.textbook.tree import Node
from twiglab.textbook.xtree.bindings import Bindings
from twiglab.textbook.xtree.constructing import Constructor, as_nodes, markup, namesakes, with_keys
from twiglab.textbook.xtree.selecting import selected
from twiglab.textbook.xtree.steps import Pattern
from twiglab.textbook.xtree.tables import flat_row, groups_table, spread
from twiglab.textbook.xtree.units import try_on_samples
from twiglab.textbook.xtree.updating import updated


def evaluate(statement: s.Statement, document: Node, parameters: Mapping[str, Any]) -> str | list[list[Any]]:
    """The XML that it constructs or updates; or else its rows, with text, None or a list in each cell."""
    pattern = Pattern(statement, parameters)
    try_on_samples(statement, pattern)
    if statement.output or statement.changes:
        return _xml(statement, pattern, document)
    # A selection sorts its own rows. Keys on a list still sort that list.
    on_lists = [key for key in statement.order if any(s.Variable(n) in s.mentioned(key) for n in pattern.lists)]
    bindings = Bindings(
        replace(statement, order=tuple(on_lists)) if statement.is_selection else statement, pattern, document
    )
    if statement.is_selection:
        rows = selected(
            replace(statement, order=tuple(key for key in statement.order if key not in on_lists)), bindings
        )
    elif statement.groupings:
        rows = groups_table(bindings)
    else:
        rows = [flat_row(bindings, row) for row in bindings.flat_rows()]
    return spread(rows[: _limit(bindings)])


def _xml(statement: s.Statement, pattern: Pattern, document: Node) -> str:
    def keyed(clause: Any) -> Any:
        return clause.map_children(lambda tree: with_keys(tree, statement.groupings, pattern))

    changes = tuple(map(keyed, statement.changes))
    trees = keyed(statement.output).trees if statement.output else [tree for c in changes for tree in c.content]
    bindings = Bindings(statement, pattern, document, namesakes(trees, pattern))
    if statement.limit:
        bindings.rows = bindings.rows[: _limit(bindings)]
    # A list that `where` tests is the same list in the output.
    tested = {use.name for term in bindings.conditions for use in s.mentioned(term) if isinstance(use, s.ListVariable)}
    constructor = Constructor(bindings, frozenset(set(pattern.places) - tested))
    if changes:
        return markup(updated(document, changes, constructor))
    return "".join(
        map(markup, as_nodes([item for tree in trees for item in constructor.build(tree, bindings.rows, True)]))
    )


def _limit(bindings: Bindings) -> int | None:
    limit = bindings.statement.limit
    return int(numbers(bindings.evaluator({}).items(limit))[0]) if limit else None
