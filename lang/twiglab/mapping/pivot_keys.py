"""Reads the keys of a would-be pivot from the document, stretch by stretch, and gives up as soon as they do not fit."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import NO_INDEX, Index
from twiglab.columns.strings import Strings
from twiglab.mapping.shape import Shape, Stretch, among
from twiglab.nodes.text import cell_texts


class Keys(NamedTuple):
    texts: list[str]
    parents: Index  # nodes of the shape, in no order: each as often as it has keys
    codes: Index  # the key's place in `texts`

    def under(self, parents: Index) -> list[str]:
        return [self.texts[code] for code in np.flatnonzero(np.bincount(self.codes[among(self.parents, parents)]))]


class KeyReader(ABC):
    def __init__(self, most: int) -> None:
        self._most, self._codes = most, dict[str, int]()
        # Both are sorted pairs, as a number * `most` + a key's code.
        self._pairs = NO_INDEX  # with a parent in the shape
        self._open_pairs = NO_INDEX  # with the place in the document of a parent that has not ended

    @abstractmethod
    def items_in(self, stretch: Stretch) -> tuple[Index, Strings] | None:
        """By item: its parent's row, and its key. None if they are no items after all."""

    def add(self, stretch: Stretch) -> bool:
        """Whether the keys are still few, none is missing, and no parent has one twice."""
        if (items := self.items_in(stretch)) is None:
            return False
        parents, (codes, distinct) = items[0], strings.hash_codes(items[1])
        if len(distinct) > self._most:
            return False
        known = [self._codes.setdefault(text, len(self._codes)) for text in distinct.to_pylist()]
        if len(self._codes) > self._most or "" in self._codes:
            return False
        codes = np.array(known, np.int64)[codes]
        pairs = np.sort(np.append(self._open_pairs, self._paired(stretch.in_document(parents), codes)))
        self._open_pairs = pairs[np.isin(pairs // self._most, stretch.left_open)]
        self._pairs = arrays.sorted_distinct(np.append(self._pairs, self._paired(stretch.in_shape(parents), codes)))
        return arrays.is_sorted(pairs, strictly=True)

    def _paired(self, numbers: Index, codes: Index) -> Index:
        return numbers.astype(np.int64) * self._most + codes

    def keys(self) -> Keys:
        return Keys(list(self._codes), *np.divmod(self._pairs, self._most))


class KeysWithin(KeyReader):
    """Each item has its key in an attribute or a child."""

    def __init__(self, keys: Index, most: int) -> None:
        super().__init__(most)
        self._keys = keys

    def items_in(self, stretch: Stretch) -> tuple[Index, Strings]:
        table, keys = stretch.table, stretch.members(self._keys)
        return table.parent[table.parent[keys]], cell_texts(table, keys)


class KeysBefore(KeyReader):
    """Keys and values take turns among `siblings`, of which half are known to be keys. Some values are `items`."""

    def __init__(self, keys: Index, items: Index, siblings: Index, most: int) -> None:
        super().__init__(most)
        self._keys, self._items, self._siblings = keys, items, siblings
        self._waiting = NO_INDEX, strings.strings([])  # keys whose value has yet to come: their parents' places, texts

    def items_in(self, stretch: Stretch) -> tuple[Index, Strings] | None:
        table, nodes, (waiting, their_texts) = stretch.table, stretch.members(self._siblings), self._waiting
        is_key = np.append(np.ones(len(waiting), bool), among(stretch.in_shape(nodes), self._keys))
        texts = pa.concat_arrays([their_texts, cell_texts(table, nodes[is_key[len(waiting) :]])])
        parents = np.append(waiting, stretch.in_document(table.parent[nodes]))
        order, key_number = np.argsort(parents, kind="stable"), np.cumsum(is_key) - 1
        waits = (np.diff(parents[order], append=-1) != 0) & is_key[order]
        self._waiting = parents[order[waits]], texts.take(key_number[order[waits]])
        firsts, seconds = order[~waits][::2], order[~waits][1::2]
        if len(firsts) != len(seconds) or not np.isin(self._waiting[0], stretch.left_open).all():
            return None
        if not (is_key[firsts] & ~is_key[seconds] & (parents[firsts] == parents[seconds])).all():
            return None
        values = nodes[seconds - len(waiting)]
        is_item = among(stretch.in_shape(values), self._items)
        return table.parent[values[is_item]], texts.take(key_number[firsts[is_item]])


def read_keys(shape: Shape, readers: list[KeyReader]) -> list[Keys | None]:
    fitting = readers
    if readers:
        with contextlib.closing(shape.stretches()) as stretches:
            for stretch in stretches:
                if not (fitting := [reader for reader in fitting if reader.add(stretch)]):
                    break
    fit = set(fitting)
    return [reader.keys() if reader in fit else None for reader in readers]
