"""What each variable of a statement stands for: single values, lists and groups."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from twiglab.errors import QueryError, did_you_mean
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Clause, Flwor, For, GroupBy, GroupKey, Let, OrderKey, Sameness
from twiglab.plan.patterns import Branch, NewWNode
from twiglab.xtree import syntax as s
from twiglab.xtree.expressions import Kind, Lowering, Value
from twiglab.xtree.patterns import Patterns
from twiglab.xtree.relation import Relation
from twiglab.xtree.slots import Derived, Environment, Filters, Key, Shared, Slot, needs, overriding, slots_of
from twiglab.xtree.tree import QueryTree, Step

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
        self._all_bindings: dict[str, Shared] = {}
        self._derived: dict[str, Derived] = {}
        self._resolving: list[str] = []
        self._list_orders: dict[str, list[s.OrderKey]] = {}
        self.order: list[s.OrderKey] = []  # the keys that sort bindings, not lists
        lists = {*tree.lists, *(grouping.variable for grouping in statement.groupings)}
        for key in statement.order:
            of_list = [use.name for use in s.mentioned(key.value) if isinstance(use, s.Variable) and use.name in lists]
            (self._list_orders.setdefault(of_list[0], []) if of_list else self.order).append(key)
        self.patterns = Patterns(tree, names, self.lowering, repeated)
        for grouping in statement.groupings:
            self._add_group(grouping)

    def lowering(self, environment: Environment) -> Lowering:
        return Lowering(self.tree.context, self.names, partial(self._resolve, environment))

    def key_of(self, name: str) -> Slot | Derived:
        occurrence = self.tree.singles[name]
        slot = self.patterns.slots[occurrence.step]
        if occurrence.is_node and not slot.is_copy:
            return slot

        def read(node: Expression) -> Expression:
            lowering = self.lowering(lambda key: node)
            if not slot.nullable:
                return lowering.at_node(node).plan(occurrence.part)
            return lowering.each(node, lambda item: lowering.at_node(item).plan(occurrence.part))

        return self._derived.setdefault(name, Derived(name, slot, read))

    def _resolve(self, environment: Environment, use: s.Variable | s.ListVariable) -> Value:
        name, tree = use.name, self.tree
        if name in tree.context.parameters:
            is_list = isinstance(use, s.ListVariable)
            return Value(e.Variable(name), Kind.LIST if is_list else Kind.ITEMS)
        if name in tree.singles:
            if isinstance(use, s.Variable):
                return Value(environment(self.key_of(name)))
            return Value(environment(self._all_bindings_of(name)), Kind.LIST)
        if name not in tree.lists and name not in self.groups:
            inside_not = ". A variable inside not is bound only there" if name in tree.written else ""
            known = [f"${other}" for other in (*tree.singles, *tree.lists, *self.groups, *tree.context.parameters)]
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

    def _all_bindings_of(self, name: str) -> Shared:
        if name not in self._all_bindings:
            key = self.key_of(name)
            self._all_bindings[name] = Shared(self.names(f"#all-{name}"))
            self.shared[self._all_bindings[name]] = lambda rows: rows.iterate(rows.start, [key], lambda at: at(key))
        return self._all_bindings[name]

    def _add_group(self, grouping: s.Grouping) -> None:
        name, items = grouping.variable, grouping.items
        if name in (*self.tree.written, *self.groups, *self.tree.context.parameters):
            raise QueryError(f"{{{{${name}}}}} takes a name that is already bound. Rename it", grouping.at)
        group, parent = Group(grouping), None
        item = e.Variable("#item")
        key_needs = needs(
            lambda environment: [self._key_values(key, items, item, environment) for key in grouping.keys]
        )
        item_needs = needs(lambda environment: self._items(items, environment))
        if slots_of(key_needs) or not slots_of(item_needs):
            group.shared = shared = Shared(self.names(f"#{name}-groups"))
            self.shared[shared] = partial(self._shared_groups, group, key_needs, item_needs)
        else:
            parent = slots_of(item_needs)[0]

        def source(environment: Environment, filters: Filters) -> Expression:
            found = environment(group.shared) if group.shared else self._groups(group, environment)
            if group.slot not in filters:
                return found

            def passes(record: Expression) -> Expression:
                return e.all_of([test(overriding(environment, group.slot, record)) for test in filters[group.slot]])

            return self.lowering(environment).filter(found, passes, name)

        group.slot = Slot(name, parent, source, grouping.at, is_group=True)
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
        own = self.key_of(items.name) if isinstance(items, s.ListVariable) and items.name in self.tree.singles else None

        def pairs(at: Environment) -> Expression:
            def pair(item: Expression) -> Expression:
                values = [self._key_values(key, items, item, at) for key in group.grouping.keys]
                return NewWNode(e.TRUE, (MEMBERS, *fields), (item, *values))

            return self.lowering(at).each(at(own) if own else self._items(items, at), pair)

        record, item = e.Variable(self.names("#pair")), e.Variable(self.names("#item"))
        source = rows.iterate(rows.start, [*([own] if own else item_needs), *key_needs], pairs)
        clauses: list[Clause] = [For(record.name, source), Let(item.name, Branch(record, MEMBERS))]
        values: list[Expression] = [Branch(record, name) for name in fields]
        return self._grouped(group, clauses, item, values, e.call("distinct-items", item))

    def _grouped(
        self, group: Group, clauses: list[Clause], item: e.Variable, values: list[Expression], members: Expression
    ) -> Expression:
        keys = [e.Variable(self.names("#key")) for _ in values]
        loops = [For(key.name, value, allowing_empty=True) for key, value in zip(keys, values, strict=True)]
        by = GroupBy(tuple(GroupKey(key, Sameness.LOOSE) for key in keys), (item,), at=group.grouping.at)
        fields = (*map(group.key_field, range(len(keys))), MEMBERS)
        return Flwor(
            (*clauses, *loops, by), NewWNode(e.TRUE, fields, (*(e.call("as-text", key) for key in keys), members))
        )

    def membership(self, group: Group) -> Callable[[Environment], Expression] | None:
        """For groups of `{$e}`: that the current `$e` is in the current group."""
        items = group.grouping.items
        if not isinstance(items, s.ListVariable) or items.name not in self.tree.singles:
            return None
        key = self.key_of(items.name)

        def is_member(environment: Environment) -> Expression:
            sides = [Branch(environment(group.slot), MEMBERS), environment(key)]
            left, right = (e.call("node-number", side) if isinstance(key, Slot) else side for side in sides)
            return e.Comparison("=", left, right, e.Rules.LOOSE)

        return is_member


def order_key(key: s.OrderKey, lowering: Lowering) -> OrderKey:
    return OrderKey(lowering.single(key.value), key.descending, loose=True, at=key.value.at)
