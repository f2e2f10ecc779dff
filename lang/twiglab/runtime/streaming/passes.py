"""Goes over the slices of a file until each has been answered with all that it needs of the others."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import field
from typing import Any

from twiglab.data_classes import dataclass
from twiglab.errors import TwiglabError
from twiglab.files.findings import Record
from twiglab.files.streaming.document import StreamedDocument
from twiglab.nodes.table import NodeTable
from twiglab.plan.query import Query
from twiglab.runtime.batching.batch_work import Answering, Partial
from twiglab.runtime.streaming.entangled import Headers
from twiglab.runtime.streaming.ledger import Ledger
from twiglab.runtime.streaming.limit import ROWS_WANTED, rows_wanted
from twiglab.runtime.streaming.slice_work import Outcome, SliceWork


class Outdated(Exception):
    """A slice was answered without a header or a count that came later. The next pass has them all."""


@dataclass
class Passes:
    document: StreamedDocument
    rows: list[Query]
    locations: frozenset[str | None]
    others: Mapping[str | None, NodeTable]
    client: Any
    limit: int | None
    headers: Headers = frozenset()
    ledger: Ledger = field(default_factory=Ledger)
    record: Record | None = None  # of the last pass that reached the end
    repeats_records: bool = False

    def carry(self, headers: Headers) -> None:
        self.headers, self.ledger = headers, Ledger()

    def __call__(self, answering: Answering) -> Iterator[Partial]:
        work = SliceWork(answering, self.rows, self.locations, self.others, self.headers, self.ledger)
        record, given, failure, wanted = Record(), list[int](), None, self.limit
        is_outdated = False
        if wanted is not None:
            answering.run.parameters = answering.run.parameters | {ROWS_WANTED: rows_wanted(wanted)}
        # A limit shrinks from slice to slice, so they cannot run side by side.
        outcomes = self.document._over_slices(work, record, self.client if wanted is None else None)
        with contextlib.closing(outcomes):
            for outcome in outcomes:
                is_outdated |= self._enter(outcome, given)
                if is_outdated or work.only_looks:
                    work.only_looks = True
                elif isinstance(outcome.answer, TwiglabError):
                    failure, work.only_looks = outcome.answer, True
                elif outcome.answer is not None:
                    self.repeats_records |= outcome.repeats_records
                    if wanted is not None:
                        wanted -= outcome.answer.value[1]
                        answering.run.parameters[ROWS_WANTED] = rows_wanted(wanted)
                        work.only_looks = not wanted and outcome.contents.goes_on
                    yield outcome.answer._replace(ends_early=work.only_looks)
                if work.only_looks and not (is_outdated or self.headers):  # no later slice can change an earlier one
                    break
            else:
                self._keep(record)
        if is_outdated or any(rows != self.ledger.context(n).header_rows for n, rows in enumerate(given)):
            raise Outdated
        if failure is not None:
            failure.message = self.ledger.with_positions(failure.message)
            raise failure

    def _enter(self, outcome: Outcome, given: list[int]) -> bool:
        """Whether the slice lacked something that is known by now."""
        number = len(given)
        given.append(outcome.header_rows)
        if number == len(self.ledger):
            self.ledger.add(outcome.contents)
        return outcome.lacked_numbers or outcome.header_rows != self.ledger.context(number).header_rows

    def _keep(self, record: Record) -> None:
        if self.record is not None:
            self.record.require_same(record, self.document.name)
        self.record = record
