"""The errors inside a try, each with the iteration that it belongs to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.columns.strings import Strings
from twiglab.engine.items.columns import Lists
from twiglab.engine.items.lists import merge
from twiglab.engine.scope import Scope


class Errors(NamedTuple):
    """A column of errors."""

    codes: Strings  # as a QName is stored: Q{uri}prefix:local
    descriptions: Strings
    values: Lists
    places: Index  # in the query, or -1

    def take(self, index: Index) -> Errors:
        return Errors(
            self.codes.take(index), self.descriptions.take(index), self.values.lift(index), self.places[index]
        )


class Failed(Exception):
    """Some iterations of `scope` fail, and others still may.

    `rows` are sorted and distinct, with one of the `errors` for each. None: it is not known whose the error is.
    """

    def __init__(self, scope: Scope, rows: Index | None, errors: Errors) -> None:
        self.scope, self.rows, self.errors = scope, rows, errors

    def within(self, scope: Scope) -> Failed:
        """An iteration fails with the first error of its inner loops."""
        if self.rows is None or not _is_beneath(self.scope, scope):
            return Failed(scope, arrays.zeros(1) if scope.size == 1 else None, self.errors.take(arrays.zeros(1)))
        if self.scope is scope:
            return self
        rows, firsts = np.unique(self.scope.iterations_of(scope)[self.rows], return_index=True)
        return Failed(scope, rows, self.errors.take(firsts))

    def spread(self, shared: Scope, scope: Scope, iterations: Index) -> Failed:
        """The work was done in `shared`, for each iteration of `scope` in the one that `iterations` names."""
        found = self.within(shared)
        if found.rows is None:
            return Failed(scope, None, found.errors)
        slots = np.full(shared.size, -1)
        slots[found.rows] = arrays.counting(len(found.rows))
        rows = np.flatnonzero(slots[iterations] >= 0)
        return Failed(scope, rows, found.errors.take(slots[iterations[rows]]))


def together(scope: Scope, pieces: list[tuple[Index, Errors]]) -> Failed:
    """Each piece has other iterations."""
    rows, codes = np.concatenate([own for own, _ in pieces]), pa.concat_arrays([part.codes for _, part in pieces])
    starts = arrays.offsets_of(np.array([len(own) for own, _ in pieces]))
    errors = Errors(
        codes,
        pa.concat_arrays([part.descriptions for _, part in pieces]),
        merge([(np.arange(len(own)) + starts[n], part.values) for n, (own, part) in enumerate(pieces)], len(rows)),
        np.concatenate([part.places for _, part in pieces]),
    )
    order = np.argsort(rows)
    return Failed(scope, rows[order], errors.take(order))


def _is_beneath(inner: Scope | None, outer: Scope) -> bool:
    while inner is not None and inner is not outer:
        inner = inner.parent
    return inner is not None
