"""A query's patterns as its author wrote them, with what each step is for. Notes are about these."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto

from twiglab.data_classes import dataclass
from twiglab.nodes.kinds import NodeTest
from twiglab.plan.expressions import Axis


class Shows(Enum):
    """What a step's variable puts into the table."""

    NOTHING = auto()  # it has none, or the query makes no table of it
    TEXT = auto()
    LABEL = auto()
    LIST = auto()
    ONE_LIST = auto()  # a list without a scope: one in all


@dataclass(frozen=True)
class Twig:
    serial: int  # of its node in the plan
    at: int
    axis: Axis
    test: NodeTest
    branches: tuple[Twig, ...] = ()
    variable: str | None = None
    shows: Shows = Shows.NOTHING
    is_logic: bool = False
    is_optional: bool = False
    is_bracketed: bool = False  # it stands in its parent's brackets
    makes_rows: bool = False  # each match is a row of the flat table
    is_tested: bool = False  # by a position, or by a condition here or elsewhere
    is_pinned: bool = False  # a join or a test for equality may leave just one of its matches
    is_spelt_out: bool = False  # another column has its raw() or string()
    ties: frozenset[int] = frozenset()  # the conditions that relate it to other steps
    reads: tuple[Twig, ...] = ()  # the first steps of the paths in its computed columns. The plan has no node for them

    def walk(self) -> Iterator[Twig]:
        yield self
        for branch in self.branches:
            yield from branch.walk()

    @property
    def leads_to_rows(self) -> bool:
        return any(twig.makes_rows for twig in self.walk())

    @property
    def name(self) -> str:
        return str(self.test)


@dataclass(frozen=True)
class TextTest:
    """A comparison of some nodes' text with a string that stands at a place in the query."""

    test: NodeTest
    function: str  # "=", "contains", "starts-with" or "ends-with"
    text: str
    at: int


@dataclass(frozen=True)
class Outline:
    patterns: tuple[Twig, ...]  # each stands for a source, with the serial of its pattern
    text_tests: tuple[TextTest, ...] = ()
    is_table: bool = True  # whether independent branches multiply in the result
