"""What kind each variable of a query is, and in which order they can be bound (Definition 3)."""

from __future__ import annotations

from collections import Counter
from graphlib import CycleError, TopologicalSorter

from twiglab.errors import QueryError
from twiglab.languages.xcerpt.term import Form, Term, bottom_up, subterms


class Variables:
    def __init__(self, query: Term) -> None:
        terms = subterms([query])
        occurrences = [term for term in sorted(terms, key=lambda term: term.at or 0) if term.variable]
        self.names = list(dict.fromkeys(str(term.variable) for term in occurrences))
        self.of_labels = {term.variable for term in occurrences if term.form is Form.LABELLED}
        self.constraints: dict[str, list[Term]] = {name: [] for name in self.names}
        for term in occurrences:
            if term.form is Form.VARIABLE and term.variable in self.of_labels:
                if term.children:
                    raise QueryError(f"{term.variable} stands for a label elsewhere, so it cannot have ~>", term.at)
                term.form = Form.LABELLED
            elif term.form is Form.VARIABLE:
                self.constraints[str(term.variable)] += term.children
        self.outermost_first = self._sorted(occurrences)
        mentions = Counter([query, *(part for term in terms for part in term.beneath)])
        shared = subterms(term for term in terms if mentions[term] > 1)
        uses = Counter(term.variable for term in [*occurrences, *shared])
        self._shared = set(shared)
        self.repeated = {name for name in self.names if uses[name] > 1}
        self.is_cyclic = bottom_up([query])[1]
        self._visible: dict[Term, frozenset[str]] = {}

    def visible_in(self, root: Term) -> frozenset[str]:
        """The variables that matching a term binds. What stands after a repeated variable's ~> is matched later."""
        if root not in self._visible:
            seen, waiting = set(), [root]
            while waiting:
                if (term := waiting.pop()) not in seen:
                    seen.add(term)
                    waiting += [] if self.is_deferred(term) else term.beneath
            self._visible[root] = frozenset(term.variable for term in seen if term.variable)
        return self._visible[root]

    def sole_parents(self, query: Term) -> dict[Term, Term]:
        """From the top down, the labelled terms that are only ever matched at a child of one other, with that one."""
        parents: dict[Term, Term] = {}
        waiting: list[tuple[Term, Term | None]] = [(query, None)]
        while waiting:
            term, parent = waiting.pop()
            if term in self._shared or self.is_deferred(term):
                continue
            if term.form is Form.LABELLED and parent:
                parents[term] = parent
            above = {Form.LABELLED: term, Form.VARIABLE: parent, Form.DESCENDANT: None}[term.form]
            waiting += [(part, above) for part in term.beneath]
        return parents

    def is_deferred(self, term: Term) -> bool:
        return term.form is Form.VARIABLE and term.variable in self.repeated

    def _sorted(self, occurrences: list[Term]) -> list[str]:
        holders: dict[str, list[str]] = {name: [] for name in self.names}
        for name, constraints in self.constraints.items():
            for term in subterms(constraints):
                if term.variable:
                    holders[term.variable].append(name)
        try:
            return list(TopologicalSorter(holders).static_order())
        except CycleError as error:
            cycle = error.args[1]
            at = next(term.at for term in occurrences if term.variable == cycle[0] and term.children)
            chain = ", which depends on ".join(cycle[1:])
            raise QueryError(f"the query is not variable well-formed: {cycle[0]} depends on {chain}", at) from None
