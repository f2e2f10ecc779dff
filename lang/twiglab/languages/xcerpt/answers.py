"""From placements to substitutions (Definitions 7 to 9): each repeated variable gets one value."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.languages.xcerpt.bindings import Bindings, are_stored, nodes_of
from twiglab.languages.xcerpt.budget import Budget
from twiglab.languages.xcerpt.graph import Graph, are_among
from twiglab.languages.xcerpt.meet import STEPS_PER_TERM, meets
from twiglab.languages.xcerpt.placements import BLANK, Placements, Sets, stacked
from twiglab.languages.xcerpt.search import Search
from twiglab.languages.xcerpt.simulation import Simulation
from twiglab.languages.xcerpt.term import Term, subterms
from twiglab.languages.xcerpt.term_graph import TermGraph
from twiglab.languages.xcerpt.tuples import list_codes, runs_of
from twiglab.languages.xcerpt.variables import Variables
from twiglab.limits import Limits


class Matches(NamedTuple):
    roots: Index  # by match, sorted: the answer, as its place among the terms of the database
    values: Mapping[str, Index]  # by variable, then by match: a binding
    first: Placements  # the placement that the first match comes from, if there is one


class Matcher:
    def __init__(self, query: Term, graph: Graph, limits: Limits) -> None:
        self.query, self.graph, self._limits, self._budget = query, graph, limits, Budget(limits)
        self.variables, self.bindings = Variables(query), Bindings(graph)
        self._simulations = {graph: Simulation([query], graph, self.variables.sole_parents(query))}

    @cached_property
    def simulation(self) -> Simulation:
        """With each part's matches in the whole database, which pictures and explanations need."""
        return Simulation([self.query], self.graph)

    def matches(self) -> Matches:
        simulation = self._simulations[self.graph]
        roots = np.flatnonzero(are_among(self.graph.roots, simulation.matches[self.query]))
        placed = self._search(simulation, self._budget).placements(self.query, self.graph.roots[roots])
        settled = Placements(np.arange(len(placed)), placed.bound)
        self._budget.spend(len(settled))
        for name in self.variables.outermost_first:
            if name in self.variables.repeated and len(settled):
                settled = self._settle(settled, name)
                self._budget.spend(len(settled))
        values = {name: settled.bound[name][:, 0] if len(settled) else arrays.NO_INDEX for name in self.variables.names}
        return Matches(roots[placed.owners[settled.owners]], values, placed.take(settled.owners[:1]))

    def agrees(self, term: Term, nodes: Index, placement: Placements) -> Mask:
        """At which nodes a part of the query has a placement that lies within the given one."""
        found = self._search(self.simulation, Budget(self._limits)).placements(term, nodes)
        is_within = np.ones(len(found), bool)
        for name in found.bound.keys() & placement.bound.keys():
            is_within &= np.isin(found.bound[name], np.append(placement.bound[name], BLANK)).all(axis=1)
        return arrays.mask_of(found.owners[is_within], len(nodes))

    def _search(self, simulation: Simulation, budget: Budget) -> Search:
        return Search(simulation, self.variables, self.bindings, budget)

    def _settle(self, placements: Placements, name: str) -> Placements:
        """What follows a variable's ~> is matched against its value, and may place the variables within."""
        rows, values = self._values(name, placements.bound[name])
        placements = placements.take(rows)
        placements = Placements(placements.owners, {**placements.bound, name: values[:, None]})
        for constraint in self.variables.constraints[name]:
            distinct, codes = np.unique(placements.bound[name][:, 0], return_inverse=True)
            inner = self._placements_at(constraint, distinct)
            starts, counts = runs_of(inner.owners, codes)
            self._budget.spend(int(counts.sum()))
            more = inner.take(arrays.expand(starts, counts))
            placements = placements.take(arrays.owners_of(counts)).united(more.bound)
        return placements

    def _placements_at(self, constraint: Term, values: Index) -> Placements:
        parts = []
        for graph, places, nodes in self.bindings.by_graph(values):
            if graph not in self._simulations:
                self._simulations[graph] = Simulation([self.query], graph)
                self._budget.spend(STEPS_PER_TERM * len(self._simulations[graph].matches))
            holds = are_among(nodes, self._simulations[graph].matches[constraint])
            found = self._search(self._simulations[graph], self._budget).placements(constraint, nodes[holds])
            parts.append(Placements(places[holds][found.owners], found.bound))
        whole = stacked(parts)
        return whole.take(np.argsort(whole.owners, kind="stable"))

    def _values(self, name: str, own: Sets) -> tuple[Index, Index]:
        """The greatest terms below all the bindings of a row: the sorted rows, and a value for each."""
        is_bound = own != BLANK
        counts = is_bound.sum(axis=1)
        if name in self.variables.of_labels or own.shape[1] == 1:
            return np.flatnonzero(counts == 1), own[counts == 1, 0]
        agree = _are_alike(strings.hash_codes(self.bindings.labels(own[is_bound]))[0], counts)
        is_leaf = np.zeros(own.shape, bool)
        is_leaf[is_bound] = self.bindings.are_leaves(own[is_bound])
        is_plain = (counts == 1) | is_leaf.any(axis=1)  # a leaf is below every term with its label
        plain, others = np.flatnonzero(agree & is_plain), np.flatnonzero(agree & ~is_plain)
        rows, values = plain, own[plain, is_leaf[plain].argmax(axis=1)]
        if not len(others):
            return rows, values
        places, met = self._meets(name, own[others])
        rows, values = np.concatenate([rows, others[places]]), np.concatenate([values, met])
        order = np.argsort(rows, kind="stable")
        return rows[order], values[order]

    def _meets(self, name: str, own: Sets) -> tuple[Index, Index]:
        """Like `_values`, for terms with children. Rows whose terms are copies of each other's are one case."""
        is_bound = own != BLANK
        counts, kinds = is_bound.sum(axis=1), own[is_bound]
        is_stored = are_stored(kinds)
        nodes, places = np.unique(nodes_of(kinds[is_stored]), return_inverse=True)
        kinds[is_stored] = -1 - self.graph.copy_codes(nodes)[places]
        differing = np.flatnonzero(~_are_alike(kinds, counts))
        codes, cases = list_codes(kinds, counts)[differing], arrays.zeros(len(own))
        firsts, codes = np.unique(codes, return_index=True, return_inverse=True)[1:]
        cases[differing] = codes + 1
        # An outcome is a new binding, or -1 - c for the row's own in column c. Copies meet in the first of them.
        outcomes = [[-1], *(self._meet(name, own[row, : counts[row]].tolist()) for row in differing[firsts])]
        sizes = np.array(list(map(len, outcomes)))
        rows = arrays.owners_of(sizes[cases])
        values = np.concatenate(outcomes)[arrays.expand(arrays.offsets_of(sizes)[cases], sizes[cases])]
        return rows, np.where(values < 0, own[rows, np.maximum(-1 - values, 0)], values)

    def _meet(self, name: str, own: list[int]) -> list[int]:
        terms = {self.bindings.term(binding): -1 - column for column, binding in enumerate(own)}
        constraints = subterms(self.variables.constraints[name])
        width = max([1, *(len(term.children) for term in constraints if term.is_ordered)])
        return [
            terms.get(term) or int(self.bindings.of_terms(TermGraph([term]), arrays.zeros(1))[0])
            for term in meets(list(terms), width, self._budget)
        ]


def _are_alike(codes: Index, counts: Index) -> Mask:
    return arrays.reduce_groups(np.minimum, codes, counts) == arrays.reduce_groups(np.maximum, codes, counts)
