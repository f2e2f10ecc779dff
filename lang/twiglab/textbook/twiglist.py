"""TwigList, and the RTPQ paper's TwigR-Construction (Figure 5) and TwigR-Enumeration (Figure 7).

As in the paper, `V` is a query node, `v` an XML node in the role of one, `X` the label streams, `S` the stack and
`L` the lists. Positions in a list count from 1, and an interval includes both its ends.
"""

from __future__ import annotations

import bisect
import heapq
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from twiglab.textbook.tree import Node


@dataclass(eq=False, repr=False)
class QNode:
    """A query node, or with an `operator` one of GTP++'s logic nodes."""

    label: str
    is_ad: bool = False
    is_mandatory: bool = True
    children: list[QNode] = field(default_factory=list)
    target: QNode | None = None  # of a recursive node. In the paper it is always the root, V1
    operator: str | None = None

    def edges(self) -> list[QNode]:
        """The query nodes right beneath this one, through any logic nodes."""
        return [V for child in self.children for V in (child.edges() if child.operator else [child])]

    def query_nodes(self) -> list[QNode]:
        return [self, *(below for V in self.edges() for below in V.query_nodes())]


@dataclass(eq=False)
class Entry:
    node: Node
    V: QNode
    start: dict[QNode, int] = field(default_factory=dict)
    end: dict[QNode, int] = field(default_factory=dict)
    rstart: dict[QNode, int] = field(default_factory=dict)
    rend: dict[QNode, int] = field(default_factory=dict)


Streams = Mapping[QNode, Sequence[Node]]  # for each query node: the XML nodes of its type, in preorder
Lists = dict[QNode, list[Entry]]
Observer = Callable[[str, list[Entry], Lists], None]


def twiglist(V1: QNode, s: Sequence[Node], X: Streams, accepts: Callable[[Entry], bool] = lambda v: True) -> Lists:
    """TwigList (section 4.1). It knows no recursion: a recursive node is a leaf, which `accepts` may turn down."""
    L: Lists = {V: [] for V in V1.query_nodes()}

    def push(v: Entry) -> None:
        v.start = {Vp: len(L[Vp]) + 1 for Vp in v.V.edges()}

    def close(v: Entry) -> bool:
        v.end = {Vn: len(L[Vn]) for Vn in v.V.edges()}
        return meets(v, v.V, L, v.start, v.end) and accepts(v)

    traverse(V1, s, X, L, push, close)
    return L


def twigr_construction(V1: QNode, s: Sequence[Node], X: Streams, observe: Observer | None = None) -> Lists:
    """TwigR-Construction (Figure 5)."""
    L: Lists = {V: [] for V in V1.query_nodes()}  # line 3

    def push(v: Entry) -> None:
        v.start = {Vp: len(L[Vp]) + 1 for Vp in v.V.edges()}  # lines 8 and 9
        if v.V.target:  # lines 10 to 12
            v.rstart = {Vk: len(L[Vk]) + 1 for Vk in v.V.target.edges()}

    def node2list(v: Entry) -> bool:
        v.end = {Vn: len(L[Vn]) for Vn in v.V.edges()}  # lines 1 and 2
        if v.V.target:  # lines 3 to 5
            v.rend = {Vk: len(L[Vk]) for Vk in v.V.target.edges()}
            return meets(v, v.V.target, L, v.rstart, v.rend)  # Definition 4 asks for this; the figure leaves it out
        return meets(v, v.V, L, v.start, v.end)  # lines 6 and 7

    traverse(V1, s, X, L, push, node2list, observe)
    return L


def traverse(
    V1: QNode,
    s: Sequence[Node],
    X: Streams,
    L: Lists,
    push: Callable[[Entry], None],
    close: Callable[[Entry], bool],
    observe: Observer | None = None,
) -> None:
    """Lines 2 to 15 of Figure 5, which TwigList shares: visit in preorder, and add to the lists in postorder.

    An XML node may be in several streams. Its entries are pushed together and popped together.
    """
    S: list[Entry] = []

    def pop() -> None:
        popped = [S.pop()]
        while S and S[-1].node is popped[0].node:
            popped.append(S.pop())
        for v, is_met in [(v, close(v)) for v in popped]:
            if is_met:
                L[v.V].append(v)
            if observe:
                observe("append" if is_met else "discard", [*S, v], L)

    streams = [[Entry(node, V) for node in (s if V is V1 else within(X[V], s))] for V in L]  # line 2
    for node, entries in itertools.groupby(
        heapq.merge(*streams, key=lambda v: v.node.order), lambda v: v.node
    ):  # line 5
        while S and S[-1].node.last < node.order:  # lines 6 and 7
            pop()
        for v in entries:
            push(v)
            S.append(v)  # line 13
            if observe:
                observe("push", S, L)
    while S:  # lines 14 and 15
        pop()


def within(stream: Sequence[Node], s: Sequence[Node]) -> Sequence[Node]:
    """The part of a stream that spans the descendants of `s`."""
    first = bisect.bisect_right(stream, s[0].order, key=lambda node: node.order)
    return stream[first : bisect.bisect_right(stream, max(node.last for node in s), key=lambda node: node.order)]


def meets(v: Entry, V: QNode, L: Lists, start: Mapping[QNode, int], end: Mapping[QNode, int]) -> bool:
    """meet(v, V) of Definition 5. For a child edge, the interval must also hold a child."""
    return holds(
        V, lambda Vn: any(Vn.is_ad or L[Vn][i - 1].node.parent is v.node for i in range(end[Vn], start[Vn] - 1, -1))
    )


def holds(V: QNode, has: Callable[[QNode], bool]) -> bool:
    """Whether the mandatory branches of `V` succeed, given which query nodes have a match."""
    verdicts = (not Vn.is_mandatory or (holds(Vn, has) if Vn.operator else has(Vn)) for Vn in V.children)
    return any(verdicts) if V.operator == "or" else all(verdicts) != (V.operator == "not")


def twigr_enumeration(L: Lists, s: Sequence[Entry], path: Sequence[QNode], b: bool) -> list[Entry]:
    """TwigR-Enumeration (Figure 7): the matches of the last query node of `path` beneath the entries `s`.

    `b` asks for the basic result; otherwise `s` are recursive nodes, and their `rstart` and `rend` are followed.
    """
    seq: list[Entry] = []
    traversed: set[Entry] = set()  # the figure's flag, which must not outlive one enumeration

    def enum_nodes(v: Entry, start: int, end: int, path: Sequence[QNode]) -> None:  # lines 16 to 22
        for node in in_interval(v, path[0], start, end):
            if len(path) > 1:
                enum_nodes(node, node.start[path[1]], node.end[path[1]], path[1:])
            elif node not in traversed:  # addToSeq, lines 26 to 28
                seq.append(node)
                traversed.add(node)

    def in_interval(v: Entry, V: QNode, start: int, end: int) -> Iterator[Entry]:  # addToSeq, lines 23 to 25
        return (node for node in L[V][start - 1 : end] if V.is_ad or node.node.parent is v.node)

    for v in s:  # lines 3 to 14
        start, end = (v.start, v.end) if b else (v.rstart, v.rend)
        enum_nodes(v, start[path[0]], end[path[0]], path)
    return sorted(seq, key=lambda entry: entry.node.order)  # the lists are in postorder
