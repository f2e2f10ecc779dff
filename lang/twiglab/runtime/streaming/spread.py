"""How an expression's value on one slice relates to its value on the whole document."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import field, replace
from enum import Enum, auto

from twiglab.data_classes import dataclass

STALE = -1  # as a loop: one that is never the innermost


class Spread(Enum):
    WHOLE = auto()  # they are the same
    PARTS = auto()  # the whole is the slices' values in a row
    RUNS = auto()  # likewise, but an item that stands for a container repeats in each of its slices


@dataclass(frozen=True)
class Value:
    spread: Spread = Spread.WHOLE
    shared: frozenset[int] = frozenset()  # the rows of the shared nodes that it may hold
    has_nodes: bool = False  # of a document, perhaps
    is_own: bool = False  # it holds nothing but nodes that no other slice has
    is_top: bool = False  # it may hold children of a container
    fields: Mapping[str, Value] = field(default_factory=dict)  # if its items are WNodes: the branches of one
    # The loop over slices in which it was bound. From an inner one, its other parts are out of reach.
    loop: int = 0
    way: Hashable = None  # the last step that spread it

    @property
    def is_spread(self) -> bool:
        return self.spread is not Spread.WHOLE

    @property
    def is_complete(self) -> bool:
        """Whether this slice has all of it, and of its branches."""
        return not self.is_spread and all(branch.is_complete for branch in self.fields.values())

    def item(self, loop: int) -> Value:
        """One of its items, in a loop over them."""
        if not self.is_spread:
            return self
        return replace(self, spread=Spread.WHOLE, loop=loop if self.spread is Spread.RUNS else STALE)

    def way_to(self, variable: str) -> list[Value]:
        """The branches that lead down to a variable."""
        if variable in self.fields:
            return [self.fields[variable]]
        ways = ([branch, *rest] for branch in self.fields.values() if (rest := branch.way_to(variable)))
        return next(ways, [])


def either(values: Iterable[Value]) -> Value:
    """Any items of these."""
    found = list(values)
    names = dict.fromkeys(name for value in found for name in value.fields)
    return Value(
        Spread.WHOLE,
        frozenset[int]().union(*(value.shared for value in found)),
        has_nodes=any(value.has_nodes for value in found),
        is_top=any(value.is_top for value in found),
        fields={name: either(value.fields[name] for value in found if name in value.fields) for name in names},
        loop=STALE,
    )
