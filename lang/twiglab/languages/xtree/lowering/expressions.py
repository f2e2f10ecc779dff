"""Lowers XTree's expressions: paths, methods, operators and quantifiers."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import field, replace
from enum import IntEnum, auto

from twiglab.data_classes import dataclass
from twiglab.engine.functions.declaration import Applies, Builtin
from twiglab.errors import QueryError, counted
from twiglab.languages.syntax import library
from twiglab.languages.syntax.tokens import literal, resolve_prefix
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.columns import is_path
from twiglab.languages.xtree.lowering.sources import FILE_NAME
from twiglab.languages.xtree.lowering.steps import axis_of
from twiglab.languages.xtree.methods import checked_method
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Flwor, For, OrderBy, OrderKey
from twiglab.plan.patterns import Branch
from twiglab.plan.traits import Gives
from twiglab.runtime.static_context import StaticContext

IS_MISSING = "#is-missing"  # a method that only lowering writes
_NO_CONTEXT = 'a path starts with a variable, as in $b/title. Put text in "quotes"'
_ANY_DEPTH = s.Test(NodeTest(), axis=e.Axis.DESCENDANT_OR_SELF)


class Kind(IntEnum):
    ONE = auto()  # at most one item
    ITEMS = auto()  # what a path gives: it serves as a list, and a method applies to each item
    LIST = auto()


@dataclass(frozen=True)
class Value:
    plan: Expression
    kind: Kind = Kind.ONE
    keys: tuple[Expression, ...] = ()  # if it is a group
    is_negated: bool = False  # after none()
    node: Expression | None = None  # that a group's key was read from, and compares as


Resolver = Callable[[s.Variable | s.ListVariable | s.GroupCount], Value]


@dataclass(frozen=True)
class Lowering:
    context: StaticContext
    names: Namer
    resolve: Resolver
    current: Expression | None = None
    locals: Mapping[str, Expression] = field(default_factory=dict)  # bound by a quantifier, or inside not
    place: Callable[[s.Place], Expression] | None = None  # the position of `current`, or the size of its list

    def at_node(self, current: Expression, place: Callable[[s.Place], Expression] | None = None) -> Lowering:
        return replace(self, current=current, place=place)

    def binding(self, name: str, plan: Expression) -> Lowering:
        return replace(self, locals={**self.locals, name: plan})

    def plan(self, term: s.Term) -> Expression:
        return self.value(term).plan

    def condition(self, term: s.Term) -> Expression:
        value = self.value(term)
        return e.call("empty", value.plan) if value.is_negated else value.plan

    def single(self, term: s.Term) -> Expression:
        return self._not_a_list(self.value(term), term).plan

    def value(self, term: s.Term) -> Value:
        match term:
            case s.Constant(value):
                return Value(literal(value, term.at))
            case s.Variable(name) if name in self.locals:
                return Value(self.locals[name])
            case s.Variable() | s.ListVariable() | s.GroupCount():
                return self.resolve(term)
            case s.Current():
                if self.current is None:
                    raise QueryError(_NO_CONTEXT, term.at)
                return Value(self.current)
            case s.Parenthesised(inner):
                return self.value(inner)
            case s.ListOf(items):
                return Value(e.Sequence(tuple(map(self.plan, items))), Kind.LIST)
            case s.Path():
                return self._path(term)
            case s.Place():
                if self.place is None:
                    raise QueryError(f"{term.text} has no step here whose matches it could count", term.at)
                return Value(self.place(term))
            case s.RowCount():
                raise QueryError("count() counts rows in select. Elsewhere say what to count, as in count(a)", term.at)
            case s.Filtered(source, condition):
                whole = self.value(source)
                return Value(e.Filter(whole.plan, self.predicate(condition), at=term.at), max(whole.kind, Kind.ITEMS))
            case s.Mapped():
                return self._mapped(term)
            case s.Union(parts):
                return Value(e.call("union", *map(self.plan, parts), at=term.at), Kind.ITEMS)
            case s.Conditional(condition, then, otherwise):
                yes, no = self.value(then), self.value(otherwise)
                return Value(e.If(self.condition(condition), yes.plan, no.plan, at=term.at), max(yes.kind, no.kind))
            case s.Index():
                return self._index(term)
            case s.Method():
                return self._method(term)
            case s.Operation():
                return Value(self._operation(term))
            case s.Quantified(is_universal, variable, source, condition):

                def holds(item: Expression) -> Expression:
                    verdict = self.binding(variable, item).condition(condition)
                    return e.call("not", verdict) if is_universal else verdict

                found = self.any_of(self._list(source, "a quantifier").plan, holds, variable)
                return Value(e.call("not", found) if is_universal else found)
        raise AssertionError(f"cannot lower {term}")

    def filter(
        self, source: Expression, condition: Callable[[Expression], Expression], name: str = "#item"
    ) -> e.Filter:
        item = self.names(name)
        return e.Filter(source, e.Predicate(condition(e.Variable(item)), item, self.names("#n"), self.names("#size")))

    def any_of(
        self, source: Expression, condition: Callable[[Expression], Expression], name: str = "#item"
    ) -> Expression:
        return exists(self.filter(source, condition, name))

    def each(self, source: Expression, change: Callable[[Expression], Expression]) -> Expression:
        item = self.names("#item")
        return Flwor((For(item, source),), change(e.Variable(item)))

    def sorted_by(self, source: Expression, keys: Callable[[Expression], list[OrderKey]]) -> Expression:
        item = self.names("#item")
        return Flwor((For(item, source), OrderBy(tuple(keys(e.Variable(item))))), e.Variable(item))

    def positions(self, ranges: tuple[s.Range, ...]) -> tuple[e.Predicate, ...]:
        return (self.predicate(s.AtPositions(ranges)),) if ranges else ()

    def predicate(self, term: s.Term) -> e.Predicate:
        item, position, size = (e.Variable(self.names(name)) for name in ("#item", "#n", "#size"))
        inner = self.at_node(item, lambda place: size if place.is_last else position)
        condition = (
            inner._covers(term.positions, position, size) if isinstance(term, s.AtPositions) else inner.condition(term)
        )
        return e.Predicate(condition, item.name, position.name, size.name)

    def _covers(self, ranges: tuple[s.Range, ...], position: Expression, size: Expression) -> Expression:
        def end(term: s.Term | None) -> Expression:
            if term is None:
                return size
            return self.single(term) if isinstance(term, s.Constant) else e.call("as-numbers", self.single(term))

        def covers(part: s.Range) -> Expression:
            if part.first == part.last:
                return e.call("at-position", end(part.first), position)
            bounds = ((">=", part.first), ("<=", part.last))
            return e.all_of([e.Comparison(op, position, end(term), e.Rules.LOOSE) for op, term in bounds])

        return covers(ranges[0]) if len(ranges) == 1 else e.Connective("or", tuple(map(covers, ranges)))

    def _path(self, path: s.Path) -> Value:
        step = path.step
        if self.current is None and isinstance(path.start, s.Current) and path.text == step.test.local:
            raise QueryError(f"{_NO_CONTEXT}, and write a column as ${path.text}", path.start.at)
        start = self.value(path.start)
        source, deep = start.plan, step.deep
        predicates = (*self.positions(path.positions), *map(self.predicate, path.predicates))
        if deep and (step.axis or any(p.is_positional for p in predicates)):  # //n[1] is the first n of each parent
            source, deep = e.Step(source, e.Axis.DESCENDANT_OR_SELF, NodeTest()), False
        test = resolve_prefix(step.test, self.context.namespaces)
        axis = step.axis or axis_of(test, deep)
        if step.name_variable:
            name = self.single(step.name_variable)
            predicates = (
                self.filter(source, lambda item: equal(e.call("local-name", item), name)).predicate,
                *predicates,
            )
        if start.kind is Kind.LIST or not _is_in_document_order(start.plan):
            plan = self.each(
                start.plan, lambda item: e.Step(_rebased(source, start.plan, item), axis, test, predicates, at=step.at)
            )
        else:
            plan = e.Step(source, axis, test, predicates, at=step.at)
        return Value(plan, Kind.ITEMS, is_negated=start.is_negated)

    def _mapped(self, term: s.Mapped) -> Value:
        start, value = term.start, term.value
        while isinstance(value, s.Parenthesised):
            value = value.inner
        if isinstance(value, s.Union) and isinstance(start, s.Path) and start.step == _ANY_DEPTH:
            return self.value(_anywhere_beneath(start.start, value) or replace(term, start=s.Parenthesised(start)))
        source, kinds = self.value(start), list[Kind]()

        def at(item: Expression) -> Expression:
            is_step = isinstance(start, s.Path) and not start.step.axis
            found = self.at_node(item, self.among_siblings(item, [start.step.test]) if is_step else None).value(value)  # type: ignore[attr-defined]
            kinds.append(found.kind)
            return found.plan

        plan = self.each(source.plan, at)
        is_ordered = is_path(value) and source.kind is not Kind.LIST
        return Value(e.call("path-order", plan) if is_ordered else plan, max(Kind.ITEMS, *kinds))

    def among_siblings(self, node: Expression, tests: list[NodeTest]) -> Callable[[s.Place], Expression]:
        """A node's place among the children of its parent that pass one of some tests."""

        def place(term: s.Place) -> Expression:
            if any(test.kind == ATTRIBUTE for test in tests):
                raise QueryError(f"attributes have no order, and so no {term.text}", term.at)
            total: Expression = literal(1)
            for axis in (e.Axis.PRECEDING_SIBLING, e.Axis.FOLLOWING_SIBLING)[: 1 + term.is_last]:
                for test in tests:
                    others = e.Step(node, axis, resolve_prefix(test, self.context.namespaces))
                    total = e.Arithmetic("+", e.call("count", others), total, True)
            return total

        return place

    def _index(self, index: s.Index) -> Value:
        first = index.positions[0]
        is_one = len(index.positions) == 1 and first.first == first.last
        if (
            isinstance(index.input, s.Method)
            and index.input.name == "key"
            and is_one
            and isinstance(first.first, s.Constant)
        ):
            keys = self._keys(index.input)  # by place, since a missing key must not move the next one up
            if int(first.first.value) > len(keys):
                raise QueryError(f"this group has {counted(len(keys), 'key')}", index.at)
            return _key(keys[int(first.first.value) - 1])
        plan = e.Filter(self._list(index.input, "an index").plan, self.positions(index.positions)[0], at=index.at)
        return Value(plan, Kind.ONE if is_one else Kind.LIST)

    def _keys(self, method: s.Method) -> tuple[Expression, ...]:
        if not (keys := self.value(method.input).keys):
            raise QueryError(
                f"{method.input.text} is not a group, so it has no key(). Groups come from groupby", method.at
            )
        return keys

    def _method(self, method: s.Method) -> Value:
        if method.name == FILE_NAME:
            file = e.call("translate", e.call("base-uri", self.plan(method.input)), literal(os.sep), literal("/"))
            return Value(e.call("concat", literal("/"), file))
        if method.name == IS_MISSING:
            return Value(e.call("empty", e.call("filled", self.plan(method.input))))
        declared, at = checked_method(method), method.at
        name = declared.name
        arguments = [self.single(argument) for argument in method.arguments]
        if name == "key":
            keys = self._keys(method)
            return _key(keys[0]) if len(keys) == 1 else replace(_key(e.Sequence(keys)), kind=Kind.LIST)
        if declared.applies is Applies.TO_LIST:
            return self._list_method(declared, self._list(method.input, f"{name}()"), arguments, at)
        subject = self.value(method.input)
        if declared.applies is Applies.TO_ANYTHING:
            plan = library.loose_call(declared, [subject.plan, *arguments], self.names, at)
            return Value(plan, Kind.ONE if declared.gives is Gives.TRUTH else subject.kind)
        subject = self._not_a_list(subject, method.input)

        def apply(item: Expression) -> Expression:
            return library.loose_call(declared, [item, *arguments], self.names, at)

        if declared.applies is Applies.AS_TEST:
            return Value(e.call("not", apply(subject.plan)) if subject.is_negated else apply(subject.plan))
        if name == "concat" and subject.kind is Kind.ONE:  # it passes over a missing argument
            return Value(apply(subject.plan))
        if name == "concat":
            item = self.names("#item")
            return replace(
                subject, plan=Flwor((For(item, subject.plan, allowing_empty=True),), apply(e.Variable(item)))
            )
        # Item by item, so that a missing value stays missing.
        plan = apply(subject.plan) if subject.plan is self.current else self.each(subject.plan, apply)
        return Value(plan, Kind.LIST if declared.gives_list else subject.kind, is_negated=subject.is_negated)

    def _list_method(self, declared: Builtin, subject: Value, arguments: list[Expression], at: int | None) -> Value:
        name, plan, kind = declared.name, subject.plan, Kind.LIST if declared.gives_list else Kind.ONE
        match name:
            case "first" | "last":
                end = s.Constant(1) if name == "first" else None
                return Value(e.Filter(plan, self.positions((s.Range(end, end),))[0]))
            case "sort" | "sort_desc":
                return Value(self.sorted_by(plan, lambda item: [OrderKey(item, name != "sort", loose=True)]), kind)
            case "iterate" | "none":
                return Value(plan, Kind.ITEMS, is_negated=name == "none")
        return Value(library.loose_call(declared, [plan, *arguments], self.names, at), kind)

    def _operation(self, operation: s.Operation) -> Expression:
        operator, operands, at = operation.operator, operation.operands, operation.at
        if operator == "not":
            return e.call("not", self.condition(operands[0]), at=at)
        if operator in ("and", "or"):
            return e.Connective(operator, tuple(map(self.condition, operands)), at=at)
        if operator in s.ARITHMETIC:
            return library.loose_arithmetic(operator, self.single(operands[0]), self.single(operands[1]), at)
        if operator in ("<<", ">>"):
            return e.call(operator, *map(self.single, operands), at=at)
        if operator.endswith("subset"):

            def covers(part: s.Term, whole: s.Term) -> Expression:
                others = self._list(whole, "subset").plan
                outside = self.any_of(self._list(part, "subset").plan, lambda item: e.call("not", equal(item, others)))
                return e.call("not", outside)

            is_subset = covers(operands[0], operands[1])
            return (
                is_subset
                if operator == "subset"
                else e.all_of([is_subset, e.call("not", covers(operands[1], operands[0]))])
            )
        left, right = self._not_a_list(self.value(operands[0]), operands[0]), self.value(operands[1])
        if not operator.endswith("in"):
            right = self._not_a_list(right, operands[1])
        comparison = e.Comparison(
            "=" if operator.endswith("in") else operator,
            left.node or left.plan,
            right.node or right.plan,
            e.Rules.LOOSE,
            at=at,
        )
        return (
            e.call("not", comparison) if (operator == "not in") != (left.is_negated or right.is_negated) else comparison
        )

    def _list(self, term: s.Term, user: str) -> Value:
        value = self.value(term)
        if value.kind is Kind.ONE:
            hint = f". For all its bindings, write {{{term.text}}}" if isinstance(term, s.Variable) else ""
            raise QueryError(f"{user} needs a list, but {term.text or 'this'} is a single value{hint}", term.at)
        return value

    def _not_a_list(self, value: Value, term: s.Term) -> Value:
        if value.kind is Kind.LIST:
            raise QueryError(
                f"{term.text} is a list, but a single value is needed here. "
                "Pick one with [1], test with in or thereexists, or go through them with .iterate()",
                term.at,
            )
        return value


def _key(node: Expression) -> Value:
    return Value(e.call("as-key", node), node=node)


def equal(left: Expression, right: Expression) -> e.Comparison:
    return e.Comparison("=", left, right, e.Rules.LOOSE)


def exists(found: Expression) -> Expression:
    """`exists($a[b = $x])` is written `$a/b = $x`, a form that can become a join."""
    if isinstance(found, e.Filter) and not found.predicate.is_positional:
        condition, item = found.predicate.condition, e.Variable(found.predicate.item)
        if isinstance(condition, e.Comparison):
            left, right = condition.left, condition.right
            if item.name not in right.free and _starts_at(left, item):
                return replace(condition, left=_rebased(left, item, found.input))
            if item.name not in left.free and _starts_at(right, item):
                return replace(condition, right=_rebased(right, item, found.input))
    return e.call("exists", found)


def _starts_at(path: Expression, item: e.Variable) -> bool:
    while isinstance(path, Branch) or (
        isinstance(path, e.Step) and not any(item.name in p.free for p in path.predicates)
    ):
        path = path.input
    return path == item


def _rebased(path: Expression, old: Expression, new: Expression) -> Expression:
    if path is old or not isinstance(path, e.Step | Branch):
        return new
    return replace(path, input=_rebased(path.input, old, new))


def _is_in_document_order(plan: Expression) -> bool:
    """A path keeps the order of a list that was sorted."""
    return not any(
        isinstance(node, Flwor) or (isinstance(node, e.Call) and node.function == "reverse") for node in plan.walk()
    )


def _anywhere_beneath(start: s.Term, union: s.Union) -> s.Union | None:
    """`//(a|b)` as `//a | //b`, which reads the index of names and not every node."""
    parts: list[s.Term | None] = []
    for part in union.parts:
        if isinstance(part, s.Path) and part.start == s.Current() and not part.step.axis:
            parts.append(replace(part, start=start, step=replace(part.step, deep=True)))
        else:
            parts.append(_anywhere_beneath(start, part) if isinstance(part, s.Union) else None)
    return replace(union, parts=tuple(filter(None, parts))) if all(parts) else None
