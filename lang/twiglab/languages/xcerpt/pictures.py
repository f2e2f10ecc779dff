"""The graph that a term induces, and a simulation between two, as in the paper's appendix."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

import numpy as np

from twiglab.draw.canvas import Canvas, Line, remark
from twiglab.draw.palette import BLUE, BOUND_FILL, INK, MATCHED_FILL, PLAIN_FILL
from twiglab.draw.picture import Picture
from twiglab.draw.stacked import TreeCanvas
from twiglab.errors import counted, shorten
from twiglab.languages.xcerpt.answers import Match, Matcher
from twiglab.languages.xcerpt.graph import Graph
from twiglab.languages.xcerpt.printing import brackets, label_text
from twiglab.languages.xcerpt.simulation import cover
from twiglab.languages.xcerpt.term import Form, Term, subterms

MOST_NODES = 60
MOST_TERMS = 130


def draw_terms(roots: Sequence[Term], title: str, counts: Mapping[Term, int] | None = None) -> Picture:
    canvas, terms = TreeCanvas(is_graph=True), subterms(roots)
    _draw(canvas, terms[:MOST_TERMS], counts or {})
    return canvas.picture(title, f"Cut to {MOST_TERMS} of {len(terms):,} nodes" if len(terms) > MOST_TERMS else "")


def draw_simulation(matcher: Matcher, match: Match) -> Picture:
    canvas, graph = TreeCanvas(is_graph=True), matcher.graph
    pairs = minimal_simulation(matcher, match)
    answer, is_cut = _excerpt(graph, int(graph.roots[match.root]), {node for _, node in pairs})
    with canvas.frame("query"):
        sources = _draw(canvas, subterms([matcher.query])[:MOST_NODES], {})
    with canvas.frame("answer"):
        targets = _draw(canvas, list(answer.values()), {}, {answer.get(node) for _, node in pairs})
    for term, node in pairs:
        if term in sources and node in answer:
            canvas.link(sources[term], targets[answer[node]])
    return canvas.picture("a simulation", f"Cut to {len(answer)} nodes, around the match" if is_cut else "")


def minimal_simulation(matcher: Matcher, match: Match) -> list[tuple[Term, int]]:
    """Pairs of a query's subterm and a node, with one choice for each child, that give a match."""
    search, graph = matcher.search, matcher.graph
    simulation, placed = search.simulation, {binding.variable for binding in match.placement}

    def fits(term: Term, node: int) -> bool:
        found = search.placements(term, node)
        return any(all(b in match.placement or b.variable not in placed for b in placement) for placement in found)

    pairs: dict[tuple[Term, int], None] = {}
    waiting = [(matcher.query, int(graph.roots[match.root]))]
    while waiting:
        if (pair := waiting.pop()) in pairs:
            continue
        pairs[pair] = None
        term, node = pair
        if term.form is not Form.LABELLED:
            for inner in term.children:
                reached = graph.at_or_below(node, simulation.matches[inner]).tolist() if not term.variable else [node]
                waiting += [(inner, next((other for other in reached if fits(inner, other)), reached[0]))]
            continue
        options = [simulation.options(term, place, node) for place in range(len(term.beneath))]
        options = [
            [o for o in found if fits(part, o[1])] or found for part, found in zip(term.beneath, options, strict=True)
        ]
        ranks = [[rank for rank, _ in found] for found in options]
        needed, last = (cover(ranks, range(simulation.width(term, node))) if term.is_exact else None) or {}, 0
        for place, found in enumerate(options):
            allowed = (o for o in found if (o[0] == needed[place] if place in needed else o[0] < 0 or o[0] >= last))
            rank, target = next(allowed, found[0])
            last = max(last, rank) if term.is_ordered else 0
            waiting.append((term.beneath[place], target))
    return list(pairs)


def _excerpt(graph: Graph, root: int, wanted: set[int]) -> tuple[dict[int, Term], bool]:
    """Terms for the wanted nodes, the nodes above them, and as many others as there is room for."""
    below = graph.at_or_below(root, None)
    needed = np.intersect1d(graph.at_or_above(np.array(sorted(wanted))), below)[:MOST_NODES]
    nodes = np.union1d(needed, below[: MOST_NODES if len(below) <= MOST_NODES else 0])
    ordered = graph.are_ordered(nodes).tolist()
    terms = {node: Term(graph.label(node), is_ordered=o) for node, o in zip(nodes.tolist(), ordered, strict=True)}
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
