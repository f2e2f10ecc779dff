"""Cuts a document down to what a query can see, so that it gives the same answer on far fewer nodes.

A node is kept if it passes any test in the query, so positions, counts and `not` come out as before. Its subtree is
kept only where the query may read its value.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Mask
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, NAMESPACE, XML_NAMESPACE, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode
from twiglab.plan.flwor import Flwor, For, GroupBy, Let, Sameness, Where
from twiglab.plan.functions import Require, SequenceType
from twiglab.plan.patterns import Branch, LogicNode, NewWNode, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.traits import Sees

_Tests = frozenset[NodeTest]  # that the nodes of a value may have passed
_NONE: _Tests = frozenset()
_DOCUMENTS = frozenset([NodeTest(DOCUMENT)])


class Projection(NamedTuple):
    tested: _Tests
    read: _Tests

    def apply(self, table: NodeTable) -> NodeTable:
        kept = self.kept(table, np.zeros(len(table), bool))
        return NodeTable(table.names, table.name[kept], table.depth[kept], table.value.filter(kept), table.sources)

    def kept(self, table: NodeTable, wanted: Mask) -> Mask:
        """By node, as are those that are `wanted` anyway."""
        read = np.flatnonzero(passing(table, self.read))
        kept = passing(table, self.tested | _DOCUMENTS) | arrays.covered(read, table.end[read] - read, len(table))
        kept |= wanted | (table.kind == NAMESPACE)
        above = np.flatnonzero(kept)
        while len(above := above[(above >= 0)]):
            parents = table.parent[above]
            above = arrays.sorted_distinct(parents[(parents >= 0) & ~kept[parents]])
            kept[above] = True
        # Namesakes keep the positions in paths true.
        holders = arrays.mask_of(table.name[table.parent[kept & (table.depth > 0)]], len(table.names))
        kept |= holders[table.name] & kept[table.parent]
        return kept


def projection_of(query: Query) -> Projection:
    flow = _Flow(query)
    for variable in query.variables:
        flow.clause(variable)
    for function in query.functions:
        flow.read(function.body)
    result = flow.tests(query.body)
    if query.shape is None:
        flow.values |= result
    else:
        flow.branches[query.shape.variable] |= result
        shown = [shape for shape in query.shape.walk(into_fields=True) if shape.is_shown and not shape.is_key]
        flow.values = flow.values.union(*(flow.branches[shape.variable] for shape in shown))
    tested = frozenset(node.test for node in query.walk() if isinstance(node, e.Step | QueryNode))
    if any(isinstance(node, e.Call) and node.function == "xml-base" for node in query.walk()):
        tested |= {NodeTest(ATTRIBUTE, "base", XML_NAMESPACE)}
    return Projection(tested, flow.values)


class _Flow:
    """Follows nodes through a plan. Whatever it does not know reads the values of its inputs."""

    def __init__(self, query: Query) -> None:
        self.values = _NONE
        self.variables: dict[str, _Tests] = {}
        self.branches: dict[str, _Tests] = defaultdict(frozenset)
        for node in query.walk():
            if isinstance(node, QueryNode) and node.variable:
                self.branches[node.variable] |= {node.test}

    def read(self, node: PlanNode) -> None:
        tests = self.tests(node)
        self.values |= tests

    def tests(self, node: PlanNode) -> _Tests:
        match node:
            case e.Source():
                return _DOCUMENTS
            case e.Variable(name):
                return self.variables.get(name, _NONE)
            case e.Step() | QueryNode():
                self._visit(node.children, frozenset([node.test]))
                return frozenset([node.test])
            case Require(source, SequenceType(root=NodeTest())):
                self.read(source)
                return self.tests(source)
            case e.Filter(source) | SourceTreePattern(source) | Require(source, converts=False):
                tests = self.tests(source)
                self._visit(node.children[1:], tests)
                return tests
            case Branch(source, variable):
                self.tests(source)
                return self.branches[variable]
            case NewWNode(item, variables, values):
                for variable, value in zip(variables, values, strict=True):
                    tests = self.tests(value)
                    self.branches[variable] |= tests
                return self.tests(item)
            case Flwor(clauses, result):
                for clause in clauses:
                    self.clause(clause)
                return self.tests(result)
            case e.Call("root"):
                self._visit(node.children)
                return _DOCUMENTS
            case _ if isinstance(node, e.Sequence | e.If) or e.traits_of(node).sees is Sees.PASSING:
                return _NONE.union(*map(self.tests, node.children))
            case _ if isinstance(node, e.Connective | LogicNode) or e.traits_of(node).sees is Sees.BLIND:
                self._visit(node.children)
            case _:
                for child in node.children:
                    self.read(child)
        return _NONE

    def clause(self, clause: PlanNode) -> None:
        match clause:
            case For(variable, source) | Let(variable, source):
                self.variables[variable] = self.tests(source)
            case Where(condition):
                self.tests(condition)
            case GroupBy(keys):
                for key in keys:
                    (self.tests if key.sameness is Sameness.IDENTITY else self.read)(key.variable)
            case _:
                self.tests(clause)

    def _visit(self, parts: tuple[PlanNode, ...], items: _Tests = _NONE) -> None:
        for part in parts:
            if isinstance(part, e.Predicate):
                self.variables[part.item] = items
            self.tests(part.condition if isinstance(part, e.Predicate) else part)


def passing(table: NodeTable, tests: _Tests) -> Mask:
    """In any namespace, since another file may be the one that declares a prefix, and ordinals count them all."""
    names = np.zeros(len(table.names), bool)
    for test in tests:
        names |= table.passing_names(replace(test, uri=None, prefix=None)) if test.kind is not None else True
    return names[table.name]
