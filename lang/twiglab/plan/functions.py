"""A user's functions, and the types that their arguments are checked against."""

from __future__ import annotations

from twiglab.columns.atomtypes import AtomType
from twiglab.data_classes import dataclass
from twiglab.lazy import cached_property
from twiglab.nodes.kinds import NodeTest
from twiglab.plan.base import Expression, PlanNode


@dataclass(frozen=True)
class Function(PlanNode):
    name: str  # with its arity, as in local:toc#1
    parameters: tuple[str, ...]
    body: Expression

    @property
    def binds(self) -> tuple[str, ...]:
        return self.parameters


@dataclass(frozen=True)
class Apply(Expression):
    function: str
    arguments: tuple[Expression, ...]
    constructs: bool = False  # whether the function, or one that it calls, makes nodes

    @cached_property
    def is_fresh(self) -> bool:
        return self.constructs or any(argument.is_fresh for argument in self.arguments)


@dataclass(frozen=True)
class SequenceType:
    """`item` is None for any item, and no types at all for any atom. `most` is None for no bound."""

    written: str
    item: NodeTest | tuple[AtomType, ...] | None
    least: int = 1
    most: int | None = 1
    derived: str | None = None  # a name from `columns.derived` that narrows the atoms' type
    root: NodeTest | None = None  # what the only element of a document must pass


@dataclass(frozen=True)
class InstanceOf(Expression):
    input: Expression
    type: SequenceType


@dataclass(frozen=True)
class Require(Expression):
    """The input, if it has the type. If `converts`, it is first atomised, cast and promoted as an argument is."""

    input: Expression
    type: SequenceType
    converts: bool = False
    code: str = "XPTY0004"


@dataclass(frozen=True)
class Cast(Expression):
    """`derived` narrows the type. If `only_tests`, the value is whether the cast would succeed."""

    input: Expression
    type: AtomType
    optional: bool = True
    only_tests: bool = False
    derived: str | None = None
    namespaces: tuple[tuple[str, str], ...] = ()  # each prefix with its URI, for a QName
    is_list: bool = False  # whether each token of a text is cast, as for xs:IDREFS
    keeps_numbers: bool = False  # whether a number of any type stays as it is, as for xs:numeric
