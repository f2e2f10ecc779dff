"""What running a plan gives, before it is shaped for the user."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import field
from typing import TYPE_CHECKING

from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Column, Lists
from twiglab.engine.run_state import Run
from twiglab.plan.query import Query
from twiglab.results.notes.finding import Findings
from twiglab.results.records.survey import Survey

if TYPE_CHECKING:
    from twiglab.results.pieces import Pieces


@dataclass(frozen=True)
class Answer:
    query: Query  # as it was run
    written: Query  # before the rewrite rules
    value: Lists
    run: Run
    xml: Column | None = None  # where the XML to show is not the value: the document after an update
    remark: str = ""
    views: Mapping[str, Callable[[], dict[str, str]]] = field(default_factory=dict)  # a language's own MIME bundles
    file_column: str | None = None
    pieces: Pieces | None = None  # the table, in place of the value, if it was made file by file
    whole: Callable[[], Answer] | None = None  # if only the table was kept of a collection: the run that keeps it all
    survey: Survey = field(default_factory=Survey)
    findings: Findings | None = None  # if it ran in batches, whose matches are gone
    notes: Callable[[], list[str]] = list
