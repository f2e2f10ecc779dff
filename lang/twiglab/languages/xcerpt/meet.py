"""The greatest terms that simulate in several others: the values of a repeated variable."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

from twiglab.languages.xcerpt.budget import Budget
from twiglab.languages.xcerpt.simulation import Simulation
from twiglab.languages.xcerpt.term import Term, subterms
from twiglab.languages.xcerpt.term_graph import TermGraph

STEPS_PER_TERM = 40  # what a term costs in a simulation, beside one step of a search
_Below = Callable[[Term, Term], bool]


def meets(terms: list[Term], width: int, budget: Budget) -> list[Term]:
    """There can be several, since f[a, b] and f[b, a] have f[a], f[b] and f{a, b} below them and nothing between.

    `width` is the longest list of ordered children that will be matched against the result.
    """
    found = terms[:1]
    for term in terms[1:]:
        found = [meet for earlier in found for meet in _Product(earlier, term, width, budget).build()]
    return _greatest(found, _preorder(found, budget)) if len(terms) > 2 and len(found) > 1 else found


class _Product:
    """Has a term for each way in which a pair of subterms can agree. Cycles make cycles."""

    def __init__(self, left: Term, right: Term, width: int, budget: Budget) -> None:
        self._pair, self._width, self._budget = (left, right), width, budget
        self._is_below = _preorder([left, right], budget)
        self._made: dict[tuple[Term, Term], list[Term]] = {}
        self._unfilled: dict[Term, list[tuple[Term, Term]]] = {}

    def build(self) -> list[Term]:
        roots, new = self._of(*self._pair), []
        while self._unfilled:
            term, pairs = self._unfilled.popitem()
            new.append(term)
            for pair in pairs:
                ways = self._of(*pair)
                term.children += ways * (self._width if term.is_ordered and len(ways) > 1 else 1)
        if not new:
            return roots
        is_below = _preorder(roots, self._budget)
        for term in new:
            self._budget.spend(len(term.children) ** 2)
            term.attributes = _greatest(term.attributes, is_below)
            term.children = (_without_echoes if term.is_ordered else _greatest)(term.children, is_below)
        return _greatest(roots, is_below)

    def _of(self, left: Term, right: Term) -> list[Term]:
        self._budget.spend()
        if left.label != right.label:
            return []
        if self._is_below(left, right) or self._is_below(right, left):
            return [left if self._is_below(left, right) else right]
        if (left, right) not in self._made:
            self._budget.spend(len(left.children) * len(right.children))
            pairs = itertools.product(enumerate(left.children), enumerate(right.children))
            places = [(i, j) for (i, one), (j, other) in pairs if one.label == other.label]
            chains = list(self._chains(places)) if left.is_ordered and right.is_ordered and places else []
            ways = [(True, chain) for chain in chains] + [(False, places)] * (len(chains) != 1)
            made = self._made[left, right] = [Term(left.label, is_ordered=is_ordered) for is_ordered, _ in ways]
            for term, (_, chosen) in zip(made, ways, strict=True):
                self._unfilled[term] = [(left.children[i], right.children[j]) for i, j in chosen]
            shared = [way for pair in itertools.product(left.attributes, right.attributes) for way in self._of(*pair)]
            for term in made:
                term.attributes = list(shared)
        return self._made[left, right]

    def _chains(self, places: list[tuple[int, int]]) -> Iterator[list[tuple[int, int]]]:
        """The lists of places that keep the order of both sides, and to which none can be added."""
        waiting: list[list[tuple[int, int]]] = [[]]
        while waiting:
            self._budget.spend(len(places))
            chain = waiting.pop()
            last = chain[-1] if chain else (-1, -1)
            nearest: list[tuple[int, int]] = []
            for place in places:
                if place > last and place[1] >= last[1] and (not nearest or place[1] < nearest[-1][1]):
                    nearest.append(place)
            waiting += [[*chain, place] for place in reversed(nearest)]
            if not nearest:
                yield chain


def _preorder(roots: list[Term], budget: Budget) -> _Below:
    budget.spend(STEPS_PER_TERM * len(subterms(roots)))
    graph = TermGraph(roots)
    simulation = Simulation(roots, graph)
    return lambda lower, upper: simulation.holds(lower, graph.numbers[upper])


def _greatest(terms: list[Term], is_below: _Below) -> list[Term]:
    kept: list[Term] = []
    for term in terms:
        if not any(is_below(term, other) for other in kept):
            kept = [*(other for other in kept if not is_below(other, term)), term]
    return kept


def _without_echoes(terms: list[Term], is_below: _Below) -> list[Term]:
    """A child adds nothing if its neighbour can stand in for it."""
    kept: list[Term] = []
    for term in terms:
        while kept and is_below(kept[-1], term):
            kept.pop()
        if not kept or not is_below(term, kept[-1]):
            kept.append(term)
    return kept
