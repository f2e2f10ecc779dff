"""Matches a source tree pattern: candidates flow down the pattern, and verdicts flow back up."""

from __future__ import annotations

import functools
from dataclasses import field

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.data_classes import dataclass
from twiglab.engine.axes import ids_of, navigate
from twiglab.engine.items.columns import Column, Level, Lists, Nodes, WNodes, parts_of, unwrap
from twiglab.engine.items.lists import chain, merge
from twiglab.engine.items.values import require_nodes
from twiglab.engine.matches import Edges, Matches, rows_of
from twiglab.engine.scope import Scope
from twiglab.engine.steps import outermost, select
from twiglab.engine.wtree import follow
from twiglab.limits import check_rows
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Axis
from twiglab.plan.patterns import LogicNode, PatternNode, QueryNode, SourceTreePattern


def match_pattern(pattern: SourceTreePattern, scope: Scope) -> Lists:
    source = scope.evaluate(pattern.source)
    pieces = []
    for places, part in parts_of(require_nodes(unwrap(source.flat), "a pattern", "XPTY0019")):
        assert isinstance(part, Nodes)
        edges = scope.run.algorithm(pattern, part, scope) if scope.run.algorithm else None
        finder = _Finder(scope, edges)
        root = finder.find(LogicNode("and", pattern.branches), part, source.owners[places])
        if edges is not None:
            _accept(root, edges.passes(part))
        elif finder.targets:
            _judge_all(root)
        else:
            _judge(root)
        scope.run.matches.setdefault(pattern.serial, []).append(root)
        level = Level(part, _branches(root.branches))
        pieces.append((places, Lists(WNodes(level, arrays.places_of(root.passes)), root.passes.astype(np.int64))))
    return merge(pieces, source.total).regroup(source.owners, scope.size)


@dataclass
class _Finder:
    scope: Scope
    edges: Edges | None
    # By variable: a target of recursion, with the sorted keys of its rows, and whether those hold iterations.
    targets: dict[str, tuple[Matches, Index, bool]] = field(default_factory=dict)

    def find(self, node: PatternNode, parents: Nodes, iterations: Index) -> Matches:
        matches = Matches(node, parents)
        if isinstance(node, QueryNode):
            if self.edges:
                found = self.edges.beneath(node, parents)
            else:
                found = select(parents, node.axis, node.test, node.predicates, self.scope, iterations)
            iterations = self._link(matches, node, found, iterations)
        matches.branches = [self.find(branch, matches.nodes, iterations) for branch in node.branches]
        return matches

    def _link(self, matches: Matches, node: QueryNode, found: Lists, iterations: Index) -> Index:
        """Store each candidate once, and give the iteration of each. A recursive node shares its target's rows."""
        table = matches.nodes.table
        # Below a predicate that reads a loop's variable, one node may pass in one iteration and not in another.
        varies = (
            self.targets[node.recurse][2]
            if node.recurse
            else any(self.scope.home(b.free).size > 1 for b in node.branches)
        )
        if varies:
            check_rows(found.total, self.scope.run.limits, "this pattern")
            found, keys = Lists(found.flat, found.counts), iterations[found.owners] * len(table) + ids_of(found)
        else:
            found = found.compact()
            if not node.recurse and not node.callers and _is_sorted_extent(found.items):
                return _link_each(matches, found)
            keys = found.items.ids if isinstance(found.items, Nodes) else arrays.NO_INDEX
        if node.recurse:
            matches.target, distinct, _ = self.targets[node.recurse]
            matches.nodes, matches.level, rows = (
                matches.target.nodes,
                matches.target.level,
                arrays.search(distinct, keys),
            )
        else:
            distinct, rows = _distinct(keys)
            if node.callers:
                distinct = _with_possible_calls(table, distinct, node)
                self.targets[str(node.variable)], rows = (matches, distinct, varies), arrays.search(distinct, keys)
            if distinct is keys and not varies and isinstance(found.items, Nodes):
                matches.nodes = found.items  # and so they keep their extent
            else:
                matches.nodes = Nodes(table, distinct % len(table) if varies else distinct)
            matches.level = Level(matches.nodes, target=node.variable if node.callers else None)
        matches.links = found.with_items(WNodes(matches.level, rows))
        return distinct // len(table) if varies else arrays.zeros(len(distinct))


def _is_sorted_extent(items: Column) -> bool:
    return isinstance(items, Nodes) and items.are_a_sorted_extent


def _link_each(matches: Matches, found: Lists) -> Index:
    """The items are the rows as they stand."""
    assert isinstance(found.items, Nodes)
    size = len(found.items)
    matches.nodes, matches.level = found.items, Level(found.items)
    matches.links = found.with_items(WNodes(matches.level, arrays.counting(size)))
    return arrays.zeros(size)


def _distinct(keys: Index) -> tuple[Index, Index]:
    if arrays.is_sorted(keys, strictly=True):
        return keys, arrays.counting(len(keys))
    rows, firsts = arrays.dense_codes(keys)
    return keys[firsts], rows


def _with_possible_calls(table: NodeTable, keys: Index, target: QueryNode) -> Index:
    """Add every node that a recursive node could reach, so that the target's branches are matched only once."""
    bases = keys - keys % len(table)
    tops, iterations = outermost(Nodes(table, keys - bases), bases // len(table))
    parts = [keys]
    for test in dict.fromkeys(caller.test for caller in target.callers):
        beneath = navigate(
            table, tops.ids, Axis.DESCENDANT_ATTRIBUTE if test.kind == ATTRIBUTE else Axis.DESCENDANT, test
        )
        parts.append(iterations[beneath.owners] * len(table) + ids_of(beneath))
    return arrays.sorted_distinct(np.concatenate(parts))


def _judge_all(root: Matches) -> None:
    """A call's verdict rests on calls further down only, so repeating from "all pass" settles on the one answer."""
    targets = [matches for matches in root.walk() if isinstance(matches.node, QueryNode) and matches.node.callers]
    for target in targets:
        target.passes = np.ones(len(target.nodes), bool)
    while True:
        assumed = [target.passes for target in targets]
        _judge(root)
        if all(np.array_equal(before, target.passes) for before, target in zip(assumed, targets, strict=True)):
            return


def _accept(root: Matches, passes: Mask) -> None:
    for matches in root.walk():
        matches.passes = matches.succeeds = np.ones(len(matches.nodes), bool)
        if matches.links is not None:
            matches.passing = matches.links
            matches.succeeds = np.ones(len(matches.links), bool)
    root.passes = passes


def _judge(matches: Matches) -> None:
    for branch in matches.branches:
        _judge(branch)
    size, node = len(matches.nodes), matches.node
    verdicts = [branch.succeeds for branch in matches.branches if not branch.node.optional]
    if matches.target is not None:
        matches.passes = matches.target.passes
    elif isinstance(node, LogicNode) and node.operator == "or":
        has_optional = len(verdicts) < len(matches.branches)
        matches.passes = functools.reduce(np.logical_or, verdicts, np.full(size, has_optional))
    else:
        matches.passes = functools.reduce(np.logical_and, verdicts) if verdicts else arrays.filled(size, True, bool)
    if matches.links is None:
        matches.succeeds = ~matches.passes if isinstance(node, LogicNode) and node.operator == "not" else matches.passes
    else:
        links = matches.links
        matches.passing = links if arrays.all_set(matches.passes) else links.keep_items(matches.passes[rows_of(links)])
        matches.succeeds = matches.passing.counts > 0


def _branches(siblings: list[Matches]) -> dict[str, Lists]:
    """What these pattern nodes bind, for each row of their parent."""
    found: dict[str, Lists] = {}
    for matches in siblings:
        for variable, lists in _bindings(matches).items():
            if variable in found:  # the alternatives of an `or` may share a variable
                lists = chain([found[variable].unwrapped(), lists.unwrapped()], len(lists)).in_document_order()
            found[variable] = lists
    return found


def _bindings(matches: Matches) -> dict[str, Lists]:
    inner = _branches(matches.branches)
    if isinstance(matches.node, LogicNode):
        return {name: lists.only(matches.succeeds) for name, lists in inner.items()}
    if matches.target is None:
        matches.level.branches = inner
        matches.level.recursive = frozenset(str(call.variable) for call in matches.node.calls)
    if matches.node.variable is not None:
        return {matches.node.variable: matches.passing}
    return {name: follow(matches.passing, name) for name in inner}
