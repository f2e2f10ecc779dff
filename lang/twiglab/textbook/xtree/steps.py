"""The query clause as trees of steps, with the place of each variable and the scope of each list."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest
from twiglab.plan.expressions import Axis

T = TypeVar("T")


class _settled(Generic[T]):
    """A property that is worked out only once, when the pattern is complete."""

    def __init__(self, compute: Callable[[Step], T]) -> None:
        self.compute = compute

    def __get__(self, step: Step, owner: type) -> T:
        value = self.compute(step)
        return vars(step).setdefault(self.compute.__name__, value) if step.is_settled else value


@dataclass(eq=False)
class Step:
    """Without a parent it is the document. With an `operator` it is `and`, `or` or `not`."""

    parent: Step | None
    axis: Axis = Axis.SELF
    test: NodeTest = field(default_factory=NodeTest)
    positions: tuple[s.Range, ...] = ()
    optional: bool = False
    operator: str | None = None
    conditions: list[s.Term] = field(default_factory=list)
    variables: list[tuple[str, s.Term]] = field(default_factory=list)  # each with what it reads from the node
    list_name: str | None = None
    children: list[Step] = field(default_factory=list)
    is_probe: bool = False  # it repeats a list's branch, to find the values that narrow the list
    predicates: tuple[s.Term, ...] = ()
    value: s.Term | None = None  # what it matches, in place of an axis and a test
    is_computed: bool = False  # it is the first step on the way to a computed column
    in_brackets: bool = False
    is_owner: bool = False  # of a record list or a pivot, and so a row even without a variable
    fields: list[tuple[str, Step, s.Term]] | None = None  # of a record list
    pivot: s.Pivot | None = None
    is_settled: bool = False

    def below(self) -> Iterator[Step]:
        yield self
        for child in self.children:
            yield from child.below()

    def above(self) -> list[Step]:
        """Itself first."""
        return [self, *(self.parent.above() if self.parent else ())]

    @_settled
    def binds(self) -> bool:
        is_bound = bool(self.variables) or self.is_owner
        return is_bound and not any(step.operator or step.list_name for step in self.above())

    @_settled
    def is_value(self) -> bool:
        """Whether it is, or lies in, something that has no place in the document."""
        return any(step.value and not is_path(step.value) for step in self.above())

    @_settled
    def leads_to_field(self) -> bool:
        """To one that is no list, of a record list above."""
        steps = [step for above in self.above()[1:] for _, step, _ in above.fields or ()]
        return any(self in step.above() and not step.list_name for step in steps)

    @_settled
    def leads_to_single(self) -> bool:
        return any(step.binds for step in self.below())

    @_settled
    def leads_to_list(self) -> bool:
        return any(step.list_name for step in self.below())

    @_settled
    def is_required(self) -> bool:
        """A list may be empty, so the way to it is optional."""
        return not self.optional and (self.leads_to_single or self.leads_to_field or not self.leads_to_list)

    @_settled
    def optional_branch(self) -> Step | None:
        return next((step for step in self.above() if step.optional), None)

    @_settled
    def names(self) -> set[str]:
        """The variables at or beneath it, but not inside `not` or `or`."""
        steps = [step for step in self.below() if not any(above.operator for above in step.above())]
        return {name for step in steps for name, _ in step.variables}


Place = tuple[Step, s.Term]


class Pattern:
    def __init__(self, statement: s.Statement, parameters: Mapping[str, Any]) -> None:
        self.parameters = parameters
        self.roots: list[Step] = []
        self.columns: list[str] = []
        for querying in statement.queries:
            if isinstance(querying.source, s.Variable):
                start = next(step for step in self.steps if (querying.source.name, s.Current()) in step.variables)
            else:
                self.roots.append(start := Step(None))
            for branch in querying.branches:
                self._add(start, branch)
        self.lists = {step.list_name: step for step in self.steps if step.list_name and step.list_name in self.columns}
        for step in self.lists.values():
            _find_owner(step)
        self.scopes: dict[str, Step | None] = {}
        for name in self.lists:
            self._find_scope(name)
        self.places = {name: self._places(name) for step in self.steps if step.binds for name, _ in step.variables}
        self.columns = [name for name in dict.fromkeys(self.columns) if name in self.places or name in self.lists]
        for name, step, part in (entry for records in self.steps for entry in records.fields or ()):
            outer = self.places[name][0][0] if name in self.places else None
            # It is a join, unless one expression binds the same step at both levels.
            if outer and (outer.test, outer.value, outer.above()[-1]) != (step.test, step.value, step.above()[-1]):
                step.conditions.append(s.Operation("=", (part, s.Variable(name))))
        for step in self.steps:
            step.optional |= step.is_computed and self._asks_nothing(step)
        for step in self.steps:
            step.is_settled = True

    @property
    def steps(self) -> list[Step]:
        return [step for root in self.roots for step in root.below()]

    def _add(self, parent: Step, branch: s.Step | s.Logic, records: Step | None = None, goes_on: bool = False) -> None:
        """The variables are the fields of `records`, if there is such a list."""
        if isinstance(branch, s.Logic):
            parent.children.append(step := Step(parent, optional=branch.optional, operator=branch.operator))
        elif branch.is_condition and not parent.operator:  # [. > 1]
            parent.conditions += branch.conditions
            return
        else:
            top, step = _steps_for(branch, parent)
            top.optional, top.is_computed, top.in_brackets = branch.optional, branch.is_computed, not goes_on
            if branch.test.name_variable:
                self._write(step, branch.test.name_variable, s.Method(s.Current(), "local-name", ()), records)
            if isinstance(branch.binding, s.Variable):
                self._write(step, branch.binding, s.Current(), records)
            elif branch.binding:
                self._collect(step, branch.binding, records)
        for place, inner in enumerate(branch.branches, 1):
            self._add(
                step, inner, records, isinstance(branch, s.Step) and branch.continues and place == len(branch.branches)
            )

    def _collect(self, step: Step, binding: s.ListVariable | s.Records | s.Pivot, records: Step | None) -> None:
        if isinstance(binding, s.Pivot):
            step.pivot, step.list_name = binding, f"pivot {len(self.steps)}"
        else:
            step.list_name = binding.name
        if records and records.fields is not None:
            records.fields.append((step.list_name, step, s.Current()))
        else:
            self.columns.append(step.list_name)
        if isinstance(binding, s.Records):
            step.fields = []
            for branch in binding.branches:
                self._add(step, branch, step)

    def _write(self, step: Step, variable: s.Variable, part: s.Term, records: Step | None) -> None:
        if variable.name in self.parameters:
            step.conditions.append(s.Operation("in", (part, variable)))
        elif records and records.fields is not None and not any(above.operator for above in step.above()):
            records.fields.append((variable.name, step, part))
        else:
            step.variables.append((variable.name, part))
            self.columns.append(variable.name)

    def _asks_nothing(self, step: Step) -> bool:
        """A computed column drops no row, unless it is compared or joined."""
        column = next(inner for inner in step.below() if inner.value)
        is_joined = any(
            name not in self.places or self.places[name][0][0] is not column for name, _ in column.variables
        )
        return not (column.conditions or is_joined or step.is_probe or any(above.operator for above in step.above()))

    def _find_scope(self, name: str) -> None:
        """The nearest ancestor with a variable, or one that branches above a variable which is bound there."""
        bound = {other for step in self.steps if step.binds for other, _ in step.variables}
        ancestors = [step for step in self.lists[name].above() if not any(a.list_name for a in step.above())]
        for step in ancestors:
            binds_beneath = step.leads_to_single or step.names - bound
            if (
                step.variables
                or step.is_owner
                or (sum(not child.is_probe for child in step.children) > 1 and binds_beneath)
            ):
                scope: Step | None = step
                break
        else:
            scope = None
        self.scopes[name] = scope
        if self.lists[name].names - bound:
            top = next(step for step in self.lists[name].above() if step.parent is scope)
            siblings = scope.children if scope else self.roots
            siblings.insert(siblings.index(top), _probe(top, scope))

    def _places(self, name: str) -> list[Place]:
        """Where a variable is bound: a mandatory place if it has one, and then the optional ones that stand in."""
        found = [(step, part) for step in self.steps if step.binds for other, part in step.variables if other == name]
        first = min(found, key=lambda place: (place[0].is_probe, place[0].optional_branch is not None))
        missable = first[0].optional_branch

        def stands_in(step: Step) -> bool:
            own = step.optional_branch
            if step.is_probe or own is None or missable is None or missable in step.above():
                return False
            return own.parent is missable.parent or {n for inner in own.below() for n, _ in inner.variables} == {name}

        return [first, *(place for place in found if stands_in(place[0]))]


def _steps_for(branch: s.Step, parent: Step) -> tuple[Step, Step]:
    """The first and the last. `//` is a step of its own before an axis, or where positions count by parent."""
    test, deep, top = branch.test.test, branch.test.deep, None
    if deep and (branch.positions or branch.predicates or branch.test.axis):
        parent.children.append(top := Step(parent, Axis.DESCENDANT_OR_SELF))
        parent, deep = top, False
    step = Step(parent, branch.test.axis or axis_of(test, deep, branch.or_self), test, branch.positions)
    step.predicates, step.value, step.conditions = branch.predicates, branch.value, list(branch.conditions)
    parent.children.append(step)
    return top or step, step


def _find_owner(step: Step) -> None:
    """A record list or a pivot with no variable near it belongs to the step in whose brackets it stands."""
    if (step.fields is None and not step.pivot) or any(above.list_name for above in step.above()[1:]):
        return
    unbound = [above for above in step.above() if not above.leads_to_single]
    owners = [above.parent for above in unbound if above.in_brackets and above.parent and above.parent.parent]
    if unbound[-1].parent is None:
        owners.append(step.parent or step)
    if owners and owners[0] in unbound and owners[0].parent:
        owners[0].is_owner = True
        unbound[-1].optional |= unbound[-1].parent is not None


def _probe(step: Step, parent: Step | None) -> Step:
    twin = replace(step, parent=parent, list_name=None, is_probe=True, fields=None, pivot=None)
    kept = [child for child in step.children if not child.leads_to_list or any(x.variables for x in child.below())]
    twin.children = [_probe(child, twin) for child in kept]
    return twin


def axis_of(test: NodeTest, deep: bool, or_self: bool = False) -> Axis:
    if or_self:
        return Axis.DESCENDANT_OR_SELF if deep else Axis.SELF
    if test.kind == ATTRIBUTE:
        return Axis.DESCENDANT_ATTRIBUTE if deep else Axis.ATTRIBUTE
    return Axis.DESCENDANT if deep else Axis.CHILD


def is_path(term: s.Term) -> bool:
    """Whether it picks nodes from its context, and computes nothing."""
    match term:
        case s.Parenthesised(start) | s.Filtered(start) | s.Index(start):
            return is_path(start)
        case s.Path(s.Method(_, "first" | "last" | "parse-xml")):
            return True
        case s.Path(start):
            return is_path(start)
        case s.Union() | s.Mapped():
            return all(map(is_path, term.children))
    return isinstance(term, s.Current)
