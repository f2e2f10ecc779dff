"""Where a pattern may bind its variables, and where it may recurse."""

from __future__ import annotations

from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.xtpl import syntax as s


def check_pattern(pattern: s.TBind) -> set[str]:
    """Gives the pattern's variables."""
    variables = set(_variables(pattern.branches, is_choice=False, negated=False))
    _check_targets(pattern.branches, [], variables)
    _check_endings(pattern)
    return variables


def _check_targets(branches: tuple[s.TNode, ...], enclosing: list[str], variables: set[str]) -> None:
    for node in branches:
        if isinstance(node, s.QueryNode) and node.recurse and (name := node.recurse.name) not in enclosing:
            if name in variables:
                raise QueryError(
                    f"recurse needs a variable whose branches enclose it, and ${name} does not", node.recurse.at
                )
            hint = did_you_mean(f"${name}", (f"${known}" for known in enclosing))
            raise QueryError(f"unknown variable ${name}{hint}", node.recurse.at)
        own = [node.variable] if isinstance(node, s.QueryNode) and node.variable else []
        _check_targets(node.branches, enclosing + own, variables)


def _check_endings(pattern: s.TBind) -> None:
    """Each target needs a way to match without recursing, or through another target that has one."""
    nodes = [node for node in pattern.walk() if isinstance(node, s.QueryNode)]
    recursive = [node.recurse for node in nodes if node.recurse]
    can_end: set[str | None] = set()

    def ends(node: s.TNode) -> bool:
        if node.optional or (isinstance(node, s.LogicNode) and node.operator == "not"):
            return True
        if isinstance(node, s.LogicNode) and node.operator == "or":
            return any(map(ends, node.branches))
        return (
            node.recurse.name in can_end
            if isinstance(node, s.QueryNode) and node.recurse
            else all(map(ends, node.branches))
        )

    for _ in recursive:
        can_end |= {node.variable for node in nodes if all(map(ends, node.branches))}
    for target in recursive:
        if target.name not in can_end:
            raise QueryError(
                f"this recursion can never end: every ${target.name} would need another beneath it. "
                "Make a step on the way optional with ?",
                target.at,
            )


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
