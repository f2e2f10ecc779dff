"""The query clause as trees of steps, and what each variable in it stands for."""

from __future__ import annotations

import itertools
from dataclasses import replace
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


class QueryTree:
    def __init__(self, statement: s.Statement, context: StaticContext) -> None:
        self.context = context
        self.roots: list[Step] = []
        self.written: list[str] = []  # the variables, in order of first appearance
        self.lists: dict[str, Step] = {}
        self.scopes: dict[str, Step | None] = {}  # by list variable: the step that it has one list for
        self.singles: dict[str, Occurrence] = {}  # the occurrence that binds each variable; the others are joins
        # By variable: the optional places that bind it where those before them found no value.
        self.fallbacks: dict[str, list[Occurrence]] = {}
        self._pivot_names = Namer()
        for querying in statement.queries:
            self._add(querying)
        self._find_anchors()
        self._find_lists()
        self._find_singles()
        self._find_fallbacks()
        self._join_fields()
        for step in self.steps():
            if step.is_computed and not step.optional and self._only_binds(step):
                step.optional = True  # a computed column never drops a row
            elif step.parent and step.has_lists and not step.has_singles and not _has_single_field(step):
                step.optional = True  # a list may be empty
            else:
                step.is_computed = False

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

    def _find_anchors(self) -> None:
        """A record list or a pivot belongs to the step in whose brackets it stands, variable or not."""
        for step in self.steps():
            if not (step.pivot or step.fields) or step.in_list or step.is_tested:
                continue
            way = list(itertools.takewhile(lambda above: not above.has_singles, step.lineage()))
            owner = next((inner.parent for inner in way if inner.is_bracketed), None)
            if owner is None and way[-1].parent is None:
                owner = step.parent
            if owner in way and owner.parent is not None:
                owner.is_anchor = True
                way[-1].is_computed = way[-1].parent is not None  # it drops no row of the records above

    def _join_fields(self) -> None:
        """A field whose variable is also bound outside its list is a join, and narrows the list."""
        for field_ in (field_ for step in self.steps() for field_ in step.fields or ()):
            if isinstance(field_.variable, s.Variable) and field_.variable.name in self.singles:
                field_.step.conditions.append(s.equal_to(field_.part, field_.variable))

    def _only_binds(self, step: Step) -> bool:
        """Whether the computed column that a step leads to asks nothing of a row, as a join or a filter would."""
        last = next((inner for inner in step.walk() if inner.value or inner.is_anchor), step)
        if last.is_anchor:
            return True
        joins = [o for o in last.occurrences if self.singles.get(o.variable.name) is not o]
        return not (step.is_copy or step.is_tested or last.conditions or joins)

    def _find_lists(self) -> None:
        singles = {o.variable.name for step in self.steps() for o in step.occurrences}
        for step in self.steps():
            if (variable := step.list_variable) is None or step.own_fields:
                continue
            if step.is_tested:
                raise QueryError(f"{{${variable.name}}} is inside not or or, where nothing is bound", variable.at)
            if variable.name in {*self.lists, *singles, *self.context.parameters}:
                raise QueryError(f"{{${variable.name}}} takes a name that is already bound. Rename it", variable.at)
            self.lists[variable.name] = step

    def _find_singles(self) -> None:
        for name, step in self.lists.items():
            bound = {o.variable.name for other in self.steps() if other.binds_single for o in other.occurrences}
            inside = {o.variable.name for other in step.walk() if not other.is_tested for o in other.occurrences}
            self.scopes[name] = next((above for above in step.lineage()[1:] if _is_scope(above, bound)), None)
            if inside - bound:
                self._copy_branch(step, self.scopes[name])
        occurrences = [o for step in self.steps() if step.binds_single for o in step.occurrences]
        for occurrence in sorted(occurrences, key=lambda o: (o.step.is_copy, o.step.is_nullable)):
            self.singles.setdefault(occurrence.variable.name, occurrence)
        for step in self.steps():
            for occurrence in step.occurrences:
                if occurrence.variable.name not in self.singles and any(a.operator == "or" for a in step.lineage()):
                    raise QueryError(
                        f"${occurrence.variable.name} is inside or, where nothing is bound", occurrence.variable.at
                    )

    def _find_fallbacks(self) -> None:
        """`[?a->$x, ?b->$x]` takes the value of the one that matched. An outer join to other records does not."""
        for step in (step for step in self.steps() if step.binds_single and not step.is_copy):
            for occurrence in step.occurrences:
                first = self.singles[name := occurrence.variable.name]
                own, other = _optional_branch(step), _optional_branch(first.step)
                if own is None or other is None or other in step.lineage():
                    continue
                bound = {o.variable.name for inner in own.walk() for o in inner.occurrences}
                if bound == {name} or own.parent is other.parent:
                    self.fallbacks.setdefault(name, []).append(occurrence)

    def places(self, name: str) -> list[Occurrence]:
        return [self.singles[name], *self.fallbacks.get(name, ())]

    def _copy_branch(self, step: Step, scope: Step | None) -> None:
        lineage = step.lineage()
        top = lineage[lineage.index(scope) - 1] if scope else lineage[-1]

        def copy(original: Step, parent: Step | None) -> Step:
            twin = replace(original, parent=parent, list_variable=None, is_copy=True, pivot=None, fields=None)
            twin.occurrences = [replace(occurrence, step=twin) for occurrence in original.occurrences]
            kept = [c for c in original.children if not c.has_lists or any(inner.occurrences for inner in c.walk())]
            twin.children = [copy(child, twin) for child in kept]
            return twin

        siblings = scope.children if scope else self.roots
        siblings.insert(siblings.index(top), copy(top, scope))


def _has_single_field(step: Step) -> bool:
    own = {field_ for above in step.lineage()[1:] for field_ in above.fields or ()}
    return any(field_.step in step.walk() and not field_.step.list_variable for field_ in own)


def _optional_branch(step: Step) -> Step | None:
    return next((above for above in step.lineage() if above.optional), None)


def _is_scope(step: Step, bound: set[str]) -> bool:
    """A step with a variable; or one that branches, if a single-valued variable is bound beneath it.

    Beneath a list, a variable that is `bound` elsewhere only narrows it.
    """
    if step.in_list or step.list_variable:
        return False
    narrowing = {o.variable.name for inner in step.walk() if not inner.is_tested for o in inner.occurrences}
    branches = [child for child in step.children if not child.is_copy]
    return bool(step.occurrences or step.is_anchor) or (
        len(branches) > 1 and (step.has_singles or bool(narrowing - bound))
    )
