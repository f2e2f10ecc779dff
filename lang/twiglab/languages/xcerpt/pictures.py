"""The graph that a term induces, and a simulation between two, as in the paper's appendix."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.draw.canvas import Canvas, Line, remark
from twiglab.draw.palette import BLUE, BOUND_FILL, INK, MATCHED_FILL, PLAIN_FILL
from twiglab.draw.picture import Picture
from twiglab.draw.stacked import TreeCanvas
from twiglab.errors import counted, shorten
from twiglab.languages.xcerpt.answers import Matcher
from twiglab.languages.xcerpt.covering import cover
from twiglab.languages.xcerpt.graph import Graph, at_or_below
from twiglab.languages.xcerpt.placements import Placements
from twiglab.languages.xcerpt.printing import brackets, label_text
from twiglab.languages.xcerpt.term import Form, Term, subterms

MOST_NODES = 60
MOST_TERMS = 130


def draw_terms(roots: Sequence[Term], title: str, counts: Mapping[Term, int] | None = None) -> Picture:
    canvas, terms = TreeCanvas(is_graph=True), subterms(roots)
    _draw(canvas, terms[:MOST_TERMS], counts or {})
    return canvas.picture(title, f"Cut to {MOST_TERMS} of {len(terms):,} nodes" if len(terms) > MOST_TERMS else "")


def draw_simulation(matcher: Matcher, root: int, placement: Placements) -> Picture:
    canvas, graph = TreeCanvas(is_graph=True), matcher.graph
    pairs = minimal_simulation(matcher, root, placement)
    answer, is_cut = _excerpt(graph, int(graph.roots[root]), {node for _, node in pairs})
    with canvas.frame("query"):
        sources = _draw(canvas, subterms([matcher.query])[:MOST_NODES], {})
    with canvas.frame("answer"):
        targets = _draw(canvas, list(answer.values()), {}, {answer.get(node) for _, node in pairs})
    for term, node in pairs:
        if term in sources and node in answer:
            canvas.link(sources[term], targets[answer[node]])
    return canvas.picture("a simulation", f"Cut to {len(answer)} nodes, around the match" if is_cut else "")


def minimal_simulation(matcher: Matcher, root: int, placement: Placements) -> list[tuple[Term, int]]:
    """Pairs of a query's subterm and a node, with one choice for each child, that give a match."""
    simulation, graph = matcher.simulation, matcher.graph

    def fitting(term: Term, nodes: Index) -> Index:
        """The places of the nodes at which the term agrees with the placement, or else all."""
        agrees = matcher.agrees(term, nodes, placement) if len(nodes) > 1 else np.ones(len(nodes), bool)
        return np.flatnonzero(agrees | ~agrees.any())

    def options_of(term: Term, place: int, here: Index) -> list[list[int]]:
        """Pairs of a rank and a node."""
        hits, starts, counts = simulation.options(term, place, here)
        own = arrays.expand(starts, counts)
        own = own[fitting(term.beneath[place], hits.targets[own])]
        return np.column_stack([hits.ranks[own], hits.targets[own]]).tolist()

    pairs: dict[tuple[Term, int], None] = {}
    waiting = [(matcher.query, int(graph.roots[root]))]
    while waiting:
        if (pair := waiting.pop()) in pairs:
            continue
        pairs[pair] = None
        term, here = pair[0], np.array([pair[1]])
        if term.form is not Form.LABELLED:
            for inner in term.children:
                reached = here if term.variable else at_or_below(graph, here, simulation.matches[inner])
                waiting.append((inner, int(reached[fitting(inner, reached)[0]])))
            continue
        options = [options_of(term, place, here) for place in range(len(term.beneath))]
        ranks = [[rank for rank, _ in found] for found in options]
        needed, last = (cover(ranks, range(simulation.widths(term, here)[0])) if term.is_exact else None) or {}, 0
        for place, found in enumerate(options):
            allowed = (o for o in found if (o[0] == needed[place] if place in needed else o[0] < 0 or o[0] >= last))
            rank, target = next(allowed, found[0])
            last = max(last, rank) if term.is_ordered else 0
            waiting.append((term.beneath[place], target))
    return list(pairs)


def _excerpt(graph: Graph, root: int, wanted: set[int]) -> tuple[dict[int, Term], bool]:
    """Terms for the wanted nodes, the nodes above them, and as many others as there is room for."""
    below = at_or_below(graph, np.array([root]))
    needed = np.intersect1d(graph.at_or_above(np.array(sorted(wanted))), below)[:MOST_NODES]
    nodes = np.union1d(needed, below[: MOST_NODES if len(below) <= MOST_NODES else 0])
    labels, ordered = graph.labels(nodes).to_pylist(), graph.are_ordered(nodes).tolist()
    terms = {node: Term(label, is_ordered=o) for node, label, o in zip(nodes.tolist(), labels, ordered, strict=True)}
    edges = graph.edges_from(nodes)
    edges = edges.where(np.isin(edges.targets, nodes))
    for owner, target in zip(nodes[edges.owners].tolist(), edges.targets.tolist(), strict=True):
        terms[owner].children.append(terms[target])
    return terms, len(nodes) < len(below)


def _draw(
    canvas: Canvas, terms: list[Term], counts: Mapping[Term, int], shaded: Container[Term | None] = ()
) -> dict[Term, str]:
    names = {}
    for term in terms:
        kind = " ".join(brackets(term)) if term.form is Form.LABELLED else brackets(term)[0]
        lines = [Line(f"{shorten(label_text(term), 24)} {kind}".strip(), BLUE if term.variable else INK)]
        lines += [remark(f"{term.identifier}:")] if term.identifier else []
        lines += [remark(counted(counts[term], "candidate"))] if term in counts else []
        names[term] = canvas.node(
            *lines, fill=BOUND_FILL if term.variable else MATCHED_FILL if term in shaded else PLAIN_FILL
        )
    for term in terms:
        for part in term.beneath:
            if part in names:
                canvas.edge(names[term], names[part], double=term.form is Form.DESCENDANT)
    return names
