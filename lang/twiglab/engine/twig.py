"""Matches a source tree pattern: candidates flow down the pattern, and verdicts flow back up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from twiglab import arrays
from twiglab.arrays import Index, Mask
from twiglab.engine.columns import Level, Nodes, WNodes, parts_of, unwrap
from twiglab.engine.lists import Lists, chain, merge
from twiglab.engine.scope import Scope
from twiglab.engine.steps import select
from twiglab.engine.values import require_nodes
from twiglab.engine.wtree import follow
from twiglab.limits import check_rows
from twiglab.plan.patterns import LogicNode, PatternNode, QueryNode, SourceTreePattern


@dataclass(eq=False)
class Matches:
    """The candidates of one pattern node. A logic node has the same rows as its parent."""

    node: PatternNode
    nodes: Nodes  # by row
    links: Lists | None = None  # by row of the parent: its candidates here, as WNodes of `level`
    branches: list[Matches] = field(default_factory=list)
    passes: Mask = field(init=False)  # by row: whether its mandatory branches succeed
    succeeds: Mask = field(init=False)  # by row of the parent, were this branch mandatory
    passing: Lists = field(init=False)  # the `links` to rows that pass

    def walk(self) -> Iterator[Matches]:
        yield self
        for branch in self.branches:
            yield from branch.walk()


def match_pattern(pattern: SourceTreePattern, scope: Scope) -> Lists:
    source = scope.evaluate(pattern.source)
    pieces = []
    for places, part in parts_of(require_nodes(unwrap(source.flat), "a pattern", "XPTY0019")):
        assert isinstance(part, Nodes)
        root = _find(LogicNode("and", pattern.branches), part, scope, source.owners[places])
        _judge(root)
        scope.run.matches.setdefault(pattern.serial, []).append(root)
        level = Level(part, _branches(root.branches))
        pieces.append((places, Lists(WNodes(level, np.flatnonzero(root.passes)), root.passes.astype(np.int64))))
    return merge(pieces, source.total).regroup(source.owners, scope.size)


def _find(node: PatternNode, parents: Nodes, scope: Scope, iterations: Index) -> Matches:
    matches = Matches(node, parents)
    if isinstance(node, QueryNode):
        found = select(parents, node.axis, node.test, node.predicates, scope, iterations)
        # Below a predicate that reads a loop's variable, one node may pass in one iteration and not in another.
        if any(scope.home(branch.free).size > 1 for branch in node.branches):
            check_rows(found.total, scope.run.limits, "this pattern")
            found, iterations = Lists(found.flat, found.counts), iterations[found.owners]
            nodes, rows = found.items, np.arange(found.total)
        else:
            found = found.compact()
            assert isinstance(found.items, Nodes) or not len(found.items)
            nodes, rows = _distinct(found.items if isinstance(found.items, Nodes) else parents.take(arrays.NO_INDEX))
            iterations = arrays.zeros(len(nodes))
        matches.nodes = nodes if isinstance(nodes, Nodes) else parents.take(arrays.NO_INDEX)
        matches.links = replace(found, items=WNodes(Level(matches.nodes), rows))
    matches.branches = [_find(branch, matches.nodes, scope, iterations) for branch in node.branches]
    return matches


def _distinct(nodes: Nodes) -> tuple[Nodes, Index]:
    if arrays.is_sorted(nodes.ids, strictly=True):
        return nodes, np.arange(len(nodes))
    rows, firsts = arrays.dense_codes(nodes.ids)
    return nodes.take(firsts), rows


def _judge(matches: Matches) -> None:
    for branch in matches.branches:
        _judge(branch)
    size, node = len(matches.nodes), matches.node
    verdicts = [branch.succeeds | branch.node.optional for branch in matches.branches]
    if isinstance(node, LogicNode) and node.operator == "or":
        matches.passes = np.logical_or.reduce([np.zeros(size, bool), *verdicts])
    else:
        matches.passes = np.logical_and.reduce([np.ones(size, bool), *verdicts])
    if matches.links is None:
        matches.succeeds = ~matches.passes if isinstance(node, LogicNode) and node.operator == "not" else matches.passes
    else:
        matches.passing = matches.links.keep_items(matches.passes[rows_of(matches.links)])
        matches.succeeds = matches.passing.counts > 0


def rows_of(links: Lists) -> Index:
    """By item of `links`: its row in the level that they lead to."""
    assert isinstance(links.items, WNodes)
    return links.items.rows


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
        return {name: lists.window(0, lists.counts * matches.succeeds) for name, lists in inner.items()}
    assert isinstance(matches.passing.items, WNodes)
    matches.passing.items.level.branches = inner
    if matches.node.variable is not None:
        return {matches.node.variable: matches.passing}
    return {name: follow(matches.passing, name) for name in inner}
