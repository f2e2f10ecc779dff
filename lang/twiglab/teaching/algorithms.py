"""Hands a pattern of the plan to one of the textbook's algorithms, and its answer back to the engine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Mask
from twiglab.engine.axes import ids_of
from twiglab.engine.items.columns import Lists, Nodes
from twiglab.engine.scope import Scope
from twiglab.engine.steps import select
from twiglab.errors import QueryError
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.nodes.table import NodeTable
from twiglab.plan.base import is_hidden
from twiglab.plan.expressions import Axis
from twiglab.plan.patterns import LogicNode, PatternNode, QueryNode, SourceTreePattern
from twiglab.textbook.rtpq import Answer
from twiglab.textbook.tree import Node, descendants, read_tree
from twiglab.textbook.twiglist import QNode, Streams


class Problem:
    """A pattern and its sources in the textbook's terms. Predicates are not the paper's subject, so the engine
    applies them to the label streams."""

    def __init__(self, pattern: SourceTreePattern, sources: Nodes, scope: Scope) -> None:
        self._table, self._scope = sources.table, scope
        self._nodes = objects_of(sources.table)
        self.streams: dict[QNode, list[Node]] = {}
        self.by_serial: dict[int, QNode] = {}
        self.sources = [self._nodes[row] for row in arrays.sorted_distinct(sources.ids).tolist()]
        branches = pattern.branches
        if len(branches) == 1 and isinstance(branches[0], QueryNode) and branches[0].axis is Axis.SELF:
            self.root = self._convert(branches[0], {})  # a Kleene closure starts at its sources
        else:
            self.root = QNode("source", children=[self._convert(branch, {}) for branch in branches])

    def _convert(self, node: PatternNode, enclosing: dict[str | None, QNode]) -> QNode:
        if isinstance(node, LogicNode):
            V = QNode(node.operator, is_mandatory=not node.optional, operator=node.operator)
        else:
            label = str(node.test) + ("" if is_hidden(node.variable or "#") else f"(${node.variable})")
            V = self.by_serial[node.serial] = QNode(label, node.axis.is_deep, not node.optional)
            V.target = enclosing[node.recurse] if node.recurse else None
            self.streams[V] = self._stream(node)
            enclosing = {**enclosing, node.variable: V}
        V.children = [self._convert(branch, enclosing) for branch in node.branches]
        return V

    def _stream(self, node: QueryNode) -> list[Node]:
        table, rows = self._table, self._table.select(node.test)
        for predicate in node.predicates:
            if (node.axis.is_deep and predicate.is_positional) or self._scope.home(predicate.free).size > 1:
                raise QueryError(
                    "a label stream cannot hold a position after //, or a variable of a loop. Use the engine",
                    predicate.at,
                )
        if node.predicates:
            parents = Nodes(table, arrays.sorted_distinct(table.parent[rows[table.depth[rows] > 0]]))
            axis = Axis.ATTRIBUTE if node.test.kind == ATTRIBUTE else Axis.CHILD
            rows = np.sort(
                ids_of(select(parents, axis, node.test, node.predicates, self._scope, arrays.zeros(len(parents))))
            )
        return [self._nodes[row] for row in rows.tolist()]


@dataclass
class _Edges:
    problem: Problem
    answer: Answer

    def passes(self, sources: Nodes) -> Mask:
        return np.isin(sources.ids, [node.order for node in self.answer.sources])

    def beneath(self, node: QueryNode, parents: Nodes) -> Lists:
        V, nodes = self.problem.by_serial[node.serial], objects_of(parents.table)
        contexts = [nodes[row] for row in parents.ids.tolist()]
        found = [
            [context] if V is self.problem.root else self.answer.beneath.get((V, context), []) for context in contexts
        ]
        rows = np.array([match.order for matches in found for match in matches], np.int64)
        return Lists(Nodes(parents.table, rows), np.array([len(matches) for matches in found], np.int64))


def textbook_edges(
    algorithm: Callable[[QNode, Sequence[Node], Streams], Answer],
    pattern: SourceTreePattern,
    sources: Nodes,
    scope: Scope,
) -> _Edges:
    problem = Problem(pattern, sources, scope)
    return _Edges(problem, algorithm(problem.root, problem.sources, problem.streams))


def objects_of(table: NodeTable) -> dict[int, Node]:
    def build() -> dict[int, Node]:
        nodes = [node for root in read_tree(table) for node in (root, *descendants(root))]
        return {part.order: part for node in nodes for part in (node, *node.attributes)}

    return table.derived("textbook nodes", build)
