"""What a rewrite rule is, and how a list of them is applied."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from twiglab.lazy import cached_property
from twiglab.plan.base import Namer, PlanNode
from twiglab.plan.expressions import Comparison, Variable
from twiglab.plan.flwor import Clause, Count, Flwor, For, GroupBy, Join, Let
from twiglab.plan.query import Query

_MIRRORED = {"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Facts:
    """What a rule may know of the plan around a node. Most ask for none of it, so each part is found on demand."""

    def __init__(self, query: Query, estimate: Callable[[Query], Mapping[int, float]]) -> None:
        self._query, self._estimate = query, estimate

    @cached_property
    def depths(self) -> Mapping[str, int]:
        """By variable: how many loops its value varies with."""
        return _depths(self._query)

    @cached_property
    def names(self) -> Namer:
        taken: set[str] = set()
        for node in self._query.walk():
            taken.update((node.name,) if isinstance(node, Variable) else node.binds)
        return Namer(frozenset(taken))

    @cached_property
    def rows(self) -> Mapping[int, float]:
        """Estimates, by the serial of a plan node. They need the path summary, which most queries never build."""
        return self._estimate(self._query)


@dataclass(frozen=True)
class Rule:
    """A rewrite of a query's plan, for the `rules=` of a query.

    Attributes:
        name: What `disable=` and `Result.explain` call it.
        description: What it does, in a sentence.
        rewrite: Is called as `rewrite(node, facts)` on each node of the plan. It gives a node with the same value, or
            None to leave this one alone.
        top_down: Whether it sees a node before that node's children.

    Examples:
        >>> idle = twiglab.Rule("idle", "Changes nothing.", lambda node, facts: None)
        >>> twiglab.xquery("1 + 1", rules=[idle, *twiglab.RULES]).to_xml()
        '2'
    """

    name: str
    description: str
    rewrite: Callable[[Any, Facts], PlanNode | None] = field(repr=False)
    top_down: bool = field(default=False, repr=False)


def optimise(
    query: Query, rules: Iterable[Rule], estimate: Callable[[Query], Mapping[int, float]] = lambda query: {}
) -> tuple[Query, dict[str, int]]:
    """Each rule makes one pass over the plan. Gives the new plan, and how often each rule fired."""
    fired: dict[str, int] = {}
    nodes: list[PlanNode] = []
    for rule in rules:
        if not nodes:
            nodes, facts = list(query.walk()), Facts(query, estimate)
        if (first := _first_rewrite(rule, nodes, facts)) is not None:  # far quicker than a pass that changes nothing
            query, count = _apply(rule, query, facts, first)
            fired, nodes = fired | ({rule.name: count} if count else {}), []
    return query, fired


def _first_rewrite(rule: Rule, nodes: list[PlanNode], facts: Facts) -> tuple[PlanNode, PlanNode] | None:
    for node in nodes:
        if (new := rule.rewrite(node, facts)) is not None:
            return node, new
    return None


def _apply(rule: Rule, query: Query, facts: Facts, known: tuple[PlanNode, PlanNode]) -> tuple[Query, int]:
    count = 0

    def visit(node: PlanNode) -> Any:
        nonlocal count
        node = node if rule.top_down else node.map_children(visit)
        if (rewritten := known[1] if node is known[0] else rule.rewrite(node, facts)) is not None:
            node, count = rewritten, count + 1
        return node.map_children(visit) if rule.top_down else node

    return visit(query), count


def depth_of(names: Iterable[str], depths: Mapping[str, int]) -> int:
    return max((depths.get(name, 0) for name in names), default=0)


def as_join_key(condition: PlanNode, inner: frozenset[str], base: int, depths: Mapping[str, int]) -> Comparison | None:
    """The comparison with its `inner` side on the right, if the other side varies in a loop deeper than `base`."""
    if not isinstance(condition, Comparison) or condition.operator not in _MIRRORED or condition.is_fresh:
        return None
    mirrored = Comparison(
        _MIRRORED[condition.operator], condition.right, condition.left, condition.rules, at=condition.at
    )
    for key in (condition, mirrored):
        is_split = key.right.free & inner and not key.left.free & inner
        if is_split and depth_of(key.right.free - inner, depths) <= base < depth_of(key.left.free, depths):
            return key
    return None


def _depths(query: Query) -> dict[str, int]:
    depths: dict[str, int] = {}

    def visit(node: PlanNode, depth: int) -> int:
        """Gives the depth of what follows a clause."""
        if isinstance(node, (Flwor, Join)):
            inner = depth
            for child in node.children:
                inner = visit(child, inner)
            return inner if isinstance(node, Join) else depth
        is_clause = isinstance(node, Clause)
        is_loop = not is_clause and bool(node.binds)
        if is_loop:
            depths.update(dict.fromkeys(node.binds, depth + 1))
        for child in node.children:
            visit(child, depth + is_loop)
        if not is_clause:
            return depth
        if isinstance(node, For | Count):
            depths.update(dict.fromkeys(node.binds, depth + 1))
        elif isinstance(node, Let):
            depths[node.variable] = depth if node.is_fresh or depth_of(node.free, depths) else 0
        return depth + isinstance(node, For | GroupBy)

    visit(query, 0)
    return depths
