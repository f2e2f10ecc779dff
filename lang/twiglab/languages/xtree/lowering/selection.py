"""`group by`, `select`, `having` and `limit`: a table that is computed from the rows of the flat one, as in SQL."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from twiglab.data_classes import dataclass
from twiglab.engine.functions.declaration import Applies
from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.expressions import IS_MISSING, Kind, Lowering, Value
from twiglab.languages.xtree.lowering.relation import Cursor, Relation
from twiglab.languages.xtree.lowering.slots import ANY_BINDING, Deferred, needs
from twiglab.languages.xtree.lowering.table import Table, name_for, xml_row
from twiglab.languages.xtree.lowering.variables import Variables, order_key
from twiglab.languages.xtree.methods import asks_for_text, checked_method, gives_list
from twiglab.nodes.kinds import ELEMENT, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.flwor import Clause, Flwor, For, GroupBy, GroupKey, Let, OrderBy, Sameness, Where
from twiglab.plan.patterns import Branch, NewWNode
from twiglab.plan.shape import Shape
from twiglab.plan.traits import Gives

_ALL_COLUMNS = s.Path(s.Current(), s.Test(NodeTest(ELEMENT)))


@dataclass(frozen=True)
class _Output:
    shape: Shape
    value: Value


def selection(statement: s.Statement, variables: Variables, rows: Relation, as_xml: bool) -> tuple[Expression, Shape]:
    return _Selection(statement, variables, rows).build(as_xml)


def limited(items: Expression, limit: s.Term, lowering: Lowering) -> Expression:
    return e.Filter(items, lowering.positions((s.Range(s.Constant(1), limit),))[0])


class _Selection:
    """The bindings give a record per row, with a field for each part that is read there. The rest reads those."""

    def __init__(self, statement: s.Statement, variables: Variables, rows: Relation) -> None:
        statement = _with_row_counts(statement)
        self.statement, self.variables, self.rows, self.names = statement, variables, rows, variables.names
        self.table, self.tree = Table(variables, rows), variables.tree
        self.fields: dict[str, Deferred] = {}
        self.known: dict[str, Value] = {}  # what the names in the rewritten terms stand for
        self.aliases: dict[str, s.Term] = {}  # by the name of a column: the term as it was written
        self.outputs: dict[str, _Output] = {}
        self.keys: list[tuple[s.Term, s.Variable]] = []
        self.clauses: list[Clause] = []
        self.lowering = Lowering(self.tree.context, self.names, self._resolve)
        terms = [column.value for column in statement.select] + s.conjuncts(statement.having)
        self.is_grouped = bool(statement.group_by) or statement.is_distinct or any(map(self._has_aggregate, terms))
        # With nothing beside it that could tell the rows apart, sum($e/@n) is a total.
        self.is_grouped |= bool(statement.select) and all(_totals_a_path(column.value) for column in statement.select)

    def build(self, as_xml: bool) -> tuple[Expression, Shape]:
        statement, grouping = self.statement, list[Clause]()
        columns = self._columns()
        keys = [self._add_key(column, columns, grouping) for column in self._grouped_by(columns)]
        for name, term in columns:
            self._add_output(name, term)
        if statement.having:
            self.clauses.append(Where(self.lowering.condition(self._rewritten(statement.having))))
        if order := [key for key in statement.order if statement.is_selection and key not in self.variables.list_keys]:
            named: list[tuple[str, s.Term]] = [(name, s.Variable(name)) for name in self.outputs]
            values = [self._rewritten(_by_place(key.value, named)) for key in order]
            sorts = [order_key(replace(key, value=v), self.lowering) for key, v in zip(order, values, strict=True)]
            self.clauses.append(OrderBy(tuple(sorts)))
        fields = [(output.shape, output.value.plan) for output in self.outputs.values()]
        record = NewWNode(e.TRUE, tuple(self.outputs), tuple(value for _, value in fields))
        body: Expression = Flwor(
            (*self._reading(keys, grouping), *self.clauses), xml_row(fields, self.lowering) if as_xml else record
        )
        shape = Shape("#row", tuple(shape for shape, _ in fields), column_order=tuple(self.outputs))
        return limited(body, statement.limit, self.lowering) if statement.limit else body, shape

    def _grouped_by(self, columns: list[tuple[str, s.Term]]) -> list[s.Column]:
        statement = self.statement
        if not statement.is_distinct:
            selected = columns if statement.select else []
            return [replace(key, value=_by_place(key.value, selected)) for key in statement.group_by]
        if statement.group_by or any(self._has_aggregate(term) for _, term in columns):
            raise QueryError("select distinct takes no group by and no aggregate", statement.select[0].at)
        if found := next((term for _, term in columns if isinstance(term, s.ListVariable)), None):
            raise QueryError(f"select distinct compares single values, and {{${found.name}}} is a list", found.at)
        return [s.Column(term, None, at=term.at) for _, term in columns]

    def _columns(self) -> list[tuple[str, s.Term]]:
        statement, columns = self.statement, list[tuple[str, s.Term]]()
        written = statement.select or (s.Column(_ALL_COLUMNS, None),)
        if statement.group_by and not statement.select:
            written = (*statement.group_by, s.Column(s.RowCount(), None))
        taken = {column.name for column in written if column.name}
        for column in written:
            if column.value == _ALL_COLUMNS:
                lists = self.tree.lists
                columns += [
                    (n, (s.ListVariable if n in lists else s.Variable)(n, at=column.at)) for n in self.table.columns
                ]
                continue
            name = column.name or _default_name(column.value)
            if not column.name and not isinstance(column.value, s.Variable | s.ListVariable):
                name = Namer(frozenset({*taken, *dict(columns)}))(name).replace("#", "_")
            columns.append((name, column.value))
        if twice := next((name for n, (name, _) in enumerate(columns) if name in dict(columns[:n])), None):
            raise QueryError(f"select has two columns named {twice}. Rename one with ->$name", written[-1].at)
        pivots = [step.pivot for name, step in self.tree.lists.items() if step.pivot and name not in dict(columns)]
        if pivots:
            raise QueryError("a pivot's columns have no variables, so only select * keeps them", pivots[0].at)
        return columns

    def _reading(self, keys: list[GroupKey], grouping: list[Clause]) -> list[Clause]:
        """The clauses that bind each field: to its value in a row, or to its values in a group."""
        wanted = [key for read in self.fields.values() for key in needs(read)]
        groups = [key for key in wanted if getattr(key, "is_group", False)]

        def record(cursor: Cursor) -> Expression:
            return NewWNode(e.TRUE, tuple(self.fields), tuple(read(cursor) for read in self.fields.values()))

        flat = self.rows.iterate(self.rows.start, [ANY_BINDING, *self.table.keys(self.table.slots), *groups], record)
        row = e.Variable(self.names("#row"))
        if self.is_grouped and not keys:  # one group, even of no rows
            gathered = [Let(name, self.lowering.each(row, partial(Branch, variable=name))) for name in self.fields]
            return [Let(row.name, flat), *gathered]
        clauses: list[Clause] = [For(row.name, flat), *(Let(name, Branch(row, name)) for name in self.fields)]
        read = frozenset[str]().union(
            *(part.free for part in (*self.clauses, *(o.value.plan for o in self.outputs.values())))
        )
        collected = tuple(e.Variable(name) for name in self.fields if name in read)
        return [*clauses, *grouping, GroupBy(tuple(keys), collected)] if keys else clauses

    def _add_key(self, column: s.Column, columns: list[tuple[str, s.Term]], clauses: list[Clause]) -> GroupKey:
        later = {name: term for name, term in columns if name not in self.tree.singles}
        term = _inlined(column.value, {**later, **self.aliases})
        if self._has_aggregate(term):
            raise QueryError("group by takes values of a row, and no aggregate", column.at)
        field, name = self._field(term), self.names("#key")
        is_label = self._is_label(term)
        found = self.known[field.name].plan
        if self.known[field.name].kind is Kind.ONE:
            clauses.append(Let(name, found if is_label else e.call("filled", found)))
        else:  # a row is in the group of each of its values
            clauses.append(For(name, e.call("distinct", e.call("filled", found)), allowing_empty=True))
        self.known[name] = Value(e.Variable(name))
        self.keys += [(written, s.Variable(name)) for written in (term, column.value)]
        if column.name:
            self.aliases[column.name] = term
            self.keys.append((s.Variable(column.name), s.Variable(name)))
        return GroupKey(e.Variable(name), Sameness.IDENTITY if is_label else Sameness.LOOSE)

    def _add_output(self, name: str, term: s.Term) -> None:
        variable, shape = e.Variable(self.names(f"#{name}")), None
        source = term.name if isinstance(term, s.Variable | s.ListVariable) and term.name not in self.aliases else None
        if source in self.table.columns and (isinstance(term, s.Variable) or source in self.tree.lists):
            shape = self.table.shape(source)
        if source and shape and shape.is_list and isinstance(term, s.ListVariable) and not self.is_grouped:
            self.fields[field := self.names(f"#{source}")] = lambda environment: self.table.value(source, environment)
            value = Value(e.Variable(field), Kind.LIST)
        else:
            value, shape = self.lowering.value(self._rewritten(term)), None if shape and shape.is_list else shape
        if value.kind is Kind.ITEMS:  # several items give a row each
            self.clauses.append(For(variable.name, value.plan, allowing_empty=True))
        else:
            self.clauses.append(Let(variable.name, value.plan))
        is_list = value.kind is Kind.LIST
        shape = replace(
            shape or Shape(name, is_text=asks_for_text(term)), variable=name, optional=True, is_list=is_list
        )
        self.known[variable.name] = Value(variable, Kind.LIST if is_list else Kind.ONE)
        self.outputs[name] = _Output(shape, self.known[variable.name])
        if source != name:
            self.aliases[name] = _inlined(term, self.aliases)

    def _rewritten(self, term: Any, local: frozenset[str] = frozenset()) -> Any:
        """The term over the fields of a row, the keys of a group and the columns before it."""
        if isinstance(term, s.Variable | s.ListVariable):
            if term.name in local or term.name in self.tree.context.parameters:
                return term
            if term.name in self.outputs and isinstance(term, s.ListVariable) <= self.outputs[term.name].shape.is_list:
                return s.Variable(self.outputs[term.name].value.plan.name, at=term.at, text=term.text)  # type: ignore[attr-defined]
        if not self.is_grouped:
            uses = {use.name for use in s.mentioned(term)}
            is_of_row = isinstance(term, s.Term) and uses and not uses & (local | set(self.outputs))
            if isinstance(term, s.ListVariable) or (is_of_row and not s.context_uses(term)):
                return self._field(term)
        elif key := next((key for written, key in self.keys if written == term), None):
            return replace(key, at=term.at, text=term.text)
        elif isinstance(term, s.RowCount):
            return s.Method(self._gathered(s.Constant(1)), "count", ())
        elif _takes_list(term) and self._is_of_rows(term.input):
            if checked_method(term).name == "distinct" and self._is_label(_of_one_row(term.input, self.tree.singles)):
                return self._distinct_records(term.input)
            return replace(
                term,
                input=self._gathered(self._as_number(term.input) if term.name in ("sum", "avg") else term.input),
                arguments=tuple(self._rewritten(a, local) for a in term.arguments),
            )
        elif isinstance(term, s.ListVariable):
            return self._gathered(term)
        elif isinstance(term, s.Variable):
            raise self._ungrouped(term)
        inner = local | {term.variable} if isinstance(term, s.Quantified) else local
        return term.map_children(lambda child: self._rewritten(child, inner))

    def _as_number(self, term: s.Term) -> s.Term:
        """A test counts as 1 or 0, so that its sum is a count and its average a share."""
        if not self._is_test(term := _of_one_row(term, self.tree.singles)):
            return term
        number = s.Conditional(term, s.Constant(1), s.Constant(0), at=term.at)
        return s.Conditional(s.Method(term, IS_MISSING, ()), term, number) if isinstance(term, s.Variable) else number

    def _is_test(self, term: s.Term | None) -> bool:
        match term:
            case s.Parenthesised(inner):
                return self._is_test(inner)
            case s.Variable(name) if name in self.tree.singles:
                return self._is_test(self.tree.singles[name].step.value)
            case s.Variable(name):
                return self._is_test(self.aliases.get(name))
            case s.Operation(operator):
                return operator not in s.ARITHMETIC
        return isinstance(term, s.Quantified) or (
            isinstance(term, s.Method) and checked_method(term).gives is Gives.TRUTH
        )

    def _is_of_rows(self, subject: s.Term) -> bool:
        """Whether the subject of a list method is read in each row, and is not made from a group's list already."""
        if isinstance(subject, s.Index) or (_takes_list(subject) and gives_list(subject)):  # type: ignore[arg-type]
            return False
        uses = {use.name for use in s.mentioned(subject)} - set(self.tree.context.parameters)
        is_list = any(isinstance(use, s.ListVariable) and use.name in self.aliases for use in s.mentioned(subject))
        return not is_list and (bool(uses) or self._kind(subject) is Kind.ONE)

    def _gathered(self, term: s.Term) -> s.Term:
        """The values of all the rows of a group, without the missing ones."""
        earlier = {name: alias for name, alias in self.aliases.items() if name not in self.tree.written}
        term = _inlined(term, earlier)
        if self._has_aggregate(term):
            raise QueryError("an aggregate cannot stand inside another", term.at)
        term = _of_one_row(term, self.tree.singles)
        field = self._field(term) if self._is_label(term) else self._field(term, lambda value: e.call("filled", value))
        self.known[field.name] = replace(self.known[field.name], kind=Kind.LIST)
        return field

    def _distinct_records(self, term: s.Term) -> s.Term:
        """Two records with the same content have two labels, as they are two groups."""
        records = self.lowering.plan(self._gathered(term))
        self.known[name := self.names("#records")] = Value(e.call("distinct-items", records), Kind.LIST)
        return s.Variable(name, at=term.at, text=term.text)

    def _is_label(self, term: s.Term) -> bool:
        """Whether it stands for a record, which is there even if it has no text."""
        return isinstance(term, s.Variable) and term.name in self.table.columns and self.table.shape(term.name).is_key

    def _field(self, term: s.Term, change: Callable[[Expression], Expression] = lambda value: value) -> s.Variable:
        name = self.names(f"#{name_for(term, 'value')}")
        self.fields[name] = lambda environment: change(self.variables.lowering(environment).plan(term))
        self.known[name] = Value(e.Variable(name), self._kind(term))
        return s.Variable(name, at=term.at, text=term.text)

    def _kind(self, term: s.Term) -> Kind:
        return self.variables.lowering(lambda key: e.EMPTY).value(term).kind

    def _has_aggregate(self, term: Any) -> bool:
        """A list method on what is one value in a row."""
        if isinstance(term, s.RowCount) or any(map(self._has_aggregate, term.children)):
            return True
        if not _takes_list(term) or s.context_uses(term.input):
            return False
        try:
            return self._kind(term.input) is Kind.ONE
        except QueryError:  # it reads a column of select, which is one value
            return isinstance(term.input, s.Variable)

    def _ungrouped(self, use: s.Variable) -> QueryError:
        if use.name not in self.tree.singles:
            known = [f"${name}" for name in (*self.outputs, *self.tree.singles)]
            return QueryError(f"unbound variable ${use.name}{did_you_mean(f'${use.name}', known)}", use.at)
        return QueryError(
            f"${use.name} is neither grouped nor aggregated. Add it to group by, "
            f"or write first(${use.name}), max(${use.name}) or {{${use.name}}}",
            use.at,
        )

    def _resolve(self, use: s.Variable | s.ListVariable | s.GroupCount) -> Value:
        if use.name in self.known:
            return self.known[use.name]
        if isinstance(use, s.GroupCount):
            raise QueryError(f"{use.text} has no place in select. Use group by and count()", use.at)
        return self.variables.lowering(lambda key: e.EMPTY).value(use)  # a parameter


def _totals_a_path(term: s.Term) -> bool:
    is_total = isinstance(term, s.Method) and term.name in ("count", "sum", "avg", "min", "max")
    return is_total and isinstance(term.children[0], s.Path) and not s.context_uses(term)


def _takes_list(term: object) -> bool:
    if not isinstance(term, s.Method) or term.name == IS_MISSING:
        return False
    declared = checked_method(term)
    return declared.applies is Applies.TO_LIST and declared.name != "key"


def _with_row_counts(node: Any) -> Any:
    """`count(*)` is `count()`, except at a node, where it counts the children."""
    match node:
        case s.Method(subject, "count", ()) if subject == _ALL_COLUMNS:
            return s.RowCount(at=node.at, text=node.text)
        case s.Querying() | s.Path() | s.Mapped() | s.Filtered():
            return node
    return node.map_children(_with_row_counts)


def _by_place(term: s.Term, columns: list[tuple[str, s.Term]]) -> s.Term:
    """In `group by 1` and `order by 2`, a number is the place of a column."""
    if not isinstance(term, s.Constant):
        return term
    if not isinstance(term.value, int):
        raise QueryError(f"{term.text} is a constant. A column is written with a $", term.at)
    if not 1 <= term.value <= len(columns):
        raise QueryError(f"select has no column {term.value}", term.at)
    return columns[term.value - 1][1]


def _of_one_row(term: Any, singles: Mapping[str, object]) -> Any:
    """In a group, `{$x}` is the `$x` of each of its rows."""
    if isinstance(term, s.ListVariable) and term.name in singles:
        return s.Variable(term.name, at=term.at, text=term.text)
    return replace(term, start=_of_one_row(term.start, singles)) if isinstance(term, s.Path) else term


def _inlined(term: Any, aliases: Mapping[str, s.Term]) -> Any:
    if isinstance(term, s.Variable) and term.name in aliases:
        return aliases[term.name]
    return term.map_children(lambda child: _inlined(child, aliases))


def _default_name(term: s.Term) -> str:
    """`sum($n)` is `sum_n`."""
    if isinstance(term, s.RowCount):
        return "count"
    if isinstance(term, s.Method):
        return f"{term.name.replace('-', '_')}_{_default_name(term.input)}"
    return name_for(term, "value")
