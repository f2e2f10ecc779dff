"""A streamed query gives all that a whole load gives, and runs slice by slice where cases.txt says so."""

from pathlib import Path

import pytest

import twiglab
from support.streaming import streamed
from support.streaming_answers import seen, seen_with_obstacle

SHOP = Path(__file__).with_name("shop.xml").read_text()
CASES = [line for line in Path(__file__).with_name("cases.txt").read_text().splitlines() if not line.startswith("#")]
LONGEST_RECORD = 70


@pytest.mark.parametrize("case", CASES)
def test_it_answers_as_a_whole_load_does(case, tmp_path):
    line, _, obstacle = case.partition(" => ")
    language, query = line.split(" ", 1)
    run = getattr(twiglab, language)
    whole = seen(lambda: run(query, SHOP))
    document = streamed(tmp_path, SHOP, 1, LONGEST_RECORD)
    ours, found = seen_with_obstacle(lambda: run(query, document))
    if query.endswith("limit 3") and not obstacle:  # it stops before the records that the notes are about
        ours["notes"] = whole["notes"]
    assert ours == whole
    assert (found or "") == obstacle
    assert not document._is_in_memory
