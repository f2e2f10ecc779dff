"""A step of the query clause, and what is bound at it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field

from twiglab.data_classes import dataclass
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.columns import is_path
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest
from twiglab.plan.base import Expression
from twiglab.plan.expressions import Axis


@dataclass(eq=False)
class Occurrence:
    """Where a single-valued variable is written. `part` reads its value: the node, its name, or part of a file name."""

    variable: s.Variable
    step: Step
    part: s.Term = field(default_factory=s.Current)

    @property
    def is_node(self) -> bool:
        return isinstance(self.part, s.Current)


@dataclass(eq=False)
class Field:
    """A variable inside a record list."""

    variable: s.Variable | s.ListVariable
    step: Step
    part: s.Term = field(default_factory=s.Current)


@dataclass(eq=False)
class Step:
    """A root has a `source`, and a logic node an `operator`."""

    parent: Step | None
    at: int | None
    axis: Axis = Axis.SELF
    test: NodeTest = field(default_factory=NodeTest)
    positions: tuple[s.Range, ...] = ()
    optional: bool = False
    operator: str | None = None
    source: Expression | None = None
    conditions: list[s.Term] = field(default_factory=list)
    occurrences: list[Occurrence] = field(default_factory=list)
    list_variable: s.ListVariable | None = None
    children: list[Step] = field(default_factory=list)
    is_copy: bool = False  # of a list's branch, to range over the values of a variable that occurs only there
    predicates: tuple[s.Term, ...] = ()
    value: s.Term | None = None  # what it matches at its parent, in place of an axis and a test
    is_computed: bool = False  # it is optional because it leads to a computed column, not because of a ?
    is_bracketed: bool = False  # it stands in its parent's brackets
    is_anchor: bool = False  # it has no variable, but a row for each match: it holds a record list or a pivot
    pivot: s.Pivot | None = None
    fields: list[Field] | None = None  # of a record list

    def walk(self) -> Iterator[Step]:
        pending = [self]
        while pending:  # nested generators would take quadratic time on a deep pattern
            yield (step := pending.pop())
            pending += step.children[::-1]

    def lineage(self) -> list[Step]:
        """From this step up to its root."""
        steps = [self]
        while (above := steps[-1].parent) is not None:
            steps.append(above)
        return steps

    @property
    def is_tested(self) -> bool:
        """Inside `not` or `or`, where nothing is bound."""
        return any(step.operator for step in self.lineage())

    @property
    def in_list(self) -> bool:
        return any(step.list_variable for step in self.lineage()[1:])

    @property
    def is_nullable(self) -> bool:
        return any(step.optional for step in self.lineage())

    @property
    def binds_single(self) -> bool:
        is_bound = bool(self.occurrences or self.is_anchor)
        return is_bound and not any(step.operator or step.list_variable for step in self.lineage())

    @property
    def has_singles(self) -> bool:
        return any(step.binds_single for step in self.walk())

    @property
    def has_lists(self) -> bool:
        return any(step.list_variable for step in self.walk())

    @property
    def own_fields(self) -> list[Field]:
        """The fields of the record lists above that are read at this step."""
        return [field for above in self.lineage()[1:] for field in above.fields or () if field.step is self]

    @property
    def has_fields(self) -> bool:
        return any(step.own_fields for step in self.walk())

    @property
    def is_value(self) -> bool:
        """Whether it is, or lies in, something that was computed and has no place in a document."""
        return any(step.value is not None and not is_path(step.value) for step in self.lineage())

    @property
    def terms(self) -> list[s.Term]:
        """All that is evaluated at it or for it."""
        ends = [end for part in self.positions for end in part.children]
        return [*self.conditions, *self.predicates, *ends, *([self.value] if self.value else ())]


def axis_of(test: NodeTest, deep: bool, or_self: bool = False) -> Axis:
    if or_self:
        return Axis.DESCENDANT_OR_SELF if deep else Axis.SELF
    if test.kind == ATTRIBUTE:
        return Axis.DESCENDANT_ATTRIBUTE if deep else Axis.ATTRIBUTE
    return Axis.DESCENDANT if deep else Axis.CHILD


def join_condition(occurrence: Occurrence) -> s.Term:
    return s.equal_to(occurrence.part, occurrence.variable)
