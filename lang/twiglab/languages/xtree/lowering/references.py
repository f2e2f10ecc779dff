"""Settles what a variable means in each clause, where that depends on the rest of the statement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.tree import QueryTree


def settle_references(statement: s.Statement, tree: QueryTree) -> s.Statement:
    statement = _with_final_lists(_with_group_counts(statement, tree), tree)

    def with_keys(clause: Any) -> Any:
        return clause.map_children(lambda node: _with_keys(node, statement, tree))

    output = statement.output and with_keys(statement.output)
    return replace(statement, output=output, changes=tuple(map(with_keys, statement.changes)))


def _with_group_counts(statement: s.Statement, tree: QueryTree) -> s.Statement:
    """Outside `where`, only the groups that pass count."""
    groups = {grouping.variable for grouping in statement.groupings}

    def settle(node: Any, conditions: list[s.Term]) -> Any:
        match node:
            case s.Method(s.ListOf((s.ListVariable(name),)), "count", ()) if name in groups:
                own = [term for term in conditions if _variables(term, tree) == {name}]
                return s.GroupCount(name, tuple(own), at=node.at, text=node.text)
        return node.map_children(lambda child: settle(child, conditions))

    if not groups:
        return statement
    statement = replace(statement, where=statement.where and settle(statement.where, []))
    return settle(statement, s.conjuncts(statement.where))


def _with_final_lists(statement: s.Statement, tree: QueryTree) -> s.Statement:
    """A condition on `{$e}` or on a group needs `{$e}` first. The output has the bindings that pass that one too."""
    late = {*tree.singles, *(grouping.variable for grouping in statement.groupings)}

    def waited_for(clauses: Iterable[s.Term | s.OrderKey]) -> set[str]:
        uses = [use for clause in clauses for use in clause.walk()]
        return {use.name for use in uses if isinstance(use, s.ListVariable | s.GroupCount)} & late

    tested = waited_for(s.conjuncts(statement.where))

    def settle(node: Any, kept: set[str]) -> Any:
        if isinstance(node, s.ListVariable) and node.name in tree.singles and node.name not in kept:
            return replace(node, is_final=True)
        return node.map_children(lambda child: settle(child, kept))

    if not tested and not waited_for(statement.order):
        return statement
    changes = [replace(settle(change, tested), target=settle(change.target, set())) for change in statement.changes]
    return replace(statement, output=statement.output and settle(statement.output, tested), changes=tuple(changes))


def _with_keys(node: Any, statement: s.Statement, tree: QueryTree) -> Any:
    """In a step whose own single variables are all keys of a group beneath it, they are that group's keys."""
    if not isinstance(node, s.Build) or not statement.groupings:
        return node
    own = [use for part in s.own_parts(node) for use in s.mentioned(part)]
    singles = {use.name for use in own if isinstance(use, s.Variable) and use.name in tree.singles}
    beneath = {use.name for use in s.mentioned(node)}
    for grouping in statement.groupings:
        keys = _keys_by_variable(grouping)
        if singles and singles <= set(keys) and grouping.variable in beneath:
            return _substituted(node, keys)
    return node.map_children(lambda child: _with_keys(child, statement, tree))


def _keys_by_variable(grouping: s.Grouping) -> dict[str, s.Term]:
    items, keys = {use.name for use in s.mentioned(grouping.items)}, {}
    for place, key in enumerate(grouping.keys, 1):
        if isinstance(key, s.Variable) and key.name not in items:
            position = s.Range(s.Constant(place), s.Constant(place))
            keys[key.name] = s.Index(s.Method(s.ListVariable(grouping.variable), "key", ()), (position,))
    return dict(keys)


def _substituted(node: Any, values: Mapping[str, s.Term]) -> Any:
    if isinstance(node, s.Variable) and node.name in values:
        return replace(values[node.name], at=node.at, text=node.text)
    if isinstance(node, s.Path) and isinstance(node.start, s.Variable):  # a key is a value, and has no path
        return node
    return node.map_children(lambda child: _substituted(child, values))


def _variables(term: s.Term, tree: QueryTree) -> set[str]:
    return {use.name for use in s.mentioned(term)} - set(tree.context.parameters)
