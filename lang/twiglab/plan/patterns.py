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
        if not self.variable:
            return ()
        return tuple(call for call in _calls_in(self.branches) if call.recurse == self.variable)

    @cached_property
    def calls(self) -> tuple[QueryNode, ...]:
        """The recursive nodes among this one and those beneath it."""
        return (self, *_calls_in(self.branches)) if self.recurse else _calls_in(self.branches)


@dataclass(frozen=True)
class LogicNode(PlanNode):
    """`and`, `or` or `not`. The last fails where all its branches match."""

    operator: str
    branches: tuple[PatternNode, ...]
    optional: bool = False


PatternNode = QueryNode | LogicNode


def _calls_in(branches: tuple[PatternNode, ...]) -> tuple[QueryNode, ...]:
    found: tuple[QueryNode, ...] = ()
    for branch in branches:
        found += branch.calls if isinstance(branch, QueryNode) else _calls_in(branch.branches)
    return found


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
