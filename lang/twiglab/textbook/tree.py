"""A document as linked Python objects, and XPath's axes on them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, NAMESPACE, TEXT, Name, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Axis


@dataclass(eq=False, repr=False)
class Node:
    order: int  # its place in document order
    name: Name
    value: str
    parent: Node | None
    last: int = 0  # the order of its last descendant
    attributes: list[Node] = field(default_factory=list)
    children: list[Node] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"{self.name.step}:{self.order}"


def read_tree(table: NodeTable) -> list[Node]:
    """The roots."""
    roots: list[Node] = []
    ancestors: list[Node] = []
    rows = zip(table.name.tolist(), table.depth.tolist(), table.value.to_pylist(), table.end.tolist(), strict=True)
    for order, (number, depth, value, end) in enumerate(rows):
        del ancestors[depth:]
        node = Node(order, table.names[number], value, ancestors[-1] if ancestors else None, end - 1)
        if node.parent is None:
            roots.append(node)
        elif node.name.kind != NAMESPACE:
            (node.parent.attributes if node.name.kind == ATTRIBUTE else node.parent.children).append(node)
        ancestors.append(node)
    return roots


def descendants(node: Node) -> Iterator[Node]:
    pending = node.children[::-1]
    while pending:
        yield (below := pending.pop())
        pending += below.children[::-1]


def ancestors(node: Node) -> Iterator[Node]:
    while node.parent is not None:
        yield (node := node.parent)


def root(node: Node) -> Node:
    return [node, *ancestors(node)][-1]


def along(axis: Axis, node: Node) -> list[Node]:
    """The nodes on an axis, nearest first."""
    siblings = node.parent.children if node.parent and node.name.kind != ATTRIBUTE else []
    match axis:
        case Axis.CHILD:
            return node.children
        case Axis.ATTRIBUTE:
            return node.attributes
        case Axis.DESCENDANT:
            return list(descendants(node))
        case Axis.DESCENDANT_OR_SELF:
            return [node, *descendants(node)]
        case Axis.DESCENDANT_ATTRIBUTE:
            return [attribute for element in [node, *descendants(node)] for attribute in element.attributes]
        case Axis.SELF:
            return [node]
        case Axis.PARENT:
            return [node.parent] if node.parent else []
        case Axis.ANCESTOR:
            return list(ancestors(node))
        case Axis.ANCESTOR_OR_SELF:
            return [node, *ancestors(node)]
        case Axis.FOLLOWING_SIBLING:
            return [sibling for sibling in siblings if sibling.order > node.order]
        case Axis.PRECEDING_SIBLING:
            return [sibling for sibling in reversed(siblings) if sibling.order < node.order]
        case Axis.FOLLOWING:
            return [other for other in descendants(root(node)) if other.order > node.last]
        case Axis.PRECEDING:
            return [other for other in descendants(root(node)) if other.last < node.order][::-1]


def passes(node: Node, test: NodeTest) -> bool:
    if test.kind is None:
        return True
    is_named = test.local in (None, node.name.local)
    in_namespace = node.name.uri == test.uri if test.uri is not None else test.prefix in (None, node.name.prefix)
    return node.name.kind == test.kind and is_named and in_namespace


def string_value(node: Node) -> str:
    if node.name.kind not in (ELEMENT, DOCUMENT):
        return node.value
    return "".join(below.value for below in descendants(node) if below.name.kind == TEXT)
