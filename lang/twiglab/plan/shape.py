"""The shape of a WTree: which variables lie beneath which. It is known before the query runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from twiglab.nodes.kinds import ELEMENT
from twiglab.plan.base import is_hidden
from twiglab.plan.patterns import LogicNode, PatternNode, QueryNode

ROOT = "#matches"
PIVOT_KEY, PIVOT_VALUE = "#key", "#value"


@dataclass(frozen=True)
class Shape:
    variable: str
    branches: tuple[Shape, ...] = ()
    optional: bool = False
    is_element: bool = False
    is_list: bool = False
    is_key: bool = False  # it shows as a label, not as text
    recurse: str | None = None  # its WNodes have the branches of this enclosing variable
    is_target: bool = False  # of a recursive node
    column_order: tuple[str, ...] = ()  # of the flat table, where that is not the order of the tree
    pivot: str | None = None  # the step's name, if this list's PIVOT_KEY and PIVOT_VALUE branches become columns

    @property
    def is_column(self) -> bool:
        return not is_hidden(self.variable)

    def walk(self) -> Iterator[Shape]:
        yield self
        for branch in self.branches:
            yield from branch.walk()

    def find(self, variable: str) -> Shape | None:
        return next((shape for shape in self.walk() if shape.variable == variable), None)

    def resolve(self, shape: Shape) -> Shape:
        """A recursive node as its target, if that lies within this shape."""
        return (self.find(shape.recurse) if shape.recurse else None) or shape

    @property
    def columns(self) -> list[str]:
        return list(self.column_order) or [shape.variable for shape in self.walk() if shape.is_column]


def shapes_of(branches: tuple[PatternNode, ...]) -> tuple[Shape, ...]:
    """The branches of the WNodes that have these pattern nodes beneath them."""
    found: dict[str, Shape] = {}
    for node in branches:
        for shape in _shapes(node):
            found.setdefault(shape.variable, shape)
    return tuple(found.values())


def _shapes(node: PatternNode) -> tuple[Shape, ...]:
    inner = shapes_of(node.branches)
    match node:
        case QueryNode(variable=str(variable)):
            beneath = [shape for branch in inner for shape in branch.walk()]
            is_key = bool(node.recurse) or any(
                (shape.is_column and shape.is_element) or shape.recurse for shape in beneath
            )
            return (
                Shape(
                    variable,
                    inner,
                    node.optional,
                    node.test.kind == ELEMENT,
                    False,
                    is_key,
                    node.recurse,
                    bool(node.callers),
                ),
            )
        case LogicNode(operator="or"):
            return tuple(replace(shape, optional=True) for shape in inner)
    return tuple(replace(shape, optional=shape.optional or node.optional) for shape in inner)
