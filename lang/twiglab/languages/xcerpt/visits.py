"""The search's way down: at which nodes each part of the query is asked for its placements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.languages.xcerpt.budget import Budget
from twiglab.languages.xcerpt.graph import Edges, ranges_below
from twiglab.languages.xcerpt.simulation import Simulation
from twiglab.languages.xcerpt.term import Form, Term, bottom_up
from twiglab.languages.xcerpt.variables import Variables

_DEEPEST = 1_000  # levels of a cyclic query. Each is checked against all before it


@dataclass(eq=False)
class Visit:
    term: Term
    nodes: Index
    links: dict[int, Link] = field(default_factory=dict)  # by place in `term.beneath`


@dataclass(eq=False)
class Link:
    """From the nodes of a visit to those at which a part of its term matches."""

    edges: Edges
    visit: Visit | None = None  # of the targets. None if the part binds nothing
    places: Index = field(default_factory=lambda: arrays.NO_INDEX)  # by edge, in that visit; -1 for an assumed pair


class Descent:
    def __init__(self, simulation: Simulation, variables: Variables, budget: Budget) -> None:
        self._simulation, self._variables, self._budget = simulation, variables, budget

    def visits(self, term: Term, nodes: Index) -> list[Visit]:
        """Each before those that it links to."""
        first = Visit(term, nodes)
        return list(self._unrolled(first) if self._variables.is_cyclic else self._merged(first))

    def _merged(self, first: Visit) -> Iterator[Visit]:
        """One visit per term, with each node once."""
        waiting: dict[Term, list[Link]] = {}
        for term in reversed(bottom_up([first.term])[0]):
            if term in waiting:
                links = waiting.pop(term)
                visit = Visit(term, arrays.sorted_distinct(np.concatenate([link.edges.targets for link in links])))
                for link in links:
                    link.visit, link.places = visit, arrays.search(visit.nodes, link.edges.targets)
            elif term is first.term:
                visit = first
            else:
                continue
            for part, link in self._link(visit):
                waiting.setdefault(part, []).append(link)
            yield visit

    def _unrolled(self, first: Visit) -> Iterator[Visit]:
        """One visit per term and level. A pair that comes up again beneath itself is assumed, and binds no more.

        What rests on an assumption holds only on that path, so a node is visited once for each path to it.
        """
        trail, level = _Trail(), [first]
        trail.extend(level, [arrays.zeros(len(first.nodes))])
        while level:
            waiting: dict[Term, list[tuple[Link, Index]]] = {}
            start = 0
            for visit in level:
                for part, link in self._link(visit):
                    waiting.setdefault(part, []).append((link, start + link.edges.owners))
                start += len(visit.nodes)
                yield visit
            level, all_callers = [], []
            for term, links in waiting.items():
                nodes = np.concatenate([link.edges.targets for link, _ in links])
                callers = np.concatenate([callers for _, callers in links])
                if (is_new := ~trail.has(term, nodes, callers)).any():
                    level.append(Visit(term, nodes[is_new]))
                    all_callers.append(callers[is_new])
                    places = np.where(is_new, np.cumsum(is_new) - 1, -1)
                    for link, own in links:
                        link.visit, link.places, places = level[-1], places[: len(own)], places[len(own) :]
            trail.extend(level, all_callers)

    def _link(self, visit: Visit) -> Iterator[tuple[Term, Link]]:
        """Gives a visit its links, and yields those whose part has variables."""
        term = visit.term
        if self._variables.is_deferred(term):
            return
        # Where no child's choice narrows another's, the simulation has seen to those without variables.
        needs_all = term.form is Form.LABELLED and term.is_ordered != term.is_exact
        for place, part in enumerate(term.beneath):
            has_variables = bool(self._variables.visible_in(part))
            if has_variables or needs_all:
                link = visit.links[place] = Link(self._edges(term, place, visit.nodes))
                if has_variables:
                    yield part, link

    def _edges(self, term: Term, place: int, nodes: Index) -> Edges:
        if term.form is Form.LABELLED:
            hits, starts, counts = self._simulation.options(term, place, nodes)
            self._budget.spend(int(counts.sum()))
            chosen = arrays.expand(starts, counts)
            return Edges(arrays.owners_of(counts), hits.targets[chosen], hits.ranks[chosen])
        if term.form is Form.VARIABLE:
            self._budget.spend(len(nodes))
            return Edges(np.arange(len(nodes)), nodes, arrays.zeros(len(nodes)))
        graph, among = self._simulation.graph, self._simulation.matches[term.children[0]]
        among = graph.labelled(None, False) if among is None else among
        owners, targets = [arrays.NO_INDEX], [arrays.NO_INDEX]
        for holders, starts, counts in ranges_below(graph, nodes, among):
            self._budget.spend(int(counts.sum()))
            owners.append(holders.repeat(counts))
            targets.append(among[arrays.expand(starts, counts)])
        return Edges(np.concatenate(owners), np.concatenate(targets), arrays.zeros(sum(map(len, owners))))


class _Trail:
    """The pairs of a term and a node at each level, with the place of each one's caller in the level before."""

    def __init__(self) -> None:
        self._numbers: dict[Term, int] = {}
        self._levels: list[tuple[Index, Index]] = []

    def extend(self, visits: list[Visit], callers: list[Index]) -> None:
        if len(self._levels) > _DEEPEST:
            raise RecursionError
        if visits:
            pairs = np.concatenate([self._pairs(visit.term, visit.nodes) for visit in visits])
            self._levels.append((pairs, np.concatenate(callers)))

    def has(self, term: Term, nodes: Index, callers: Index) -> Mask:
        """Whether each pair lies on the path to its caller, which is in the last level."""
        wanted, is_found = self._pairs(term, nodes), np.zeros(len(nodes), bool)
        for pairs, earlier in reversed(self._levels):
            is_found |= pairs[callers] == wanted
            callers = earlier[callers]
        return is_found

    def _pairs(self, term: Term, nodes: Index) -> Index:
        return nodes + (self._numbers.setdefault(term, len(self._numbers)) << 32)
