"""The bindings of a statement, kept factorised.

Most slots are read straight from the WTree. Only those that a condition or an ordering ties together are built
into rows, and slots that nothing connects get rows of their own. So independent branches never multiply.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field, replace

from twiglab.data_classes import dataclass
from twiglab.errors import QueryError
from twiglab.languages.xtree.lowering.expressions import exists
from twiglab.languages.xtree.lowering.slots import (
    ANY_BINDING,
    Deferred,
    Derived,
    Environment,
    Filters,
    Key,
    Shared,
    Slot,
    needs,
    slots_of,
)
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Clause, Flwor, For, GroupBy, GroupKey, Let, OrderBy, OrderKey, Sameness, Where, loop
from twiglab.plan.patterns import Branch, NewWNode

SortKey = Callable[[Environment], OrderKey]


class NeedsRows(Exception):
    """These slots cannot be read from the WTree in the order, or as distinctly, as the output needs."""

    def __init__(self, slots: Iterable[Slot]) -> None:
        self.slots = list(slots)


@dataclass(frozen=True)
class Cursor:
    """A place in the output: what is fixed there, and the rows that agree with it."""

    values: Mapping[Key, Expression]
    rows: Mapping[Component, Expression]
    is_guarded: bool = False  # whether it is known that the statement has a binding

    def __call__(self, key: Key) -> Expression:
        if isinstance(key, Shared):
            return e.Variable(key.variable)
        if isinstance(key, Derived) and key not in self.values:
            return key.read(self.values[key.slot])
        return self.values[key]

    def fixing(self, values: Mapping[Key, Expression]) -> Cursor:
        return replace(self, values={**self.values, **values})

    def has(self, key: Key) -> bool:
        return isinstance(key, Shared) or key in self.values or (isinstance(key, Derived) and key.slot in self.values)


@dataclass(eq=False)
class Component:
    slots: list[Slot]
    conditions: list[Deferred] = field(default_factory=list)
    keys: list[SortKey] = field(default_factory=list)


class Relation:
    def __init__(
        self,
        slots: Sequence[Slot],
        conditions: Sequence[Deferred],
        keys: Sequence[SortKey],
        tied: Sequence[Sequence[Slot]],
        names: Namer,
        start: Cursor,
        memberships: Filters | None = None,
        limit: Callable[[Expression], Expression] | None = None,
    ) -> None:
        """Each of `tied` is a set of slots that must be in the same rows. `memberships` picks a binding's groups.

        `limit` cuts the bindings short, which takes them all in one set of rows.
        """
        self.slots, self.names = [slot for slot in slots if not slot.is_unique], names
        self.filters = {slot: list(tests) for slot, tests in (memberships or {}).items()}
        # A binding needs no group, unless a condition is about it.
        tested = {slot for condition in conditions for slot in slots_of(needs(condition))}
        self._dispensable = {slot for slot in self.slots if slot.is_group and slot not in tested}
        self._constants: list[Deferred] = []  # the conditions that no loop decides
        if limit and not self.slots:  # there is one binding at most
            self._constants.append(lambda environment: exists(limit(e.TRUE)))
        joins = []
        for condition in conditions:
            match slots_of(needs(condition)):
                case []:
                    self._constants.append(condition)
                case [slot] if not slot.nullable and not (slot.is_group and slot.parent):
                    self.filters.setdefault(slot, []).append(condition)
                case _:
                    joins.append(condition)
        self._reads = {slot: _read_by(slot, memberships or {}) for slot in self.slots}
        self.components = self._partition(
            joins, [key for key in keys if slots_of(needs(key))], [*tied, self.slots] if limit else tied
        )
        built = [self._rows(component, start) for component in self.components]
        self.lets = [Let(names("#rows"), limit(rows) if limit else rows) for rows in built]
        rows = {component: e.Variable(let.variable) for component, let in zip(self.components, self.lets, strict=True)}
        self.start = replace(start, rows=rows, is_guarded=False)

    def component_of(self, slot: Slot) -> Component | None:
        return next((component for component in self.components if slot in component.slots), None)

    def is_join(self, component: Component) -> bool:
        """Whether more than an ordering ties its slots together."""
        return bool(component.conditions) or any(set(self._reads[slot]) - {slot.parent} for slot in component.slots)

    def loop_over(self, slot: Slot, cursor: Cursor, allowing_empty: bool) -> tuple[For, Cursor]:
        clause = For(self.names(slot.name), slot.source(cursor, self.filters), allowing_empty=allowing_empty)
        return clause, cursor.fixing({slot: e.Variable(clause.variable)})

    def iterate(self, cursor: Cursor, wanted: Iterable[Key], body: Callable[[Cursor], Expression]) -> Expression:
        """`body` once for each distinct binding of the wanted keys that agrees with the cursor."""
        wanted = list(wanted)
        keys, needs_binding = self._close(cursor, wanted), not all(isinstance(key, Shared) for key in wanted)
        in_rows = {key: self.component_of(key.slot if isinstance(key, Derived) else key) for key in keys}
        units: list[Component | Slot] = [key for key in keys if isinstance(key, Slot) and not in_rows[key]]
        for component in dict.fromkeys(filter(None, in_rows.values())):
            first, *_, last = (
                sorted(
                    self._place(key)
                    for key in [*component.slots[:1], *keys]
                    if in_rows.get(key, component) is component
                )
                * 2
            )
            if between := [unit for unit in units if isinstance(unit, Slot) and first < self._place(unit) < last]:
                raise NeedsRows([*between, component.slots[0]])
            units.append(component)
        units.sort(key=lambda unit: self._place(unit.slots[0] if isinstance(unit, Component) else unit))
        if any(isinstance(unit, Component) and unit.keys for unit in units[1:]):  # an inner loop cannot sort
            raise NeedsRows(unit.slots[0] if isinstance(unit, Component) else unit for unit in units)

        def nest(units: list[Component | Slot], cursor: Cursor) -> Expression:
            if not units:
                return body(cursor)
            if isinstance(units[0], Slot):
                clause, inner = self.loop_over(units[0], cursor, units[0].nullable)
                return Flwor((clause,), nest(units[1:], inner))
            clauses, inner = self._group_rows(units[0], [key for key in keys if in_rows[key] is units[0]], cursor)
            return Flwor(clauses, nest(units[1:], inner))

        guards = [] if cursor.is_guarded else self.guards(units, whole=needs_binding)
        return loop(guards, nest(units, replace(cursor, is_guarded=cursor.is_guarded or needs_binding)))

    def guards(self, looped: Sequence[Component | Slot], whole: bool) -> list[Clause]:
        """If `whole`, that there is a binding: the parts which are not looped over have a match."""
        conditions = [test(self.start) for test in self._constants if whole or _reads_shared_alone(test)]
        if whole:
            tops = [s for s in self.slots if not slots_of(list(s.lineage()[1:])) and not self._may_lack(s)]
            inner = [slot for unit in looped for slot in (unit.slots if isinstance(unit, Component) else [unit])]
            implied = {above for slot in inner if not slot.nullable for above in slot.lineage()}
            sources = [s.source(self.start, self.filters) for s in tops if s not in looped and not self.component_of(s)]
            sources += [rows for component, rows in self.start.rows.items() if component not in looped]
            sources += [
                value
                for key, value in self.start.values.items()
                if isinstance(key, Slot) and key not in {*implied, ANY_BINDING}
            ]
            conditions += map(exists, sources)
        return [Where(condition) for condition in conditions]

    def _may_lack(self, slot: Slot) -> bool:
        return slot.nullable or slot in self._dispensable

    def _place(self, key: Slot | Derived) -> int:
        return self.slots.index(key.slot if isinstance(key, Derived) else key)

    def _close(self, cursor: Cursor, wanted: Iterable[Key]) -> list[Slot | Derived]:
        """The keys to loop over: those not yet fixed, and the slots through which they are reached."""
        keys = [key for key in dict.fromkeys(wanted) if not isinstance(key, Shared) and not cursor.has(key)]
        for key in keys:  # grows while it is read
            if isinstance(key, Slot) and key.is_group:
                keys += [k for k in key.inputs if not (isinstance(k, Shared) or cursor.has(k) or k in keys)]
                continue
            if isinstance(key, Derived) or key.parent is None or cursor.has(key.parent) or key.parent in keys:
                continue
            if self.component_of(key) is None and not key.fixes_parent and not (key.nullable or key.is_value):
                raise NeedsRows([key])
            if (
                self.component_of(key) is None or key.nullable or key.is_value
            ):  # a record whose value is missing is still a record
                keys.append(key.parent)
        keys = [key for key in keys if not (isinstance(key, Derived) and key.slot in keys)]
        if loose := [key.slot for key in keys if isinstance(key, Derived) and not self.component_of(key.slot)]:
            raise NeedsRows(loose)
        return keys

    def _group_rows(
        self, component: Component, keys: list[Slot | Derived], cursor: Cursor
    ) -> tuple[tuple[Clause, ...], Cursor]:
        row = e.Variable(self.names("#row"))
        lets = [
            Let(
                self.names(key.name),
                Branch(row, key.name) if isinstance(key, Slot) else key.read(Branch(row, key.slot.name)),
            )
            for key in keys
        ]
        group_keys = [GroupKey(e.Variable(let.variable), _sameness(key)) for key, let in zip(keys, lets, strict=True)]
        inner = cursor.fixing({key: group.variable for key, group in zip(keys, group_keys, strict=True)})
        for key in (key for key in keys if isinstance(key, Slot) and key.is_value):
            lets.append(place := Let(self.names("#place"), Branch(row, _place_field(key))))
            group_keys.append(GroupKey(e.Variable(place.variable), Sameness.LOOSE))
        fixed = {slot for slot in component.slots if slot in inner.values}
        for slot in reversed(component.slots):
            if slot in fixed and slot.fixes_parent and slot.parent and not (slot.nullable or slot.is_group):
                fixed.add(slot.parent)
        grouping = [] if fixed.issuperset(component.slots) else [GroupBy(tuple(group_keys), (row,))]
        present = [Where(exists(inner(key))) for key in keys if key in self._dispensable]
        return (For(row.name, cursor.rows[component]), *lets, *present, *grouping), replace(
            inner, rows={**cursor.rows, component: row}
        )

    def _partition(self, joins: list[Deferred], keys: list[SortKey], tied: Sequence[Sequence[Slot]]) -> list[Component]:
        groups = [
            *(slots_of(needs(part)) for part in [*joins, *keys]),
            *([s for s in slots if s in self._reads] for slots in tied),
        ]
        groups += [[slot] for slot, reads in self._reads.items() if set(reads) - {slot.parent}]
        components: list[Component] = []

        def connect(slots: Iterable[Slot]) -> None:
            members = set(self._with_inputs(slots))
            touched = [component for component in components if members & set(component.slots)]
            members = members.union(*(component.slots for component in touched))
            merged = Component(self._with_inputs(slot for slot in self.slots if slot in members))
            components[:] = [*(component for component in components if component not in touched), merged]

        def home(part: Callable[[Environment], object]) -> Component:
            return next(component for component in components if slots_of(needs(part))[0] in component.slots)

        for group in filter(None, groups):
            connect(group)
        for place, key in enumerate(keys[2:], 2):  # keys that alternate between components need them in one
            if home(key) is not home(keys[place - 1]) and home(key) in map(home, keys[:place]):
                connect([slot for earlier in keys[:place] for slot in home(earlier).slots])
        for condition in joins:
            home(condition).conditions.append(condition)
        for key in keys:
            home(key).keys.append(key)
        return list(dict.fromkeys([*map(home, keys), *components]))

    def _with_inputs(self, slots: Iterable[Slot]) -> list[Slot]:
        """The slots and all that they read, each after what it reads."""
        done: dict[Slot, None] = {}

        def visit(slot: Slot, waiting: list[Slot]) -> None:
            if slot in waiting:
                raise QueryError(
                    "an optional branch or a list can compare only with variables that are bound outside it. "
                    "Make the branch mandatory, or move the comparison to where",
                    slot.at,
                )
            if slot not in done:
                for earlier in self._reads[slot]:
                    visit(earlier, [*waiting, slot])
                done[slot] = None

        for slot in slots:
            visit(slot, [])
        return list(done)

    def _rows(self, component: Component, cursor: Cursor) -> Expression:
        clauses: list[Clause] = []
        fields: dict[str, Expression] = {}
        for slot in component.slots:
            clause, cursor = self.loop_over(slot, cursor, self._may_lack(slot))
            fields[slot.name] = cursor(slot)
            if slot.is_value:
                clause = replace(clause, position=(place := self.names("#place")))
                fields[_place_field(slot)] = e.Variable(place)
            clauses.append(clause)
        clauses += [Where(condition(cursor)) for condition in component.conditions]
        clauses += [OrderBy(tuple(key(cursor) for key in component.keys))] if component.keys else []
        return Flwor(tuple(clauses), NewWNode(e.TRUE, tuple(fields), tuple(fields.values())))


def _place_field(slot: Slot) -> str:
    return f"#place-{slot.name}"


def _reads_shared_alone(condition: Deferred) -> bool:
    keys = needs(condition)
    return bool(keys) and all(isinstance(key, Shared) for key in keys)


def _sameness(key: Slot | Derived) -> Sameness:
    return Sameness.IDENTITY if isinstance(key, Slot) and not (key.is_group or key.is_value) else Sameness.LOOSE


def _read_by(slot: Slot, filters: Filters) -> list[Slot]:
    return slots_of(needs(lambda environment: slot.source(environment, filters)))
