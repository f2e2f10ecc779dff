"""`$bids[item = $i]` becomes `for $b in $bids where $b/item = $i return $b`, which can then become a join."""

from __future__ import annotations

from dataclasses import replace

from twiglab.plan.base import Expression, PlanNode
from twiglab.plan.expressions import Filter, Predicate, Step, Variable, conjuncts
from twiglab.plan.flwor import Flwor, For, Where
from twiglab.plan.rules.rule import Facts, Rule, as_join_key, depth_of


def decorrelate(node: PlanNode, facts: Facts) -> PlanNode | None:
    if isinstance(node, Filter):
        return _as_loop(node.input, node.predicate, facts) if node.predicate.free else None
    if not isinstance(node, Step):
        return None
    for place, predicate in enumerate(node.predicates):
        later = node.predicates[place + 1 :]
        if not predicate.free or any(other.is_positional for other in later):
            continue
        if (found := _as_loop(replace(node, predicates=node.predicates[:place]), predicate, facts)) is not None:
            for other in later:
                found = Filter(found, other)
            return found
    return None


def _as_loop(source: Expression, predicate: Predicate, facts: Facts) -> Expression | None:
    item, base = predicate.item, depth_of(source.free, facts.depths)
    if predicate.is_positional or source.is_fresh:
        return None
    if not any(as_join_key(part, frozenset([item]), base, facts.depths) for part in conjuncts(predicate.condition)):
        return None
    return Flwor((For(item, source), Where(predicate.condition)), Variable(item), at=predicate.at)


DECORRELATE = Rule(
    "decorrelate", "Turns a predicate that compares with an outer loop into a loop of its own.", decorrelate
)
