"""Value joins: which inner tuples each outer tuple pairs with."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Lists
from twiglab.engine.items.comparable import cases
from twiglab.engine.items.compare import common_codes
from twiglab.engine.items.values import at_most_one
from twiglab.engine.run_state import Run
from twiglab.plan.expressions import Comparison, Rules


@dataclass(frozen=True)
class _Ranges:
    """Each outer key, with the range of `inner` that it matches."""

    outer: Index
    inner: Index
    starts: Index
    counts: Index


@dataclass(frozen=True)
class Pairs:
    """Counted, but not yet built."""

    ranges: list[_Ranges]
    are_distinct: bool  # whether each tuple has one key at most, so that no pair is found twice

    @property
    def total(self) -> int:
        return sum(int(part.counts.sum()) for part in self.ranges)

    def counts(self, size: int) -> Index:
        """By outer tuple: its pairs. They must be distinct."""
        counts = arrays.zeros(size)
        for part in self.ranges:
            counts[part.outer] = part.counts
        return counts

    def build(self) -> tuple[Index, Index]:
        """Outer and inner tuples, sorted, and each pair once."""
        outer = np.concatenate([arrays.NO_INDEX, *(np.repeat(part.outer, part.counts) for part in self.ranges)])
        inner = np.concatenate([arrays.NO_INDEX, *(p.inner[arrays.expand(p.starts, p.counts)] for p in self.ranges)])
        width = int(inner.max(initial=0)) + 1
        keys = outer * width + inner
        if arrays.is_sorted(keys, strictly=True):
            return outer, inner
        return np.divmod(arrays.sorted_distinct(keys), width)


def find_pairs(
    left: Lists, left_groups: Index, right: Lists, right_groups: Index, comparison: Comparison, run: Run
) -> Pairs:
    """Only tuples of the same group can pair: the groups are the iterations of the loop around the join."""
    if comparison.rules is Rules.VALUE:
        left, right = (at_most_one(side, "a value comparison") for side in (left, right))
    operator, ranges = comparison.operator, []
    for case in cases(left.flat, right.flat, operator, comparison.rules, run):
        if case.error:
            raise case.error
        left_codes, right_codes = common_codes(case, ordered=operator != "=")
        outer, inner = left.owners[case.left.places][left_codes >= 0], right.owners[case.right.places][right_codes >= 0]
        width = len(left_codes) + len(right_codes)
        base = left_groups[outer] * width
        wanted, keys = base + left_codes[left_codes >= 0], right_groups[inner] * width + right_codes[right_codes >= 0]
        order = np.argsort(keys, kind="stable")
        lowest = {"<": wanted + 1, "<=": wanted, "=": wanted}.get(operator, base)
        beyond = {">": wanted, ">=": wanted + 1, "=": wanted + 1}.get(operator, base + width)
        starts, stops = _places(keys[order], lowest, beyond, width)
        ranges.append(_Ranges(outer, inner[order], starts, stops - starts))
    return Pairs(ranges, len(ranges) <= 1 and left.longest <= 1 and right.longest <= 1)


def _places(keys: Index, lowest: Index, beyond: Index, width: int) -> tuple[Index, Index]:
    """How many of the sorted keys lie below each bound. With one group that is a table look-up."""
    if max(keys.max(initial=0), beyond.max(initial=0)) > width:
        return arrays.search(keys, lowest), arrays.search(keys, beyond)
    below = arrays.offsets_of(arrays.counts_of(keys, width))
    return below[lowest], below[beyond]
