"""A hash table that lasts from round to round. Arrow's own are built anew for each call."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import repeat
from typing import Any

import numpy as np

from twiglab.columns.arrays import Index


class Numbering:
    """Equal keys get the same number, from 1. Numbers rise with first appearance, and have gaps.

    Keys come as a NumPy or Arrow array. `map` feeds them to the dict without running any Python.
    """

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self.next = 1  # above every number so far

    def add(self, keys: Any) -> Index:
        offered = range(self.next, self.next + len(keys))
        self.next = offered.stop
        return np.fromiter(map(self._numbers.setdefault, _listed(keys), offered), np.int64, len(keys))

    def find(self, keys: Any) -> Index:
        """0 for a key that was never added."""
        return np.fromiter(map(self._numbers.get, _listed(keys), repeat(0)), np.int64, len(keys))


def _listed(keys: Any) -> list[Hashable]:
    return (keys if isinstance(keys, np.ndarray) else keys.to_numpy(zero_copy_only=False)).tolist()
