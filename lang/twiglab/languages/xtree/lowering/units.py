"""Refuses a date or a duration beside a number before the query runs.

The engine refuses them too, but only in the rows that it gets to, and those depend on the data and on the rules.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from numbers import Real

from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.timeline import SPAN, TIMESTAMP, cannot_calculate, cannot_compare
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.steps import Step, join_condition
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.languages.xtree.methods import method_named
from twiglab.plan.base import TreeNode
from twiglab.plan.traits import Gives

NUMBER, TEXT = AtomType.DOUBLE, AtomType.STRING
Types = frozenset[AtomType]  # those that an expression may give, as far as they are known
_Scope = Mapping[str, Types]  # by the name of a local variable, and "." for the context
_UNKNOWN, _NUMBERS, _TEXTS = Types(), Types([NUMBER]), Types([TEXT])
_READERS = {"date": Types([TIMESTAMP]), "duration": Types([SPAN])}
_KEEP_ITEMS = ("first", "last", "sort", "sort_desc", "distinct", "reverse", "random", "iterate", "none")
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=", "in", "not in", "subset", "proper subset")
_RESULTS = {
    (TIMESTAMP, "-", TIMESTAMP): SPAN,
    (SPAN, "+", TIMESTAMP): TIMESTAMP,
    (NUMBER, "*", SPAN): SPAN,
    (SPAN, "mod", SPAN): SPAN,
    **{(type, sign, SPAN): type for type in (TIMESTAMP, SPAN) for sign in "+-"},
    **{(SPAN, operator, NUMBER): SPAN for operator in ("*", "div")},
    **{(SPAN, operator, SPAN): NUMBER for operator in ("div", "idiv")},
}


def check_units(statement: s.Statement, tree: QueryTree) -> None:
    methods = (method_named(part.name) for part in statement.walk() if isinstance(part, s.Method))
    if any(method and method.name in _READERS for method in methods):
        _Checker(statement, tree).check()


class _Checker:
    def __init__(self, statement: s.Statement, tree: QueryTree) -> None:
        self.statement, self.tree = statement, tree
        self.groups = {grouping.variable: grouping for grouping in statement.groupings}

    def check(self) -> None:
        statement = self.statement
        for step in self.tree.steps():
            joins = [o for o in step.occurrences if self.tree.singles.get(o.variable.name, o) is not o]
            scope = {".": self._at(step, {})}
            for part in (*step.conditions, *step.predicates, *map(join_condition, joins), step.pivot):
                self._types(part, scope)
        for clause in (*statement.groupings, statement.where, statement.output, *statement.changes):
            self._types(clause, {})
        aliases: dict[str, Types] = {}
        for column in (*statement.group_by, *statement.select):
            types = self._types(column.value, aliases)
            aliases |= {column.name: types} if column.name else {}
        for late in (statement.having, *statement.order):
            self._types(late, aliases)

    def _at(self, step: Step, scope: _Scope) -> Types:
        """Of what a step matches."""
        return self._types(step.value, {**scope, ".": _TEXTS}) if step.value else _TEXTS

    def _variable(self, name: str, scope: _Scope) -> Types:
        tree, inner = self.tree, {**scope, name: _UNKNOWN}  # its own definition may mention it
        if name in scope:
            return scope[name]
        if name in tree.context.parameters:
            value = tree.context.parameters[name]
            return _NUMBERS if isinstance(value, Real) and not isinstance(value, bool) and value == value else _UNKNOWN
        if name in self.groups:
            return self._types(self.groups[name].items, inner)
        if name in tree.singles:
            return _UNKNOWN.union(*(self._at(o.step, inner) if o.is_node else _TEXTS for o in tree.places(name)))
        return self._at(tree.lists[name], inner) if name in tree.lists else _UNKNOWN

    def _types(self, node: TreeNode | None, scope: _Scope) -> Types:
        """Checks all that is in it on the way."""
        match node:
            case None:
                return _UNKNOWN
            case s.Variable(name) | s.ListVariable(name):
                return self._variable(name, scope)
            case s.Constant(value):
                return _TEXTS if isinstance(value, str) else _NUMBERS
            case s.Place() | s.RowCount():
                return _NUMBERS
            case s.Current():
                return scope.get(".", _UNKNOWN)
            case s.Path(start, predicates=predicates):
                self._types(start, scope)
                for predicate in predicates:
                    self._types(predicate, {**scope, ".": _TEXTS})
                return _TEXTS
            case s.Mapped(start, inner) | s.Filtered(start, inner):
                items = self._types(start, scope)
                values = self._types(inner, {**scope, ".": items})
                return values if isinstance(node, s.Mapped) else items
            case s.Quantified(_, name, source, condition):
                self._types(condition, {**scope, name: self._types(source, scope)})
                return _UNKNOWN
        parts = [self._types(child, scope) for child in node.children]
        match node:
            case s.Parenthesised() | s.Index():
                return parts[0]
            case s.ListOf() | s.Union():
                return _UNKNOWN.union(*parts)
            case s.Conditional():
                return parts[1] | parts[2]
            case s.Method(_, name):
                return _of_method(name, parts)
            case s.Operation(operator) if operator in (*s.ARITHMETIC, *_COMPARISONS):
                pairs = itertools.product(*map(sorted, parts))
                return _UNKNOWN.union(*(_of_pair(left, operator, right, node.at) for left, right in pairs))
        return _UNKNOWN


def _of_method(written: str, parts: list[Types]) -> Types:
    if (method := method_named(written)) is None:
        return _UNKNOWN
    if method.name in _READERS:
        return _READERS[method.name]
    if method.name in _KEEP_ITEMS:
        return parts[0]
    if method.name == "default":
        return _UNKNOWN.union(*parts)
    if method.name in ("min", "max"):  # which may read text as dates
        return parts[0] - _TEXTS
    if method.name in ("sum", "avg"):
        return Types(NUMBER if type is TEXT else type for type in parts[0])
    return _NUMBERS if method.gives is Gives.NUMBER else _TEXTS if method.gives is Gives.TEXT else _UNKNOWN


def _of_pair(left: AtomType, operator: str, right: AtomType, at: int | None) -> Types:
    dated = next((type for type in (left, right) if type.is_on_timeline), None)
    if operator in _COMPARISONS:
        if dated and NUMBER in (left, right):
            raise cannot_compare(dated, at)
        return _UNKNOWN
    if not dated:
        return _NUMBERS
    if TEXT in (left, right):  # what it is read as depends on how it is spelt
        return Types([TIMESTAMP]) if (dated, operator) == (TIMESTAMP, "+") else _UNKNOWN
    if (left, operator, right) not in _RESULTS:
        raise cannot_calculate(operator, left, right, at=at)
    return Types([_RESULTS[left, operator, right]])
