"""The return tree pattern: new nodes, and changes to old ones."""

from __future__ import annotations

from enum import StrEnum

from twiglab.data_classes import dataclass
from twiglab.lazy import cached_property
from twiglab.plan.base import Expression
from twiglab.plan.expressions import EMPTY


@dataclass(frozen=True)
class Construct(Expression):
    """A new node in each iteration. Within one part of the content, neighbouring atoms get a space between them."""

    kind: int
    name: Expression | None
    content: tuple[Expression, ...] = ()
    namespaces: tuple[tuple[str, str], ...] = ()  # what the prefixes of the name stand for
    declarations: tuple[tuple[str, str], ...] = ()  # written on the element even if no name uses them
    default_namespace: Expression | None = None  # overrides the one in `namespaces`
    loose: bool = False  # attributes may come after other content
    strict: bool = False  # XQuery's rules hold for the type of a name, for xml:id, and for prefixes that clash
    stripped: tuple[int, ...] = ()  # the parts of the content that are copied without their declarations
    bequeaths: bool = True  # the children inherit the element's namespaces

    @cached_property
    def is_fresh(self) -> bool:
        return True


class Action(StrEnum):
    BEFORE = "insert before"
    AFTER = "insert after"
    INTO = "insert into"
    DELETE = "delete"
    REPLACE = "replace"


@dataclass(frozen=True)
class Update(Expression):
    """Notes a change. The changes of a run apply together, after it."""

    action: Action
    target: Expression
    content: Expression = EMPTY

    @cached_property
    def is_fresh(self) -> bool:
        return True
