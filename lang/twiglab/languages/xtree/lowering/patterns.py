"""Turns the query tree into source tree patterns, and the slots and lists that read their WTrees.

A pattern holds all that can be decided at a node alone. What compares with another variable is left over as
a join: on the whole binding where the branch is mandatory, and on the branch itself where it is optional or a list.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from twiglab.columns.arrays import is_sorted
from twiglab.errors import QueryError
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.branch_tests import DOWNWARDS, BranchTests, at_step, matches, selections
from twiglab.languages.xtree.lowering.containers import POOL, container_of, pooled
from twiglab.languages.xtree.lowering.expressions import IS_MISSING, Lowering, exists
from twiglab.languages.xtree.lowering.slots import ANY_BINDING, Deferred, Environment, Filters, Slot, overriding
from twiglab.languages.xtree.lowering.steps import Field, Occurrence, Step, join_condition
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Let
from twiglab.plan.patterns import Branch, LogicNode, NewWNode, PatternNode, QueryNode, SourceTreePattern

PIVOT_PARTS = ("#key", "#value")
_NodeCondition = Callable[[Lowering], Expression]  # on the Lowering's current node


class Patterns:
    def __init__(
        self, tree: QueryTree, names: Namer, lowering: Callable[[Environment], Lowering], repeated: Iterable[Step]
    ) -> None:
        """`repeated` are steps without a variable that the output repeats with."""
        self.tree, self.names, self.lowering = tree, names, lowering
        self.slots: dict[Step, Slot] = {}
        self.joins: list[Deferred] = []
        self.lets: list[Let] = []
        self.serials: dict[Step, int] = {}
        self._repeated = set(repeated)
        self._wanted = {*self._repeated, *(scope for scope in tree.scopes.values() if scope)}
        self._levels: dict[Step, str] = {}  # the variable of each step that the WTree keeps
        self._left_over: dict[Step, list[_NodeCondition]] = {}
        self._tests = BranchTests(tree)
        self._branch_names = Namer()
        self._containers: set[Step] = set()
        for root in tree.roots:
            self._add_root(root)

    def reach(self, start: Step | None, target: Step, environment: Environment, filters: Filters) -> Expression:
        """The WNodes of a step beneath the current match of `start`, or in all."""
        lineage = target.lineage()
        environment(ANY_BINDING)
        value = environment(self.slots[start]) if start else e.Variable(self._levels[lineage[-1]])
        return self._descend(value, lineage[: lineage.index(start)] if start else lineage, environment, filters)

    def can_reach(self, step: Step) -> bool:
        return step in self._levels

    @property
    def decides_all(self) -> bool:
        """Whether the patterns leave nothing to be joined, tested or computed."""
        return not (self.joins or any(self._left_over.values()) or any(step.value for step in self.tree.steps()))

    def _add_root(self, root: Step) -> None:
        assert root.source is not None
        if container := container_of(root, self.tree):
            self._containers.add(container)
        if not root.has_singles and not root.has_lists and self._is_correlated(root) and not container:
            self.joins.append(lambda environment: self._tests.any_passes(root, root.source, self.lowering(environment)))  # type: ignore[arg-type]
            return
        self._levels[root] = self.names("#tree")
        self._note(root, None)
        pattern = SourceTreePattern(root.source, self._branches(root), at=root.at)
        self.lets.append(Let(self._levels[root], pattern))
        self.serials[root] = pattern.serial
        if container and container not in self.slots:
            self.joins.append(partial(self._has_container, container))
        elif not root.has_singles and not root.has_lists:
            self.joins.append(lambda environment: e.call("exists", e.Variable(self._levels[root])))

    def _has_container(self, container: Step, environment: Environment) -> Expression:
        return exists(self.reach(None, container, environment, {}))

    def _note(self, step: Step, above: Step | None) -> None:
        """Decide what each step is. `above` is the nearest ancestor that is a slot."""
        left_over: list[_NodeCondition] = [
            partial(Lowering.condition, term=term)
            for term in self._conditions(step)
            if step.source or step.value or self._reads_variables(term)
        ]
        left_over += [
            partial(self._test_branch, child)
            for child in step.children
            if self._is_left_over(child) and not child.optional
        ]
        is_slot = step.has_singles and (bool(left_over) or self._is_record(step))
        is_context = any(child.value and not self._is_left_over(child) for child in step.children)
        is_slot &= not any(step in container.lineage()[1:] for container in self._containers)
        is_read = step.list_variable or step.value or step.own_fields or is_context or step in self._repeated
        if (is_slot or left_over or is_read) and step not in self._levels:
            own = [
                o.variable.name
                for o in step.occurrences
                if o.is_node and o.variable.name in self.tree.singles and self.tree.places(o.variable.name) == [o]
            ]
            own += [step.list_variable.name] if step.list_variable and not step.own_fields else []
            name = own[-1] if own else f"#{step.test.local or 'node'}"
            self._levels[step] = self._branch_names(name)
        if is_slot:
            self.slots[step] = self._slot(step, above)
        if is_slot and not step.is_nullable:
            self.joins += [partial(self._on_slot, step, condition) for condition in left_over]
        else:
            self._left_over[step] = left_over
        for child in step.children:
            if not self._is_left_over(child):
                self._note(child, step if is_slot else above)

    def _on_slot(self, step: Step, condition: _NodeCondition, environment: Environment) -> Expression:
        return condition(at_step(self.lowering(environment), step, environment(self.slots[step])))

    def _is_record(self, step: Step) -> bool:
        """A step without a variable is still a slot if it holds variables together, or keeps a record without any."""
        bearing = [child for child in step.children if child.has_singles or child.has_lists]
        return (
            bool(step.source or step.occurrences or step.is_anchor or step.value)
            or step in self._wanted
            or len(bearing) > 1
            or any(child.optional or child.value for child in bearing)
        )

    def _slot(self, step: Step, above: Step | None) -> Slot:
        lineage = step.lineage()
        split = lineage.index(above) if above else 0
        parent = self.slots[above] if above else None
        return Slot(
            self._levels[step] if step.parent else self._branch_names("#document"),
            parent,
            partial(self.reach, above, step),
            step.at,
            nullable=step.is_nullable,
            fixes_parent=_fixes_parent(lineage[:split], lineage[split:]),
            is_value=step.is_value,
            is_unique=(parent is None or parent.is_unique) and step not in self._containers and self._is_unique(step),
            is_copy=step.is_copy,
        )

    def _is_unique(self, step: Step) -> bool:
        source = step.lineage()[-1].source
        if self.tree.context.assumes_single_files:
            return step.parent is None and not step.occurrences
        if step.occurrences or step.is_nullable or step.value or not isinstance(source, e.Source):
            return False
        if source.location and source.location.startswith(e.TREE_PREFIX):  # it may grow while the plan is in use
            return step.parent is None
        if self.tree.context.is_streamed(source.location):
            return step.parent is None
        table = self.tree.context.peek(source.location)
        return table is not None and len(table.select(step.test) if step.parent else table.roots) <= 1

    def may_repeat(self, slot: Slot) -> bool:
        """Whether one match of its parent could have several of it."""
        step = next(step for step, other in self.slots.items() if other is slot)
        source = step.lineage()[-1].source
        table = self.tree.context.peek(source.location) if isinstance(source, e.Source) else None
        is_streamed = isinstance(source, e.Source) and self.tree.context.is_streamed(source.location)

        def repeats(part: Step) -> bool:
            if part.parent is None:
                return not is_streamed if table is None else len(table.roots) > 1
            if part.test.kind == ATTRIBUTE and part.test.local and not part.axis.is_deep:
                return False
            if part.axis is e.Axis.SELF and not part.value:
                return False
            return (
                table is None
                or part.axis is not e.Axis.CHILD
                or not is_sorted(table.select_by_parent(part.test)[1], True)
            )

        way = itertools.takewhile(lambda part: self.slots.get(part, slot) is slot, step.lineage())
        return any(map(repeats, way))

    def _conditions(self, step: Step) -> list[s.Term]:
        joined = [o for o in step.occurrences if self.tree.singles.get(o.variable.name, o) is not o]
        return [*step.conditions, *map(self._join_condition, joined)]

    def _join_condition(self, occurrence: Occurrence) -> s.Term:
        places = self.tree.places(occurrence.variable.name)
        if occurrence not in places:
            return join_condition(occurrence)
        earlier = replace(occurrence.variable, places=places.index(occurrence))
        return s.Operation("or", (s.Method(earlier, IS_MISSING, ()), s.equal_to(occurrence.part, earlier)))

    def _reads_variables(self, term: s.Term) -> bool:
        return any(use.name not in self.tree.context.parameters for use in s.mentioned(term))

    def _is_correlated(self, step: Step) -> bool:
        return any(
            inner.occurrences or inner.value or any(map(self._reads_variables, inner.terms)) for inner in step.walk()
        )

    def _is_left_over(self, step: Step) -> bool:
        """A branch that binds nothing, but compares with a variable or computes its nodes."""
        if any(step in container.lineage() for container in self._containers):
            return False
        return not (step.has_singles or step.has_lists or step.has_fields) and self._is_correlated(step)

    def _branches(self, step: Step) -> tuple[PatternNode, ...]:
        return tuple(self._pattern(child) for child in step.children if not (child.value or self._is_left_over(child)))

    def _pattern(self, step: Step) -> PatternNode:
        node: PatternNode
        if step.operator:
            node = LogicNode(step.operator, self._branches(step), step.optional, at=step.at)
        else:
            lowering = self.lowering(_no_variables)
            if use := next(filter(self._reads_variables, set(step.terms) - set(step.conditions)), None):
                raise QueryError(
                    "a position here is a number or a parameter. Compare position() with a variable", use.at
                )

            def test(term: s.Term) -> e.Predicate:
                return lowering.filter(e.EMPTY, lambda item: at_step(lowering, step, item).condition(term)).predicate

            tests = [test(term) for term in step.conditions if not self._reads_variables(term)]
            predicates = (*selections(step, lowering), *tests)
            node = QueryNode(
                step.axis,
                step.test,
                predicates,
                self._branches(step),
                self._levels.get(step),
                step.optional,
                at=step.at,
            )
        self.serials[step] = node.serial
        return node

    def _descend(
        self, value: Expression, upwards: list[Step], environment: Environment, filters: Filters
    ) -> Expression:
        for step in reversed(upwards):
            if step in self._levels:
                if step.value:
                    value = self._computed(value, step, environment)
                elif step.parent:
                    value = Branch(value, self._levels[step])
                value = pooled(value, step, self.tree, self.names) if step in self._containers else value
                if checks := self._checks(step, upwards, filters):
                    value = self._filtered(value, step, checks, environment)
        return value

    def _computed(self, parents: Expression, step: Step, environment: Environment) -> Expression:
        """What a step computes at each of its parents, with the branches beneath it matched."""
        lowering = self.lowering(environment)
        found = lowering.each(parents, lambda parent: matches(step, parent, lowering))
        if isinstance(parents, e.Variable) and step.parent in self.slots and not step.parent.is_nullable:
            found = matches(step, parents, lowering)
        elif not step.is_value and step.parent not in self.slots:
            found = e.call("path-order", found)
        return SourceTreePattern(found, branches, at=step.at) if (branches := self._branches(step)) else found

    def contents(self, step: Step, items: Expression, environment: Environment) -> Expression:
        """The items of a list as its table has them: a record for each, if it is a record list or a pivot."""
        lowering = self.lowering(environment)

        def field_value(field: Field, item: Expression) -> Expression:
            way = field.step.lineage()
            found = self._descend(item, way[: way.index(step)], environment, {})
            if isinstance(field.part, s.Current):
                return self.contents(field.step, found, environment)
            return lowering.each(found, lambda node: lowering.at_node(node).plan(field.part))

        def record(item: Expression) -> Expression:
            if step.pivot:
                inner = at_step(lowering, step, item)
                return NewWNode(item, PIVOT_PARTS, (inner.plan(step.pivot.key), inner.plan(step.pivot.value)))
            names = tuple(field.variable.name for field in step.fields or ())
            return NewWNode(item, names, tuple(field_value(field, item) for field in step.fields or ()))

        return lowering.each(items, record) if step.pivot or step.fields else items

    def _checks(
        self, step: Step, path: list[Step], filters: Filters
    ) -> list[Callable[[Expression, Environment], Expression]]:
        """What a WNode must pass that its pattern could not decide, here and in its mandatory branches."""

        def own(condition: _NodeCondition, item: Expression, environment: Environment) -> Expression:
            return condition(at_step(self.lowering(environment), step, item))

        def beneath(inner: Step, item: Expression, environment: Environment) -> Expression:
            lineage = inner.lineage()
            return exists(self._descend(item, lineage[: lineage.index(step)], environment, filters))

        slot = self.slots.get(step)
        if slot and slot.is_unique:
            return []
        return [
            *(partial(own, condition) for condition in self._left_over.get(step, ())),
            *(
                partial(lambda test, item, environment: test(environment), test)
                for test in (filters.get(slot, ()) if slot else ())
            ),
            *(
                partial(beneath, inner)
                for inner in self._next_levels(step)
                if inner not in path and (inner.value or self._checks(inner, [], filters))
            ),
        ]

    def _next_levels(self, step: Step) -> list[Step]:
        mandatory = [child for child in step.children if not child.optional and not self._is_left_over(child)]
        return [
            found for child in mandatory for found in ([child] if child in self._levels else self._next_levels(child))
        ]

    def _filtered(
        self,
        value: Expression,
        step: Step,
        checks: list[Callable[[Expression, Environment], Expression]],
        environment: Environment,
    ) -> Expression:
        def passes(item: Expression) -> Expression:
            inner = overriding(environment, self.slots[step], item) if step in self.slots else environment
            return e.all_of([check(item, inner) for check in checks])

        return self.lowering(environment).filter(value, passes, self._levels[step])

    def _test_branch(self, branch: Step, lowering: Lowering) -> Expression:
        assert lowering.current is not None
        is_pooled = branch.parent in self._containers
        return self._tests.has([branch], lowering.at_node(Branch(lowering.current, POOL)) if is_pooled else lowering)


def _no_variables(key: object) -> Expression:
    raise AssertionError("a pattern's own predicates read no variable")


def _fixes_parent(way: list[Step], above: list[Step]) -> bool:
    """Whether each node at the end of a way is reached from just one of the nodes at its start."""
    if any(step.value or step.axis not in DOWNWARDS for step in way):
        return False
    may_nest = any(step.value or step.axis.is_deep or step.axis not in DOWNWARDS for step in above)
    return not (may_nest and any(step.axis.is_deep for step in way))
