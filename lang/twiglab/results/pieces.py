"""A table that came in pieces, one for each batch or slice. They wait on disk until they are wanted."""

from __future__ import annotations

import itertools
import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import within
from twiglab.engine.items.columns import Atoms, Column, Level, Lists, WNodes, concatenate, unwrap
from twiglab.engine.items.lists import one_list
from twiglab.engine.items.values import promote
from twiglab.limits import Limits, check_rows
from twiglab.plan.shape import Shape
from twiglab.results.cells import cell_values
from twiglab.results.levels import branch_of

Piece = list[tuple[Index, Column]]  # by shape, in preorder: how many items each parent has, and their cells
_IN_MEMORY = 4 << 20


def as_piece(value: Lists, shape: Shape, limits: Limits) -> Piece:
    check_rows(value.total, limits, "one level of the result")
    items = value.flat
    blank = Atoms(AtomType.BOOLEAN, np.zeros(len(items), bool))
    with within(limits):
        cells = cell_values(unwrap(items), shape.is_key) if shape.is_shown else blank
    piece: Piece = [(value.counts, cells)]
    for branch in shape.branches:
        piece += as_piece(branch_of(items, branch), branch, limits)
    return piece


def in_one_type(columns: Sequence[Column]) -> Column:
    """The columns in a row. Computed numbers that came out whole in some batches get the type that the others have."""
    filled = [column for column in columns if len(column)]
    if not filled:  # a column of dates stays one where they are all missing
        return next((c for c in columns if isinstance(c, Atoms) and c.type.is_on_timeline), concatenate(columns))
    is_numbers = all(isinstance(column, Atoms) and column.type.is_number for column in filled)
    return promote(concatenate(filled)) if is_numbers else concatenate(columns)


class Pieces:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 - it lives as long as the result
        weakref.finalize(self, self._file.close)
        self._places: list[tuple[int, int]] = []  # of each piece: where it starts, and its rows
        self.rows = 0
        # If a record may go on in the next piece, which only the flat table hides: the WTree that has each once.
        self.unsliced: Callable[[], tuple[Lists, Shape]] | None = None
        self._reading = threading.Lock()  # threads share the file's position

    def add(self, shape: Shape, rows: int, pickled: bytes) -> None:
        self.shape, self.rows = shape, self.rows + rows
        if rows or not self._places:
            self._places.append((self._file.tell(), rows))
            self._file.write(pickled)

    def __iter__(self) -> Iterator[tuple[Lists, Shape]]:
        return (self._joined([start]) for start, _ in self._places)

    def tree(self, rows: float = np.inf) -> tuple[Lists, Shape]:
        """One WTree, of as many pieces as these first rows need."""
        before = itertools.accumulate((count for _, count in self._places), initial=0)
        return self._joined(start for (start, _), done in zip(self._places, before, strict=False) if done <= rows)

    def _joined(self, starts: Iterable[int]) -> tuple[Lists, Shape]:
        pieces: list[Piece] = []
        for start in starts:
            with self._reading:
                self._file.seek(start)
                pieces.append(pickle.load(self._file))

        def lists(shape: Shape) -> Lists:
            counts, columns = zip(*(piece.pop(0) for piece in pieces), strict=True)
            items = in_one_type(columns)
            level = Level(items, {branch.variable: lists(branch) for branch in shape.branches})
            return Lists(WNodes(level, np.arange(len(items))), np.concatenate(counts))

        return one_list(lists(self.shape).items), self.shape
