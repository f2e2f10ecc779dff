"""Columns of text that are plainly numbers: no code such as 007 among them, and no digit that a float would lose."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from twiglab.columns import native_numbers, numerals, strings
from twiglab.columns.arrays import Array
from twiglab.columns.strings import Strings, as_numpy

_INTEGER = r"-?(0|[1-9][0-9]*)"
# A bare exponent, as in 12E3, is more often a code than a number.
PLAIN_NUMBER = _INTEGER + r"(\.[0-9]+([eE][+-]?[0-9]+)?|[eE][+-][0-9]+)?"


def plain_numbers(texts: Strings) -> Any:
    """Integers if all are, else floats, with the nulls of `texts`. None if they must stay text."""
    if texts.null_count == len(texts):
        return None
    return _read_by_patterns(texts) if native_numbers.compiled is None else _read_compiled(texts)


def _read_compiled(texts: Strings) -> Any:
    if whole := native_numbers.read_integers(texts):
        integers, all_fit = whole
        return _with_nulls_of(texts, integers) if all_fit else None
    if not (read := native_numbers.read_floats(texts)):
        return None
    floats, long = read
    if len(long):
        written = texts.take(long)
        if not numerals.are_all_held(written, floats[long], native_numbers.count_significant(written)):
            return None
    return _with_nulls_of(texts, floats)


def _read_by_patterns(texts: Strings) -> Any:
    values = texts.drop_null() if texts.null_count else texts
    if strings.all_match(values, _INTEGER):
        try:
            return texts.cast(pa.int64())
        except pa.ArrowInvalid:
            return None
    if not strings.all_match(values, PLAIN_NUMBER):
        return None
    floats = texts.cast(pa.float64())
    return floats if numerals.are_all_held(values, as_numpy(floats.drop_null()), strings.byte_lengths(values)) else None


def _with_nulls_of(texts: Strings, numbers: Array) -> Any:
    validity = strings.validity(strings.null_mask(texts)) if texts.null_count else None
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [validity, pa.py_buffer(numbers)])
