"""The fixed side of a recursive join, hashed once for all rounds."""

from __future__ import annotations

from typing import Any

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.engine.fixpoint.numbering import Numbering
from twiglab.engine.fixpoint.stages import KEY
from twiglab.engine.items.columns import Atoms, Column, Lists, Nodes, WNodes, unwrap
from twiglab.engine.items.lists import one_list
from twiglab.engine.items.values import loose_numbers, loose_text
from twiglab.nodes.text import equality_keys

_NUMBER, _CONTENT, _TEXT = "number", "content", "text"  # what the two sides of an `=` compare by


class KeyIndex:
    def __init__(self, records: Lists) -> None:
        self._records = records
        flat = records.flat
        self._keys = flat.level.branches[KEY].lift(flat.rows) if isinstance(flat, WNodes) else records
        self._items = unwrap(self._keys.flat)
        # By way of comparing: the keys' numbers, the records sorted by those, and where each number's start.
        self._tables: dict[str, tuple[Numbering, Index, Index]] = {}

    def __len__(self) -> int:
        return self._records.total

    def matching(self, wanted: Lists) -> Lists:
        """In their order, the records with a key that may equal one of these. For dates and mixtures that is all."""
        items = unwrap(wanted.flat)
        if not len(items) or not len(self._items):
            return self._records.window(0, 0)
        if (way := _way_to_compare(items, self._items)) is None:
            return self._records
        if way not in self._tables:
            self._tables[way] = self._table(way)
        numbering, owners, starts = self._tables[way]
        numbers = arrays.sorted_distinct(numbering.find(_keys(items, way)[0]))
        found = owners[arrays.expand(starts[numbers], starts[numbers + 1] - starts[numbers])]
        return one_list(self._records.flat.take(arrays.sorted_distinct(found)))

    def _table(self, way: str) -> tuple[Numbering, Index, Index]:
        keys, places = _keys(self._items, way)
        numbers = (numbering := Numbering()).add(keys)
        owners = self._keys.owners[places][np.argsort(numbers, kind="stable")]
        return numbering, owners, arrays.offsets_of(arrays.counts_of(numbers, numbering.next))


def _way_to_compare(*sides: Column) -> str | None:
    types = [side.type for side in sides if isinstance(side, Atoms)]
    if not all(isinstance(side, Nodes | Atoms) for side in sides) or not all(t.is_number or t.is_text for t in types):
        return None
    return _NUMBER if any(type.is_number for type in types) else _TEXT if types else _CONTENT


def _keys(items: Column, way: str) -> tuple[Any, Any]:
    """The keys, and which items have them."""
    if way == _NUMBER:
        numbers, is_number = loose_numbers(items, None)
        return numbers.values.astype(np.float64), is_number
    if way == _CONTENT and isinstance(items, Nodes):
        return items.read(equality_keys), slice(None)
    return strings.trim(loose_text(items)), slice(None)
