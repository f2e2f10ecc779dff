"""What each variable of the query clause stands for: where it is bound, where it joins, and the scope of a list."""

from __future__ import annotations

import itertools
from dataclasses import replace

from twiglab.errors import QueryError
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.step_trees import StepTrees
from twiglab.languages.xtree.lowering.steps import Occurrence, Step
from twiglab.runtime.static_context import StaticContext


class QueryTree(StepTrees):
    def __init__(self, statement: s.Statement, context: StaticContext) -> None:
        super().__init__(statement, context)
        self.lists: dict[str, Step] = {}
        self.scopes: dict[str, Step | None] = {}  # by list variable: the step that it has one list for
        self.singles: dict[str, Occurrence] = {}  # the occurrence that binds each variable; the others are joins
        # By variable: the optional places that bind it where those before them found no value.
        self.fallbacks: dict[str, list[Occurrence]] = {}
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
        """A field whose variable is also bound outside its list is a join, and narrows the list.

        But in `[@id->$id, a->{$all: @id->$id}]` each level just names its own `@id`.
        """
        for field_ in (field_ for step in self.steps() for field_ in step.fields or ()):
            outer = self.singles.get(field_.variable.name)
            if outer is None or not isinstance(field_.variable, s.Variable):
                continue
            is_namesake = (outer.step.test, outer.step.value) == (field_.step.test, field_.step.value)
            if not is_namesake or outer.step.lineage()[-1] is not field_.step.lineage()[-1]:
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
