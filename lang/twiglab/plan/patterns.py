"""Source tree patterns: GTP++ as the XTPL paper defines it."""

from __future__ import annotations

from twiglab.data_classes import dataclass
from twiglab.lazy import cached_property
from twiglab.nodes.kinds import NodeTest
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
    recurse: str | None = None  # a recursive node passes the branches of the enclosing node with this variable

    @cached_property
    def callers(self) -> tuple[QueryNode, ...]:
        """The recursive nodes that have this one as their target."""
        beneath = [node for branch in self.branches for node in pattern_nodes(branch)] if self.variable else []
        return tuple(node for node in beneath if isinstance(node, QueryNode) and node.recurse == self.variable)


@dataclass(frozen=True)
class LogicNode(PlanNode):
    """`and`, `or` or `not`. The last fails where all its branches match."""

    operator: str
    branches: tuple[PatternNode, ...]
    optional: bool = False


PatternNode = QueryNode | LogicNode


def pattern_nodes(node: PatternNode) -> list[PatternNode]:
    """A node and those beneath it, but not the patterns inside their predicates."""
    return [node, *(inner for branch in node.branches for inner in pattern_nodes(branch))]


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
