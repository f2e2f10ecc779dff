"""Cuts a grouping query in two: the groups of one batch of files, and what is made of the groups of all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer, PlanNode
from twiglab.plan.flwor import Clause, Flwor, For, GroupBy, Let, Sameness, Where
from twiglab.plan.patterns import Branch, NewWNode
from twiglab.plan.query import Query
from twiglab.plan.rules.rule import Rule, optimise
from twiglab.plan.traits import Gives, Needs, Sees

GROUPS = "#groups"  # the parameter that holds a record for each group
_ON_NUMBERS = ("sum", "avg", "min", "max")
_READERS = ("as-numbers", "as-amounts", "as-ordered")


@dataclass(frozen=True)
class Aggregate:
    name: str  # of its branch in a group's record
    function: str
    field: str  # the variable that holds a group's values
    values: Expression  # those values as the function reads them


@dataclass(frozen=True)
class Grouping:
    rows: Query  # what is grouped. Each batch must be able to give its own
    groups: Query  # on one batch: a record for each group, with its keys and its fields
    keys: tuple[str, ...]
    aggregates: tuple[Aggregate, ...]
    rest: Query  # over GROUPS, where each aggregate has one value that stands for all those of the group
    serials: tuple[int, ...]  # of the clauses that have a tuple for each group
    skips_groups: bool  # whether an aggregate may be wanted of some groups only

    def optimised(self, rules: Sequence[Rule]) -> Grouping:
        return replace(self, groups=optimise(self.groups, rules)[0], rest=optimise(self.rest, rules)[0])


def grouping_of(query: Query) -> Grouping | None:
    """None unless the query reads the rows of a group through aggregates alone."""
    if query.shape is None or query.layout is not None or query.functions or query.variables:
        return None
    before: tuple[Clause, ...] = ()
    body = query.body
    while isinstance(body, Flwor) and all(isinstance(clause, Let | Where) for clause in body.clauses):
        if _gathered_fields(body):
            break
        before, body = before + body.clauses, body.result
    limit = body if isinstance(body, e.Filter) else None
    loop = limit.input if limit else body
    if not isinstance(loop, Flwor) or (cut := _at_group_by(loop) or _at_one_group(loop)) is None:
        return None
    rows, head, keys, fields = cut

    names, aggregates = Namer(query.bound | query.free), list[Aggregate]()
    group = e.Variable(names("#group"))

    def stand_in(function: str, field: str, values: Expression) -> Expression:
        aggregates.append(Aggregate(names("#aggregate"), function, field, values))
        return Branch(group, aggregates[-1].name)

    opening = (For(group.name, e.Variable(GROUPS)), *(Let(key, Branch(group, key)) for key in keys))
    rest: Expression = _with_stand_ins(replace(loop, clauses=loop.clauses[len(head) :]), fields, stand_in)
    assert isinstance(rest, Flwor)
    skips_groups = any(isinstance(node, Where | e.If | e.Connective | e.Filter) for node in rest.walk())
    rest = replace(rest, clauses=opening + rest.clauses)
    rest = replace(limit, input=rest) if limit else rest
    if rest.free & query.bound or any(map(_looks_at_documents, rest.walk())):
        return None
    kept = (*keys, *dict.fromkeys(aggregate.field for aggregate in aggregates))
    records = Flwor(head, NewWNode(e.TRUE, kept, tuple(map(e.Variable, kept))))
    serials = tuple(clause.serial for clause in (head[-1:] if keys else head))
    groups = Query(Flwor(before, records))
    rows_query = replace(query, body=Flwor(before, rows), shape=None)
    return Grouping(rows_query, groups, keys, tuple(aggregates), Query(rest), serials, skips_groups)


# The rows, the clauses that make groups of them, and the names of a group's keys and fields.
_Cut = tuple[Expression, tuple[Clause, ...], tuple[str, ...], frozenset[str]]


def _at_group_by(loop: Flwor) -> _Cut | None:
    for place, clause in enumerate(loop.clauses):
        if isinstance(clause, GroupBy):
            if any(key.sameness is not Sameness.LOOSE for key in clause.keys):
                return None
            keys = tuple(key.variable.name for key in clause.keys)
            fields = frozenset(variable.name for variable in clause.collected)
            values = e.Sequence(tuple(map(e.Variable, (*keys, *sorted(fields)))))
            return Flwor(loop.clauses[:place], values), loop.clauses[: place + 1], keys, fields
    return None


def _at_one_group(loop: Flwor) -> _Cut | None:
    if not (fields := _gathered_fields(loop)):
        return None
    head = loop.clauses[: 1 + len(fields)]
    return Flwor(head[:1], e.Variable(head[0].binds[0])), head, (), frozenset(fields)


def _gathered_fields(loop: Flwor) -> list[str]:
    """Of a loop that starts with all the rows, and then takes each field from all of them."""
    fields: list[str] = []
    for clause in loop.clauses[1:]:
        match loop.clauses[0], clause:
            case Let(rows), Let(name, Flwor((For(item, e.Variable(source)),), Branch(e.Variable(row)))) if (
                source == rows and row == item
            ):
                fields.append(name)
            case _:
                break
    return fields


def _with_stand_ins(node: Any, fields: frozenset[str], stand_in: Callable[[str, str, Expression], Expression]) -> Any:
    """The function stays around its stand-in, so that types are settled over the groups that are wanted."""
    match node:
        case e.Call("count", (e.Variable(field) as values,)) if field in fields:
            return stand_in("count", field, values)
        case e.Call(function, (e.Call(reader, (e.Variable(field),)) as values,)) if (
            function in _ON_NUMBERS and reader in _READERS and field in fields
        ):
            return replace(node, arguments=(replace(values, arguments=(stand_in(function, field, values),)),))
    return node.map_children(lambda child: _with_stand_ins(child, fields, stand_in))


def _looks_at_documents(node: PlanNode) -> bool:
    """A key is a copy of its node, with nothing around it."""
    traits = e.traits_of(node)
    reads_places = traits.sees is Sees.BLIND and traits.gives is not Gives.TRUTH
    return isinstance(node, e.Source | e.Step) or reads_places or traits.needs is Needs.ALL_FILES
