"""A query as a Tree Graph View: tree patterns, constraints on their nodes, and hyperlinks between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from enum import StrEnum

from twiglab.data_classes import dataclass
from twiglab.plan.expressions import Axis


@dataclass(eq=False)
class ViewNode:
    label: str
    axis: Axis = Axis.CHILD  # of the NodeLink that leads to it
    optional: bool = False
    form: str = "step"  # or: root, logic, constraint, value, built, quantifier
    variables: list[str] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)
    children: list[ViewNode] = field(default_factory=list)
    serial: int | None = None  # of the plan node whose matches it counts
    is_tested: bool = False  # whether its constraints apply only after it is counted
    shows_drops: bool = True  # not where the parent that it drops is left out of the picture
    binding: str = ""  # what stands before the label, as in `$n :=`
    quantifier: str = ""  # some or every, if its variable has one

    def walk(self) -> Iterator[ViewNode]:
        yield self
        for child in self.children:
            yield from child.walk()


class PatternKind(StrEnum):
    SOURCE = "source"
    INTERMEDIATE = "intermediate"
    AGGREGATE = "aggregate"
    RETURN = "return"
    FUNCTION = "function"


@dataclass(eq=False)
class TreePattern:
    kind: PatternKind
    root: ViewNode
    title: str = ""
    constraints: list[ViewNode] = field(default_factory=list)  # of the loop that it is the result of


class LinkKind(StrEnum):
    JOIN = "join"
    CONSTRAINT = "constraint"
    PROJECTION = "projection"
    SPECIALISED = "specialised"
    GENERALISED = "generalised"
    SET = "set"
    IF_THEN_ELSE = "if-then-else"
    RECURSION = "recursion"


@dataclass(frozen=True)
class Hyperlink:
    kind: LinkKind
    source: ViewNode
    target: ViewNode
    label: str = ""


@dataclass(eq=False)
class TreeGraphView:
    patterns: list[TreePattern] = field(default_factory=list)
    constraints: list[ViewNode] = field(default_factory=list)  # those that stand outside any pattern
    hyperlinks: list[Hyperlink] = field(default_factory=list)
    is_xquery: bool = False  # and more than one path

    def link(self, kind: LinkKind, source: ViewNode, target: ViewNode, label: str = "") -> None:
        if (hyperlink := Hyperlink(kind, source, target, label)) not in self.hyperlinks:
            self.hyperlinks.append(hyperlink)
