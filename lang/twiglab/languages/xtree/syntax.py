"""XTree's syntax tree."""

from __future__ import annotations

from dataclasses import field

from twiglab.data_classes import dataclass
from twiglab.nodes.kinds import NodeTest
from twiglab.plan.base import TreeNode
from twiglab.plan.constructors import Action
from twiglab.plan.expressions import Axis

ARITHMETIC = ("+", "-", "*", "div", "idiv", "mod")


@dataclass(frozen=True)
class Term(TreeNode):
    """An expression. `text` is how it was written."""

    text: str = field(default="", kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Constant(Term):
    value: str | int | float


@dataclass(frozen=True)
class Variable(Term):
    name: str
    places: int | None = None  # read only so many of the optional places that may bind it


@dataclass(frozen=True)
class ListVariable(Term):
    name: str
    is_final: bool = False  # for `{$e}`: only the bindings that pass every condition


@dataclass(frozen=True)
class GroupCount(Term):
    """`{{$g}}.count()`: how many groups pass these conditions."""

    name: str
    conditions: tuple[Term, ...] = ()


@dataclass(frozen=True)
class RowCount(Term):
    """`count()` in `select`."""


@dataclass(frozen=True)
class Current(Term):
    """The node that a condition in a query tree stands on, or the item that a grouping key is read from."""


@dataclass(frozen=True)
class ListOf(Term):
    items: tuple[Term, ...]


@dataclass(frozen=True)
class Parenthesised(Term):
    inner: Term


@dataclass(frozen=True)
class Range(TreeNode):
    """None stands for `last()`."""

    first: Term | None
    last: Term | None


@dataclass(frozen=True)
class Test(TreeNode):
    """What a step asks of a node."""

    test: NodeTest
    deep: bool = False
    name_variable: Variable | None = None
    axis: Axis | None = None  # as it was written, or meant by `.` or `..`
    quoted: str | None = field(default=None, compare=False, repr=False)  # the name, if it was written in quotes

    @property
    def label(self) -> str | None:
        """What a column is called after it. A # would mark a variable that lowering made up."""
        return self.quoted.replace("#", "_") if self.quoted else self.test.local


@dataclass(frozen=True)
class Path(Term):
    start: Term
    step: Test
    positions: tuple[Range, ...] = ()
    predicates: tuple[Term, ...] = ()  # as in XPath: each counts positions among what those before it left


@dataclass(frozen=True)
class Place(Term):
    """`position()`, or `last()`."""

    is_last: bool


@dataclass(frozen=True)
class AtPositions(Term):
    """Positions, where they stand after a condition."""

    positions: tuple[Range, ...]


@dataclass(frozen=True)
class Filtered(Term):
    input: Term
    condition: Term


@dataclass(frozen=True)
class Mapped(Term):
    """`a/count(b)`: the value at each item of the start."""

    start: Term
    value: Term


@dataclass(frozen=True)
class Union(Term):
    parts: tuple[Term, ...]


@dataclass(frozen=True)
class Conditional(Term):
    condition: Term
    then: Term
    otherwise: Term


@dataclass(frozen=True)
class Index(Term):
    input: Term
    positions: tuple[Range, ...]


@dataclass(frozen=True)
class Method(Term):
    input: Term
    name: str
    arguments: tuple[Term, ...]


@dataclass(frozen=True)
class Operation(Term):
    operator: str
    operands: tuple[Term, ...]


@dataclass(frozen=True)
class Quantified(Term):
    is_universal: bool
    variable: str
    range: Term
    condition: Term


@dataclass(frozen=True)
class Step(TreeNode):
    """A node of a querying expression. The rest of its path is its last branch."""

    test: Test
    positions: tuple[Range, ...] = ()
    binding: Variable | ListVariable | Records | Pivot | None = None
    conditions: tuple[Term, ...] = ()
    branches: tuple[Step | Logic, ...] = ()
    optional: bool = False
    continues: bool = False  # whether the last branch is the rest of the path
    or_self: bool = False  # `//[…]` may match at the node itself
    predicates: tuple[Term, ...] = ()  # after the positions, and as in a Path
    value: Term | None = None  # what it matches, in place of the nodes that pass a test
    is_computed: bool = False  # it leads to a computed column, and so drops no row unless that is joined

    @property
    def is_condition(self) -> bool:
        """Whether it only tests the node that it stands on, as `[. > 1]` and `[count(a) > 1]` do."""
        has_more = self.binding or self.branches or self.positions or self.predicates or self.optional
        return self.or_self and not (self.test.deep or self.value or has_more)


@dataclass(frozen=True)
class Records(TreeNode):
    """`{$name: …}`: a list with a record for each match that has the branches."""

    name: str
    branches: tuple[Step | Logic, ...]


@dataclass(frozen=True)
class Pivot(TreeNode):
    """`{key: value}`: a column for each distinct key."""

    key: Term
    value: Term


@dataclass(frozen=True)
class Logic(TreeNode):
    operator: str
    branches: tuple[Step | Logic, ...]
    optional: bool = False


@dataclass(frozen=True)
class Querying(TreeNode):
    source: str | Variable | None  # a location, or a variable of an earlier expression
    branches: tuple[Step | Logic, ...]


@dataclass(frozen=True)
class Grouping(TreeNode):
    variable: str
    items: Term
    keys: tuple[Term, ...]


@dataclass(frozen=True)
class Build(TreeNode):
    """A node of a construct expression."""

    name: str | Variable
    is_attribute: bool = False
    value: Term | None = None
    branches: tuple[Build | Term, ...] = ()
    has_brackets: bool = False


@dataclass(frozen=True)
class Output(TreeNode):
    is_cached: bool
    file: str | None
    trees: tuple[Build | Term, ...]


@dataclass(frozen=True)
class Change(TreeNode):
    action: Action
    target: Term
    content: tuple[Build | Term, ...] = ()


@dataclass(frozen=True)
class OrderKey(TreeNode):
    value: Term
    descending: bool


@dataclass(frozen=True)
class Column(TreeNode):
    """An item of `select` or of `group by`."""

    value: Term
    name: str | None


@dataclass(frozen=True)
class Statement(TreeNode):
    queries: tuple[Querying, ...] = ()
    groupings: tuple[Grouping, ...] = ()
    where: Term | None = None
    order: tuple[OrderKey, ...] = ()
    output: Output | None = None
    changes: tuple[Change, ...] = ()
    group_by: tuple[Column, ...] = ()
    select: tuple[Column, ...] = ()
    having: Term | None = None
    limit: Term | None = None
    is_distinct: bool = False

    @property
    def is_selection(self) -> bool:
        return bool(self.group_by or self.select or self.having)


def conjuncts(condition: Term | None) -> list[Term]:
    match condition:
        case None:
            return []
        case Operation("and", operands):
            return [part for operand in operands for part in conjuncts(operand)]
        case Parenthesised(inner):
            return conjuncts(inner)
    return [condition]


def mentioned(node: TreeNode) -> list[Variable | ListVariable]:
    """The variables that a part of a query reads, without those that its own quantifiers bind."""
    if isinstance(node, Variable | ListVariable):
        return [node]
    if isinstance(node, GroupCount):
        return []
    if isinstance(node, Quantified):
        return mentioned(node.range) + [use for use in mentioned(node.condition) if use != Variable(node.variable)]
    return [use for child in node.children for use in mentioned(child)]


def own_parts(node: Build) -> list[Term]:
    """What decides how often a step appears: its name, its value, and with brackets its own leaves."""
    parts = [part for part in (node.name, node.value) if isinstance(part, Term)]
    for branch in node.branches:
        if isinstance(branch, Term):
            parts.append(branch)
        elif not branch.branches and (node.has_brackets or branch.is_attribute):
            parts += own_parts(branch)
    return parts


def equal_to(value: Term, variable: Variable) -> Term:
    """What a variable asks of a step where it is not bound. A parameter may hold several values."""
    return Operation("in", (value, variable), at=variable.at, text=f"= ${variable.name}")


def context_uses(term: Term) -> list[Term]:
    """Where a term reads its context: the node, its position, or the size of its list."""
    match term:
        case Current() | Place() | AtPositions():
            return [term]
        case Path(start) | Filtered(start) | Mapped(start):
            return context_uses(start)
    return [use for child in term.children for use in context_uses(child)]
