"""The calls of a recursive pattern: which nodes are reached, from which, and at which level."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Column, Level, Lists, WNodes, concatenate, parts_of
from twiglab.limits import Limits, check_rows


@dataclass(frozen=True)
class Calls:
    """A call is a number into `nodes`. The other arrays have an entry for each way in which one is made."""

    nodes: Column  # the WNodes of all the targets
    variables: list[str]
    owners: Index  # the list whose base call it descends from
    calls: Index
    parents: Index  # -1 for a base call
    routes: Index  # into `variables`; -1 for a base call
    levels: Index  # the lowest at which the call is made


def find_calls(base: Lists, limits: Limits | None) -> Calls:
    """Breadth first, so each level is one step on columns. Without `limits`, each call is listed only once."""
    graph = _Graph(base.flat)
    size, owners, calls = len(graph.nodes), base.owners, graph.numbers(base.flat)
    found = [(owners, calls, np.full(len(calls), -1), np.full(len(calls), -1), arrays.zeros(len(calls)))]
    is_forest = graph.is_forest(calls)
    seen, seen_levels = arrays.sorted_distinct(owners * size + calls), arrays.zeros(len(calls))
    total = len(calls)
    while len(calls):
        onward = [(route, edges.lift(calls)) for route, edges in enumerate(graph.edges)]
        if limits is None and len(base) == 1:  # overlapping ranges need not be spelt out
            targets = [graph.numbers(edges.compact().items) for _, edges in onward]
            sources = [arrays.zeros(len(part)) for part in targets]
        else:
            total += sum(edges.total for _, edges in onward)
            check_rows(total, limits or Limits(), "the table of calls")
            targets, sources = [graph.numbers(edges.flat) for _, edges in onward], [edges.owners for _, edges in onward]
        source = np.concatenate([arrays.NO_INDEX, *sources])
        routes = np.repeat(np.arange(len(targets)), [len(part) for part in targets]) if targets else arrays.NO_INDEX
        owners, parents, calls = owners[source], calls[source], np.concatenate([arrays.NO_INDEX, *targets])
        levels = np.full(len(calls), len(found))
        found.append((owners, calls, parents, routes, levels))
        if not is_forest:
            keys = owners * size + calls
            places = np.minimum(arrays.search(seen, keys), len(seen) - 1)
            is_old = seen[places] == keys
            levels[is_old] = seen_levels[places[is_old]]
            new = arrays.sorted_distinct(keys[~is_old])
            at = arrays.search(seen, new)
            seen, seen_levels = np.insert(seen, at, new), np.insert(seen_levels, at, len(found) - 1)
            owners, calls = np.divmod(new, size)
    return Calls(graph.nodes, graph.variables, *map(np.concatenate, zip(*found, strict=True)))


def called_nodes(base: Lists) -> Lists:
    """For each list of base calls: the WNodes of all their calls, each once."""
    if not base.total:
        return base
    found = find_calls(base, None)
    owners, calls = np.divmod(arrays.sorted_distinct(found.owners * len(found.nodes) + found.calls), len(found.nodes))
    return Lists(found.nodes.take(calls), arrays.counts_of(owners, len(base)))


class _Graph:
    """All the targets that some WNodes lead to, numbered as one."""

    def __init__(self, start: Column) -> None:
        levels = [part.level for _, part in parts_of(start) if isinstance(part, WNodes)]
        routes: list[tuple[Level, str, Lists]] = []
        for level in levels:  # grows while it is read
            for variable, lists in _onward_calls(level):
                assert isinstance(lists.items, WNodes)
                routes.append((level, variable, lists))
                if lists.items.level not in levels:
                    levels.append(lists.items.level)
        offsets = arrays.offsets_of(np.array([len(level.items) for level in levels], np.int64))
        self._firsts = dict(zip(levels, offsets.tolist(), strict=False))
        self.nodes = concatenate([WNodes(level, np.arange(len(level.items))) for level in levels])
        self.variables = [variable for _, variable, _ in routes]
        self.edges = [self._widen(level, lists) for level, _, lists in routes]  # each has a list for every call

    def numbers(self, wnodes: Column) -> Index:
        numbers = arrays.zeros(len(wnodes))
        for places, part in parts_of(wnodes):
            assert isinstance(part, WNodes)
            numbers[places] = self._firsts[part.level] + part.rows
        return numbers

    def is_forest(self, base: Index) -> bool:
        """Whether no call can be made twice."""
        if len(base) + sum(edges.total for edges in self.edges) > len(self.nodes):
            return False
        return bool(
            np.bincount(np.concatenate([base, *(self.numbers(edges.flat) for edges in self.edges)]), minlength=1).max()
            <= 1
        )

    def _widen(self, level: Level, lists: Lists) -> Lists:
        margins = (self._firsts[level], len(self.nodes) - self._firsts[level] - len(lists))
        return Lists(lists.items, np.pad(lists.counts, margins), np.pad(lists.starts, margins))


def _onward_calls(level: Level) -> Iterator[tuple[str, Lists]]:
    """Each variable through which a level reaches a target, with the targets' WNodes by row."""
    for variable, lists in level.branches.items():
        if not isinstance(lists.items, WNodes):
            continue
        if lists.items.level.target:
            yield variable, lists
            continue
        for name, inner in _onward_calls(lists.items.level):
            assert isinstance(lists.flat, WNodes)
            reached = inner.lift(lists.flat.rows).regroup(lists.owners, len(lists))
            if reached.total:
                yield name, reached.in_document_order() if lists.longest > 1 else reached
