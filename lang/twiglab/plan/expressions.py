"""Values, navigation and operators."""

from __future__ import annotations

from enum import StrEnum

from twiglab.columns.atomtypes import AtomType
from twiglab.data_classes import dataclass
from twiglab.lazy import cached_property
from twiglab.nodes.kinds import NodeTest
from twiglab.plan.base import Expression, PlanNode
from twiglab.plan.traits import TRAITS, Gives, Traits


class Axis(StrEnum):
    CHILD = "child"
    DESCENDANT = "descendant"
    ATTRIBUTE = "attribute"
    SELF = "self"
    DESCENDANT_OR_SELF = "descendant-or-self"
    FOLLOWING_SIBLING = "following-sibling"
    FOLLOWING = "following"
    PARENT = "parent"
    ANCESTOR = "ancestor"
    PRECEDING_SIBLING = "preceding-sibling"
    PRECEDING = "preceding"
    ANCESTOR_OR_SELF = "ancestor-or-self"
    DESCENDANT_ATTRIBUTE = "descendant-attribute"  # XTPL's //@n, whose positions count over the whole subtree

    @property
    def is_reverse(self) -> bool:
        return self.startswith(("ancestor", "preceding"))

    @property
    def is_deep(self) -> bool:
        return self.startswith("descendant")


class Rules(StrEnum):
    """How values are compared."""

    LOOSE = "loose"  # the pattern languages: as numbers against a number, else as trimmed text
    GENERAL = "general"  # XQuery's = and <
    VALUE = "value"  # XQuery's eq and lt


@dataclass(frozen=True)
class Literal(Expression):
    value: str | int | float | bool
    type: AtomType
    digits: str | None = None  # of an xs:decimal that has more than a float keeps


@dataclass(frozen=True)
class Variable(Expression):
    name: str

    @cached_property
    def free(self) -> frozenset[str]:
        return frozenset([self.name])


@dataclass(frozen=True)
class Source(Expression):
    """The document nodes of a named document, a file or a glob. None names the default document."""

    location: str | None = None


@dataclass(frozen=True)
class Sequence(Expression):
    parts: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Call(Expression):
    """A function of the engine's library."""

    function: str
    arguments: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Comparison(Expression):
    """True if any pair of items from the two sides compares so. The operators are = != < <= > >=."""

    operator: str
    left: Expression
    right: Expression
    rules: Rules


@dataclass(frozen=True)
class Arithmetic(Expression):
    """The operators are + - * div idiv mod. If `loose`, division by zero gives nothing and a warning."""

    operator: str
    left: Expression
    right: Expression
    loose: bool


@dataclass(frozen=True)
class If(Expression):
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(frozen=True)
class Connective(Expression):
    """`and` or `or`. An operand runs only where those before it left the answer open."""

    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True)
class Predicate(PlanNode):
    """A condition on each item of a sequence, with names for the item, its position and the sequence's size."""

    condition: Expression
    item: str
    position: str
    size: str

    @property
    def binds(self) -> tuple[str, ...]:
        return self.item, self.position, self.size

    @property
    def is_positional(self) -> bool:
        return bool({self.position, self.size} & self.condition.free)


@dataclass(frozen=True)
class Step(Expression):
    """From each input node along an axis. The result is in document order, without duplicates."""

    input: Expression
    axis: Axis
    test: NodeTest
    predicates: tuple[Predicate, ...] = ()


@dataclass(frozen=True)
class Filter(Expression):
    input: Expression
    predicate: Predicate


TREE_PREFIX = "tree:"  # before the root name of a constructed or cached tree, as a Source
TRUE = Literal(True, AtomType.BOOLEAN)
EMPTY = Sequence()
_NO_TRAITS = Traits()


def call(function: str, *arguments: Expression, at: int | None = None) -> Call:
    return Call(function, arguments, at=at)


def traits_of(node: PlanNode) -> Traits:
    """Those of the function that it calls. Nothing is assumed of a node that is no call."""
    return TRAITS[node.function] if isinstance(node, Call) else _NO_TRAITS


def is_truth(node: PlanNode) -> bool:
    return isinstance(node, Comparison | Connective) or traits_of(node).gives is Gives.TRUTH


def all_of(conditions: list[Expression]) -> Expression:
    return conditions[0] if len(conditions) == 1 else Connective("and", tuple(conditions))


def conjuncts(condition: Expression) -> list[Expression]:
    if isinstance(condition, Connective) and condition.operator == "and":
        return [part for operand in condition.operands for part in conjuncts(operand)]
    return [condition]


def predicate_of(condition: Expression, item: str, position: str, size: str, at: int | None) -> Predicate:
    """XPath's predicate, in which a number selects by position."""
    is_plain = isinstance(condition, Step) or is_truth(condition)
    verdict = condition if is_plain else call("at-position", condition, Variable(position), at=at)
    return Predicate(verdict, item, position, size, at=at)
