"""A whole lowered query."""

from __future__ import annotations

from dataclasses import field

from twiglab.data_classes import dataclass
from twiglab.lazy import cached_property
from twiglab.plan.base import Expression, PlanNode
from twiglab.plan.expressions import Source
from twiglab.plan.flwor import Let
from twiglab.plan.functions import Function
from twiglab.plan.outline import Outline
from twiglab.plan.shape import Shape
from twiglab.plan.tgv import TreeGraphView


@dataclass(frozen=True)
class Layout:
    """What a query's text says of the XML that it constructs, so that its table has the same form on any data.

    Each path is a tuple of steps from a root.
    """

    repeated: tuple[tuple[str, ...], ...] = ()
    leaves: tuple[tuple[str, ...], ...] = ()


@dataclass(frozen=True)
class Query(PlanNode):
    body: Expression
    shape: Shape | None = None  # of the WNodes that the body gives, if it gives WNodes
    layout: Layout | None = None  # if the body gives records as XML
    functions: tuple[Function, ...] = ()
    variables: tuple[Let, ...] = ()  # bound before the body, and seen by the functions
    has_guards: bool = False  # a condition on many records only asks whether the loops will find one that passes
    has_exact_decimals: bool = False  # as XQuery has. The pattern languages round theirs to 15 digits
    view: TreeGraphView | None = field(default=None, compare=False)
    outline: Outline | None = field(default=None, compare=False)  # if it is to have notes

    @cached_property
    def locations(self) -> tuple[str | None, ...]:
        """Of the documents that it names, each once."""
        return tuple(dict.fromkeys([node.location for node in self.walk() if isinstance(node, Source)]))
