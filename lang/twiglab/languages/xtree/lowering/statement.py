"""From an XTree statement to the plan."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from twiglab.data_classes import dataclass
from twiglab.errors import QueryError
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.construct import Builder, namesakes
from twiglab.languages.xtree.lowering.outline import outline_of
from twiglab.languages.xtree.lowering.references import settle_references
from twiglab.languages.xtree.lowering.relation import Cursor, NeedsRows, Relation, SortKey
from twiglab.languages.xtree.lowering.selection import limited, selection
from twiglab.languages.xtree.lowering.slots import (
    ANY_BINDING,
    Deferred,
    Environment,
    Filters,
    Key,
    Shared,
    Slot,
    needs,
    slots_of,
)
from twiglab.languages.xtree.lowering.steps import Step
from twiglab.languages.xtree.lowering.table import bindings_table, groups_table, xml_rows
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.languages.xtree.lowering.units import check_units
from twiglab.languages.xtree.lowering.variables import Variables, order_key
from twiglab.languages.xtree.lowering.view import tree_graph_view
from twiglab.nodes.kinds import ELEMENT
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer
from twiglab.plan.constructors import Action
from twiglab.plan.flwor import Clause, For, Let, OrderKey, loop
from twiglab.plan.query import Query
from twiglab.plan.tgv import ViewNode
from twiglab.runtime.static_context import StaticContext

if TYPE_CHECKING:
    from twiglab.engine.fixpoint.frontier import Frontier


@dataclass(frozen=True)
class CensusPlans:
    steps: Mapping[Step, ViewNode | None]
    counts: Callable[[], Query]
    matches: Callable[[], Query]


@dataclass(frozen=True)
class Lowered:
    query: Query
    bindings: Callable[[], Query]
    extends: str | None  # the tree that `construct $e/…` adds to, again and again
    census: Callable[[], CensusPlans | None]
    frontiers: Sequence[Frontier] = ()  # where its rounds may keep to what is new
    guessing: s.Statement | None = None  # builds whatever its rounds could add


def lower(statement: s.Statement, context: StaticContext, rows_as_xml: bool = False) -> Lowered:
    """XQuery has no tables, so its translation asks for `rows_as_xml`."""
    tree = QueryTree(statement, context)
    if not (tree.written or statement.output or statement.changes):
        statement = _with_implied_variable(statement, context)
        tree = QueryTree(statement, context)
    check_units(statement, tree)
    statement = settle_references(statement, tree)
    extends = None
    match statement.output:
        case s.Output(file=None, trees=(s.Build(name=s.Variable(name) as target, value=None) as root,)):
            if extends := _tree_of(name, tree):
                statement = replace(
                    statement, output=None, changes=(s.Change(Action.INTO, target, root.branches, at=root.at),)
                )
            elif name in tree.singles and tree.singles[name].step.test.kind == ELEMENT and tree.singles[name].is_node:
                raise QueryError(
                    f"construct ${name}/… extends a constructed tree, and ${name} is in a document. "
                    f"Use insert … into ${name}",
                    root.at,
                )
    planner = _Planner(statement, tree)
    query = planner.plan(partial(planner.output, rows_as_xml))
    view, shown = tree_graph_view(statement, planner.variables)
    query = replace(query, view=view, outline=outline_of(statement, planner.variables), at=statement.at)
    lowered = Lowered(query, partial(planner.plan, planner.bindings), extends, partial(_census, planner, shown))
    if not extends:
        return lowered
    from twiglab.languages.xtree.lowering.frontiers import frontiers_of
    from twiglab.languages.xtree.lowering.guesses import guessing

    return replace(
        lowered, frontiers=frontiers_of(statement, tree, extends), guessing=guessing(statement, tree, extends)
    )


def _census(original: _Planner, shown: Mapping[Step, ViewNode]) -> CensusPlans | None:
    """None if the matches of the statement's own run say it all."""
    from twiglab.languages.xtree.lowering.census import can_match, counts_of, document_loop, matches_of

    statement, tree = original.statement, original.variables.tree
    if original.variables.patterns.decides_all and not statement.where and len(tree.roots) == 1:
        return None
    # Without its output, and with every step kept, it has the same bindings.
    statement = replace(statement, output=None, changes=(), order=(), limit=None)
    kept = list(filter(can_match, tree.steps()))
    counter, finder = _Planner(statement, tree, kept), _Planner(statement, tree, kept)
    steps = list(filter(counter.variables.patterns.can_reach, kept))

    def counts() -> Query:
        if not original.variables.shared and (documents := document_loop(counter.variables)):
            documents.is_unique, counter.outer_loop = True, documents
        return counter.plan(partial(counts_of, steps, counter.variables))

    matches = partial(finder.plan, partial(matches_of, steps, finder.variables))
    return CensusPlans({step: shown.get(step) for step in steps}, counts, matches) if steps else None


class _Planner:
    def __init__(self, statement: s.Statement, tree: QueryTree, kept: Sequence[Step] = ()) -> None:
        self.statement = statement
        self.is_census = bool(kept)
        self.outer_loop: Slot | None = None  # the whole plan runs for each of its matches, and takes that as unique
        self.names = Namer(frozenset(tree.context.parameters))
        repeats = list(namesakes(statement.output.trees, tree)) if statement.output else []
        repeats += [pair for change in statement.changes for pair in namesakes(change.content, tree)]
        self.repeats_with = {id(node): step for node, step in repeats}
        self.variables = Variables(statement, tree, self.names, [*self.repeats_with.values(), *kept])

    def output(self, rows_as_xml: bool, rows: Relation) -> Query:
        statement, builder = self.statement, Builder(self.variables, rows, self.repeats_with)
        if (statement.output or statement.changes) and (
            pivots := [x.pivot for x in self.variables.tree.steps() if x.pivot]
        ):
            raise QueryError("a pivot makes the columns of a table. To build XML, bind its key and value", pivots[0].at)
        if statement.output:
            return Query(builder.trees(statement.output.trees, rows.start), layout=builder.layout)
        if statement.changes:
            return Query(e.Sequence(tuple(map(builder.change, statement.changes))))
        if statement.is_selection or (statement.limit and not statement.groupings):
            body, shape = selection(statement, self.variables, rows, rows_as_xml)
            return Query(body, None if rows_as_xml else shape)
        if rows_as_xml:
            query = Query(xml_rows(self.variables, rows))
        else:
            query = Query(*groups_table(self.variables, rows)) if statement.groupings else self.bindings(rows)
        return replace(query, body=self._limited(query.body)) if statement.limit else query

    def _limited(self, items: Expression) -> Expression:
        assert self.statement.limit is not None
        return limited(items, self.statement.limit, self.variables.lowering(lambda key: e.EMPTY))

    def bindings(self, rows: Relation) -> Query:
        return Query(*bindings_table(self.variables, rows))

    def plan(self, finish: Callable[[Relation], Query]) -> Query:
        tied: list[list[Slot]] = []
        while True:
            try:
                return replace(self._attempt(finish, tied), has_guards=True)
            except NeedsRows as request:
                assert request.slots not in tied
                tied.append(request.slots)

    def _attempt(self, finish: Callable[[Relation], Query], tied: list[list[Slot]]) -> Query:
        """`{$e}` and groups come from the bindings that pass the conditions which do not mention them."""
        variables = self.variables
        slots = list(variables.patterns.slots.values())
        clauses: list[Clause] = list(variables.patterns.lets)
        start = Cursor({ANY_BINDING: e.TRUE}, {})
        for slot in (slot for slot in slots if slot.is_unique):
            binder = For if slot is self.outer_loop else Let
            clauses.append(let := binder(self.names(slot.name), slot.source(start, {})))
            start = start.fixing({slot: e.Variable(let.variable)})
        conditions: list[Deferred] = [
            partial(self.variables.condition, term) for term in s.conjuncts(self.statement.where)
        ]
        conditions = [*variables.patterns.joins, *conditions]
        keys: list[SortKey] = [partial(self._sort_key, key) for key in variables.order]
        early_conditions, early_keys = list(filter(_is_early, conditions)), list(filter(_is_early, keys))
        # Where no table is made, limit cuts the bindings short.
        limit = self._limited if self.statement.limit and (self.statement.output or self.statement.changes) else None
        is_late = variables.groups or len(early_conditions) < len(conditions) or len(early_keys) < len(keys)
        if limit and variables.groups:
            raise QueryError("limit cuts bindings short, not groups. Use group by and select", self.statement.limit.at)  # type: ignore[union-attr]
        rows = early = Relation(
            slots, early_conditions, early_keys, tied, self.names, start, None, None if is_late else limit
        )
        if is_late:
            groups = [group.slot for group in variables.groups.values()]
            rows = Relation(slots + groups, conditions, keys, tied, self.names, start, self._memberships(finish), limit)
        query = finish(rows)
        shared: dict[Shared, Let] = {}
        while pending := [key for key in variables.shared if key not in shared]:  # defining one may ask for another
            shared[pending[0]] = Let(
                pending[0].variable, variables.shared[pending[0]](rows if pending[0].is_final else early)
            )
        clauses += [*early.lets, *shared.values(), *(rows.lets if rows is not early else ())]
        return replace(query, body=loop(_used(clauses, query.body), query.body))

    def _sort_key(self, key: s.OrderKey, environment: Environment) -> OrderKey:
        return order_key(key, self.variables.lowering(environment))

    def _memberships(self, finish: Callable[[Relation], Query]) -> Filters:
        """Where groups meet the variables that they were made of, a binding goes with its own groups alone."""
        statement, variables = self.statement, self.variables
        late = [term for term in s.conjuncts(statement.where) if not _is_early(partial(self.variables.condition, term))]
        parts = [part for part in (statement.output, *statement.changes, *variables.order, *late) if part]
        reads_bindings = any(
            use.name in variables.tree.lists
            or (use.name in variables.tree.singles and (isinstance(use, s.Variable) or use.is_final))
            for part in parts
            for use in s.mentioned(part)
        )
        if not reads_bindings and finish != self.bindings and not (statement.is_selection or self.is_census):
            return {}
        return {group.slot: tests for group in variables.groups.values() if (tests := variables.memberships(group))}


def _is_early(part: Callable[[Environment], object]) -> bool:
    keys: list[Key] = needs(part)
    return not any(isinstance(key, Shared) for key in keys) and not any(slot.is_group for slot in slots_of(keys))


def _used(lets: list[Clause], body: Expression) -> list[Clause]:
    """The definitions that the body needs, each after those that it reads. Patterns stay, for their pictures."""
    by_name = {clause.binds[0]: clause for clause in lets}
    ordered: dict[str, Clause] = {}

    def visit(name: str, waiting: tuple[str, ...]) -> None:
        if name in waiting:
            raise QueryError("a list of all bindings, or a group, cannot be used to find those same bindings")
        if name in by_name and name not in ordered:
            for other in sorted(by_name[name].free):
                visit(other, (*waiting, name))
            ordered[name] = by_name[name]

    for name in by_name:
        if name in body.free or name.startswith("#tree"):
            visit(name, ())
    return list(ordered.values())


def _tree_of(name: str, tree: QueryTree) -> str | None:
    """The constructed tree that a variable's nodes lie in, if they do."""
    if name not in tree.singles or not tree.singles[name].is_node:
        return None
    source = tree.singles[name].step.lineage()[-1].source
    location = source.location if isinstance(source, e.Source) else None
    return location if location and location.startswith(e.TREE_PREFIX) else None


def _with_implied_variable(statement: s.Statement, context: StaticContext) -> s.Statement:
    """A path without any variable gives what it ends in."""

    def bind(step: s.Step | s.Logic) -> s.Step | s.Logic:
        if isinstance(step, s.Logic):
            return step
        if step.continues and isinstance(step.branches[-1], s.Step):
            return replace(step, branches=(*step.branches[:-1], bind(step.branches[-1])))
        name = step.test.label or "value"
        while name in context.parameters:
            name += "_"
        filters = [s.equal_to(s.Current(), step.binding)] if isinstance(step.binding, s.Variable) else []
        return replace(step, binding=s.Variable(name), conditions=(*step.conditions, *filters))

    queries = tuple(
        replace(query, branches=(*query.branches[:-1], bind(query.branches[-1]))) for query in statement.queries
    )
    return replace(statement, queries=queries)
