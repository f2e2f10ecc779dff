"""The state of one run of a query: its documents, its counts and its warnings."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import field
from typing import Any

import numpy as np

from twiglab.columns.strings import Strings
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Atoms, Lists, Nodes
from twiglab.engine.items.misfits import added_up, misfits
from twiglab.engine.matches import Edges, Matches
from twiglab.errors import counted, shorten
from twiglab.limits import Limits
from twiglab.nodes.places import place_of
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts
from twiglab.plan.constructors import Update
from twiglab.plan.functions import Function


@dataclass(eq=False)
class Run:
    find_document: Callable[[str | None], NodeTable]
    limits: Limits
    seed: int
    parse_texts: Callable[[Strings, Callable[[int], str]], NodeTable]  # with what to call each text in an error
    samples_drawn: int = 0
    algorithm: Callable[..., Edges] | None = None  # matches in our place, given a pattern, its sources and the scope
    documents: dict[str | None, NodeTable] = field(default_factory=dict)
    parameters: dict[str, Lists] = field(default_factory=dict)
    # These two are keyed by the serial of a plan node.
    rows: Counter[int] = field(default_factory=Counter)
    matches: dict[int, list[Matches]] = field(default_factory=dict)
    updates: list[tuple[Update, Lists, Lists]] = field(default_factory=list)  # with targets and content
    report: Callable[[int], None] = lambda done: None  # how many parts of the plan have run
    functions: dict[str, Function] = field(default_factory=dict)
    depth: int = 0  # of the calls in progress
    open_calls: int = 0
    tries: list[int] = field(default_factory=list)  # how many iterations each try in progress has
    started: int = field(default_factory=lambda: time.time_ns() // 1000)  # microseconds since 1970
    rules_fired: dict[str, int] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    non_numbers: list[Nodes | Atoms] = field(default_factory=list)
    misfits: dict[str, list[Nodes | Atoms]] = field(default_factory=dict)  # by what else was wanted, as in "a date"
    parsed: list[NodeTable] = field(default_factory=list)  # by parse-xml
    find_dtd: Callable[[NodeTable], str] = lambda table: ""  # the declarations of the document with this table
    tree_numbers: dict[int, int] = field(default_factory=dict)  # for generate-id, by a table's serial
    is_one_of_many: bool = False  # it reads one batch of a glob, so a place always names its file
    has_exact_decimals: bool = False

    def document(self, location: str | None) -> NodeTable:
        """A file is read once in a run, so its nodes keep their identity."""
        if location not in self.documents:
            self.documents[location] = self.find_document(location)
        return self.documents[location]

    @property
    def passed_documents(self) -> dict[str, NodeTable]:
        return {name: value.items.table for name, value in self.parameters.items() if isinstance(value.items, Nodes)}

    def blank(self, find_document: Any) -> Run:
        """A new run with the same settings."""
        run = Run(find_document, self.limits, self.seed, self.parse_texts, parameters=self.parameters)
        run.started, run.has_exact_decimals = self.started, self.has_exact_decimals
        return run

    def warnings(self) -> list[str]:
        return added_up(self.notices) + non_number_warning(*self.count_non_numbers())

    def count_non_numbers(self) -> tuple[int, str]:
        return self._count(self.non_numbers)

    def note_misfits(self) -> None:
        self.notices += [misfits(wanted, *self._count(columns)) for wanted, columns in self.misfits.items()]
        self.misfits = {}

    def _count(self, columns: list[Nodes | Atoms]) -> tuple[int, str]:
        """How many there were, and the first with its place."""
        if not columns:
            return 0, ""
        nodes = [column for column in columns if isinstance(column, Nodes)]
        distinct = {
            table: np.unique(np.concatenate([column.ids for column in nodes if column.table is table]))
            for table in dict.fromkeys(column.table for column in nodes)
        }
        count = sum(map(len, distinct.values())) + sum(len(c) for c in columns if isinstance(c, Atoms))
        first = columns[0]
        if isinstance(first, Nodes):
            node = distinct[first.table][:1]
            text, place = (
                cell_texts(first.table, node)[0].as_py(),
                f" at {place_of(first.table, int(node[0]), self.is_one_of_many)}",
            )
        else:
            text, place = first.values[0].as_py(), ""
        return count, f"{shorten(text)!r}{place}"


def non_number_warning(count: int, first: str) -> list[str]:
    if not count:
        return []
    verb = "is not a number, and was" if count == 1 else "are not numbers, and were"
    return [f"{counted(count, 'value')} {verb} left out of numeric tests and sums. The first is {first}"]
