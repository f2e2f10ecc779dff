"""A join's pairs are built only if its items are read."""

import pytest

import twiglab
from twiglab.engine.join import Pairs

LEFT, RIGHT = [3, 1, 9, 2, 2], [2, 5, 1, 2, 3, 0]
XML = "<r>{}<p/>{}</r>".format("".join(f"<p><k>{k}</k></p>" for k in LEFT), "".join(f"<q k='{k}'/>" for k in RIGHT))
TESTS = {"=": int.__eq__, "<": int.__lt__, ">=": int.__ge__}


def answer(operator, result, xml=XML):
    query = f"for $p in /r/p let $l := for $q in /r/q where $p/k {operator} $q/@k * 1 return $q return {result}"
    return twiglab.xquery(query, xml).to_xml().split()


@pytest.mark.parametrize("operator", TESTS)
def test_a_count_builds_no_pairs(operator, monkeypatch):
    monkeypatch.delattr(Pairs, "build")
    expected = [sum(TESTS[operator](left, right) for right in RIGHT) for left in LEFT]
    assert answer(operator, "count($l)") == [*map(str, expected), "0"]


@pytest.mark.parametrize("operator", TESTS)
def test_the_items_come_in_the_order_of_their_loop(operator):
    expected = ["".join(str(right) for right in RIGHT if TESTS[operator](left, right)) for left in LEFT]
    result = "concat('#', string-join(for $q in $l return string($q/@k)))"
    assert answer(operator, result) == [f"#{digits}" for digits in [*expected, ""]]


def test_a_pair_that_two_keys_find_counts_once():
    assert answer("<", "count($l)", "<r><p><k>1</k><k>2</k></p><p/><q k='3'/><q k='2'/></r>") == ["2", "0"]
