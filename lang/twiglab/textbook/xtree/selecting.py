"""`group by`, `select`, `having` and their `order by`, over the rows of the flat table."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ELEMENT, NodeTest
from twiglab.textbook.builtins import Value
from twiglab.textbook.xtree.bindings import Bindings
from twiglab.textbook.xtree.expressions import Evaluator, Found
from twiglab.textbook.xtree.matching import Binding
from twiglab.textbook.xtree.tables import cell, cells, is_label, one_cell, shown_as
from twiglab.textbook.xtree.values import distinct, filled, identity, sameness, sort

_STAR = s.Path(s.Current(), s.Test(NodeTest(ELEMENT)))
_GIVE_LISTS = ("distinct", "sort", "sort_desc", "reverse")
_TAKE_LISTS = ("count", "sum", "avg", "min", "max", "string-join", "first", "last", *_GIVE_LISTS)


@dataclass(frozen=True)
class _Row:
    """One row of the answer. Its evaluator knows the columns so far by their names."""

    evaluator: Evaluator
    binding: Binding | None  # unless it is a group
    cells: tuple[Any, ...] = ()


def selected(statement: s.Statement, bindings: Bindings) -> list[list[Any]]:
    columns, flat = _columns(statement, bindings), bindings.flat_rows()
    terms = [*(column.value for column in columns), *s.conjuncts(statement.having)]
    are_totals = statement.select and all(_totals_a_path(column.value) for column in statement.select)
    if statement.group_by or are_totals or any(_is_aggregate(part) for term in terms for part in term.walk()):
        rows = [_Row(evaluator, None) for evaluator in _groups(statement, bindings)]
    else:
        rows = [_Row(bindings.evaluator(binding), binding) for binding in flat]
    for column in columns:
        rows = [longer for row in rows for longer in _with_column(row, column, bindings)]
    rows = [row for row in rows if all(map(row.evaluator.holds, s.conjuncts(statement.having)))]
    rows = sort(rows, [(partial(_read, key.value), key.descending) for key in statement.order])
    return [list(row.cells) for row in rows]


def _read(term: s.Term, row: _Row) -> Value:
    return row.evaluator.items(term)


def _columns(statement: s.Statement, bindings: Bindings) -> list[s.Column]:
    if statement.group_by and not statement.select:
        return [*statement.group_by, s.Column(s.RowCount(), None)]
    lists = bindings.pattern.lists
    every = [
        s.Column((s.ListVariable if name in lists else s.Variable)(name), None) for name in bindings.pattern.columns
    ]
    written = statement.select or [s.Column(_STAR, None)]
    return [one for column in written for one in (every if column.value == _STAR else [column])]


def _with_column(row: _Row, column: s.Column, bindings: Bindings) -> Iterator[_Row]:
    """Several values give a row each."""
    term, pattern = column.value, bindings.pattern
    items = row.evaluator.items(term)
    options: list[tuple[Value, Any]]
    if isinstance(term, s.ListVariable) and term.name in pattern.lists and row.binding is not None:
        options = [(items, cell(bindings, term.name, row.binding))]
    elif _is_list(term):
        options = [(items, cells(items))]
    else:
        step = (
            shown_as(pattern.places[term.name])
            if isinstance(term, s.Variable) and term.name in pattern.places
            else None
        )
        options = [(value, one_cell(value, step)) for value in [[item] for item in items] or [[]]]
    for value, shown in options:
        evaluator = row.evaluator.binding(column.name, value) if column.name else row.evaluator
        yield replace(row, evaluator=evaluator, cells=(*row.cells, shown))


def _groups(statement: s.Statement, bindings: Bindings) -> Iterator[Evaluator]:
    """A row is in the group of each value of a key. Without keys there is one group, even of no rows."""
    aliases = {column.name: column.value for column in statement.select if column.name}
    keys = [
        aliases.get(key.value.name, key.value) if isinstance(key.value, s.Variable) else key.value
        for key in statement.group_by
    ]
    places = bindings.pattern.places
    tell = [
        identity if isinstance(key, s.Variable) and is_label(shown_as(places[key.name])) else sameness for key in keys
    ]
    groups: dict[Hashable, tuple[tuple[Value, ...], list[Binding]]] = {} if keys else {(): ((), [])}
    for row in bindings.flat_rows():
        found = [bindings.evaluator(row).items(key) for key in keys]
        found = [
            distinct(items if same is identity else filled(items), same)
            for items, same in zip(found, tell, strict=True)
        ]
        for values in itertools.product(*([[item] for item in items] or [[]] for items in found)):
            marks = tuple(tuple(map(same, value)) for value, same in zip(values, tell, strict=True))
            groups.setdefault(marks, (values, []))[1].append(row)
    for values, rows in groups.values():
        known = dict(zip(keys, values, strict=True))
        named = {key.name: value for key, value in zip(statement.group_by, values, strict=True) if key.name}
        yield Evaluator(partial(_in_group, bindings, known, rows), local=named)


def _in_group(
    bindings: Bindings, keys: dict[s.Term, Value], rows: list[Binding], term: s.Term, evaluator: Evaluator
) -> Found | None:
    def has_labels(part: s.Term) -> bool:
        places = bindings.pattern.places.get(part.name) if isinstance(part, s.Variable | s.ListVariable) else None
        return bool(places and is_label(shown_as(places)))

    def in_one_row(part: s.Term) -> s.Term:
        if isinstance(part, s.ListVariable) and part.name in bindings.pattern.places:
            return s.Variable(part.name)
        return replace(part, start=in_one_row(part.start)) if isinstance(part, s.Path) else part

    def gathered(part: s.Term) -> Value:
        """Aggregates leave out missing values. A record without text still has its label."""
        items = [item for row in rows for item in bindings.evaluator(row).items(in_one_row(part))]
        return items if has_labels(part) else filled(items)

    def over(method: s.Method, items: Value) -> Found:
        """In a sum or an average, a test counts as 1 or 0."""
        if method.name in ("sum", "avg"):
            items = [int(item) if isinstance(item, bool) else item for item in items]
        return evaluator.binding("#group", items).find(replace(method, input=s.Variable("#group")))

    match term:
        case _ if term in keys:
            return Found(keys[term])
        case s.RowCount():
            return Found([len(rows)])
        case s.Variable(name) | s.ListVariable(name) if name in bindings.pattern.parameters:
            return bindings.evaluator({}).find(term)
        case s.ListVariable():
            return Found(gathered(term), True)
        case s.Method(subject, "distinct") if has_labels(subject):
            return Found(distinct(gathered(subject), identity), True)
        case s.Method(s.ListVariable(name) as subject, "sum" | "avg") if name in bindings.pattern.places:
            return over(term, gathered(subject))
        case s.Method(subject, name) if (
            name in _TAKE_LISTS and subject != s.Variable("#group") and not _is_list(subject)
        ):
            return over(term, gathered(subject))
    return None


def _totals_a_path(term: s.Term) -> bool:
    return (
        isinstance(term, s.Method)
        and term.name in ("count", "sum", "avg", "min", "max")
        and isinstance(term.input, s.Path)
    )


def _is_aggregate(term: object) -> bool:
    """A list method on a single value."""
    return isinstance(term, s.RowCount) or (
        isinstance(term, s.Method) and term.name in _TAKE_LISTS and _is_single(term.input)
    )


def _is_single(term: s.Term) -> bool:
    match term:
        case s.Parenthesised(inner):
            return _is_single(inner)
        case s.Method(subject, name):
            return not _is_list(term) and (name in (*_TAKE_LISTS, "exists", "empty") or _is_single(subject))
        case s.Conditional(_, then, otherwise):
            return _is_single(then) and _is_single(otherwise)
    return isinstance(term, s.Variable | s.Constant | s.Operation | s.Index) and not _is_list(term)


def _is_list(term: s.Term) -> bool:
    match term:
        case s.Method(_, name):
            return name in (*_GIVE_LISTS, "tokenize")
        case s.Index(_, positions):
            return len(positions) > 1 or positions[0].first != positions[0].last
    return isinstance(term, s.ListVariable | s.ListOf)
