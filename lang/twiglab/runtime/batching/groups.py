"""The groups of a query over a collection: found in each batch, and merged as the batches come in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import within
from twiglab.engine.expressions import evaluate
from twiglab.engine.functions import FUNCTIONS
from twiglab.engine.items.columns import Atoms, Column, Level, Lists, WNodes
from twiglab.engine.items.keys import equality_codes
from twiglab.engine.items.lists import one_list
from twiglab.engine.reports.tally import real_rows
from twiglab.engine.run_state import Run
from twiglab.engine.scope import Scope
from twiglab.engine.whole_query import execute
from twiglab.engine.wtree import follow
from twiglab.errors import QueryError
from twiglab.plan.flwor import Sameness
from twiglab.results.pieces import in_one_type
from twiglab.runtime.batching.detached import detached, in_one_table
from twiglab.runtime.batching.grouping import GROUPS, Grouping
from twiglab.runtime.batching.partial_aggregates import (
    NeedsAllValues,
    PartialAggregate,
    merged,
    partial_aggregate,
    stand_ins,
)

_FEWEST_TO_MERGE = 10_000  # groups
_MOST_WAITING = 64  # batches


@dataclass(frozen=True)
class Groups:
    """In order of first appearance."""

    size: int
    keys: list[Lists]
    aggregates: list[PartialAggregate]


def groups_in_batch(grouping: Grouping, records: Lists, run: Run) -> Groups:
    each = Lists(records.flat, arrays.ones(records.total))
    aggregates = []
    for aggregate in grouping.aggregates:
        own = follow(each, aggregate.field)
        try:
            with within(run.limits):
                values = Scope(run, evaluate, len(each), {aggregate.field: own}).evaluate(aggregate.values)
                aggregates.append(partial_aggregate(aggregate.function, own, values, partial(_reduce, run)))
        except QueryError:  # perhaps in a group that is never wanted
            raise NeedsAllValues from None
        if aggregates[-1].left_some_out and grouping.skips_groups:  # a warning counts only the groups that are read
            raise NeedsAllValues
    keys = [follow(each, key) for key in grouping.keys]
    return Groups(len(each), [key.with_flat(detached(key.flat)) for key in keys], aggregates)


@dataclass
class Merging:
    """Batches wait until they have as many groups as were merged so far, which keeps the work linear."""

    grouping: Grouping
    run: Run
    _waiting: list[Groups] = field(default_factory=list)

    def add(self, groups: Groups) -> None:
        if not groups.size:
            return
        self._waiting.append(groups)
        merged_so_far, *sizes = (part.size for part in self._waiting)
        is_few = merged_so_far < _FEWEST_TO_MERGE
        if sum(sizes) >= max(merged_so_far, _FEWEST_TO_MERGE) or (is_few and len(sizes) >= _MOST_WAITING):
            self._waiting = [_merged(self._waiting, self.run)]

    def result(self) -> Lists:
        """The value of the whole query. Its counts and warnings are added to the run's."""
        records, last = self._records(), self.run.blank(None)
        last.parameters = last.parameters | {GROUPS: records}
        value = execute(self.grouping.rest, last)
        if last.warnings():
            raise NeedsAllValues  # a copy of a key cannot say where it was
        for serial, rows in (dict.fromkeys(self.grouping.serials, records.total) | real_rows(last)).items():
            self.run.rows[serial] = rows
        return value

    def _records(self) -> Lists:
        """A record for each group, with its keys and a stand-in for each aggregate."""
        if not self._waiting:
            if not self.grouping.keys:  # no batch got as far as its one group
                raise NeedsAllValues
            return one_list(in_one_table([]))
        groups = _merged(self._waiting, self.run)
        branches = dict(zip(self.grouping.keys, groups.keys, strict=True))
        for aggregate, whole in zip(self.grouping.aggregates, groups.aggregates, strict=True):
            branches[aggregate.name] = stand_ins(whole, groups.size, self.run)
        rows = np.arange(groups.size)
        return one_list(WNodes(Level(Atoms(AtomType.INTEGER, rows), branches), rows))


def _merged(parts: Sequence[Groups], run: Run) -> Groups:
    starts = arrays.offsets_of(np.array([part.size for part in parts]))
    combined, keys = arrays.zeros(starts[-1]), list[Lists]()
    for pieces in zip(*(part.keys for part in parts), strict=True):
        key = Lists(_joined([piece.flat for piece in pieces]), np.concatenate([piece.counts for piece in pieces]))
        codes = arrays.zeros(len(key))
        codes[key.owners] = equality_codes(key.flat, Sameness.LOOSE) + 1
        combined, keys = arrays.pair_keys(combined, codes), [*keys, key]
    numbers = strings.hash_codes(combined)[0]
    firsts = arrays.dense_codes(numbers)[1]
    aggregates = [
        merged(
            [replace(piece, groups=numbers[start + piece.groups]) for start, piece in zip(starts, same, strict=False)],
            partial(_reduce, run),
        )
        for same in zip(*(part.aggregates for part in parts), strict=True)
    ]
    keys = [key.lift(firsts) for key in keys]
    return Groups(len(firsts), [key.with_flat(detached(key.flat)) for key in keys], aggregates)


def _joined(columns: list[Column]) -> Column:
    is_computed = all(isinstance(column, Atoms) for column in columns if len(column))
    return in_one_type(columns) if is_computed else in_one_table(columns)


def _reduce(run: Run, function: str, values: Lists) -> Lists:
    try:
        return FUNCTIONS[function](Scope(run, evaluate, len(values), {}), values)
    except QueryError:
        raise NeedsAllValues from None
