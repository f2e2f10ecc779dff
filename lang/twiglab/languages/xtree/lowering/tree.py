"""The query clause as trees of steps, and what each variable in it stands for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from twiglab.errors import QueryError
from twiglab.languages.syntax.tokens import resolve_prefix
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.sources import read_source
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest
from twiglab.plan.base import Expression
from twiglab.plan.expressions import Axis
from twiglab.runtime.static_context import StaticContext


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

    def walk(self) -> Iterator[Step]:
        yield self
        for child in self.children:
            yield from child.walk()

    def lineage(self) -> list[Step]:
        """From this step up to its root."""
        return [self, *(self.parent.lineage() if self.parent else ())]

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
        return bool(self.occurrences) and not (self.is_tested or self.in_list or self.list_variable)

    @property
    def has_singles(self) -> bool:
        return any(step.binds_single for step in self.walk())

    @property
    def has_lists(self) -> bool:
        return any(step.list_variable for step in self.walk())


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
        for querying in statement.queries:
            self._add(querying)
        self._find_lists()
        self._find_singles()
        self._find_fallbacks()
        for step in self.steps():
            if step.parent and step.has_lists and not step.has_singles:
                step.optional = True  # a list may be empty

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

    def _grow(self, parent: Step, branch: s.Step | s.Logic) -> None:
        if isinstance(branch, s.Logic):
            step = Step(parent, branch.at, optional=branch.optional, operator=branch.operator)
        elif branch.or_self and not branch.test.deep and not parent.operator:
            parent.conditions += branch.conditions
            return
        else:
            optional, deep = branch.optional, branch.test.deep
            if deep and branch.positions:  # as in XPath, //n[1] is the first n of each parent
                parent.children.append(parent := Step(parent, branch.at, Axis.DESCENDANT_OR_SELF, optional=optional))
                optional = deep = False
            test = resolve_prefix(branch.test.test or NodeTest(), self.context.namespaces)
            step = Step(parent, branch.at, axis_of(test, deep, branch.or_self), test, branch.positions, optional)
            step.conditions += branch.conditions
            if branch.test.name_variable:
                self._occur(branch.test.name_variable, step, s.Method(s.Current(), "local-name", ()))
            if isinstance(branch.binding, s.Variable):
                self._occur(branch.binding, step, s.Current())
            elif branch.binding:
                step.list_variable = branch.binding
                self.written.append(branch.binding.name)
        parent.children.append(step)
        for child in branch.branches:
            self._grow(step, child)

    def _occur(self, variable: s.Variable, step: Step, part: s.Term) -> None:
        occurrence = Occurrence(variable, step, part)
        if variable.name in self.context.parameters:
            step.conditions.append(join_condition(occurrence))
        else:
            step.occurrences.append(occurrence)
            self.written.append(variable.name)

    def _find_lists(self) -> None:
        singles = {o.variable.name for step in self.steps() for o in step.occurrences}
        for step in self.steps():
            if (variable := step.list_variable) is None:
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
            twin = replace(original, parent=parent, list_variable=None, is_copy=True)
            twin.occurrences = [replace(occurrence, step=twin) for occurrence in original.occurrences]
            kept = [c for c in original.children if not c.has_lists or any(inner.occurrences for inner in c.walk())]
            twin.children = [copy(child, twin) for child in kept]
            return twin

        siblings = scope.children if scope else self.roots
        siblings.insert(siblings.index(top), copy(top, scope))


def axis_of(test: NodeTest, deep: bool, or_self: bool = False) -> Axis:
    if or_self:
        return Axis.DESCENDANT_OR_SELF if deep else Axis.SELF
    if test.kind == ATTRIBUTE:
        return Axis.DESCENDANT_ATTRIBUTE if deep else Axis.ATTRIBUTE
    return Axis.DESCENDANT if deep else Axis.CHILD


def join_condition(occurrence: Occurrence) -> s.Term:
    return s.equal_to(occurrence.part, occurrence.variable)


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
    return bool(step.occurrences) or (len(branches) > 1 and (step.has_singles or bool(narrowing - bound)))
