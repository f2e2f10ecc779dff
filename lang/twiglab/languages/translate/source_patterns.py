"""Gathers the paths of a whole XQuery into one tree pattern per source, and keeps what they do not cover."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from twiglab.languages.translate.xtpl_printer import can_write
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer, PlanNode
from twiglab.plan.extraction import DOWNWARD, Anchor, Extractor, split_path
from twiglab.plan.flwor import Clause, Flwor, For, Let, OrderBy, Where, loop
from twiglab.plan.functions import Require
from twiglab.plan.patterns import Branch, LogicNode, PatternNode, QueryNode, SourceTreePattern, pattern_nodes
from twiglab.plan.query import Query
from twiglab.plan.rules.push_constraints import PUSH_CONSTRAINTS, renamed
from twiglab.plan.rules.recursive_twigs import RECURSIVE_TWIGS
from twiglab.plan.rules.rule import optimise


def extract(written: Query) -> tuple[dict[str, SourceTreePattern], list[PlanNode]]:
    """The patterns by the variable that holds each, and the query as it reads them."""
    query, _ = optimise(written, (RECURSIVE_TWIGS,))
    whole = Query(e.Sequence((loop(query.variables, query.body), *(function.body for function in query.functions))))
    whole, _ = optimise(_inlined(quantifiers_as_filters(whole, written.free)), (PUSH_CONSTRAINTS,))
    reader = _Reader(Namer(query.bound | whole.bound | written.free), written.free)
    body, *bodies = reader.prepared(whole.body).parts
    if isinstance(body, Flwor):
        body = loop(*reader.loop(body.clauses, body.result, own=set(reader.sources)))
    else:
        body = reader.rewrite(body)
    functions = [replace(f, body=reader.rewrite(part)) for f, part in zip(query.functions, bodies, strict=True)]
    return reader.patterns(), [body, *functions]


def quantifiers_as_filters(node: Any, known: frozenset[str] | None = None) -> Any:
    """`some $x in p satisfies c` is `exists(p[c])`. With `known`, a join with other variables stays a loop."""
    node = node.map_children(lambda child: quantifiers_as_filters(child, known))
    match node:
        case e.Call("exists" | "empty", (Flwor((*loops, Where(condition)), e.TRUE),)) if loops:
            tests: Expression = condition if _is_test(condition) else e.call("boolean", condition)
            for each in reversed(loops):
                if not isinstance(each, For) or each.position or each.allowing_empty:
                    return node
                tests = e.call("exists", passing := _filtered(each.input, tests, each.variable))
            if known is None or len(node.free - known) + any(isinstance(n, e.Source) for n in node.walk()) <= 1:
                return replace(node, arguments=(passing,))
    return node


def _is_test(node: Expression) -> bool:
    return isinstance(node, e.Step) or e.is_truth(node)


def _filtered(source: Expression, condition: Expression, variable: str) -> Expression:
    item = f"{variable}#item"
    predicate = e.Predicate(
        renamed(condition, variable, item), item, f"#position#{item}", f"#size#{item}", at=condition.at
    )
    if isinstance(source, e.Step):
        return replace(source, predicates=(*source.predicates, predicate))
    return e.Filter(source, predicate, at=condition.at)


def _inlined(node: Any, paths: dict[str, Expression] | None = None) -> Any:
    """A `let` that only names a path gives way to that path."""
    paths = {} if paths is None else paths
    if isinstance(node, e.Variable):
        return paths.get(node.name, node)
    if not isinstance(node, Flwor):
        return node.map_children(lambda child: _inlined(child, paths))
    used = {part.name for part in node.walk() if isinstance(part, e.Variable)}
    clauses = []
    for clause in (_inlined(each, paths) for each in node.clauses):
        if isinstance(clause, Let) and clause.variable in used and _is_plain_path(clause.value):
            paths[clause.variable] = clause.value
        else:
            clauses.append(clause)
    return loop(clauses, _inlined(node.result, paths))


def _is_plain_path(value: Expression) -> bool:
    start, steps = split_path(value)
    return isinstance(start, e.Source | e.Variable) and not any(p.free for step in steps for p in step.predicates)


class _Reader(Extractor):
    """Each source gets a variable, so that all paths from it grow one pattern."""

    def __init__(self, names: Namer, parameters: frozenset[str]) -> None:
        super().__init__(names)
        self.parameters = parameters
        self.sources: dict[str, Expression] = {}
        self._recursions: dict[str, QueryNode] = {}  # by the variable at whose nodes each starts

    def can_hold(self, steps: list[e.Step]) -> bool:
        return all(can_write(replace(step, input=e.Source()), self.parameters) for step in steps)

    def prepared(self, node: Any) -> Any:
        """Paths start at variables, and have just the conditions that a pattern can hold."""
        if isinstance(node, Flwor):
            return self._prepared_loop(node)
        if not isinstance(node, e.Step):
            return node.map_children(self.prepared)
        if node.axis not in DOWNWARD:
            return replace(node, input=self.prepared(node.input))
        source = node.input
        is_start = not isinstance(source, e.Step) or source.axis not in DOWNWARD
        source = self._named(source) if is_start and can_write(source, self.parameters) else self.prepared(source)
        held = len(node.predicates)
        while not all(can_write(predicate, self.parameters) for predicate in node.predicates[:held]):
            held -= 1
        path: Expression = replace(node, input=source, predicates=node.predicates[:held])
        for predicate in node.predicates[held:]:
            path = e.Filter(path, self.prepared(predicate), at=predicate.at)
        return path

    def _named(self, source: Expression, name: str | None = None) -> e.Variable:
        name = name or next((name for name, known in self.sources.items() if known == source and name[0] == "#"), None)
        name = name or self.names("#document")
        self.sources[name] = source
        self.anchors.setdefault(name, Anchor())
        return e.Variable(name)

    def _prepared_loop(self, flwor: Flwor) -> Expression:
        starts = [step.input for step in flwor.walk() if isinstance(step, e.Step) and step.axis in DOWNWARD]
        clauses: list[Clause] = []
        for clause in self._with_conditions_on_steps(flwor.clauses):
            if not isinstance(clause, For) or clause.position or clause.allowing_empty:
                clauses.append(self.prepared(clause))
            elif (
                not split_path(clause.input)[1]
                and e.Variable(clause.variable) in starts
                and can_write(clause.input, self.parameters)
            ):
                self._named(clause.input, clause.variable)  # no path leads to these nodes, so they are a source
            else:
                source, conditions = self.prepared(clause.input), list[Clause]()
                while isinstance(source, e.Filter) and not (predicate := source.predicate).is_positional:
                    condition = renamed(predicate.condition, predicate.item, clause.variable)
                    source, conditions = source.input, [Where(condition, at=predicate.at), *conditions]
                clauses += [replace(clause, input=source), *conditions]
        return loop(clauses, self.prepared(flwor.result))

    def _with_conditions_on_steps(self, written: tuple[Clause, ...]) -> list[Clause]:
        clauses: list[Clause] = []
        loops: dict[str, tuple[int, For]] = {}
        for clause in written:
            if not isinstance(clause, For | Let | Where | OrderBy):
                loops.clear()  # it counts or groups tuples that a later condition drops
            if isinstance(clause, For) and not clause.position and not clause.allowing_empty:
                loops[clause.variable] = len(clauses), clause
            if not isinstance(clause, Where):
                clauses.append(clause)
                continue
            for condition in e.conjuncts(clause.condition):
                variable = min(condition.free - self.parameters, default="")
                test = condition if _is_test(condition) else e.call("boolean", condition)
                if variable in loops and can_write(_filtered(e.Source(), test, variable), self.parameters):
                    place, own = loops[variable]
                    clauses[place] = own = replace(own, input=_filtered(own.input, test, variable))
                    loops[variable] = place, own
                else:
                    clauses.append(Where(condition, at=clause.at))
        return clauses

    def rewrite(self, node: Any) -> Any:
        match node:
            case Flwor((For(_, argument),), e.If(_, Branch(SourceTreePattern(_, (QueryNode() as root,))))):
                start = self.rewrite(argument.input if isinstance(argument, Require) else argument)
                variable = start.variable if isinstance(start, Branch) else getattr(start, "name", "")
                if variable and root not in self._recursions.values():
                    self._recursions.setdefault(variable, root)
                return start
        read = super().rewrite(node)
        return replace(read, serial=node.serial) if isinstance(read, Branch) else read  # it stands for the path

    def patterns(self) -> dict[str, SourceTreePattern]:
        found = {}
        for name, source in self.sources.items():
            branches = tuple(map(self._with_recursion, self.anchors[name].build()))
            if len(branches) == 1 and name.startswith("#"):  # nothing else would keep the source
                only = branches[0]
                is_group = isinstance(only, LogicNode) and only.operator == "and"
                branches = only.branches if is_group else (replace(only, optional=False),)
            if branches:
                found[name] = SourceTreePattern(source, branches)
        return found

    def _with_recursion(self, node: PatternNode) -> PatternNode:
        """The node that a recursive function is first called on becomes the target of its recursion."""
        node = replace(node, branches=tuple(map(self._with_recursion, node.branches)))
        if not isinstance(node, QueryNode) or (root := self._recursions.get(node.variable or "")) is None:
            return node
        needed = [branch for branch in node.branches if not branch.optional]
        if any(getattr(inner, "variable", None) for branch in needed for inner in pattern_nodes(branch)):
            return node  # its own loops would be asked of every call
        return replace(
            node,
            variable=root.variable,
            predicates=(*node.predicates, *map(_as_predicate, needed)),
            branches=(*(branch for branch in node.branches if branch.optional), *root.branches),
        )


def _as_predicate(node: PatternNode) -> e.Predicate:
    return e.Predicate(_as_test(node), "#item", "#position#item", "#size#item")


def _as_test(node: PatternNode) -> Expression:
    if isinstance(node, QueryNode):
        return e.Step(e.Variable("#item"), node.axis, node.test, (*node.predicates, *map(_as_predicate, node.branches)))
    tests = [_as_test(branch) for branch in node.branches]
    return e.call("not", e.all_of(tests)) if node.operator == "not" else e.Connective(node.operator, tuple(tests))
