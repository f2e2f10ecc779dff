"""Generated statements give the same answer in every way that there is to get one. `make compare` runs 100,000."""

import pytest

from support.xtree_comparison import OTHER_WAYS, by_oracle, disagreements

SEEDS_PER_TEST = 25


@pytest.mark.parametrize("first", range(0, 300, SEEDS_PER_TEST))
def test_every_way_agrees(first):
    ways = [by_oracle, *OTHER_WAYS]
    outcomes = [disagreements(seed, ways) for seed in range(first, first + SEEDS_PER_TEST)]
    assert [report for reports, _ in outcomes for report in reports] == []
    assert {name for _, compared in outcomes for name in compared} == {way.__name__ for way in ways}
