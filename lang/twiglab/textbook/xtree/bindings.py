"""The bindings of a statement: its matches, after `where`, `groupby` and `order by`."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from twiglab.errors import QueryError
from twiglab.languages.xtree import syntax as s
from twiglab.textbook.builtins import Value
from twiglab.textbook.tree import Node
from twiglab.textbook.xtree.expressions import Evaluator, Found
from twiglab.textbook.xtree.matching import Binding, Matcher
from twiglab.textbook.xtree.steps import Pattern, Step
from twiglab.textbook.xtree.values import distinct, filled, identity, partition, sameness, sort


@dataclass(eq=False)
class Group:
    keys: tuple[Value, ...]
    members: Value = field(default_factory=list)


class Bindings:
    def __init__(self, statement: s.Statement, pattern: Pattern, document: Node, records: Iterable[Step] = ()) -> None:
        """`records` are steps that the output repeats with."""
        self.statement, self.pattern = statement, pattern
        self.matcher = Matcher(pattern, document, self.evaluator)
        self.groupings = {grouping.variable: grouping for grouping in statement.groupings}
        self.conditions = s.conjuncts(statement.where)
        self.counts_passing = False  # whether {{$g}}.count() is read after `where`
        self._groups: dict[Hashable, list[Group]] = {}
        self._records = {*records, *pattern.scopes.values()}
        self._counted = self._in_loop_order([step for step in pattern.steps if self._is_counted(step)])
        self._list_keys = {name: self._keys_on(name) for name in (*pattern.lists, *self.groupings)}
        keys = [key for key in statement.order if not any(key in own for own in self._list_keys.values())]

        rows = sorted(distinct(self.matcher.matches(), self._place), key=self._place)
        rows = self._passing(rows, [term for term in self.conditions if not self.waits(term)])
        self.early = self._sorted(rows, [key for key in keys if not self.waits(key.value)])
        for name in self.groupings:
            # A binding needs no group, unless a condition is about it.
            lacking = [None] * (not any(self.reads_group(name, [term]) for term in self.conditions))
            rows = [{**row, name: group} for row in rows for group in self.groups(name, row, own=True) or lacking]
        rows = self._passing(rows, self.conditions)
        self.counts_passing = True
        self.rows = self._sorted(rows, keys)

    def flat_rows(self) -> list[Binding]:
        return distinct(self.rows, self.row_identity)

    def evaluator(self, binding: Binding, final: Iterable[str] = ()) -> Evaluator:
        """For a variable in `final`, `{$e}` has only the bindings that pass every condition."""
        return Evaluator(partial(self._look_up, binding, frozenset(final)))

    def waits(self, term: s.Term) -> bool:
        """Whether it needs `{$e}` or a group, which come from the bindings that pass the other conditions."""
        lists = [part for part in term.walk() if isinstance(part, s.ListVariable)]
        return any(use.name in self.pattern.places or use.name in self.groupings for use in lists)

    def identity(self, terms: Iterable[s.Term], binding: Binding) -> tuple[Hashable, ...]:
        """Equal for the bindings that agree on the variables of some terms. Empty if they read no binding."""
        return tuple(part for term in terms for part in self._identity(term, binding))

    def reads_group(self, name: str, terms: Iterable[Any]) -> bool:
        marker = Group(())
        return marker in self.identity(terms, {name: marker})

    def row_identity(self, binding: Binding) -> Hashable:
        narrowing = [s.Variable(name) for name, places in self.pattern.places.items() if places[0][0].is_probe]
        return *(binding.get(step) for step in self._counted if not step.is_probe), self.identity(narrowing, binding)

    def record(self, step: Step, binding: Binding) -> Hashable:
        """An optional step counts together with the record that it hangs from."""
        above = next((other for other in step.above()[1:] if other in self._counted), None)
        return binding.get(step), above and step.optional_branch and self.record(above, binding)

    def groups(self, name: str, binding: Binding, own: bool = False) -> list[Group]:
        """If `own`, only those that this binding helped to make."""
        grouping = self.groupings[name]
        item, outside = self._item_of(grouping), self._outside_keys(grouping)
        scope = name, () if outside else self.identity([grouping.items], binding)
        if scope not in self._groups:
            self._groups[scope] = self._make_groups(grouping, self.early if outside else [binding])
        groups, evaluator = self._groups[scope], self.evaluator(binding)
        is_single = item in self.pattern.places
        if (
            own
            and isinstance(grouping.items, s.ListVariable)
            and (is_single or (outside and item in self.pattern.lists))
        ):
            mine = set(map(identity, evaluator.items(s.Variable(item) if is_single else grouping.items)))
            groups = [group for group in groups if mine & set(map(identity, group.members))]
        for place, key in enumerate(grouping.keys):
            if own and key in outside and isinstance(key, s.Variable):
                value = list(map(sameness, filled(evaluator.items(key))))
                groups = [group for group in groups if list(map(sameness, group.keys[place])) == value]
        return groups

    def _make_groups(self, grouping: s.Grouping, rows: list[Binding]) -> list[Group]:
        name, groups = self._item_of(grouping), dict[Hashable, Group]()
        is_paired = self._outside_keys(grouping) and name in self.pattern.places
        if is_paired:
            rows = distinct(rows, partial(self.identity, [s.Variable(name), *self._outside_keys(grouping)]))
        elif self._outside_keys(grouping):
            rows = distinct(rows, partial(self.identity, [grouping.items, *self._outside_keys(grouping)]))
        for evaluator in map(self.evaluator, rows):
            for item in evaluator.items(s.Variable(name) if is_paired else grouping.items):
                inner = evaluator.at(item).binding(name, [item])
                values = [distinct(filled(inner.items(key)), sameness) for key in grouping.keys]
                for keys in itertools.product(*([[key] for key in found] or [[]] for found in values)):
                    group = groups.setdefault(tuple(tuple(map(sameness, key)) for key in keys), Group(keys))
                    group.members.append(item)
        is_computed = bool(is_paired) and any(step.is_value for step, _ in self.pattern.places[name])
        is_computed |= name in self.pattern.lists and self.pattern.lists[name].is_value
        for group in groups.values() if self._outside_keys(grouping) and not is_computed else ():
            group.members = distinct(group.members, identity)
        return list(groups.values())

    def _item_of(self, grouping: s.Grouping) -> str:
        return s.mentioned(grouping.items)[0].name

    def _outside_keys(self, grouping: s.Grouping) -> list[s.Term]:
        """The keys that read another variable than the item."""
        others = set(self.pattern.places) - {self._item_of(grouping)}
        return [key for key in grouping.keys if any(use.name in others for use in s.mentioned(key))]

    def _look_up(self, binding: Binding, final: frozenset[str], term: s.Term, evaluator: Evaluator) -> Found | None:
        pattern = self.pattern
        match term:
            case s.Variable(name) | s.ListVariable(name) if name in pattern.parameters:
                value = pattern.parameters[name]
                return Found(list(value) if isinstance(value, list) else [value], True)
            case s.Variable(name):
                return Found(self.matcher.value(pattern.places[name], binding))
            case s.ListVariable(name) if name in pattern.places:
                single = s.Variable(name)
                rows = distinct(self.rows if name in final else self.early, partial(self.identity, [single]))
                return Found([item for row in rows for item in self.evaluator(row).items(single)], True)
            case s.ListVariable(name):
                group = binding.get(name)
                if group is None and name in self.groupings:
                    group = Group(tuple([] for _ in self.groupings[name].keys))
                items = group.members if group else self.matcher.list_of(name, binding)
                keys = [(partial(_key_of, evaluator, name, key), key.descending) for key in self._list_keys[name]]
                return Found(sort(items, keys), True, group.keys if group else ())
            case s.Method(s.ListOf((s.ListVariable(name),)), "count") if name in self.groupings:
                own = [term for term in self.conditions if self._reads_only(name, term) and self.counts_passing]
                return Found([len(self._passing([{**binding, name: g} for g in self.groups(name, binding)], own))])
        return None

    def _reads_only(self, name: str, term: s.Term) -> bool:
        return {use.name for use in s.mentioned(term)} - set(self.pattern.parameters) == {name}

    def _identity(self, term: Any, binding: Binding, local: frozenset[str] = frozenset()) -> list[Hashable]:
        pattern = self.pattern
        match term:
            case s.Variable(name) if name in pattern.places and name not in local:
                return [
                    self.record(step, binding)
                    if isinstance(part, s.Current) and not step.is_probe
                    else tuple(map(sameness, self.matcher.value([(step, part)], binding)))
                    for step, part in pattern.places[name]
                ]
            case s.Method(s.ListOf((s.ListVariable(name),)), "count") if name in self.groupings:
                grouping = self.groupings[name]
                return [] if self._outside_keys(grouping) else self._identity(grouping.items, binding)
            case s.ListVariable(name) if name in self._list_keys:
                inputs = [key.value for key in self._list_keys[name]]
                if name in self.groupings:
                    return [binding.get(name), *self.identity(inputs, binding)]
                scope = pattern.scopes[name]
                return [scope and self.record(scope, binding), *self.identity(inputs + self._narrowing(name), binding)]
            case s.Quantified(_, name, source, condition):
                return self._identity(source, binding, local) + self._identity(condition, binding, local | {name})
        return [part for child in term.children for part in self._identity(child, binding, local)]

    def _narrowing(self, name: str) -> list[s.Term]:
        """What the way from a list's scope to its items compares with."""

        def required(step: Step) -> list[Step]:
            return [step, *(inner for child in step.children if child.is_required for inner in required(child))]

        scope, way = self.pattern.scopes[name], self.pattern.lists[name].above()
        steps = [step for top in (way[: way.index(scope)] if scope else way) for step in required(top)]
        values = [step.value for step in steps if step.value]
        return values + [t for step in steps for t in (*step.conditions, *(s.Variable(n) for n, _ in step.variables))]

    def _is_counted(self, step: Step) -> bool:
        """Whether two matches that differ here are two rows: it has a variable, or holds several together."""
        bearing = [child for child in step.children if child.leads_to_single or child.leads_to_list]
        is_record = len(bearing) > 1 or not all(child.is_required for child in bearing) or step in self._records
        is_record |= any(child.value for child in bearing) or bool(step.value) or self._compares(step)
        return step.leads_to_single and (step.parent is None or bool(step.variables) or is_record)

    def _compares(self, step: Step) -> bool:
        """Whether it is tested against a variable, or by nodes that are computed."""
        tests = [x for child in step.children if child.is_required and not child.leads_to_single for x in child.below()]
        uses = {use.name for inner in (step, *tests) for term in inner.conditions for use in s.mentioned(term)}
        return bool(uses - set(self.pattern.parameters)) or any(inner.variables or inner.value for inner in tests)

    def _in_loop_order(self, steps: list[Step]) -> list[Step]:
        """As written, but an optional step comes after those that it compares with."""
        ordered: list[Step] = []

        def add(step: Step, waiting: tuple[Step, ...] = ()) -> None:
            if step in waiting:
                raise QueryError("optional branches compare with each other in a circle")
            inputs = self.matcher.inputs([x for x in step.below() if _is_with(x, step)]) if step.optional_branch else []
            for other in [*step.above()[:0:-1], *inputs]:
                if other in steps and other not in ordered and step not in other.above():
                    add(other, (*waiting, step))
            ordered.extend([step] * (step not in ordered))

        for step in steps:
            add(step)
        return ordered

    def _place(self, binding: Binding) -> tuple[int, ...]:
        return tuple(binding[step].order if step in binding else -1 for step in self._counted)

    def _keys_on(self, name: str) -> list[s.OrderKey]:
        """A key on `$b`, where only `{$b}` is bound, sorts that list."""
        return [key for key in self.statement.order if s.Variable(name) in s.mentioned(key.value)]

    def _passing(self, rows: list[Binding], conditions: list[s.Term]) -> list[Binding]:
        return [row for row in rows if all(map(self.evaluator(row).holds, conditions))]

    def _sorted(self, rows: list[Binding], keys: list[s.OrderKey]) -> list[Binding]:
        def read(key: s.OrderKey, row: Binding) -> Value:
            return self.evaluator(row).items(key.value)

        return sort(rows, [(partial(read, key), key.descending) for key in keys])

    def split(self, rows: list[Binding], terms: list[s.Term], step: Step | None = None) -> list[list[Binding]]:
        """The rows, by their distinct bindings of the variables in some terms, and of a step."""
        for name in self.groupings:
            rows = [row for row in rows if row[name]] if self.reads_group(name, terms) else rows
        return partition(rows, lambda row: (self.identity(terms, row), step and self.record(step, row)))


def _is_with(inner: Step, step: Step) -> bool:
    """Whether `step` matches only if `inner` does."""
    return all(other.is_required for other in inner.above()[: inner.above().index(step)])


def _key_of(evaluator: Evaluator, name: str, key: s.OrderKey, item: object) -> Value:
    return evaluator.binding(name, [item]).items(key.value)
