"""Moves each condition to where its variables are bound. One on a single loop variable becomes a predicate."""

from __future__ import annotations

from typing import Any

from twiglab.data_classes import replace
from twiglab.plan.base import Expression, PlanNode
from twiglab.plan.expressions import Filter, Predicate, Step, Variable, conjuncts
from twiglab.plan.flwor import Clause, Flwor, For, Let, OrderBy, Where
from twiglab.plan.rules.rule import Facts, Rule, depth_of
from twiglab.plan.safety import cannot_fail


def push_constraints(node: PlanNode, facts: Facts) -> PlanNode | None:
    if not isinstance(node, Flwor) or not any(isinstance(clause, Where) for clause in node.clauses):
        return None
    clauses: list[Clause] = []
    has_moved = False
    for clause in node.clauses:
        if not isinstance(clause, Where):
            clauses.append(clause)
            continue
        for condition in conjuncts(clause.condition):
            has_moved |= _place(condition, clauses, facts)
    return replace(node, clauses=tuple(clauses)) if has_moved else None


def _place(condition: Expression, clauses: list[Clause], facts: Facts) -> bool:
    """Whether it went anywhere but to the end."""
    place = len(clauses)
    while place and not condition.is_fresh and _may_pass(condition, clauses[place - 1]):
        place -= 1
    if place and isinstance(loop := clauses[place - 1], For) and _is_local(condition, loop, facts):
        item = facts.names(loop.variable)
        predicate = Predicate(renamed(condition, loop.variable, item), item, facts.names("#n"), facts.names("#size"))
        source = loop.input
        filtered = (
            replace(source, predicates=(*source.predicates, predicate))
            if isinstance(source, Step)
            else Filter(source, predicate)
        )
        clauses[place - 1] = replace(loop, input=filtered)
        return True
    while place < len(clauses) and isinstance(clauses[place], Where):
        place += 1
    clauses.insert(place, Where(condition, at=condition.at))
    return place < len(clauses) - 1


def _may_pass(condition: Expression, clause: Clause) -> bool:
    """A condition that could raise an error stays behind the conditions written before it, which may guard it."""
    if isinstance(clause, Where):
        return cannot_fail(condition)
    return (
        isinstance(clause, For | Let | OrderBy)
        and condition.free.isdisjoint(clause.binds)
        and (not isinstance(clause, For) or cannot_fail(condition))
    )


def _is_local(condition: Expression, loop: For, facts: Facts) -> bool:
    is_plain = loop.position is None and not loop.allowing_empty and not condition.is_fresh
    return is_plain and loop.variable in condition.free and not depth_of(condition.free - {loop.variable}, facts.depths)


def renamed(node: Any, old: str, new: str) -> Any:
    if isinstance(node, Variable):
        return replace(node, name=new) if node.name == old else node
    return node.map_children(lambda child: renamed(child, old, new)) if old in node.free else node


PUSH_CONSTRAINTS = Rule("push-constraints", "Applies each condition as early as its variables allow.", push_constraints)
