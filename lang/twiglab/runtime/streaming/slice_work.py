"""What is done with one slice: the query's answer there, if that is a part of the whole answer."""

from __future__ import annotations

import gc
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Lists, Nodes, unwrap
from twiglab.engine.run_state import Run
from twiglab.engine.whole_query import execute
from twiglab.errors import TwiglabError
from twiglab.files.streaming.slices import SliceTable
from twiglab.nodes.table import NodeTable
from twiglab.plan.flwor import For
from twiglab.plan.functions import Require, SequenceType
from twiglab.plan.query import Query
from twiglab.plan.shape import Shape
from twiglab.results.levels import branch_of
from twiglab.runtime.batching.batch_work import Answering, Partial
from twiglab.runtime.streaming.analysis import Analysis
from twiglab.runtime.streaming.entangled import Entangled, Headers
from twiglab.runtime.streaming.frames import MOST_HEADER_ROWS, Frame
from twiglab.runtime.streaming.ledger import Contents, Ledger
from twiglab.runtime.streaming.reach import Reach
from twiglab.runtime.streaming.spread import Spread, Value

_AT_MOST_ONE = SequenceType("one", None, 0, 1)
_REPEATS = "a field that repeats beside the records"


class Outcome(NamedTuple):
    contents: Contents
    header_rows: int  # that it was given
    lacked_numbers: bool
    answer: Partial | TwiglabError | None
    repeats_records: bool = False  # whether its WTree has a record of a container that shows more than its rows


@dataclass
class SliceWork:
    answering: Answering
    rows: list[Query]  # as written: what must come in parts
    locations: frozenset[str | None]  # that name the streamed document
    others: Mapping[str | None, NodeTable]
    headers: Headers
    ledger: Ledger
    only_looks: bool = False  # for the ledger

    def __call__(self, part: SliceTable) -> Outcome:
        gc.collect(1)  # the last slice's matches refer to each other, and arrays make too few objects to set it off
        context = self.ledger.context(part.number)
        frame, repeats = Frame(part, self.headers, context), False
        answer: Partial | TwiglabError | None = None
        try:
            if frame.header_rows > MOST_HEADER_ROWS:
                raise Entangled("two kinds of records side by side")
            if not self.only_looks:
                answer, repeats = self._answer(frame, part.number)
        except TwiglabError as error:
            if error.code == _REPEATS:
                raise Entangled(_REPEATS, error._at) from None
            answer = error
        finally:
            frame.release()
        lacked_numbers = frame.is_numbered and context.names_before is None
        return Outcome(frame.contents, context.header_rows, lacked_numbers, answer, repeats)

    def _answer(self, frame: Frame, number: int) -> tuple[Partial, bool]:
        if not frame.containers:
            raise Entangled("a file of one slice")
        singles, ways = zip(*(self._plan(rows, frame) for rows in self.rows), strict=True)
        single, way = set[int]().union(*singles), ways[0]
        tables = {**self.others, **dict.fromkeys(self.locations, frame.table)}
        run = self.answering.new_run(tables.__getitem__)
        value = execute(_with_checks(self.answering.query, single), run)
        _check_records(value, way, frame)
        _check_warnings(run, frame)
        if number:  # what lies in another document was counted with the first slice
            run.matches = {n: roots for n, roots in run.matches.items() if roots[0].nodes.table is frame.table}
        repeats = any(shape.is_column or len(shape.branches) > 1 for shape in way[:-1])
        return self.answering.partial(value, run, frame.table), repeats

    def _plan(self, rows: Query, frame: Frame) -> tuple[set[int], list[Shape]]:
        """The loops that may have one item at most, and the records down to those that come in parts."""

        def attempt(headers: Headers) -> tuple[Reach, set[int], list[Shape]]:
            reach = Reach(frame, headers)
            analysis = Analysis(rows, self.locations, reach)
            return reach, analysis.single, _way_down(rows, analysis, reach)

        reach, single, way = attempt(self.headers)
        if reach.obstacle is None:
            return single, way
        helpful = (headers for headers in reach.possible_headers() if attempt(headers)[0].obstacle is None)
        raise Entangled(reach.obstacle.construct, reach.obstacle.at, tuple(helpful))


def _way_down(query: Query, analysis: Analysis, reach: Reach) -> list[Shape]:
    value = analysis.result

    def show(value: Value, shape: Shape | None) -> None:
        if shape is None or (shape.is_shown and not shape.is_key):
            analysis.read(value, query)
        for branch in shape.branches if shape else ():
            show(_field(value, branch), branch)

    show(value, shape := query.shape)
    way = [shape] if shape else []
    while value.spread is not Spread.PARTS or not replace(value, spread=Spread.WHOLE).is_complete:
        onward = [branch for branch in shape.branches if not _field(value, branch).is_complete] if shape else []
        if len(onward) != 1 or onward[0].is_list or onward[0].optional or value.spread is Spread.PARTS:
            reach.refuse("a row that stands for many records", query)
            break
        value, shape = _field(value, onward[0]), onward[0]
        way.append(shape)
        if value.loop < 0:
            reach.refuse("a join of records with other records", query)
    return way


def _field(record: Value, shape: Shape) -> Value:
    *above, found = record.way_to(shape.variable) or [Value()]
    return replace(found, spread=Spread.RUNS) if any(value.is_spread for value in above) else found


def _with_checks(query: Query, single: set[int]) -> Query:
    def checked(node: Any) -> Any:
        node = node.map_children(checked)
        if isinstance(node, For) and node.serial in single:
            return replace(node, input=Require(node.input, _AT_MOST_ONE, code=_REPEATS, at=node.input.at))
        return node

    if not single <= {node.serial for node in query.walk() if isinstance(node, For)}:
        raise Entangled("a loop around the records")
    return checked(query) if single else query


def _check_records(value: Lists, way: list[Shape], frame: Frame) -> None:
    """The rows of a container are those of its slices in a row, if each has some and its other fields are single."""
    for shape, onward in pairwise(way):
        items, nodes = value.flat, unwrap(value.flat)
        if isinstance(nodes, Nodes) and nodes.table is frame.table:
            items = items.take(np.flatnonzero(frame.is_shared[nodes.ids]))
        value = branch_of(items, onward)
        if not value.counts.all():
            raise Entangled("a row that stands for many records")
        if any(_multiplies(branch_of(items, branch), branch) for branch in shape.branches if branch is not onward):
            raise Entangled(_REPEATS)


def _multiplies(found: Lists, shape: Shape) -> bool:
    if shape.is_list:
        return False
    return found.longest > 1 or any(_multiplies(branch_of(found.flat, branch), branch) for branch in shape.branches)


def _check_warnings(run: Run, frame: Frame) -> None:
    for column in run.non_numbers:
        if isinstance(column, Nodes) and (column.table is not frame.table or frame.is_shared[column.ids].any()):
            raise Entangled("a warning about a value beside the records")
