"""Follows a plan through one slice, to find whether its answer there is that slice's part of the whole answer.

It is if the plan goes down one way from the containers to the records, and all else that it reads is at hand: the nodes
of a record, the attributes of the containers, and their headers.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode
from twiglab.plan.catching import Try
from twiglab.plan.extraction import DOWNWARD
from twiglab.plan.flwor import Clause, Flwor, For, GroupBy, Let, OrderBy, OrderKey, Sameness, Where
from twiglab.plan.functions import Apply, Require
from twiglab.plan.patterns import Branch, LogicNode, NewWNode, PatternNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.traits import Gives, Needs, Sees
from twiglab.runtime.streaming.reach import Reach
from twiglab.runtime.streaming.spread import STALE, Spread, Value, either

_PLAIN = Value()
_ATOMS = (Gives.NUMBER, Gives.TEXT, Gives.TRUTH)


class Analysis:
    def __init__(self, query: Query, locations: frozenset[str | None], reach: Reach) -> None:
        """`locations` name the streamed document."""
        self._query, self._locations, self._reach = query, locations, reach
        self._variables: dict[str, Value] = {}
        self.single: set[int] = set()  # the serials of the loops that keep the rows' order only if they have one item
        for variable in query.variables:
            self._variables[variable.variable] = self._value(variable.value)
        self.result = self._value(query.body)

    def read(self, value: Value, node: PlanNode) -> None:
        if value.shared & self._reach.cut:
            self._reach.refuse(f"the content of {self._reach.name_of(value)}", node)

    def _value(self, node: PlanNode) -> Value:
        reach = self._reach
        match node:
            case e.Source(location):
                return Value(shared=frozenset([0] if location in self._locations else []), has_nodes=True)
            case e.Variable(name):
                return self._current(self._variables.get(name, _PLAIN), node)
            case e.Step(source):
                return self._step(self._value(source), node)
            case e.Filter(source, predicate):
                value = self._value(source)
                self._predicate(predicate, value, value.is_spread, may_guard=True)
                return value
            case SourceTreePattern(source, branches):
                value = self._value(source)
                with self._loop_over(value) as item:
                    return replace(value, fields=self._branches(item, branches))
            case Branch(source, variable):
                value = self._value(source)
                for branch in value.way_to(variable):
                    value = self._current(self._beneath(value, branch, node), node)
                return value
            case NewWNode(item, variables, values):
                fields = {name: self._kept(self._value(part)) for name, part in zip(variables, values, strict=True)}
                own = self._whole(item, node)
                is_stale = own.shared & reach.cut and own.loop != reach.loop
                return replace(own, fields=fields, loop=STALE if is_stale else reach.loop)
            case Flwor():
                return self._flwor(node)
            case Require(source, type, converts=False) if not (type.least or type.most):
                return self._value(source)
            case e.Call():
                return self._call(node)
            case Apply():
                self._check_functions(node)
            case OrderKey(loose=True):
                reach.refuse("order by", node)
            case e.Connective(_, operands):
                for operand in operands:
                    self._whole(operand, node)
                return _PLAIN
            case e.If(condition, then, otherwise):
                self._whole(condition, node)
                return either(self._complete(part, node) for part in (then, otherwise))
            case Try(body, catches):
                for catch in catches:  # $err:value may hold nodes, which error() has read
                    self._variables |= dict.fromkeys(catch.variables, Value(has_nodes=True))
                return either(self._complete(part, node) for part in (body, *(catch.result for catch in catches)))
            case e.Sequence(parts):
                return either(self._complete(part, node) for part in parts)
        read = self._arguments(node, reads=True)
        return replace(either(read), has_nodes=True) if isinstance(node, Apply | Require) else _PLAIN

    def _current(self, value: Value, node: PlanNode) -> Value:
        if value.is_spread and value.loop != self._reach.loop:
            self._reach.refuse("a join of records with other records", node)
        return value

    def _kept(self, value: Value) -> Value:
        """In a record, which may be read in another loop."""
        return value if value.loop == self._reach.loop else replace(value, loop=STALE)

    def _whole(self, node: PlanNode, user: PlanNode) -> Value:
        if (value := self._value(node)).is_spread:
            self._reach.refuse(f"{_construct(user)} over all records", user)
        return value

    def _complete(self, node: PlanNode, user: PlanNode) -> Value:
        if not (value := self._whole(node, user)).is_complete:
            self._reach.refuse(f"{_construct(user)} over all records", user)
        return value

    def _arguments(self, node: PlanNode, reads: bool) -> list[Value]:
        values = [(self._complete if reads else self._whole)(child, node) for child in node.children]
        for value in values if reads else ():
            self.read(value, node)
        return values

    @contextlib.contextmanager
    def _loop_over(self, value: Value) -> Iterator[Value]:
        outer = self._reach.loop
        self._reach.loop += value.is_spread
        yield value.item(self._reach.loop)
        self._reach.loop = outer

    def _step(self, context: Value, node: e.Step | PatternNode) -> Value:
        assert not isinstance(node, LogicNode)
        found = self._reach.step(context, node)
        for predicate in node.predicates:
            self._predicate(predicate, found, self._reach.spreads(context, node), may_guard=False)
        return found

    def _predicate(self, predicate: e.Predicate, items: Value, is_cut: bool, may_guard: bool) -> None:
        if predicate.is_positional and is_cut:
            self._reach.refuse("a position among the records", predicate)
        with self._loop_over(items) as self._variables[predicate.item]:
            self._condition(predicate.condition, predicate, may_guard)

    def _condition(self, condition: PlanNode, user: PlanNode, may_guard: bool = True) -> None:
        """A guard asks whether some record passes. Where it fails on a slice, that slice has no rows to lose."""
        if not (may_guard and self._query.has_guards):
            self._whole(condition, user)
            return
        match condition:
            case e.Connective(_, operands):
                for operand in operands:
                    self._condition(operand, user)
            case e.Comparison(_, left, right):
                sides = self._value(left), self._value(right)
                self.read(either(sides), condition)
                if all(side.is_spread for side in sides):
                    self._reach.refuse("a comparison of records with other records", condition)
            case e.Call("exists" | "any", (inner,)):
                self._value(inner)
            case _:
                self._whole(condition, user)

    def _branches(self, item: Value, branches: tuple[PatternNode, ...]) -> dict[str, Value]:
        fields: dict[str, Value] = {}
        for branch in branches:
            before = dict(self._reach.onward)
            for name, value in self._bindings(item, branch).items():
                if name in fields and not (value.is_complete and fields[name].is_complete):
                    self._reach.refuse(f"${name} in several branches", branch)
                fields[name] = either([fields[name], value]) if name in fields else value
            is_logic = isinstance(branch, LogicNode) and branch.operator != "and"
            if self._reach.onward != before and (branch.optional or is_logic):
                construct = branch.operator if isinstance(branch, LogicNode) and is_logic else "a list or an option"
                self._reach.refuse(f"{construct} over the records of {self._reach.name_of(item)}", branch)
        return fields

    def _bindings(self, item: Value, node: PatternNode) -> Mapping[str, Value]:
        if isinstance(node, LogicNode):
            return self._branches(item, node.branches)
        if node.recurse:
            self._reach.refuse("a recursive pattern", node)
        found = self._step(item, node)
        with self._loop_over(found) as inner:
            fields = self._branches(inner, node.branches)
        if node.variable:
            return {node.variable: replace(found, fields=fields)}
        return {name: self._beneath(found, value, node) for name, value in fields.items()}

    def _beneath(self, above: Value, branch: Value, node: PlanNode) -> Value:
        """A branch of all the items."""
        if above.spread is Spread.PARTS and (branch.is_spread or (branch.has_nodes and not branch.is_own)):
            self._reach.refuse("a path from nodes that many records share", node)
        is_stale = branch.loop == STALE and (branch.is_spread or not above.is_spread)
        spread = branch.spread if branch.is_spread else above.spread
        return replace(branch, spread=spread, loop=STALE if is_stale else above.loop)

    def _call(self, node: e.Call) -> Value:
        traits, reach = e.traits_of(node), self._reach
        if node.function == "union":
            return self._union(node)
        if traits.needs is Needs.EACH_FILE or node.function == "data":
            value = self._value(node.arguments[0])
            if node.function == "data":
                self.read(value, node)
                return Value(value.spread, loop=value.loop)
            if value.is_spread and value.has_nodes and not value.is_own and node.function != "unwrap":
                reach.refuse("a path to nodes that many records share", node)
            return value
        if (traits.needs is Needs.ALL_FILES and node.function != "ordinal") or node.function in _ACROSS_SLICES:
            reach.refuse(_ACROSS_SLICES.get(node.function, "a sample"), node)
        value = either(self._arguments(node, traits.sees is Sees.VALUES and node.function not in _UNREAD))
        if node.function == "root":
            return Value(shared=frozenset([0]), has_nodes=True, loop=STALE) if value.has_nodes else _PLAIN
        return _PLAIN if traits.gives in _ATOMS else value

    def _union(self, node: e.Call) -> Value:
        """Each side may go its own way to the records."""
        reach, sides = self._reach, []
        before, after = reach.onward, dict(reach.onward)
        for argument in node.arguments:
            reach.onward = dict(before)
            sides.append(self._value(argument))
            after |= {way: after.get(way, set()) | onward for way, onward in reach.onward.items()}
        reach.onward = after
        if all(side.spread is Spread.PARTS and side.is_own for side in sides):
            return replace(either(sides), spread=Spread.PARTS, is_own=True, loop=reach.loop)
        if all(side.is_spread for side in sides) and _are_children_of_one(node.arguments):
            return replace(either(sides), spread=Spread.RUNS, loop=reach.loop, way=(node.at, node.function))
        if not all(side.is_complete for side in sides):
            reach.refuse("a union of records with other nodes", node)
        return replace(either(sides), is_own=all(side.is_own for side in sides))

    def _check_functions(self, call: Apply) -> None:
        """A function that only looks down from its arguments needs no more than they do."""
        for function in self._query.functions:
            outside = [self._variables.get(name, _PLAIN) for name in function.free]
            if any(value.shared or not value.is_complete for value in outside) or any(
                map(self._leaves_its_arguments, function.walk())
            ):
                self._reach.refuse(f"{function.name.partition('#')[0]}(), which may read other records", call)

    def _leaves_its_arguments(self, node: PlanNode) -> bool:
        match node:
            case e.Source(location):
                return location in self._locations
            case e.Call(function):
                return function in ("root", *_ACROSS_SLICES) or e.traits_of(node).needs is Needs.ALL_FILES
        return getattr(node, "axis", e.Axis.SELF) not in (*DOWNWARD, e.Axis.SELF, e.Axis.DESCENDANT_OR_SELF)

    def _flwor(self, node: Flwor) -> Value:
        reach, spread, outer = self._reach, Spread.WHOLE, self._reach.loop
        around: list[int] = []  # the loops that lie outside any loop over the records
        for clause in node.clauses:
            if not isinstance(clause, For):
                self._clause(clause, spread)
                continue
            items = self._value(clause.input)
            if items.is_spread:
                if clause.position or clause.allowing_empty:
                    reach.refuse("a position among the records" if clause.position else "an outer join", clause)
                spread, reach.loop = items.spread, reach.loop + 1
            elif spread is not Spread.PARTS:
                around.append(clause.serial)
            if not items.is_spread and items.shared and self._query.has_guards:
                self.single.add(clause.serial)  # and a note would count the rows that it multiplies
            self._variables[clause.variable] = items.item(reach.loop)
        result, inner, reach.loop = self._value(node.result), reach.loop, outer
        if spread is not Spread.WHOLE or not result.is_complete:
            self.single.update(around)
        if spread is Spread.WHOLE:
            return result
        if spread is Spread.RUNS and not result.is_spread:
            if not isinstance(node.result, NewWNode | e.Variable | e.Literal):
                reach.refuse("a result for each element that holds records", node)
            if result.loop != inner and result.shared & reach.cut:
                reach.refuse("a join of records with other records", node)
        return replace(result, spread=result.spread if result.is_spread else spread, loop=outer)

    def _clause(self, clause: Clause, spread: Spread) -> None:
        match clause:
            case Let(variable, value):
                self._variables[variable] = self._value(value)
            case Where(condition):
                self._condition(condition, clause)
            case GroupBy(keys, collected):
                values = [(key.sameness, self._whole(key.variable, clause)) for key in keys]
                self.read(either(value for sameness, value in values if sameness is not Sameness.IDENTITY), clause)
                is_by_record = any(sameness is Sameness.IDENTITY and value.is_own for sameness, value in values)
                if spread is not Spread.WHOLE and not is_by_record:
                    self._reach.refuse("groups of several records", clause)
                for field in collected:
                    self._whole(field, clause)
            case _:
                self._arguments(clause, reads=True)
                if spread is not Spread.WHOLE:
                    self._reach.refuse("order by" if isinstance(clause, OrderBy) else "numbering the rows", clause)


_ACROSS_SLICES = {"node-number": "grouping by a node", "doc-available": "doc-available()", "calls": "recursion"}
_UNREAD = ("root", "namespace-uri", "is", "single")


def _are_children_of_one(sides: tuple[PlanNode, ...]) -> bool:
    """Then none of their nodes lies in another."""
    steps = [side for side in sides if isinstance(side, e.Step) and side.axis is e.Axis.CHILD]
    return len(steps) == len(sides) and all(step.input == steps[0].input for step in steps)


def _construct(node: PlanNode) -> str:
    if isinstance(node, e.Call):
        return f"{node.function}()"
    if isinstance(node, Try):
        return "a try"
    words = {"Where": "a condition", "Predicate": "a condition", "Construct": "a constructor", "Apply": "a function"}
    return words.get(type(node).__name__, "an expression")
