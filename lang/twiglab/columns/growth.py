"""Refuses a step that would grow its input past the limits of the query in progress, before anything is built.

A step that builds no more than it was `given` always passes: its input is in memory already.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.limits import Limits, check_cells, check_rows, check_text

_limits: ContextVar[Limits | None] = ContextVar("limits", default=None)


@contextlib.contextmanager
def within(limits: Limits | None) -> Iterator[None]:
    token = _limits.set(limits)
    try:
        yield
    finally:
        _limits.reset(token)


def allow_rows(rows: int, given: int, what: str) -> None:
    if rows > given and (limits := _limits.get()):
        check_rows(rows, limits, what)


def allow_text(size: int, given: int) -> None:
    if size > given and (limits := _limits.get()):
        check_text(size, limits)


def allow_cells(rows: int, keys: int, step: str) -> None:
    if limits := _limits.get():
        check_cells(rows, keys, limits, step)


def may_pass_rows(rows: int) -> bool:
    return (limits := _limits.get()) is not None and rows > limits.rows


def may_pass_bytes(most_bytes: int) -> bool:
    """Whether a text is worth measuring, given a quick bound on its size."""
    return (limits := _limits.get()) is not None and most_bytes > limits.bytes


def text_size(values: Strings) -> int:
    offsets = strings.byte_offsets(values)
    return int(offsets[-1] - offsets[0])


def take_text(values: Strings, index: Index, is_null: Mask | None = None, spare: int = 0) -> Strings:
    """`take`, which copies a string as often as it is chosen. It may grow by `spare` bytes a row unchecked."""
    if may_pass_bytes(len(index) * values.get_total_buffer_size()) and not arrays.is_sorted(index, strictly=True):
        offsets, chosen = strings.byte_offsets(values), index if is_null is None else index[~is_null]
        size = (offsets[1:][chosen] - offsets[:-1][chosen]).sum(dtype=np.int64)
        allow_text(int(size), text_size(values) + spare * len(index))
    return values.take(index if is_null is None else strings.nullable(index, is_null))


def join_text(values: Strings, counts: Index, separator: str | Strings) -> Strings:
    """`join_groups`, which copies a separator into every gap."""
    if not arrays.any_set(counts > 1) and not values.null_count:
        return strings.concatenate_groups(values, counts)
    widths = len(separator.encode()) if isinstance(separator, str) else strings.byte_lengths(separator)
    allow_text(text_size(values) + int((np.maximum(counts - 1, 0) * widths).sum()), 0)
    return strings.join_groups(values, counts, separator)
