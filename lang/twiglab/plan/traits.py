"""What may be assumed of a function without running it.

The functions live in the engine, above the plan. It enters each one's traits here, and a `Call` finds them by its name,
so they stay true when a rule makes a call or changes its function.
"""

from __future__ import annotations

from enum import Enum, StrEnum, auto

from twiglab.data_classes import dataclass


class Gives(StrEnum):
    """The kind of a result's items."""

    UNKNOWN = "unknown"
    NUMBER = "number"
    TEXT = "text"
    TRUTH = "truth"
    ITEMS = "items"  # some of its first argument's


class Sees(Enum):
    """What a function does with the nodes that it gets. A projection keeps no more than that."""

    VALUES = auto()
    BLIND = auto()  # it counts them, or reads their names or places
    PASSING = auto()  # it hands them on unread


class Needs(Enum):
    """How much of a collection a function must have at once."""

    EACH_FILE = auto()  # its answer on many files is its answers on each, in a row
    ARGUMENTS = auto()
    ALL_FILES = auto()  # its answer for one row depends on the other rows
    WHOLE_DOCUMENTS = auto()  # it may open any document


@dataclass(frozen=True, kw_only=True)
class Traits:
    """The defaults assume the least."""

    gives: Gives = Gives.UNKNOWN
    cannot_fail: bool = False  # no error or warning for any argument, so the rules may move it
    sees: Sees = Sees.VALUES
    needs: Needs = Needs.ARGUMENTS
    is_silent: bool = False  # pictures and explanations show its first argument in its place


TRAITS: dict[str, Traits] = {}
