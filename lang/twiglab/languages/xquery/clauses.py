"""Lowers the clauses of a FLWOR expression."""

from __future__ import annotations

from typing import Any, Protocol

from twiglab.errors import QueryError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.xquery.names import Environment
from twiglab.languages.xquery.prolog import require_codepoints
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Clause, Count, For, GroupBy, GroupKey, Let, OrderBy, OrderKey, Sameness, Where, loop
from twiglab.plan.functions import Require, SequenceType


class Lowers(Protocol):
    """Lowers the expressions and types that stand in a clause."""

    names: Namer

    def __call__(self, tree: Any, environment: Environment) -> Expression: ...
    def type(self, tree: Any, environment: Environment) -> SequenceType: ...


class Clauses:
    """`environment` is what the clause after these sees."""

    def __init__(self, lower: Lowers, environment: Environment, trees: list[Any]) -> None:
        self._lower, self.environment = lower, environment
        self.lowered: list[Clause] = []
        for tree in trees:
            self._add(tree)

    def _add(self, tree: Any) -> None:
        at = start_of(tree)
        match tree.data, tree.children:
            case "for_", [variable, type, allowing_empty, position, source]:
                if position and self.environment.resolve(position) == self.environment.resolve(variable):
                    raise QueryError(f"the position needs another name than {variable}", position.start_pos, "XQST0089")
                value = self._value(source)
                if type is not None:
                    item = self._lower.names("#item")
                    value = loop([For(item, value)], self._typed(e.Variable(item), type))
                    if allowing_empty and (whole := self._lower.type(type, self.environment)).least:
                        value = Require(value, SequenceType(whole.written, None, 1, None), at=start_of(type))
                name = self._bind(variable)
                self.lowered.append(For(name, value, position and self._bind(position), bool(allowing_empty), at=at))
            case "let", [variable, type, source]:
                value = self._typed(self._value(source), type)
                self.lowered.append(Let(self._bind(variable), value, at=at))
            case "where", [condition]:
                self.lowered.append(Where(self._value(condition), at=at))
            case "count", [variable]:
                self.lowered.append(Count(self._bind(variable), at=at))
            case "order_by", keys:
                self.lowered.append(OrderBy(tuple(map(self._order_key, keys)), at=at))
            case "group_by", keys:
                self._group_by(keys, at)

    def _value(self, tree: Any) -> Expression:
        return self._lower(tree, self.environment)

    def _typed(self, value: Expression, type: Any) -> Expression:
        return value if type is None else Require(value, self._lower.type(type, self.environment), at=start_of(type))

    def _bind(self, token: Any) -> str:
        name = self._lower.names(token.lstrip("$ \t\r\n"))
        self.environment = self.environment.with_variable(token, name)
        return name

    def _order_key(self, tree: Any) -> OrderKey:
        value, direction, empty, collation = tree.children
        if collation:
            require_codepoints(collation, self.environment, "XQST0076")
        descending = direction == "descending"
        is_least = empty.endswith("least") if empty else self.environment.empty_first
        return OrderKey(self._value(value), descending, is_least != descending, at=start_of(tree))

    def _group_by(self, trees: list[Any], at: int | None) -> None:
        """Every `:=` is bound before any key is read, so it sees the other keys whole, and may hide one."""
        specifications = [tree.children for tree in trees]
        atomised = set()
        for variable, type, source, collation in specifications:
            if collation:
                require_codepoints(collation, self.environment, "XQST0076")
            if source is not None:
                atomised.add(self._let_atoms(variable, self._value(source), type))
        keys = []
        for variable, *_ in specifications:
            name = self.environment.variable(variable)
            if not any(name in clause.binds for clause in self.lowered):
                raise QueryError(f"{variable} is not a variable of this loop", variable.start_pos, "XQST0094")
            if name not in keys:
                keys.append(name if name in atomised else self._let_atoms(variable, e.Variable(name), None))
        visible = set(self.environment.variables.values()) - set(keys)
        collected = tuple(e.Variable(name) for clause in self.lowered for name in clause.binds if name in visible)
        self.lowered.append(
            GroupBy(tuple(GroupKey(e.Variable(name), Sameness.STRICT) for name in keys), collected, at=at)
        )

    def _let_atoms(self, variable: Any, value: Expression, type: Any) -> str:
        name = self._bind(variable)
        self.lowered.append(Let(name, self._typed(e.call("data", value), type), at=variable.start_pos))
        return name
