"""Source tree patterns: GTP++ as the XTPL paper defines it."""

from __future__ import annotations

from dataclasses import dataclass

from twiglab.nodekinds import NodeTest
from twiglab.plan.base import Expression, PlanNode
from twiglab.plan.expressions import Axis, Predicate


@dataclass(frozen=True)
class QueryNode(PlanNode):
    """A step with the edge that leads to it. `variable` names a branch of the WTree, not a plan variable."""

    axis: Axis
    test: NodeTest
    predicates: tuple[Predicate, ...] = ()
    branches: tuple[PatternNode, ...] = ()
    variable: str | None = None
    optional: bool = False


@dataclass(frozen=True)
class LogicNode(PlanNode):
    """`and`, `or` or `not`. The last fails where all its branches match."""

    operator: str
    branches: tuple[PatternNode, ...]
    optional: bool = False


PatternNode = QueryNode | LogicNode


@dataclass(frozen=True)
class SourceTreePattern(Expression):
    """A WNode for each source node that passes all the branches."""

    source: Expression
    branches: tuple[PatternNode, ...]


@dataclass(frozen=True)
class Branch(Expression):
    """`$t.$x`: the WNodes bound to a variable at any depth, in document order and without duplicates."""

    input: Expression
    variable: str


@dataclass(frozen=True)
class NewWNode(Expression):
    """A WNode for one item, with a branch for each variable."""

    item: Expression
    variables: tuple[str, ...]
    values: tuple[Expression, ...]
