"""What each variable of a statement stands for: single values, lists and groups."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import field
from functools import partial

from twiglab.data_classes import dataclass
from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.expressions import Kind, Lowering, Value
from twiglab.languages.xtree.lowering.patterns import Patterns
from twiglab.languages.xtree.lowering.relation import Relation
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
    overriding,
    slots_of,
)
from twiglab.languages.xtree.lowering.steps import Occurrence, Step
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer, is_hidden
from twiglab.plan.flwor import Clause, Count, Flwor, For, GroupBy, GroupKey, Let, OrderKey, Sameness
from twiglab.plan.patterns import Branch, NewWNode

MEMBERS = "#members"


@dataclass
class Group:
    grouping: s.Grouping
    slot: Slot = field(init=False)
    shared: Shared | None = None  # if there is one list of groups in all

    def key_field(self, place: int) -> str:
        return f"#key{place + 1}"


class Variables:
    def __init__(self, statement: s.Statement, tree: QueryTree, names: Namer, repeated: Iterable[Step]) -> None:
        self.tree, self.names = tree, names
        self.groups: dict[str, Group] = {}
        self.shared: dict[Shared, Callable[[Relation], Expression]] = {}  # each after those that it reads
        self._all_bindings: dict[s.ListVariable, Shared] = {}
        self._derived: dict[Occurrence, Derived] = {}
        self._resolving: list[str] = []
        self._list_orders: dict[str, list[s.OrderKey]] = {}
        self.order: list[s.OrderKey] = []  # the keys that sort bindings, not lists
        lists = {*tree.lists, *(grouping.variable for grouping in statement.groupings)}
        for key in statement.order:
            of_list = [use.name for use in s.mentioned(key.value) if isinstance(use, s.Variable) and use.name in lists]
            if of_list and of_list[0] not in {column.name for column in statement.select}:
                self._list_orders.setdefault(of_list[0], []).append(key)
            elif not statement.is_selection:  # which sorts its own rows
                self.order.append(key)
        self.list_keys = [key for keys in self._list_orders.values() for key in keys]
        self.patterns = Patterns(tree, names, self.lowering, repeated)
        for grouping in statement.groupings:
            self._add_group(grouping)

    def lowering(self, environment: Environment) -> Lowering:
        return Lowering(self.tree.context, self.names, partial(self._resolve, environment))

    def condition(self, term: s.Term, environment: Environment) -> Expression:
        return self.lowering(environment).condition(term)

    def keys_of(self, name: str) -> list[Slot | Derived]:
        return list(map(self._key_of, self.tree.places(name)))

    def _read(self, name: str, environment: Environment, places: int | None = None) -> Expression:
        values = [environment(key) for key in self.keys_of(name)[:places]]
        if len(values) == 1:
            return values[0]
        filled = e.Sequence((*(e.call("filled", value) for value in values), *values))
        return e.Filter(filled, self.lowering(environment).positions((s.Range(s.Constant(1), s.Constant(1)),))[0])

    def _key_of(self, occurrence: Occurrence) -> Slot | Derived:
        slot = self.patterns.slots[occurrence.step]
        if occurrence.is_node and not slot.is_copy:
            return slot

        def read(node: Expression) -> Expression:
            lowering = self.lowering(lambda key: node)
            if not slot.nullable:
                return lowering.at_node(node).plan(occurrence.part)
            return lowering.each(node, lambda item: lowering.at_node(item).plan(occurrence.part))

        return self._derived.setdefault(occurrence, Derived(occurrence.variable.name, slot, read))

    def _resolve(self, environment: Environment, use: s.Variable | s.ListVariable | s.GroupCount) -> Value:
        name, tree = use.name, self.tree
        if isinstance(use, s.GroupCount):
            tests: list[Deferred] = [partial(self.condition, term) for term in use.conditions]
            slot = self.groups[name].slot
            return Value(e.call("count", slot.source(environment, {slot: tests} if tests else {})))
        if name in tree.context.parameters:
            is_list = isinstance(use, s.ListVariable)
            return Value(e.Variable(name), Kind.LIST if is_list else Kind.ITEMS)
        if name in tree.singles:
            if isinstance(use, s.Variable):
                return Value(self._read(name, environment, use.places))
            return Value(environment(self._all_bindings_of(use)), Kind.LIST)
        if name not in tree.lists and name not in self.groups:
            inside_not = ". A variable inside not is bound only there" if name in tree.written else ""
            if any(field.variable.name == name for step in tree.steps() for field in step.fields or ()):
                inside_not = ". It is a field of a record list, and is bound only there"
            known = [
                f"${other}"
                for other in (*tree.singles, *tree.lists, *self.groups, *tree.context.parameters)
                if not is_hidden(other)
            ]
            raise QueryError(f"unbound variable ${name}{inside_not or did_you_mean(f'${name}', known)}", use.at)
        if isinstance(use, s.Variable):
            raise QueryError(f"{{${name}}} is a list, but ${name} uses it as a single value. Write {{${name}}}", use.at)
        if name in self._resolving:
            raise QueryError(f"{{${name}}} is defined by itself", use.at)
        self._resolving.append(name)
        try:
            return self._list(name, environment)
        finally:
            self._resolving.pop()

    def _list(self, name: str, environment: Environment) -> Value:
        keys: tuple[Expression, ...] = ()
        if name in self.groups:
            group, record = self.groups[name], environment(self.groups[name].slot)
            keys = tuple(Branch(record, group.key_field(place)) for place in range(len(group.grouping.keys)))
            items: Expression = Branch(record, MEMBERS)
        else:
            items = self.patterns.reach(self.tree.scopes[name], self.tree.lists[name], environment, {})
        if name in self._list_orders:
            lowering = self.lowering(environment)
            items = lowering.sorted_by(
                items, lambda item: [order_key(key, lowering.binding(name, item)) for key in self._list_orders[name]]
            )
        return Value(items, Kind.LIST, keys)

    def _all_bindings_of(self, use: s.ListVariable) -> Shared:
        if use not in self._all_bindings:
            keys, read = self.keys_of(use.name), partial(self._read, use.name)
            self._all_bindings[use] = Shared(self.names(f"#all-{use.name}"), use.is_final)
            self.shared[self._all_bindings[use]] = lambda rows: rows.iterate(rows.start, keys, read)
        return self._all_bindings[use]

    def _add_group(self, grouping: s.Grouping) -> None:
        name, items = grouping.variable, grouping.items
        if name in (*self.tree.written, *self.groups, *self.tree.context.parameters):
            raise QueryError(f"{{{{${name}}}}} takes a name that is already bound. Rename it", grouping.at)
        group, parent, inputs = Group(grouping), None, list[Key]()
        item = e.Variable("#item")
        key_needs = needs(
            lambda environment: [self._key_values(key, items, item, environment) for key in grouping.keys]
        )
        item_needs = needs(lambda environment: self._items(items, environment))
        if slots_of(key_needs) or not slots_of(item_needs):
            group.shared = shared = Shared(self.names(f"#{name}-groups"))
            self.shared[shared] = partial(self._shared_groups, group, key_needs, item_needs)
        else:
            parent, inputs = slots_of(item_needs)[0], item_needs

        def source(environment: Environment, filters: Filters) -> Expression:
            if ANY_BINDING in item_needs and not slots_of(key_needs):
                environment(ANY_BINDING)
            found = environment(group.shared) if group.shared else self._groups(group, environment)
            if group.slot not in filters:
                return found

            def passes(record: Expression) -> Expression:
                return e.all_of([test(overriding(environment, group.slot, record)) for test in filters[group.slot]])

            return self.lowering(environment).filter(found, passes, name)

        group.slot = Slot(name, parent, source, grouping.at, is_group=True, inputs=inputs)
        self.groups[name] = group

    def _items(self, items: s.Term, environment: Environment) -> Expression:
        value = self.lowering(environment).value(items)
        if value.kind is Kind.ONE:
            raise QueryError(
                f"groupby needs a list, but {items.text} is a single value. Write {{{items.text}}}", items.at
            )
        return value.plan

    def _key_values(self, key: s.Term, items: s.Term, item: Expression, environment: Environment) -> Expression:
        lowering = self.lowering(environment).at_node(item)
        for use in s.mentioned(items)[:1]:  # in a key, $b is the item of {$b}
            lowering = lowering.binding(use.name, item)
        return e.call("distinct", e.call("filled", lowering.plan(key)))

    def _groups(self, group: Group, environment: Environment) -> Expression:
        grouping, item = group.grouping, e.Variable(self.names("#item"))
        values = [self._key_values(key, grouping.items, item, environment) for key in grouping.keys]
        return self._grouped(group, [For(item.name, self._items(grouping.items, environment))], item, values, item)

    def _shared_groups(self, group: Group, key_needs: list[Key], item_needs: list[Key], rows: Relation) -> Expression:
        if not slots_of(key_needs):
            return self._groups(group, rows.start)
        # The keys are other variables, so pair each item with them in the bindings where they occur together.
        items, fields = group.grouping.items, [group.key_field(place) for place in range(len(group.grouping.keys))]
        own = self._single_of(items)

        def pairs(at: Environment) -> Expression:
            def pair(item: Expression) -> Expression:
                values = [self._key_values(key, items, item, at) for key in group.grouping.keys]
                return NewWNode(e.TRUE, (MEMBERS, *fields), (item, *values))

            return self.lowering(at).each(self._read(own, at) if own else self._items(items, at), pair)

        record, item = e.Variable(self.names("#pair")), e.Variable(self.names("#item"))
        source = rows.iterate(rows.start, [*(self.keys_of(own) if own else item_needs), *key_needs], pairs)
        clauses: list[Clause] = [For(record.name, source), Let(item.name, Branch(record, MEMBERS))]
        values: list[Expression] = [Branch(record, name) for name in fields]
        # Computed items have no identity, and two that are equal are still two.
        lists = [self.tree.lists[use.name] for use in s.mentioned(items)[:1] if use.name in self.tree.lists]
        steps = [*lists, *(place.step for place in (self.tree.places(own) if own else ()) if place.is_node)]
        is_computed = any(step.is_value for step in steps)
        return self._grouped(group, clauses, item, values, item if is_computed else e.call("distinct-items", item))

    def _grouped(
        self, group: Group, clauses: list[Clause], item: e.Variable, values: list[Expression], members: Expression
    ) -> Expression:
        keys = [e.Variable(self.names("#key")) for _ in values]
        loops = [For(key.name, value, allowing_empty=True) for key, value in zip(keys, values, strict=True)]
        by = GroupBy(tuple(GroupKey(key, Sameness.LOOSE) for key in keys), (item,), at=group.grouping.at)
        fields = (*map(group.key_field, range(len(keys))), MEMBERS)
        number = Count(self.names("#number"))  # tells the group from the others of its list
        return Flwor((*clauses, *loops, by, number), NewWNode(e.Variable(number.variable), fields, (*keys, members)))

    def memberships(self, group: Group) -> list[Deferred]:
        """That the current binding is one of those which made the current group."""
        grouping, own = group.grouping, self._single_of(group.grouping.items)

        def is_member(name: str, environment: Environment) -> Expression:
            sides = [Branch(environment(group.slot), MEMBERS), self._read(name, environment)]
            is_node = all(isinstance(key, Slot) and not key.is_value for key in self.keys_of(name))
            left, right = (e.call("node-number" if is_node else "value-key", side) for side in sides)
            return e.Comparison("=", left, right, e.Rules.LOOSE)

        def has_key(place: int, key: s.Term, environment: Environment) -> Expression:
            sides = [Branch(environment(group.slot), group.key_field(place)), self.lowering(environment).plan(key)]
            left, right = (e.call("concat", literal("="), e.call("value-key", e.call("filled", x))) for x in sides)
            return e.Comparison("=", left, right, e.Rules.LOOSE)

        def shares_an_item(items: s.ListVariable, environment: Environment) -> Expression:
            sides = [Branch(environment(group.slot), MEMBERS), self.lowering(environment).plan(items)]
            reader = "value-key" if self.tree.lists[items.name].is_value else "node-number"
            return e.Comparison("=", e.call(reader, sides[0]), e.call(reader, sides[1]), e.Rules.LOOSE)

        items = grouping.items
        reads_others = any(use.name in self.tree.singles for key in grouping.keys for use in s.mentioned(key))
        is_pooled = isinstance(items, s.ListVariable) and items.name in self.tree.lists and reads_others
        return [
            *([partial(is_member, own)] if own else []),
            *([partial(shares_an_item, items)] if is_pooled and isinstance(items, s.ListVariable) else []),
            *(
                partial(has_key, place, key)
                for place, key in enumerate(grouping.keys)
                if isinstance(key, s.Variable) and key.name in self.tree.singles and key.name != own
            ),
        ]

    def _single_of(self, items: s.Term) -> str | None:
        """The `$e` of `{$e}`."""
        return items.name if isinstance(items, s.ListVariable) and items.name in self.tree.singles else None


def order_key(key: s.OrderKey, lowering: Lowering) -> OrderKey:
    return OrderKey(lowering.single(key.value), key.descending, loose=True, at=key.value.at)
