"""The three ways in which the RTPQ paper's experiments answer a recursive query.

Each gives the sources that match, and for every query node and XML node the matches right beneath it.
A call is made once for each node, however many routes lead to it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from twiglab.deep_calls import with_room
from twiglab.plan.expressions import Axis
from twiglab.textbook.tree import Node, along
from twiglab.textbook.twiglist import (
    Entry,
    Lists,
    QNode,
    Streams,
    holds,
    twiglist,
    twigr_construction,
    twigr_enumeration,
)


@dataclass
class Answer:
    sources: list[Node] = field(default_factory=list)
    beneath: dict[tuple[QNode, Node], list[Node]] = field(default_factory=dict)


def twigr(V1: QNode, s: Sequence[Node], X: Streams) -> Answer:
    """Match once, and enumerate at every call."""
    answer = Answer()
    L = twigr_construction(V1, s, X)
    answer.sources = [v.node for v in L[V1]]
    _enumerate(L, L[V1], answer, follows_calls=True)
    return answer


def repeated_twiglist(V1: QNode, s: Sequence[Node], X: Streams) -> Answer:
    """The first baseline: run TwigList anew on the subtree of every call."""
    answer = Answer()
    verdicts: dict[tuple[QNode, Node], bool] = {}

    @with_room
    def call(V: QNode, nodes: Sequence[Node]) -> list[Node]:
        L = twiglist(V, nodes, X, accepts)
        _enumerate(L, L[V], answer, follows_calls=False)
        return [v.node for v in L[V]]

    def accepts(v: Entry) -> bool:
        if v.V.target is not None and (v.V.target, v.node) not in verdicts:
            verdicts[v.V.target, v.node] = bool(call(v.V.target, [v.node]))
        return v.V.target is None or verdicts[v.V.target, v.node]

    answer.sources = call(V1, s)
    return answer


def navigation(V1: QNode, s: Sequence[Node], X: Streams) -> Answer:
    """The second baseline, NAV: walk from each node to its children or descendants."""
    answer = Answer()
    types = {V: set(nodes) for V, nodes in X.items()}
    verdicts: dict[tuple[QNode, Node], bool] = {}

    @with_room
    def visit(V: QNode, node: Node) -> bool:
        if (V, node) not in verdicts:
            found: dict[QNode, list[Node]] = {}
            for Vn in V.edges():
                found[Vn] = []
                axes = (Axis.DESCENDANT_ATTRIBUTE, Axis.DESCENDANT) if Vn.is_ad else (Axis.ATTRIBUTE, Axis.CHILD)
                for candidate in [*along(axes[0], node), *along(axes[1], node)]:
                    if candidate in types[Vn] and visit(Vn.target or Vn, candidate):
                        found[Vn].append(candidate)
            verdicts[V, node] = holds(V, lambda Vn: bool(found[Vn]))
            answer.beneath |= {(Vn, node): found[Vn] for Vn in _binding(V, found)}
        return verdicts[V, node]

    answer.sources = [node for node in s if visit(V1, node)]
    return answer


ALGORITHMS: dict[str, Callable[[QNode, Sequence[Node], Streams], Answer]] = {
    "twigr": twigr,
    "twiglist": repeated_twiglist,
    "navigation": navigation,
}


def _enumerate(L: Lists, roots: list[Entry], answer: Answer, follows_calls: bool) -> None:
    """What the body of the recursive function does: read each branch of each match."""
    pending, done = list(roots), set(roots)
    while pending:
        v = pending.pop()
        if v.V.target and not follows_calls:
            continue
        V = v.V.target or v.V
        found = {Vn: twigr_enumeration(L, [v], [Vn], b=v.V.target is None) for Vn in V.edges()}
        for Vn in _binding(V, found):
            answer.beneath[Vn, v.node] = [entry.node for entry in found[Vn]]
            pending += [entry for entry in found[Vn] if entry not in done]
            done.update(found[Vn])


def _binding(V: QNode, found: dict[QNode, list[Node]] | dict[QNode, list[Entry]]) -> list[QNode]:
    """The edges of `V` that bind: none beneath a `not`, or beneath a logic node that failed."""
    edges = []
    for Vn in V.children:
        if not Vn.operator:
            edges.append(Vn)
        elif Vn.operator != "not" and holds(Vn, lambda below: bool(found[below])):
            edges += _binding(Vn, found)
    return edges
