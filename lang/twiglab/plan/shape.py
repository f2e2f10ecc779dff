"""The shape of a WTree: which variables lie beneath which. It is known before the query runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from twiglab.data_classes import dataclass
from twiglab.nodes.kinds import ELEMENT
from twiglab.plan.base import is_hidden
from twiglab.plan.patterns import LogicNode, PatternNode, QueryNode

ROOT = "#matches"
PIVOT_KEY, PIVOT_VALUE = "#key", "#value"


class PivotColumn(NamedTuple):
    key: str
    name: str
    is_list: bool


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
    keys: tuple[PivotColumn, ...] = ()  # of a pivot, once the data has been surveyed
    is_text: bool = False  # the query asks for text, so it does not become a number

    @property
    def is_column(self) -> bool:
        return not is_hidden(self.variable)

    @property
    def has_fields(self) -> bool:
        """Whether it is a record list or a pivot. The names beneath it are its own, and no columns."""
        return self.is_list and bool(self.branches)

    @property
    def fields(self) -> Shape:
        """One item of a record list, as a table of its own."""
        return Shape(ROOT, self.branches, column_order=self.column_order)

    @property
    def is_shown(self) -> bool:
        """Whether the table has the values of its items."""
        return (self.is_column and not self.has_fields) or self.variable in (PIVOT_KEY, PIVOT_VALUE)

    def walk(self, into_fields: bool = False) -> Iterator[Shape]:
        yield self
        for branch in self.branches if into_fields or not self.has_fields else ():
            yield from branch.walk(into_fields)

    @property
    def text_columns(self) -> dict[str, str]:
        """As a `dtype`."""
        return {shape.variable: "str" for shape in self.walk() if shape.is_text}

    def find(self, variable: str) -> Shape | None:
        return next((shape for shape in self.walk() if shape.variable == variable), None)

    def resolve(self, shape: Shape) -> Shape:
        """A recursive node as its target, if that lies within this shape."""
        return (self.find(shape.recurse) if shape.recurse else None) or shape

    @property
    def order(self) -> list[str]:
        """The columns, with each pivot's variable where its columns go."""
        if self.column_order and not self.has_fields:
            return list(self.column_order)
        return [shape.variable for shape in self.walk() if shape.is_column or shape.pivot is not None]

    @property
    def columns(self) -> list[str]:
        pivots = {shape.variable: [key.name for key in shape.keys] for shape in self.walk() if shape.pivot is not None}
        return [column for name in self.order for column in pivots.get(name, [name])]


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
