"""What all parts of a plan share: a place in the query, children, and variables."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterator
from dataclasses import field
from typing import Any, Self

from twiglab.data_classes import dataclass
from twiglab.lazy import cached_property

_IS_FRESH = operator.attrgetter("is_fresh")


@dataclass(frozen=True)
class TreeNode:
    """A node of a syntax tree or a plan. Its children are the fields that hold such nodes."""

    at: int | None = field(default=None, kw_only=True, compare=False, repr=False)

    @cached_property
    def children(self) -> tuple[Any, ...]:
        parts: tuple[str, ...] = self.__match_args__  # far quicker than dataclasses.fields
        found, values = [], self.__dict__
        for part in parts:
            value = values[part]
            if isinstance(value, TreeNode):
                found.append(value)
            elif isinstance(value, tuple) and value:
                found += [item for item in value if isinstance(item, TreeNode)]
        return tuple(found)

    def walk(self) -> Iterator[Any]:
        return itertools.chain((self,), self._descendants)

    @cached_property
    def _descendants(self) -> list[Any]:
        found, pending = [], list(self.children[::-1])
        while pending:
            found.append(node := pending.pop())
            pending += node.children[::-1]
        return found

    def map_children(self, change: Callable[[Any], TreeNode]) -> Self:
        """This node with `change` applied to each child; the same object if nothing changes."""
        if not (children := self.children):
            return self
        changed = list(map(change, children))
        return self._with_children(changed) if any(map(operator.is_not, changed, children)) else self

    def _with_children(self, children: list[TreeNode]) -> Self:
        """Twice as quick as `dataclasses.replace`, and every rewrite comes through here."""
        new, pending = object.__new__(type(self)), iter(children)
        old, values = self.__dict__, new.__dict__
        for part in self.__dataclass_fields__:
            value = old[part]
            if isinstance(value, TreeNode):
                value = next(pending)
            elif isinstance(value, tuple) and value:
                items = [next(pending) if isinstance(item, TreeNode) else item for item in value]
                value = tuple(items) if any(map(operator.is_not, items, value)) else value
            values[part] = value
        values["children"] = tuple(children)
        return new


@dataclass(frozen=True)
class PlanNode(TreeNode):
    """No two binders in a plan share a name, so moving an expression never captures a variable."""

    # Survives rewriting, so that counts and estimates find their node in any version of the plan.
    serial: int = field(default_factory=itertools.count().__next__, kw_only=True, compare=False, repr=False)

    @property
    def binds(self) -> tuple[str, ...]:
        """The variables that this node itself brings into being."""
        return ()

    @cached_property
    def bound(self) -> frozenset[str]:
        names = frozenset(self.binds)
        for child in self.children:
            names |= child.bound
        return names

    @cached_property
    def free(self) -> frozenset[str]:
        """The variables that are used here and bound outside."""
        names: frozenset[str] = frozenset()
        for child in self.children:
            names |= child.free
        return names - self.bound if names else names

    @cached_property
    def is_fresh(self) -> bool:
        """Whether two evaluations may differ, as they do when nodes are constructed."""
        return any(map(_IS_FRESH, self.children))


@dataclass(frozen=True)
class Expression(PlanNode):
    """Evaluates to a sequence of items."""


class Namer:
    """Hands out variable names that no other binder has: `x`, then `x#2`."""

    def __init__(self, taken: frozenset[str] = frozenset()) -> None:
        self._taken = set(taken)

    def __call__(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self._taken:
            number += 1
            name = f"{wanted}#{number}"
        self._taken.add(name)
        return name


def is_hidden(variable: str) -> bool:
    """Variables that the user did not write start with #."""
    return variable.startswith("#")


def written_name(variable: str) -> str:
    return variable.lstrip("#").partition("#")[0]
