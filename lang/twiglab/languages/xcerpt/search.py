"""Where the variables of a query can stand. The search visits only pairs that the simulation allows."""

from __future__ import annotations

import bisect
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from twiglab.languages.xcerpt.budget import Budget
from twiglab.languages.xcerpt.graph import Graph
from twiglab.languages.xcerpt.simulation import Simulation, cover
from twiglab.languages.xcerpt.term import Form, Term
from twiglab.languages.xcerpt.variables import Variables


class Binding(NamedTuple):
    variable: str
    label: str | None  # only where it is needed: for a label variable, and to join on a repeated one
    graph: Graph | None  # None for a label variable
    node: int


Placement = frozenset[Binding]  # a repeated variable may have several bindings
NOWHERE: Placement = frozenset()
_Choices = dict[Placement, list[int]]  # of one query child: the sorted ranks at which it has each placement
_State = tuple[Placement, Any]  # and what the brackets need to remember


class Search:
    def __init__(self, simulation: Simulation, variables: Variables, budget: Budget) -> None:
        self.simulation, self._variables, self._budget = simulation, variables, budget
        self._known: dict[tuple[Term, int], list[Placement]] = {}
        self._assumed: set[tuple[Term, int]] = set()
        self._orders: dict[Term, list[int]] = {}

    def placements(self, term: Term, node: int) -> list[Placement]:
        """For a pair that is in the simulation."""
        self._budget.spend()
        if not self._variables.visible_in(term) or (term, node) in self._assumed:
            return [NOWHERE]
        if self._variables.is_cyclic:  # an answer that rests on an assumption cannot be kept
            self._assumed.add((term, node))
            found = self._find(term, node)
            self._assumed.remove((term, node))
            return found
        if (term, node) not in self._known:
            self._known[term, node] = self._find(term, node)
        return self._known[term, node]

    def _find(self, term: Term, node: int) -> list[Placement]:
        graph, name = self.simulation.graph, term.variable or ""
        if term.form is Form.DESCENDANT:
            inner = term.children[0]
            below = graph.at_or_below(node, self.simulation.matches[inner]).tolist()
            return self._distinct(placement for other in below for placement in self.placements(inner, other))
        if term.form is Form.LABELLED:
            return self._among_children(term, node)
        if self._variables.is_deferred(term):
            return [frozenset([Binding(name, graph.label(node), graph, node)])]
        own = frozenset([Binding(name, None, graph, node)])
        return (
            self._distinct(own | inner for inner in self.placements(term.children[0], node)) if term.children else [own]
        )

    def _among_children(self, term: Term, node: int) -> list[Placement]:
        label = self.simulation.graph.label(node) if term.variable else None
        own = frozenset([Binding(term.variable, label, None, -1)]) if term.variable else NOWHERE
        bound = {term.variable} if term.variable else set()
        step: Callable[[Any, list[int]], Iterable[Any]] = _anywhere
        start: Any = None
        if term.is_ordered and not term.is_exact:
            step, start = _in_order, 0
        elif term.is_exact and not term.is_ordered:
            step, start = _covering, frozenset()
        states: list[_State] = [(own, start)]
        ground = []
        for place in self._order(term):
            child, choices = term.beneath[place], _Choices()
            visible = self._variables.visible_in(child)
            if not visible and step is _anywhere:  # the simulation has seen to it
                continue
            for rank, target in self.simulation.options(term, place, node):
                for placement in self._distinct(self.placements(child, target)):
                    choices.setdefault(placement, []).append(rank)
            if not visible and step is _covering:
                ground.append(choices[NOWHERE])
            else:
                states = self._join(states, choices, set() if self._variables.is_cyclic else bound & visible, step)
                bound |= visible
        if step is _covering:
            ranks = set(range(self.simulation.width(term, node)))
            states = [state for state in states if cover(ground, sorted(ranks - state[1])) is not None]
        return list(dict.fromkeys(placement for placement, _ in states))

    def _order(self, term: Term) -> list[int]:
        """Where the brackets allow it, children that share a variable come first, to keep products small."""
        if term not in self._orders:
            order, waiting, bound = [], list(range(len(term.beneath))), set[str]()
            is_free = not term.is_ordered or term.is_exact
            while waiting:
                joining = (place for place in waiting if bound & self._variables.visible_in(term.beneath[place]))
                order.append(place := next(joining, waiting[0]) if is_free else waiting[0])
                waiting.remove(place)
                bound |= self._variables.visible_in(term.beneath[place])
            self._orders[term] = order
        return self._orders[term]

    def _join(
        self, states: list[_State], choices: _Choices, shared: set[str], step: Callable[[Any, list[int]], Iterable[Any]]
    ) -> list[_State]:
        """Two terms have something below them both just if they have the same label, so this is a hash join."""

        def key(placement: Placement) -> object:
            return frozenset(binding[:2] for binding in placement if binding.variable in shared) if shared else None

        by_key: dict[object, list[tuple[Placement, list[int]]]] = {}
        for placement, ranks in choices.items():
            by_key.setdefault(key(placement), []).append((placement, ranks))
        partners = [by_key.get(key(placement), []) for placement, _ in states]
        self._budget.spend(sum(map(len, partners)))
        joined = (
            (placement | other, after)
            for (placement, before), found in zip(states, partners, strict=True)
            for other, ranks in found
            for after in step(before, ranks)
        )
        return list(dict.fromkeys(joined))

    def _distinct(self, placements: Iterable[Placement]) -> list[Placement]:
        found = list(placements)
        self._budget.spend(len(found))
        return found if len(found) <= 1 else list(dict.fromkeys(found))


def _anywhere(before: None, ranks: list[int]) -> Iterable[None]:
    return (None,)


def _in_order(last: int, ranks: list[int]) -> Iterable[int]:
    place = bisect.bisect_left(ranks, last)
    return (last,) if ranks[0] < 0 else ranks[place : place + 1]


def _covering(covered: frozenset[int], ranks: list[int]) -> Iterable[frozenset[int]]:
    return (covered | {rank} for rank in ranks)
