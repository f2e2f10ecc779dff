"""Why a term is no answer: the innermost part of the query that found no match."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.errors import QueryError, counted, shorten
from twiglab.languages.xcerpt.answers import Matcher
from twiglab.languages.xcerpt.graph import Graph, are_among, at_or_below, label_of
from twiglab.languages.xcerpt.printing import label_text, term_text
from twiglab.languages.xcerpt.simulation import Simulation
from twiglab.languages.xcerpt.term import Form, Term, subterms

# Later Xcerpt's connectives, with what the basic language has in their place.
_CONNECTIVES = {
    "and": "Put the parts under their common parent, as in root{desc a, desc b}",
    "or": "Run each alternative as a query of its own",
    "not": "For negation, use not(…) in XTree or XTPL",
}


def check_connectives(query: Term, graph: Graph) -> list[str]:
    """A connective that is no label of the data is an error at the top of a query, and else gives a warning."""
    warnings = []
    for term in subterms([query]):
        is_connective = term.label in _CONNECTIVES and not term.is_text and bool(term.beneath)
        if is_connective and not len(graph.labelled(term.label, False)):
            message = (
                f"connectives are not in the basic language: {term.label} is read as a label, "
                f"and the data has no such label. {_CONNECTIVES[term.label]}"
            )
            if term is query:
                raise QueryError(message, term.at)
            warnings.append(message)
    return warnings


def why_not(matcher: Matcher, root: int) -> str:
    simulation, graph = matcher.simulation, matcher.graph
    term, nodes = matcher.query, graph.roots[root : root + 1]
    if simulation.holds(term, int(nodes[0])):
        names = " and ".join(name for name in matcher.variables.names if name in matcher.variables.repeated)
        return f"the shape fits, but no value of {names} meets all of its occurrences"
    where, seen = (
        f"at the root, which is {shorten(label_of(graph, nodes[0]))}. To look at any depth, write desc",
        set(),
    )
    while term not in seen:
        seen.add(term)
        if term.form is Form.DESCENDANT:
            nodes = at_or_below(graph, nodes)
            where = "at any depth"
        if term.form is not Form.LABELLED:
            term = term.children[0]
            continue
        nodes = nodes[are_among(nodes, graph.labelled(None if term.variable else term.label, False))]
        if not len(nodes):
            break
        beneath = arrays.sorted_distinct(graph.edges_from(nodes).targets)
        failing = [part for part in term.beneath if not are_among(beneath, simulation.matches[part]).any()]
        if not failing:
            return f"{_quoted(term)} found no match: {_misfit(simulation, term, nodes)}"
        term, nodes, where = failing[0], beneath, f"beneath {label_text(term)}"
        if not len(nodes):
            break
    return f"{_quoted(term)} found no match {where}"


def _misfit(simulation: Simulation, term: Term, nodes: Index) -> str:
    graph, label = simulation.graph, label_text(term)
    edges, is_whole = graph.edges_from(nodes), np.ones(len(nodes), bool)
    for part in term.beneath:
        is_whole &= arrays.mask_of(edges.owners[are_among(edges.targets, simulation.matches[part])], len(nodes))
    if not is_whole.any():
        return f"each of its parts occurs, but no one {label} has them all"
    node = nodes[is_whole][:1]
    if term.is_ordered and term.children and not graph.are_ordered(node)[0]:
        return f"it asks for an order, and the children of {label} have none"
    width = int(np.count_nonzero(graph.edges_from(node).ranks >= 0))
    if term.is_exact and (width != len(term.children) or not term.is_ordered):
        return f"its brackets are exact, and {label} has {counted(width, 'child', 'children')}"
    return f"the children of {label} come in another order"


def _quoted(term: Term) -> str:
    return shorten(term_text(term))
