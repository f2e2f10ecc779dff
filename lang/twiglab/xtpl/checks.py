"""Where a pattern may bind its variables."""

from __future__ import annotations

from twiglab.errors import QueryError
from twiglab.xtpl import syntax as s


def check_pattern(pattern: s.TBind) -> set[str]:
    """Gives the pattern's variables."""
    return set(_variables(pattern.branches, is_choice=False, negated=False))


def _variables(branches: tuple[s.TNode, ...], is_choice: bool, negated: bool) -> dict[str, s.QueryNode]:
    found: dict[str, s.QueryNode] = {}
    for branch in branches:
        bound = _bound_by(branch, negated)
        for variable, node in bound.items():
            if variable in found and not (is_choice and all(_is_lone(b, variable) for b in branches)):
                raise _bound_twice(node)
        found |= bound
    return found


def _bound_by(node: s.TNode, negated: bool) -> dict[str, s.QueryNode]:
    if isinstance(node, s.LogicNode):
        return _variables(node.branches, node.operator == "or", negated or node.operator == "not")
    beneath = _variables(node.branches, False, negated)
    if node.variable is None:
        return beneath
    if negated:
        raise QueryError(f"${node.variable} is inside not, which matches only where there is nothing to bind", node.at)
    if node.variable in beneath:
        raise _bound_twice(beneath[node.variable])
    return {node.variable: node, **beneath}


def _is_lone(node: s.TNode, variable: str) -> bool:
    """Whether an alternative, if it binds `variable`, is a plain path to it."""
    bound = _bound_by(node, False)
    if variable not in bound:
        return True
    if len(bound) > 1 or isinstance(node, s.LogicNode):
        return False
    return all(
        not branch.optional and _is_lone(branch, variable) for branch in node.branches if _bound_by(branch, False)
    )


def _bound_twice(node: s.QueryNode) -> QueryError:
    return QueryError(
        f"${node.variable} is bound twice. Only plain alternatives may share a variable, as in or($x=/a, $x=/b)",
        node.at,
    )
