"""XTPL's syntax tree: the abstract syntax of the paper's Table 2. Operators and paths are already spelt out."""

from __future__ import annotations

from twiglab.data_classes import dataclass
from twiglab.nodes.kinds import NodeTest
from twiglab.plan.base import TreeNode
from twiglab.plan.expressions import Axis


@dataclass(frozen=True)
class Constant(TreeNode):
    value: str | int | float


@dataclass(frozen=True)
class Identifier(TreeNode):
    name: str


@dataclass(frozen=True)
class DefaultDocument(TreeNode):
    pass


@dataclass(frozen=True)
class Function(TreeNode):
    """`fun(ide*){e}`. As a predicate in XPath's spelling, a number that it gives selects by position."""

    parameters: tuple[str, ...]
    body: Exp
    selects_position: bool = False


@dataclass(frozen=True)
class FunctionCall(TreeNode):
    name: str
    arguments: tuple[Exp | Function, ...]


@dataclass(frozen=True)
class TStep(TreeNode):
    axis: Axis
    test: NodeTest
    predicates: tuple[Function, ...] = ()


@dataclass(frozen=True)
class AxisOperation(TreeNode):
    input: Exp
    step: TStep


@dataclass(frozen=True)
class KleeneClosure(TreeNode):
    """`e(/a/b)*`: the input, and what the steps lead to from it, any number of times."""

    input: Exp
    steps: tuple[TStep, ...]


@dataclass(frozen=True)
class BranchReference(TreeNode):
    """`$t.$x`"""

    input: Exp
    variable: str


@dataclass(frozen=True)
class QueryNode(TreeNode):
    variable: str | None
    optional: bool
    step: TStep
    branches: tuple[TNode, ...]
    recurse: Identifier | None = None  # the enclosing variable whose branches are matched again here


@dataclass(frozen=True)
class LogicNode(TreeNode):
    operator: str
    optional: bool
    branches: tuple[TNode, ...]


@dataclass(frozen=True)
class TBind(TreeNode):
    source: Exp
    branches: tuple[TNode, ...]


@dataclass(frozen=True)
class With(TreeNode):
    body: Exp
    variable: str
    pattern: TBind


TNode = QueryNode | LogicNode
Exp = Constant | Identifier | DefaultDocument | FunctionCall | AxisOperation | KleeneClosure | BranchReference | With
