"""The query clause as trees of steps, with the place of each variable and the scope of each list."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest
from twiglab.plan.expressions import Axis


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

    def below(self) -> Iterator[Step]:
        yield self
        for child in self.children:
            yield from child.below()

    def above(self) -> list[Step]:
        """Itself first."""
        return [self, *(self.parent.above() if self.parent else ())]

    @property
    def binds(self) -> bool:
        return bool(self.variables) and not any(step.operator or step.list_name for step in self.above())

    @property
    def leads_to_single(self) -> bool:
        return any(step.binds for step in self.below())

    @property
    def leads_to_list(self) -> bool:
        return any(step.list_name for step in self.below())

    @property
    def is_required(self) -> bool:
        """A list may be empty, so the way to it is optional."""
        return not self.optional and (self.leads_to_single or not self.leads_to_list)

    @property
    def optional_branch(self) -> Step | None:
        return next((step for step in self.above() if step.optional), None)

    @property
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
        self.lists = {step.list_name: step for step in self.steps if step.list_name}
        self.scopes: dict[str, Step | None] = {}
        for name in self.lists:
            self._find_scope(name)
        self.places = {name: self._places(name) for step in self.steps if step.binds for name, _ in step.variables}
        self.columns = [name for name in dict.fromkeys(self.columns) if name in self.places or name in self.lists]

    @property
    def steps(self) -> list[Step]:
        return [step for root in self.roots for step in root.below()]

    def _add(self, parent: Step, branch: s.Step | s.Logic) -> None:
        if isinstance(branch, s.Logic):
            step = Step(parent, optional=branch.optional, operator=branch.operator)
        elif branch.is_condition and not parent.operator:  # [. > 1]
            parent.conditions += branch.conditions
            return
        else:
            test, deep, optional = branch.test.test or NodeTest(), branch.test.deep, branch.optional
            if deep and branch.positions:  # positions count within each parent
                parent.children.append(parent := Step(parent, Axis.DESCENDANT_OR_SELF, optional=optional))
                deep = optional = False
            step = Step(parent, axis_of(test, deep, branch.or_self), test, branch.positions, optional)
            step.conditions += branch.conditions
            if branch.test.name_variable:
                self._write(step, branch.test.name_variable, s.Method(s.Current(), "local-name", ()))
            if isinstance(branch.binding, s.Variable):
                self._write(step, branch.binding, s.Current())
            elif isinstance(branch.binding, s.ListVariable):
                step.list_name = branch.binding.name
                self.columns.append(step.list_name)
        parent.children.append(step)
        for inner in branch.branches:
            self._add(step, inner)

    def _write(self, step: Step, variable: s.Variable, part: s.Term) -> None:
        if variable.name in self.parameters:
            step.conditions.append(s.Operation("in", (part, variable)))
        else:
            step.variables.append((variable.name, part))
            self.columns.append(variable.name)

    def _find_scope(self, name: str) -> None:
        """The nearest ancestor with a variable, or one that branches above a variable which is bound there."""
        bound = {other for step in self.steps if step.binds for other, _ in step.variables}
        ancestors = [step for step in self.lists[name].above() if not any(a.list_name for a in step.above())]
        for step in ancestors:
            binds_beneath = step.leads_to_single or step.names - bound
            if step.variables or (sum(not child.is_probe for child in step.children) > 1 and binds_beneath):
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


def _probe(step: Step, parent: Step | None) -> Step:
    twin = replace(step, parent=parent, list_name=None, is_probe=True)
    kept = [child for child in step.children if not child.leads_to_list or any(x.variables for x in child.below())]
    twin.children = [_probe(child, twin) for child in kept]
    return twin


def axis_of(test: NodeTest, deep: bool, or_self: bool = False) -> Axis:
    if or_self:
        return Axis.DESCENDANT_OR_SELF if deep else Axis.SELF
    if test.kind == ATTRIBUTE:
        return Axis.DESCENDANT_ATTRIBUTE if deep else Axis.ATTRIBUTE
    return Axis.DESCENDANT if deep else Axis.CHILD
