"""Estimates the rows of each part of a plan from the path summary."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import field, replace

from twiglab.data_classes import dataclass
from twiglab.nodes.kinds import ELEMENT, TEXT, NodeTest
from twiglab.nodes.summary import Path, Summary, summary_of
from twiglab.nodes.table import NodeTable
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode
from twiglab.plan.flwor import Clause, Flwor, For, Join, Let, Where, variables_of
from twiglab.plan.functions import Require
from twiglab.plan.patterns import Branch, LogicNode, PatternNode, SourceTreePattern
from twiglab.plan.query import Query

# The summary knows nothing of values, so a condition keeps a customary share of the rows.
EQUALITY_SHARE = 0.1
OTHER_SHARE = 0.5


@dataclass(frozen=True)
class Estimate:
    items: float = 1  # in one evaluation
    summary: Summary | None = None
    paths: tuple[Path, ...] = ()  # where the items lie, if they are nodes
    branches: Mapping[str, Estimate] = field(default_factory=dict)  # for each item, if they are WNodes
    loop: float = 1  # for a variable: the iterations of the loop that binds it

    def times(self, factor: float) -> Estimate:
        return replace(self, items=self.items * factor)


Environment = Mapping[str, Estimate]


def estimate_rows(
    query: Query, find_document: Callable[[str | None], NodeTable | None], known: Mapping[str, NodeTable]
) -> dict[int, float]:
    """By the serial of a plan node. `known` are the parameters that are documents."""
    estimator = Estimator(find_document)
    environment = {name: _document(table) for name, table in known.items()}
    estimator.clauses(query.variables, environment, 1)
    estimator.estimate(query.body, environment)
    return estimator.rows


def _document(table: NodeTable) -> Estimate:
    summary = summary_of(table)
    return Estimate(summary.root.count, summary, (summary.root,))


class Estimator:
    """`rows` has the total for each plan node that was visited, by its serial."""

    def __init__(self, find_document: Callable[[str | None], NodeTable | None]) -> None:
        self.find_document = find_document
        self.rows: dict[int, float] = {}

    def estimate(self, node: PlanNode, environment: Environment) -> Estimate:
        found = self._estimate(node, environment)
        self.rows[node.serial] = found.items * _loop(node, environment)
        return found

    def _estimate(self, node: PlanNode, environment: Environment) -> Estimate:
        match node:
            case e.Variable(name):
                return environment.get(name, Estimate())
            case e.Source(location):
                table = self.find_document(location)
                return Estimate() if table is None else _document(table)
            case e.Step(source, axis, test, predicates):
                start = self.estimate(source, environment)
                return _step(start, axis, test, predicates).times(start.items)
            case e.Filter(source, predicate):
                return _filtered(self.estimate(source, environment), predicate)
            case Require(source) | e.Call("root" | "path-order" | "unwrap" | "distinct-values", (source,)):
                return self.estimate(source, environment)
            case e.Sequence(parts):
                return Estimate(sum(self.estimate(part, environment).items for part in parts))
            case Branch(source, variable):
                start = self.estimate(source, environment)
                return _branch(start, variable).times(start.items)
            case SourceTreePattern(source, branches):
                start = self.estimate(source, environment)
                share, bound = self._branches(branches, start, start.items * _loop(node, environment))
                return replace(start, branches=bound).times(share)
            case Flwor(clauses, result):
                outer, inner = _loop(node, environment), dict(environment)
                tuples = self.clauses(clauses, inner, outer)
                return self.estimate(result, inner).times(tuples / outer if outer else 0)
        for child in node.children:
            self.estimate(child, environment)
        return Estimate()

    def clauses(self, clauses: tuple[Clause, ...], environment: dict[str, Estimate], tuples: float) -> float:
        """How many tuples come out. The variables are added to `environment`."""
        for clause in clauses:
            match clause:
                case For(variable, source):
                    found = self.estimate(source, environment)
                    tuples *= found.items
                    environment[variable] = replace(found, items=1, loop=tuples)
                case Let(variable, value):
                    environment[variable] = replace(self.estimate(value, environment), loop=_loop(value, environment))
                case Where(condition):
                    self.estimate(condition, environment)
                    tuples *= share_of(condition)
                case Join(inner, comparisons):
                    others = self.clauses(inner, environment, 1)
                    # An equality is taken to pair each key with a foreign key.
                    is_equality = any(comparison.operator == "=" for comparison in comparisons)
                    tuples = max(tuples, others) if is_equality and tuples and others else tuples * others * OTHER_SHARE
                    environment |= {
                        n: replace(environment[n], loop=tuples) for n in variables_of(clause) if n in environment
                    }
            self.rows[clause.serial] = tuples
        return tuples

    def _branches(self, nodes: tuple[PatternNode, ...], start: Estimate, rows: float) -> tuple[float, Environment]:
        """The share of the start's items that pass, and the variables beneath one of them."""
        share, bound = 1.0, dict[str, Estimate]()
        for node in nodes:
            if isinstance(node, LogicNode):
                passing, beneath = self._branches(node.branches, start, rows)
                passing = {"and": passing, "or": max(passing, OTHER_SHARE), "not": 1 - passing}[node.operator]
                self.rows[node.serial] = rows * passing
            else:
                found = (
                    replace(start, items=1)
                    if node.axis is e.Axis.SELF
                    else _step(start, node.axis, node.test, node.predicates)
                )
                kept, beneath = self._branches(node.branches, found, rows * found.items)
                found = replace(found, branches=beneath).times(kept)
                beneath = (
                    {node.variable: found} if node.variable else {n: b.times(found.items) for n, b in beneath.items()}
                )
                passing = min(found.items, 1)
                self.rows[node.serial] = rows * found.items
            share *= 1 if node.optional else passing
            bound |= beneath
        return share, bound


def share_of(condition: PlanNode) -> float:
    if not condition.free or (isinstance(condition, e.Call) and condition.function == "exists"):
        return 1
    return EQUALITY_SHARE if isinstance(condition, e.Comparison) and condition.operator == "=" else OTHER_SHARE


def _loop(node: PlanNode, environment: Environment) -> float:
    return max((environment[name].loop for name in node.free if name in environment), default=1)


def _step(start: Estimate, axis: e.Axis, test: NodeTest, predicates: tuple[e.Predicate, ...]) -> Estimate:
    """For one item of the start."""
    found = Estimate()
    sources = max(sum(path.count for path in start.paths), 1)
    if start.summary is not None and test.kind == TEXT:  # text has no paths of its own
        holders = [*start.paths, *(start.summary.follow(start.paths, NodeTest(ELEMENT), True) if axis.is_deep else ())]
        found = Estimate(sum(path.with_text for path in holders) / sources)
    elif start.summary is not None and (axis.is_deep or axis in (e.Axis.CHILD, e.Axis.ATTRIBUTE)):
        paths = start.summary.follow(start.paths, test, axis.is_deep)
        if axis is e.Axis.DESCENDANT_OR_SELF:
            paths = list(dict.fromkeys([*start.paths, *paths]))
        found = Estimate(sum(path.count for path in paths) / sources, start.summary, tuple(paths))
    for predicate in predicates:
        found = _filtered(found, predicate)
    return found


def _filtered(found: Estimate, predicate: e.Predicate) -> Estimate:
    if predicate.is_positional:
        return replace(found, items=min(found.items, 1))
    return found.times(share_of(predicate.condition))


def _branch(start: Estimate, variable: str) -> Estimate:
    if variable in start.branches:
        return start.branches[variable]
    deeper = [_branch(branch, variable).times(branch.items) for branch in start.branches.values()]
    return max(deeper, key=lambda found: found.items, default=Estimate(0))
