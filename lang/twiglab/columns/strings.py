"""Tricks on Arrow arrays of text. They are always `large_string`, and hold no nulls unless it is said."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns.arrays import Array, Index, Mask, any_set, expand, inverse, offsets_of, owners_of, zeros

Strings: TypeAlias = Any
TEXT = pa.large_string()
WHITESPACE = " \t\r\n"
GLANCE = 32  # values that are tried before a whole column is

_NAME_START = r"A-Za-z_\x{C0}-\x{D6}\x{D8}-\x{F6}\x{F8}-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}"
_NAME_START += r"\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}"
NAME_START = _NAME_START + r"\x{10000}-\x{EFFFF}"
NAME_REST = NAME_START + r"\-.0-9\x{B7}\x{300}-\x{36F}\x{203F}\x{2040}"
NCNAME = f"[{NAME_START}][{NAME_REST}]*"
_NOT_XML = r"[\x00-\x08\x0B\x0C\x0E-\x1F\x{FFFE}\x{FFFF}]"


def strings(values: Iterable[str | None]) -> Strings:
    values = list(values)
    texts = [value.encode() for value in values if isinstance(value, str)] if len(values) <= GLANCE else []
    if len(texts) < len(values):
        return pa.array(values, TEXT)
    return from_buffers(*packed(texts))  # Arrow's converter is slow to start


def packed(texts: list[bytes]) -> tuple[Index, bytes]:
    """Their offsets, and their bytes run together."""
    return np.array([0, *accumulate(map(len, texts))], np.int64), b"".join(texts)


def scalar(value: str | None) -> Any:
    return pa.scalar(value, TEXT)


def repeated(value: str, size: int) -> Strings:
    return pa.repeat(scalar(value), size) if value else from_buffers(zeros(size + 1), b"")


def as_numpy(array: Any) -> Array:
    return array.to_numpy(zero_copy_only=False)


def from_buffers(offsets: Index, data: Any) -> Strings:
    return pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data))


def to_list(values: Strings, places: Index) -> list[str]:
    """A few of the strings. `take` would import pandas, which a load has no other use for."""
    return [values[place].as_py() for place in places.tolist()]


def byte_offsets(values: Strings) -> Index:
    if not len(values):
        return zeros(1)
    return np.frombuffer(values.buffers()[1], np.int64, len(values) + 1, values.offset * 8)


def byte_lengths(values: Strings) -> Index:
    offsets = byte_offsets(values)
    return offsets[1:] - offsets[:-1]


def all_bytes(values: Strings) -> memoryview:
    """The strings run together, without a copy."""
    offsets = byte_offsets(values)
    return memoryview(values.buffers()[2] or b"")[offsets[0] : offsets[-1]]


def concatenate_groups(values: Strings, counts: Index) -> Strings:
    """One string per group. The bytes already lie side by side, so only the offsets change."""
    return from_buffers(byte_offsets(values)[offsets_of(counts)], values.buffers()[2] or b"")


def join_groups(values: Strings, counts: Index, separator: str | Strings) -> Strings:
    lists = pa.LargeListArray.from_arrays(offsets_of(counts), values)
    return pc.binary_join(lists, scalar(separator) if isinstance(separator, str) else separator)


def glue(*parts: str | Strings) -> Strings:
    """Row by row, the parts run together."""
    return pc.binary_join_element_wise(*(scalar(p) if isinstance(p, str) else p for p in parts), scalar(""))


def choose(mask: Mask, if_true: str | Strings, if_false: str | Strings) -> Strings:
    return pc.if_else(mask, *(scalar(p) if isinstance(p, str) else p for p in (if_true, if_false)))


def replace_at(values: Strings, places: Index, replacements: Strings) -> Strings:
    index = np.arange(len(values))
    index[places] = len(values) + np.arange(len(places))
    return pa.concat_arrays([values, replacements]).take(index)


def trim(values: Strings) -> Strings:
    return pc.ascii_trim(values, WHITESPACE)


def matches(values: Strings, pattern: str) -> Mask:
    """Whether each whole string matches an RE2 pattern."""
    return as_numpy(pc.match_substring_regex(values, f"^(?:{pattern})$"))


def all_match(values: Strings, pattern: str) -> bool:
    """A glance at the first few settles most columns that do not."""
    return bool(matches(values[:GLANCE], pattern).all() and matches(values[GLANCE:], pattern).all())


def first_not_xml(values: Strings) -> int | None:
    """The place of the first value with a character that XML cannot hold."""
    data = np.frombuffer(all_bytes(values), np.uint8)
    if not any_set((data < 9) | ((data > 10) & (data < 32)) | (data == 0xEF)):
        return None
    is_wrong = as_numpy(pc.match_substring_regex(values, _NOT_XML).fill_null(False))
    return int(is_wrong.argmax()) if is_wrong.any() else None


def hash_codes(values: Any) -> tuple[Index, Any]:
    """Number the distinct values by first appearance: each value's code, and each code's value."""
    encoded = pc.dictionary_encode(values)
    return as_numpy(encoded.indices).astype(np.int64), encoded.dictionary


def sort_codes(values: Strings) -> Index:
    """Integers that are equal, and sort, as the strings do by code point."""
    codes, distinct = hash_codes(values)
    return inverse(as_numpy(pc.sort_indices(distinct)).astype(np.int64))[codes]


def characters(values: Strings) -> tuple[Strings, Index]:
    """Every character as a string of its own, and the string that each came from."""
    data = np.frombuffer(all_bytes(values), np.uint8)
    starts = np.flatnonzero(data & 0xC0 != 0x80)
    return from_buffers(np.append(starts, len(data)), data), owners_of(as_numpy(pc.utf8_length(values)))


def nullable(index: Index, is_null: Mask) -> Any:
    """An index for `take` that gives null where asked."""
    return pa.array(index, mask=is_null) if is_null.any() else index


def null_mask(values: Any) -> Mask:
    if values.null_count in (0, len(values)):  # there may be no bitmap
        return np.full(len(values), values.null_count > 0)
    bits = np.unpackbits(np.frombuffer(values.buffers()[0], np.uint8), None, values.offset + len(values), "little")
    return bits[values.offset :] == 0


def validity(is_null: Mask) -> Any:
    """Arrow's bitmap of the values that are present."""
    return pa.py_buffer(np.packbits(~is_null, bitorder="little"))


def with_nulls(values: Strings, is_null: Mask) -> Strings:
    """Null in place of some strings. If those are empty, no byte is copied."""
    if not is_null.any():
        return values
    if byte_lengths(values)[is_null].any():
        return pc.if_else(is_null, scalar(None), values)
    return _from_nullable(byte_offsets(values), values, is_null | null_mask(values))


def among_nulls(values: Any, places: Index, size: int) -> Any:
    """Values of any type at strictly ascending places, and null in the others. No byte of text is copied."""
    is_null = np.ones(size, bool)
    is_null[places] = null_mask(values)
    if values.type == TEXT:
        offsets = zeros(size + 1)
        offsets[0], offsets[1:][places] = byte_offsets(values)[0], byte_lengths(values)
        return _from_nullable(offsets.cumsum(out=offsets), values, is_null)
    if values.type in (pa.int64(), pa.float64()) and len(values):
        numbers = zeros(size)
        numbers[places] = np.frombuffer(values.buffers()[1], np.int64, len(values), values.offset * 8)
        return pa.Array.from_buffers(values.type, size, [validity(is_null), pa.py_buffer(numbers)])
    slots = zeros(size)
    slots[places] = np.arange(len(places))
    return values.take(nullable(slots, is_null))


def _from_nullable(offsets: Index, owner: Strings, is_null: Mask) -> Strings:
    data = owner.buffers()[2] or pa.py_buffer(b"")
    return pa.LargeStringArray.from_buffers(len(is_null), pa.py_buffer(offsets), data, validity(is_null))


def slices(values: Strings, starts: Index, lengths: Index) -> Strings:
    """From each string, `lengths` bytes at `starts`. They must lie within it, on the edges of characters."""
    offsets = byte_offsets(values)
    cuts = np.column_stack([offsets[:-1] + starts, offsets[:-1] + starts + lengths]).ravel()
    pieces = from_buffers(np.append(cuts, offsets[-1]), values.buffers()[2] or b"")
    return pieces.take(np.arange(0, len(pieces), 2))


def find(values: Strings, needles: Strings) -> Index:
    """The byte at which each string first holds its own needle, or -1."""
    data, sought = (np.frombuffer(all_bytes(side), np.uint8) for side in (values, needles))
    offsets, needle_offsets = (byte_offsets(side) - byte_offsets(side)[0] for side in (values, needles))
    lengths = np.diff(needle_offsets)
    tries = np.where(lengths > 0, np.maximum(np.diff(offsets) - lengths + 1, 0), 0)
    rows, places = owners_of(tries), expand(offsets[:-1], tries)
    found = np.where(lengths > 0, len(data), offsets[:-1])
    matched = 0
    while len(rows):  # once per byte of the longest needle, on the candidates that are left
        alive = data[places + matched] == sought[needle_offsets[rows] + matched]
        matched += 1
        done = alive & (lengths[rows] == matched)
        np.minimum.at(found, rows[done], places[done])
        rows, places = rows[alive & ~done], places[alive & ~done]
    return np.where((found < len(data)) | (lengths == 0), found - offsets[:-1], -1)
