"""`for $a in A return for $b in B where C return R` becomes one loop, so that its joins can be ordered together."""

from __future__ import annotations

from dataclasses import replace

from twiglab.plan.base import PlanNode
from twiglab.plan.flwor import Flwor, For, Let, Where
from twiglab.plan.rules.rule import Facts, Rule


def unnest(node: PlanNode, facts: Facts) -> PlanNode | None:
    if not isinstance(node, Flwor) or not isinstance(inner := node.result, Flwor):
        return None
    # Sorting, grouping and counting in the inner loop start anew for each outer tuple.
    is_streaming = all(isinstance(clause, For | Let | Where) for clause in inner.clauses)
    if not is_streaming or not any(isinstance(clause, Where) for clause in inner.clauses):
        return None
    return replace(node, clauses=node.clauses + inner.clauses, result=inner.result)


UNNEST = Rule("unnest", "Merges a loop with a condition into the loop that returns it.", unnest)
