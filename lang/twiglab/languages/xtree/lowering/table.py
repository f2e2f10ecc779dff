"""Lowers the bindings of a statement to a WTree: the result of a query without `construct`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from twiglab.errors import QueryError
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.expressions import Lowering
from twiglab.languages.xtree.lowering.patterns import PIVOT_PARTS
from twiglab.languages.xtree.lowering.relation import Component, Cursor, NeedsRows, Relation
from twiglab.languages.xtree.lowering.slots import ANY_BINDING, Derived, Environment, Key, Slot, needs, slots_of
from twiglab.languages.xtree.lowering.steps import Field, Step
from twiglab.languages.xtree.lowering.variables import Variables
from twiglab.languages.xtree.methods import asks_for_text
from twiglab.nodes.kinds import ELEMENT
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.constructors import Construct
from twiglab.plan.flwor import Flwor, loop
from twiglab.plan.patterns import Branch, NewWNode
from twiglab.plan.shape import Shape

_Field = tuple[Shape, Expression]
_Homes = dict[
    Slot | None, list[str | Slot]
]  # by slot, or None for the outermost rows: the columns and slots beneath it


def bindings_table(variables: Variables, rows: Relation) -> tuple[Expression, Shape]:
    return Table(variables, rows).build()


def groups_table(variables: Variables, rows: Relation) -> tuple[Expression, Shape]:
    """A row per group: a column per key, then the list of the last grouping."""
    shapes: list[Shape] = []

    def record(cursor: Cursor) -> Expression:
        fields = _group_fields(variables, cursor)
        shapes[:] = [shape for shape, _ in fields]
        return _record(e.TRUE, fields)

    body = rows.iterate(rows.start, [group.slot for group in variables.groups.values()], record)
    return body, Shape("#group", tuple(shapes))


def xml_rows(variables: Variables, rows: Relation) -> Expression:
    """Either table as `row` elements, with an element for each cell or item of a list."""
    table = Table(variables, rows)

    def row(cursor: Cursor) -> Expression:
        fields = (
            _group_fields(variables, cursor)
            if variables.groups
            else [(table.shape(n), table.value(n, cursor)) for n in table.columns]
        )
        return xml_row(fields, variables.lowering(cursor))

    keys = [group.slot for group in variables.groups.values()] or table.keys(table.slots)
    return rows.iterate(rows.start, [ANY_BINDING, *keys], row)


def xml_row(fields: Sequence[_Field], lowering: Lowering, name: str = "row") -> Expression:
    def cell(shape: Shape, value: Expression) -> Expression:
        name, reader = re.sub(r"^(?=\d)|\W", "_", shape.variable), "label" if shape.is_key else "as-text"
        if shape.pivot:
            raise QueryError("a pivot has no translation: its columns depend on the data")

        def element(item: Expression) -> Expression:
            if shape.branches:
                return xml_row([(field, Branch(item, field.variable)) for field in shape.branches], lowering, name)
            return Construct(ELEMENT, literal(name), (e.call(reader, item),))

        return lowering.each(value, element)

    return Construct(ELEMENT, literal(name), tuple(cell(*field) for field in fields))


def _group_fields(variables: Variables, cursor: Cursor) -> list[_Field]:
    last = list(variables.groups.values())[-1].grouping
    lowering, names = variables.lowering(cursor), Namer(frozenset([last.variable]))
    keys = [
        (Shape(names(name_for(key)).replace("#", "_"), optional=True), e.call("as-key", plan))
        for group in variables.groups.values()
        for key, plan in zip(group.grouping.keys, lowering.value(s.ListVariable(group.slot.name)).keys, strict=True)
    ]
    is_key = isinstance(last.items, s.ListVariable) and _has_labels(last.items.name, variables)
    return [*keys, (Shape(last.variable, is_list=True, is_key=is_key), lowering.plan(s.ListVariable(last.variable)))]


class Table:
    def __init__(self, variables: Variables, rows: Relation) -> None:
        self.variables, self.rows, tree = variables, rows, variables.tree
        self.columns = [name for name in dict.fromkeys(tree.written) if name in (*tree.singles, *tree.lists)]
        self.needs = {name: needs(partial(self.value, name)) for name in self.columns}
        self.slots = [slot for slot in rows.slots if not slot.is_group]

    def keys(self, slots: list[Slot]) -> list[Key]:
        """A copied branch is there for its values alone."""
        copied = [
            key for found in self.needs.values() for key in found if isinstance(key, Derived) and key.slot.is_copy
        ]
        return [*(slot for slot in slots if not slot.is_copy), *copied]

    def build(self) -> tuple[Expression, Shape]:
        rows, flat = self.rows, self._flat_slots()
        keys, homes = self.keys(flat), self._homes(flat)
        shapes: list[Shape] = []

        def record(cursor: Cursor) -> Expression:
            fields = self._fields(cursor, None, homes)
            shapes[:] = [shape for shape, _ in fields]
            return _record(e.TRUE, fields)

        if not keys and self._is_row_per_document():  # with no record around them, documents can be run apart
            (shape, body), *others = self._fields(rows.start, None, homes)
            if not others:
                return loop(rows.guards(self.slots[:1], whole=True), body), replace(
                    shape, column_order=tuple(self.columns)
                )
        body = rows.iterate(rows.start, keys, record) if keys else loop(rows.guards([], whole=True), record(rows.start))
        return body, Shape("#row", tuple(shapes), column_order=tuple(self.columns))

    def _is_row_per_document(self) -> bool:
        """Whether everything lies beneath one loop over the documents of a collection."""
        first = self.slots[0] if self.slots else None
        if first is None or first.nullable or not first.name.startswith("#document") or self.rows.components:
            return False
        is_all_beneath = all(first in slot.lineage() for slot in self.slots)
        return is_all_beneath and set(self.rows.start.values) == {ANY_BINDING}

    def _flat_slots(self) -> list[Slot]:
        """The slots that make up the outermost rows. The others hang beneath them, as they do in the WTree."""
        rows = self.rows
        joined = [slot for component in rows.components if rows.is_join(component) for slot in component.slots]
        joined += [slot for slot in self.slots if slot.is_copy]
        joined += [slot for found in self.needs.values() if len(slots_of(found)) > 1 for slot in slots_of(found)]
        # Where one record has several sorted rows, those that tie must keep their order.
        joined += [slot for component in rows.components for slot in component.slots if self._may_tie(slot, component)]
        # Beneath an optional slot a column would go missing with it.
        joined += [
            slot
            for name, found in self.needs.items()
            for slot in slots_of(found)
            if slot.nullable and name in self.variables.tree.lists and slot is not self._scope_of(name)
        ]
        flat = {*joined, *(slot for component in rows.components for slot in component.slots)}
        # Rows come in document order, so what is written before a joined slot must vary more slowly than it.
        flat |= set(
            self.slots[: max((self.slots.index(slot) for slot in joined if slot in self.slots), default=-1) + 1]
        )
        ordered = [slot for slot in self.slots if slot in flat]
        if ordered and not any(set(ordered) <= set(component.slots) for component in rows.components):
            raise NeedsRows(ordered)
        return ordered

    def _may_tie(self, slot: Slot, component: Component) -> bool:
        """Whether it repeats within a record that has an earlier branch outside these rows."""
        if slot not in self.slots:
            return False
        earlier = [other for other in self.slots[: self.slots.index(slot)] if other not in component.slots]
        is_apart = any(slot not in other.lineage() for other in earlier)
        return is_apart and self.variables.patterns.may_repeat(slot)

    def _scope_of(self, name: str) -> Slot | None:
        scope = self.variables.tree.scopes[name]
        return self.variables.patterns.slots[scope] if scope else None

    def value(self, name: str, environment: Environment) -> Expression:
        lowering, step = self.variables.lowering(environment), self.variables.tree.lists.get(name)
        if step is None:
            return lowering.plan(s.Variable(name))
        return self.variables.patterns.contents(step, lowering.plan(s.ListVariable(name)), environment)

    def _fields(self, cursor: Cursor, slot: Slot | None, beneath: _Homes) -> list[_Field]:
        """The columns and the slots that belong right beneath a slot, or beneath the outermost rows."""
        columns = [name for name in beneath[slot] if isinstance(name, str) and not (slot and name == slot.name)]
        fields = [(self.shape(name), self.value(name, cursor)) for name in columns]
        for child in (child for child in beneath[slot] if isinstance(child, Slot)):
            clause, inner = self.rows.loop_over(child, cursor, allowing_empty=False)
            own = self._fields(inner, child, beneath)
            shape = replace(self.shape(child.name), branches=tuple(shape for shape, _ in own), optional=child.nullable)
            fields.append((shape, Flwor((clause,), _record(inner(child), own)) if own else clause.input))
        return fields

    def _homes(self, flat: list[Slot]) -> _Homes:
        homes: _Homes = defaultdict(list)
        outermost = set(flat)
        reading: list[tuple[str | Slot, list[Key]]] = [(name, self.needs[name]) for name in self.columns]
        reading += [(slot, [slot.parent] if slot.parent else []) for slot in self.slots if slot not in outermost]
        for part, keys in reading:
            homes[next((slot for slot in slots_of(keys) if slot not in outermost), None)].append(part)
        return homes

    def shape(self, name: str) -> Shape:
        tree = self.variables.tree
        if name in tree.lists:
            return _list_shape(name, tree.lists[name])
        is_key = _has_labels(name, self.variables)
        is_text = name in tree.singles and asks_for_text(tree.singles[name].step.value)
        is_optional = name in tree.singles and tree.singles[name].step.is_nullable
        return Shape(name, optional=is_optional, is_key=is_key, is_text=is_text)


def _list_shape(name: str, step: Step) -> Shape:
    def field_shape(field: Field) -> Shape:
        if field.step.list_variable:
            return _list_shape(field.variable.name, field.step)
        return Shape(field.variable.name, optional=True, is_key=field.part == s.Current() and shows_label(field.step))

    if step.pivot:
        parts = tuple(Shape(part, optional=True) for part in PIVOT_PARTS)
        return Shape(name, parts, is_list=True, pivot=step.test.local or "item")
    fields = tuple(map(field_shape, step.fields or ()))
    return Shape(name, fields, is_list=True, is_key=not fields and shows_label(step))


def _record(item: Expression, fields: list[_Field]) -> Expression:
    return NewWNode(item, tuple(shape.variable for shape, _ in fields), tuple(value for _, value in fields))


def _has_labels(name: str, variables: Variables) -> bool:
    """A variable that optional places share shows values, unless each of them would show a label."""
    tree = variables.tree
    if name in tree.singles:
        return all(place.is_node and shows_label(place.step) for place in tree.places(name))
    return shows_label(tree.lists.get(name))


def shows_label(step: Step | None) -> bool:
    """Whether an element variable lies beneath a step."""
    if step is None or step.axis is e.Axis.SELF:
        return False
    beneath = [inner for child in step.children for inner in child.walk() if not inner.is_tested]
    return any(
        inner.test.kind == ELEMENT and (inner.occurrences or inner.list_variable or inner.own_fields)
        for inner in beneath
    )


def name_for(key: s.Term, otherwise: str = "key") -> str:
    match key:
        case s.Path(step=step) if step.label:
            return step.label
        case s.Variable(name) | s.ListVariable(name):
            return name
        case s.Method(inner) | s.Index(inner) | s.Parenthesised(inner) | s.Path(inner):
            return name_for(inner, otherwise)
    return otherwise
