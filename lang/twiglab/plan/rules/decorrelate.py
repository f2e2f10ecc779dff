"""`$bids[item = $i]` becomes `for $b in $bids where $b/item = $i return $b`, which can then become a join."""

from __future__ import annotations

from twiglab.plan.base import PlanNode
from twiglab.plan.expressions import Filter, Variable, conjuncts
from twiglab.plan.flwor import Flwor, For, Where
from twiglab.plan.rules.rule import Facts, Rule, as_join_key, depth_of


def decorrelate(node: PlanNode, facts: Facts) -> PlanNode | None:
    if not isinstance(node, Filter) or node.predicate.is_positional or node.input.is_fresh:
        return None
    item, condition = node.predicate.item, node.predicate.condition
    base = depth_of(node.input.free, facts.depths)
    if not any(as_join_key(part, frozenset([item]), base, facts.depths) for part in conjuncts(condition)):
        return None
    return Flwor((For(item, node.input), Where(condition)), Variable(item), at=node.at)


DECORRELATE = Rule(
    "decorrelate", "Turns a predicate that compares with an outer loop into a loop of its own.", decorrelate
)
