"""From placements to substitutions (Definitions 7 to 9): each repeated variable gets one value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from twiglab.languages.xcerpt.budget import Budget
from twiglab.languages.xcerpt.graph import Graph, TermGraph, are_among
from twiglab.languages.xcerpt.meet import STEPS_PER_TERM, meets
from twiglab.languages.xcerpt.search import Binding, Placement, Search
from twiglab.languages.xcerpt.simulation import Simulation
from twiglab.languages.xcerpt.term import Term, subterms
from twiglab.languages.xcerpt.variables import Variables


class Match(NamedTuple):
    root: int  # the answer, as its place among the terms of the database
    placement: Placement
    values: list[Binding]  # by variable


class Matcher:
    def __init__(self, query: Term, graph: Graph, budget: Budget) -> None:
        self.query, self.graph, self._budget = query, graph, budget
        self.variables = Variables(query)
        self.search = Search(Simulation([query], graph), self.variables, budget)
        self._repeated = [name for name in self.variables.outermost_first if name in self.variables.repeated]
        self._searches: dict[Graph | None, Search] = {graph: self.search}
        self._values: dict[tuple[Binding, ...], list[Binding]] = {}

    def matches(self) -> Iterator[Match]:
        roots = self.graph.roots
        for number in are_among(roots, self.search.simulation.matches[self.query]).nonzero()[0].tolist():
            for placement in self.search.placements(self.query, int(roots[number])):
                for settled in self._settle(placement, 0):
                    by_name = {binding.variable: binding for binding in settled}
                    yield Match(number, placement, [by_name[name] for name in self.variables.names])

    def _settle(self, placement: Placement, done: int) -> Iterator[Placement]:
        """What follows a variable's ~> is matched against its value, and may place the variables within."""
        self._budget.spend()
        if done == len(self._repeated):
            yield placement
            return
        name = self._repeated[done]
        own = sorted((binding for binding in placement if binding.variable == name), key=lambda binding: binding.node)
        for value in self._values_for(tuple(own)):
            extended = [placement.difference(own) | {value}]
            for constraint in self.variables.constraints[name]:
                search = self._search_in(value.graph)
                holds = search.simulation.holds(constraint, value.node)
                inner = search.placements(constraint, value.node) if holds else []
                self._budget.spend(len(extended) * len(inner))
                extended = [earlier | more for earlier in extended for more in inner]
            for each in extended:
                yield from self._settle(each, done + 1)

    def _values_for(self, own: tuple[Binding, ...]) -> list[Binding]:
        if len(own) == 1 or len({binding.label for binding in own}) > 1:
            return list(own) if len(own) == 1 else []
        if own not in self._values:
            self._values[own] = self._meet(own)
        return self._values[own]

    def _meet(self, own: tuple[Binding, ...]) -> list[Binding]:
        terms: dict[Term, Binding] = {}
        for binding in own:
            assert binding.graph is not None
            if binding.graph.is_leaf(binding.node):
                return [binding]
            terms[binding.graph.term(binding.node)] = binding
        constraints = subterms(self.variables.constraints[own[0].variable])
        width = max([1, *(len(term.children) for term in constraints if term.is_ordered)])
        found = meets(list(terms), width, self._budget)
        return [terms.get(term) or own[0]._replace(graph=TermGraph([term]), node=0) for term in found]

    def _search_in(self, graph: Graph | None) -> Search:
        assert graph is not None
        if graph not in self._searches:
            simulation = Simulation([self.query], graph)
            self._budget.spend(STEPS_PER_TERM * len(simulation.matches))
            self._searches[graph] = Search(simulation, self.variables, self._budget)
        return self._searches[graph]
