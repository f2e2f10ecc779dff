"""A function that recurses down from a node parameter reads one recursive match (RTPQ paper, section 4.5)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from twiglab.nodes.kinds import NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer, PlanNode
from twiglab.plan.extraction import Anchor, Extractor
from twiglab.plan.flwor import Flwor, For, Let
from twiglab.plan.functions import Apply, Function, InstanceOf, Require, SequenceType
from twiglab.plan.patterns import Branch, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.rules.rule import Facts, Rule

_NODE = SequenceType("node()", NodeTest())


def match_recursion_once(node: PlanNode, facts: Facts) -> PlanNode | None:
    if not isinstance(node, Query):
        return None
    query = node
    for number, function in enumerate(node.functions):
        for place in range(len(function.parameters)):
            if (rewritten := _rewrite(query, query.functions[number], place, facts.names)) is not None:
                query = rewritten
                break
    return None if query is node else query


class _Body(Extractor):
    """The parameter, and each variable that is passed on in its place, all hold WNodes of the target."""

    def __init__(self, function: Function, place: int, names: Namer) -> None:
        super().__init__(names)
        self.function, self.place, self.target = function, place, function.parameters[place]
        self.anchors[self.target] = self.root = Anchor()
        self.is_structural, self.descends = True, False
        self.passed = {name for call in self.calls() for name in _bare(call.arguments[place]).free}

    def calls(self) -> list[Apply]:
        return [
            node for node in self.function.walk() if isinstance(node, Apply) and node.function == self.function.name
        ]

    def rewrite(self, node: Any) -> Any:
        if isinstance(node, For | Let) and (source := self._of_target(node.children[0], node.variable in self.passed)):
            self.anchors[node.variable] = self.root
            return node.map_children(lambda child: source)
        if isinstance(node, Apply) and node.function == self.function.name:
            argument = self._of_target(node.arguments[self.place], may_recurse=True)
            self.is_structural &= argument is not None
            return replace(
                node,
                arguments=tuple(
                    argument or a if n == self.place else self.rewrite(a) for n, a in enumerate(node.arguments)
                ),
            )
        if found := self.anchored(node):
            return self.optional_path(*found)
        return node.map_children(self.rewrite)

    def _of_target(self, value: Expression, may_recurse: bool) -> Expression | None:
        if isinstance(value, Require):
            inner = self._of_target(value.input, may_recurse) if not isinstance(value.type.item, tuple) else None
            return inner and replace(value, input=inner)
        if isinstance(value, e.Variable):
            return value if value.name in self.anchors else None
        if may_recurse and (found := self.anchored(value)):
            self.descends = True
            return self.optional_path(*found, recurse=self.target)
        return None


def _rewrite(query: Query, function: Function, place: int, names: Namer) -> Query | None:
    reader = _Body(function, place, names)
    if not reader.calls():
        return None
    rewritten = replace(function, body=reader.rewrite(function.body))
    if not reader.is_structural or not reader.descends:
        return None
    root = QueryNode(e.Axis.SELF, NodeTest(), (), reader.root.build(), reader.target)

    def enter(node: Any) -> Any:
        """A call from outside matches the pattern at its argument."""
        if node is function:
            return rewritten
        node = node.map_children(enter)
        if not isinstance(node, Apply) or node.function != function.name:
            return node
        item = e.Variable(names("#start"))
        matched = e.If(InstanceOf(item, _NODE), Branch(SourceTreePattern(item, (root,)), reader.target), item)
        start = Flwor((For(item.name, node.arguments[place]),), matched)
        return replace(node, arguments=(*node.arguments[:place], start, *node.arguments[place + 1 :]))

    return enter(query)


def _bare(argument: Expression) -> Expression:
    argument = argument.input if isinstance(argument, Require) else argument
    return argument if isinstance(argument, e.Variable) else e.EMPTY


RECURSIVE_TWIGS = Rule(
    "recursive-twigs",
    "Gives a structurally recursive function one recursive match for all its calls.",
    match_recursion_once,
)
