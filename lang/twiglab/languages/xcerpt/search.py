"""Where the variables of a query can stand. The search visits only pairs that the simulation allows.

Each part of the query is placed at all its nodes at once, from the placements of the parts beneath it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.languages.xcerpt.bindings import Bindings
from twiglab.languages.xcerpt.budget import Budget
from twiglab.languages.xcerpt.covering import can_cover
from twiglab.languages.xcerpt.placements import BLANK, Placements, stacked, union
from twiglab.languages.xcerpt.simulation import Simulation
from twiglab.languages.xcerpt.term import Form, Term
from twiglab.languages.xcerpt.tuples import first_places, row_codes, runs_of
from twiglab.languages.xcerpt.variables import Variables
from twiglab.languages.xcerpt.visits import Descent, Link, Visit

_Found = Mapping[Visit, Placements]


class Search:
    def __init__(self, simulation: Simulation, variables: Variables, bindings: Bindings, budget: Budget) -> None:
        self.simulation, self._variables, self._bindings, self._budget = simulation, variables, bindings, budget

    def placements(self, term: Term, nodes: Index) -> Placements:
        """For nodes at which the term is in the simulation. The owners are places among them."""
        self._budget.spend(len(nodes))
        if not len(nodes) or not self._variables.visible_in(term):
            blank = np.full((len(nodes), 1), BLANK)
            return Placements(np.arange(len(nodes)), dict.fromkeys(self._variables.visible_in(term), blank))
        visits = Descent(self.simulation, self._variables, self._budget).visits(term, nodes)
        readers = Counter(link.visit for visit in visits for link in visit.links.values())
        found: dict[Visit, Placements] = {}
        for visit in reversed(visits):
            found[visit] = self._find(visit, found)
            for link in visit.links.values():
                readers[link.visit] -= 1
                if link.visit and not readers[link.visit]:
                    del found[link.visit]
        return found[visits[0]]

    def _find(self, visit: Visit, found: _Found) -> Placements:
        term, graph = visit.term, self.simulation.graph
        own = Placements(np.arange(len(visit.nodes)))
        if term.variable:
            bind = self._bindings.of_labels if term.form is Form.LABELLED else self._bindings.of_terms
            own = own.united({term.variable: bind(graph, visit.nodes)[:, None]})
        if term.form is Form.LABELLED:
            return self._among_children(visit, own, found)
        if not visit.links:
            return own
        inner = self._follow(visit.links[0], found)[0]
        return inner.united(own.take(inner.owners).bound) if term.variable else inner.distinct()

    def _follow(self, link: Link, found: _Found) -> tuple[Placements, Index]:
        """The placements at the targets of a link, as those of its owners, and the rank that each comes from."""
        edges = link.edges
        if link.visit is None:
            self._budget.spend(len(edges.owners))
            return Placements(edges.owners), edges.ranks
        inner, size = found[link.visit], len(link.visit.nodes)
        if link.places.min(initial=0) < 0:  # the last place, -1, gets the placement that binds nothing
            inner, size = stacked([inner, Placements(np.array([size]))]), size + 1
        sizes = arrays.counts_of(inner.owners, size)
        starts, counts = arrays.offsets_of(sizes)[:-1][link.places], sizes[link.places]
        self._budget.spend(int(counts.sum()))
        return inner.take(arrays.expand(starts, counts), edges.owners.repeat(counts)), edges.ranks.repeat(counts)

    def _among_children(self, visit: Visit, states: Placements, found: _Found) -> Placements:
        """Joins the children's placements, one child after another.

        A state is a placement so far, with what its brackets must remember: the last rank that it took if they are
        ordered and partial, and the set of them if they are unordered and exact.
        """
        term, ground = visit.term, []
        keeps_order, must_cover = term.is_ordered and not term.is_exact, term.is_exact and not term.is_ordered
        memory, bound = np.zeros((len(states), int(keeps_order)), np.int64), set(states.bound)
        for place in self._order(term):
            if place not in visit.links:
                continue
            offers, ranks = self._follow(visit.links[place], found)
            visible = self._variables.visible_in(term.beneath[place])
            if must_cover and not visible:
                ground.append(visit.links[place].edges)
                continue
            codes = offers.codes()
            choices = offers.take(first_places(codes))
            rows, chosen = self._join(states, choices, set() if self._variables.is_cyclic else bound & visible)
            memory = memory[rows]
            if keeps_order or must_cover:
                kept, memory = (_in_order if keeps_order else _covering)(memory, chosen, codes, ranks)
                rows, chosen = rows[kept], chosen[kept]
            states = states.take(rows).united(choices.take(chosen).bound)
            if memory.size or bound & visible:  # else different pairs give different states
                firsts = first_places(states.codes(memory))
                states, memory = states.take(firsts), memory[firsts]
            bound |= visible
        if must_cover:
            widths = self.simulation.widths(term, visit.nodes)
            states = states.take(np.flatnonzero(can_cover(ground, widths, states.owners, memory)))
        return states.distinct() if memory.size else states

    def _order(self, term: Term) -> list[int]:
        """Where the brackets allow it, children that share a variable come first, to keep products small."""
        order, waiting, bound = [], list(range(len(term.beneath))), set[str]()
        is_free = not term.is_ordered or term.is_exact
        while waiting:
            joining = (place for place in waiting if bound & self._variables.visible_in(term.beneath[place]))
            order.append(place := next(joining, waiting[0]) if is_free else waiting[0])
            waiting.remove(place)
            bound |= self._variables.visible_in(term.beneath[place])
        return order

    def _join(self, states: Placements, choices: Placements, shared: set[str]) -> tuple[Index, Index]:
        """The pairs of a state and a choice that have one owner and agree, in the order of both.

        Two terms have something below them both just if they have the same label, so this is a join on labels.
        """
        left, right = states.owners, choices.owners
        if shared and len(left) and len(right):
            columns = [np.concatenate([left, right])]
            for name in shared:
                labels = [self._bindings.labels(side.bound[name][:, 0]) for side in (states, choices)]
                columns.append(strings.hash_codes(pa.concat_arrays(labels))[0])
            left, right = np.split(row_codes(columns), [len(left)])
        order = np.argsort(right, kind="stable")
        starts, counts = runs_of(right[order], left)
        self._budget.spend(int(counts.sum()))
        return arrays.owners_of(counts), order[arrays.expand(starts, counts)]


def _in_order(last: Index, chosen: Index, codes: Index, ranks: Index) -> tuple[Index, Index]:
    """Each pair takes its choice's first rank that is not before the last one. An attribute fits anywhere.

    `codes` and `ranks` say at which ranks each choice is offered. It gives the pairs that go on, and their memory.
    """
    width = max(int(ranks.max(initial=0)), int(last.max(initial=0))) + 2
    offers = np.append(np.sort(codes.astype(np.int64) * width + ranks + 1), BLANK)
    is_attribute = arrays.mask_of(codes[ranks < 0], len(codes))[chosen]
    following = offers[arrays.search(offers, chosen * width + last[:, 0] + 1)] - chosen * width - 1
    kept = np.flatnonzero(is_attribute | (following < width - 1))
    return kept, np.where(is_attribute, last[:, 0], following)[kept, None]


def _covering(covered: Index, chosen: Index, codes: Index, ranks: Index) -> tuple[Index, Index]:
    """Like `_in_order`, but each pair goes on once for every rank of its choice."""
    order = np.argsort(codes, kind="stable")
    starts, counts = runs_of(codes[order], chosen)
    kept = arrays.owners_of(counts)
    return kept, union(covered[kept], ranks[order[arrays.expand(starts, counts)], None])
