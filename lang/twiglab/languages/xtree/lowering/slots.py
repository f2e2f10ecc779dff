"""The loops of a statement. A slot is a step, or a group, whose matches are bound one at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from typing import TypeAlias

from twiglab.data_classes import dataclass
from twiglab.plan.base import Expression
from twiglab.plan.expressions import TRUE, Variable


@dataclass(eq=False)
class Slot:
    name: str
    parent: Slot | None
    source: Callable[[Environment, Filters], Expression]
    at: int | None
    nullable: bool = False
    fixes_parent: bool = True  # whether each match lies under just one match of the parent
    is_unique: bool = False  # at most one match in all, so it needs no loop
    is_group: bool = False
    is_copy: bool = False
    is_value: bool = False  # its matches are computed, so each is known by its parent and its place
    inputs: Sequence[Key] = ()  # of a group: it is one of the groups that these make

    def lineage(self) -> list[Slot]:
        return [self, *(self.parent.lineage() if self.parent else ())]


@dataclass(eq=False)
class Derived:
    """A variable whose bindings differ by value, not by node: a name, a piece of a file name, a list's key."""

    name: str
    slot: Slot
    read: Callable[[Expression], Expression]


@dataclass(eq=False)
class Shared:
    """A value that is computed once, after the conditions that do not need it: `{$e}`, or some groups."""

    variable: str
    is_final: bool = False  # after all conditions


# What a list reads that has no scope: it exists only if the statement has a binding.
ANY_BINDING = Slot("#binding", None, lambda environment, filters: TRUE, None, is_unique=True)

Key: TypeAlias = Slot | Derived | Shared
Environment: TypeAlias = Callable[[Key], Expression]
Deferred: TypeAlias = Callable[[Environment], Expression]  # an expression that is lowered wherever it is needed
Filters: TypeAlias = Mapping[Slot, list[Deferred]]


@dataclass
class Recorder:
    """An environment that notes what is asked of it."""

    keys: list[Key] = field(default_factory=list)

    def __call__(self, key: Key) -> Expression:
        if key not in self.keys:
            self.keys.append(key)
        return Variable("#recorded")


def needs(build: Callable[[Environment], object]) -> list[Key]:
    build(recorder := Recorder())
    return recorder.keys


def slots_of(keys: list[Key]) -> list[Slot]:
    found = [key.slot if isinstance(key, Derived) else key for key in keys if not isinstance(key, Shared)]
    return [slot for slot in dict.fromkeys(found) if not slot.is_unique]


def overriding(environment: Environment, slot: Slot, value: Expression) -> Environment:
    def look_up(key: Key) -> Expression:
        if isinstance(key, Derived) and key.slot is slot:
            return key.read(value)
        return value if key is slot else environment(key)

    return look_up
