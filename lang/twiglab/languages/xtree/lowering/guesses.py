"""A statement that builds every tree which a recursive one could add, from its sources alone."""

from __future__ import annotations

from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.plan.expressions import Source


def guessing(statement: s.Statement, tree: QueryTree, location: str) -> s.Statement | None:
    """None if what it builds takes values from the growing tree, or is sorted: a key's type may differ by round."""
    roots, queries = iter(tree.roots), []
    known = set(tree.context.parameters)
    for querying in statement.queries:
        if isinstance(querying.source, s.Variable) and querying.source.name not in tree.context.parameters:
            is_outside = querying.source.name in known
        else:
            is_outside = next(roots).source != Source(location)
        if is_outside:
            queries.append(querying)
            known |= _bound_in(querying)

    def is_known(part: s.Build | s.Term) -> bool:
        return all(use.name in known for use in s.mentioned(part))

    (change,) = statement.changes
    if statement.order or not queries or not all(map(is_known, change.content)):
        return None
    conditions = tuple(filter(is_known, s.conjuncts(statement.where)))
    where = s.Operation("and", conditions) if len(conditions) > 1 else next(iter(conditions), None)
    return s.Statement(tuple(queries), where=where, output=s.Output(False, None, change.content), at=statement.at)


def _bound_in(querying: s.Querying) -> set[str]:
    bindings = [
        node.binding if isinstance(node, s.Step) else getattr(node, "name_variable", None) for node in querying.walk()
    ]
    return {binding.name for binding in bindings if isinstance(binding, s.Variable | s.ListVariable | s.Records)}
