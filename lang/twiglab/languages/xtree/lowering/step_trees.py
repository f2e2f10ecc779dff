"""The query clause as trees of steps, with each variable noted where it is written."""

from __future__ import annotations

from typing import Any

from twiglab.errors import QueryError
from twiglab.languages.syntax.tokens import resolve_prefix
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.sources import read_source
from twiglab.languages.xtree.lowering.steps import Field, Occurrence, Step, axis_of, join_condition
from twiglab.plan.base import Namer
from twiglab.plan.expressions import Axis
from twiglab.runtime.static_context import StaticContext

PIVOT = "#pivot"


class StepTrees:
    def __init__(self, statement: s.Statement, context: StaticContext) -> None:
        self.context = context
        self.roots: list[Step] = []
        self.written: list[str] = []  # the variables, in order of first appearance
        self._pivot_names = Namer()
        for querying in statement.queries:
            self._add(querying)

    def steps(self) -> list[Step]:
        return [step for root in self.roots for step in root.walk()]

    def _add(self, querying: s.Querying) -> None:
        if isinstance(querying.source, s.Variable) and querying.source.name not in self.context.parameters:
            name = querying.source.name
            bound = [
                step for step in self.steps() if any(o.variable.name == name and o.is_node for o in step.occurrences)
            ]
            if not bound:
                raise QueryError(f"${name} is not bound by an earlier expression", querying.source.at)
            root = bound[0]
        else:
            source, parts = read_source(querying, self.context)
            self.roots.append(root := Step(None, querying.at, source=source))
            for variable, part in parts:
                self._occur(variable, root, part)
        for branch in querying.branches:
            self._grow(root, branch)

    def _grow(
        self, parent: Step, branch: s.Step | s.Logic, records: Step | None = None, in_brackets: bool = True
    ) -> None:
        """`records` is the record list whose fields the variables here are."""
        if isinstance(branch, s.Logic):
            step = Step(parent, branch.at, optional=branch.optional, operator=branch.operator)
            parent.children.append(step)
        elif branch.is_condition and not parent.operator:
            parent.conditions += branch.conditions
            return
        else:
            step = self._step(parent, branch, in_brackets)
            if branch.test.name_variable:
                self._bind(branch.test.name_variable, step, s.Method(s.Current(), "local-name", ()), records)
            self._bind_step(step, branch.binding, records)
        for child in branch.branches:
            goes_on = isinstance(branch, s.Step) and branch.continues and child is branch.branches[-1]
            self._grow(step, child, records, not goes_on)

    def _step(self, parent: Step, branch: s.Step, in_brackets: bool) -> Step:
        test, deep = resolve_prefix(branch.test.test, self.context.namespaces), branch.test.deep
        marks: dict[str, Any] = {"optional": branch.optional, "is_computed": branch.is_computed}
        marks["is_bracketed"] = in_brackets and parent.parent is not None
        if deep and (branch.positions or branch.predicates or branch.test.axis):  # //n[1] is each parent's first n
            parent.children.append(parent := Step(parent, branch.at, Axis.DESCENDANT_OR_SELF, **marks))
            marks, deep = {}, False
        step = Step(parent, branch.at, branch.test.axis or axis_of(test, deep, branch.or_self), test, **marks)
        step.conditions += branch.conditions
        if branch.value is None:
            step.positions, step.predicates = branch.positions, branch.predicates
        else:
            step.value = branch.value
            for predicate in [s.AtPositions(branch.positions)] * bool(branch.positions) + list(branch.predicates):
                step.value = s.Filtered(step.value, predicate, at=branch.at, text=branch.value.text)
        parent.children.append(step)
        return step

    def _bind_step(
        self, step: Step, binding: s.Variable | s.ListVariable | s.Records | s.Pivot | None, records: Step | None
    ) -> None:
        match binding:
            case None:
                return
            case s.Variable():
                return self._bind(binding, step, s.Current(), records)
            case s.Pivot():
                step.pivot, step.list_variable = binding, s.ListVariable(self._pivot_names(PIVOT), at=binding.at)
            case _:
                step.list_variable = s.ListVariable(binding.name, at=binding.at)
        if records is None:
            self.written.append(step.list_variable.name)
        else:
            self._bind(step.list_variable, step, s.Current(), records)
        if isinstance(binding, s.Records):
            step.fields = []
            for branch in binding.branches:
                self._grow(step, branch, step)
            if not step.fields:
                raise QueryError(f"{{${binding.name}: …}} needs a variable for each field of its records", binding.at)

    def _bind(self, variable: s.Variable | s.ListVariable, step: Step, part: s.Term, records: Step | None) -> None:
        if records is None or step.is_tested or variable.name in self.context.parameters:
            if not isinstance(variable, s.Variable):
                raise QueryError(f"{{${variable.name}}} cannot be bound here", variable.at)
            return self._occur(variable, step, part)
        assert records.fields is not None
        if any(other.variable.name == variable.name for other in records.fields):
            raise QueryError(f"this record has a field ${variable.name} already. For either, write (a|b)", variable.at)
        records.fields.append(Field(variable, step, part))

    def _occur(self, variable: s.Variable, step: Step, part: s.Term) -> None:
        occurrence = Occurrence(variable, step, part)
        if variable.name in self.context.parameters:
            step.conditions.append(join_condition(occurrence))
        else:
            step.occurrences.append(occurrence)
            self.written.append(variable.name)
