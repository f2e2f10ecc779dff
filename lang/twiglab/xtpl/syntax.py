"""XTPL's syntax tree: the abstract syntax of the paper's Table 2. Operators and paths are already spelt out."""

from __future__ import annotations

from dataclasses import dataclass, field

from twiglab.nodekinds import NodeTest
from twiglab.plan.expressions import Axis


@dataclass(frozen=True)
class Syntax:
    at: int | None = field(default=None, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Constant(Syntax):
    value: str | int | float


@dataclass(frozen=True)
class Identifier(Syntax):
    name: str


@dataclass(frozen=True)
class DefaultDocument(Syntax):
    pass


@dataclass(frozen=True)
class Function(Syntax):
    """`fun(ide*){e}`. As a predicate in XPath's spelling, a number that it gives selects by position."""

    parameters: tuple[str, ...]
    body: Exp
    selects_position: bool = False


@dataclass(frozen=True)
class FunctionCall(Syntax):
    name: str
    arguments: tuple[Exp | Function, ...]


@dataclass(frozen=True)
class TStep(Syntax):
    axis: Axis
    test: NodeTest
    predicates: tuple[Function, ...] = ()


@dataclass(frozen=True)
class AxisOperation(Syntax):
    input: Exp
    step: TStep


@dataclass(frozen=True)
class BranchReference(Syntax):
    """`$t.$x`"""

    input: Exp
    variable: str


@dataclass(frozen=True)
class QueryNode(Syntax):
    variable: str | None
    optional: bool
    step: TStep
    branches: tuple[TNode, ...]


@dataclass(frozen=True)
class LogicNode(Syntax):
    operator: str
    optional: bool
    branches: tuple[TNode, ...]


@dataclass(frozen=True)
class TBind(Syntax):
    source: Exp
    branches: tuple[TNode, ...]


@dataclass(frozen=True)
class With(Syntax):
    body: Exp
    variable: str
    pattern: TBind


TNode = QueryNode | LogicNode
Exp = Constant | Identifier | DefaultDocument | FunctionCall | AxisOperation | BranchReference | With
