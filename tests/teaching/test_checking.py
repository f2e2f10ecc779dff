import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import twiglab
from twiglab import check, seal

SUNNY = '//bed/[@light = "sun", plant/[@code->$code, ?height->$height]]'
ROWS = [("0230", 0.6), ("0245", 2.5), ("0251", None)]
FRAME = pd.DataFrame(ROWS, columns=["code", "height"])


@pytest.fixture(scope="module")
def result():
    return twiglab.xtree(SUNNY, "sample:garden")


@pytest.mark.parametrize(
    "expected",
    [
        ROWS,
        ROWS[::-1],
        FRAME,
        FRAME[["height", "code"]],
        FRAME.set_index("code"),
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
    ],
)
def test_every_way_to_write_the_rows(result, expected):
    assert repr(check(result, expected, raises=True)) == "Correct: 3 rows."
    assert check(result.to_pandas(), expected)


def test_it_lists_the_missing_and_the_extra_rows(result):
    outcome = check(result, [*ROWS[1:], ROWS[1], ("<b>", 1)])
    assert not outcome.passed
    assert outcome.missing.to_numpy().tolist() == [["0245", 2.5], ["<b>", 1]]
    assert outcome.extra.to_numpy().tolist() == [["0230", 0.6]]
    assert "2 missing rows; 1 extra row" in repr(outcome)
    assert "&lt;b&gt;" in outcome._repr_html_()


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        (0.1 + 0.2, 0.3, True),
        (1, 1.0, True),
        ("12", 12, True),
        (None, float("nan"), True),
        (["a", "b"], ("a", "b"), True),
        (["a", "b"], ["b", "a"], False),
        ("0230", 230, False),
        (True, 1, False),
        (None, "", False),
        (2**60, 2**60 + 1, False),
        (1.001, 1.002, False),
    ],
)
def test_values(one, other, same):
    assert check({"v": [one]}, {"v": [other]}).passed == check({"v": [other]}, {"v": [one]}).passed == same


def test_order_counts_on_request(result):
    assert check(result, ROWS, ordered=True)
    assert "from row 2 on" in repr(check(result, [ROWS[0], ROWS[2], ROWS[1]], ordered=True))


def test_columns(result):
    assert "has no column tall; your result has an extra column height" in repr(
        check(result, FRAME.rename(columns={"height": "tall"}))
    )
    assert "has no column b or c; your result has the extra columns x, y." in repr(
        check({"a": [1], "x": [1], "y": [1]}, {"a": [1], "b": [1], "c": [1]})
    )
    assert not check(result, [("0230",), ("0245",), ("0251",)])
    assert not check(result, [])
    assert check(FRAME[:0], [])


def test_it_raises_for_an_autograder(result):
    with pytest.raises(AssertionError, match="0251") as caught:
        check(result, ROWS[:2], raises=True)
    assert isinstance(caught.value, twiglab.TwiglabError)


@pytest.mark.parametrize("wrong", [None, "text", {"a": 1}, {"a": [1], "b": [1, 2]}])
def test_what_is_no_table(wrong):
    with pytest.raises(twiglab.TwiglabError, match="the result is"):
        check(wrong, ROWS)


def test_a_sealed_answer_gives_hints_but_not_the_missing_rows(result):
    assert check(result, seal(result)) and check(result, seal(ROWS), ordered=True)
    outcome = check(result, seal(FRAME.replace(2.5, 7.25)))
    assert repr(outcome).startswith("Not yet: 1 missing row; 1 extra row; look at the column height.")
    assert "2.5" in repr(outcome) and "7.25" not in repr(outcome) + outcome._repr_html_()
    assert outcome.missing.to_numpy().tolist() == [["0245", 7.25]]
    with pytest.raises(twiglab.CheckError) as caught:
        check(result, seal([*ROWS, ("0999", 1)]), raises=True)
    assert str(caught.value) == "Not yet: 1 missing row."


@pytest.mark.parametrize(
    "value",
    [
        *["007", "é<", True, 2**70, 0.1, float("inf"), None, Decimal("1.50"), np.int64(3), ["a", None]],
        *[[{"date": 1, "b": [2]}], dt.date(2025, 3, 1), dt.time(9, 30), dt.timedelta(days=-1, seconds=5)],
        *[dt.datetime(2025, 3, 1, 9), pd.Timestamp("2025-03-01T09:00+02:00")],
    ],
    ids=repr,
)
def test_sealing_keeps_a_value(value):
    assert check({"v": [value]}, seal({"v": [value]}))
    assert not check({"v": ["other"]}, seal({"v": [value]}))


def test_a_sealed_answer_may_be_empty(result):
    assert check(FRAME[:0], seal([])) and check(FRAME[:0], seal(FRAME[:0])) and not check(result, seal([]))


def test_a_stored_seal_still_opens_and_a_damaged_one_says_so():
    stored = "sealed:eNqLjlbKS8xNVYrViY5WCsmoBDFjYwFSIQc9"
    assert check({"name": ["Thyme"]}, stored)
    for damaged in [stored[:-3], stored[:12] + stored[16:], "sealed:", "sealed:é"]:
        with pytest.raises(twiglab.TwiglabError, match="damaged"):
            check(ROWS, damaged)


@pytest.mark.parametrize(("wrong", "why"), [("<a>", "not well-formed"), ({"v": [b"x"]}, "bytes"), (3, "is a int")])
def test_what_cannot_be_sealed(wrong, why):
    with pytest.raises(twiglab.TwiglabError, match=why):
        seal(wrong)


@pytest.mark.parametrize(
    ("found", "wanted", "verdict"),
    [
        ('<a x="1" y="2"><b/></a>', '<?xml version="1.0"?>\n<a y="2" x="1">\n <b></b><!-- c -->\n</a>', "Correct"),
        ('<p:a xmlns:p="u">&lt;</p:a>', '<a xmlns="u"><![CDATA[<]]></a>', "Correct"),
        ("<a/><b/>", "<b/> <a/>", "Correct: 2 items"),
        ("<a/><a/>", "<a/>", "1 extra item"),
        ("", "<a/>", "1 missing item"),
        ("7", "<a/>", "your result has text where an element <a> belongs"),
        ("<a/>", '<a xmlns="u"/>', "where an element <{u}a> belongs"),
        ("<a><b/><c/></a>", "<a><c/><b/></a>", "/a has an element <b> where an element <c> belongs"),
        ("<a><x>1</x></a>", '<a x="1"/>', "/a lacks the attribute x"),
        ('<a x="1"/>', "<a/>", "/a has an extra attribute x"),
        ('<a k="q" x="1"/>', '<b/><a k="q" x="2"/>', "/a/@x has the wrong value, '1'"),
        ("<a><b>1</b><b>2</b></a>", "<a><b>1</b><b>3</b></a>", "/a/b[2] has the wrong text, '2'"),
        ("<a/>", "<a><b/></a>", "/a lacks an element <b>"),
        ("<a> </a>", "<a/>", "/a has text that is not wanted"),
        ("<a>x<b/> <b/></a>", "<a>x<b/><b/></a>", "/a has text where"),
    ],
)
def test_xml(found, wanted, verdict):
    assert verdict in repr(check(found, wanted)) and verdict in repr(check(found, seal(wanted)))


def test_the_xml_of_a_result():
    beds = twiglab.xquery('for $b in //bed return <b id="{$b/@id}"/>', "sample:garden")
    assert check(beds, '<b id="north"/><b id="south"/>', ordered=True)
    assert "from item 1 on" in repr(check(beds, '<b id="south"/><b id="north"/>', ordered=True))
    assert "west" in repr(check(beds, '<b id="west"/>')) and "west" not in repr(check(beds, seal('<b id="west"/>')))
    with pytest.raises(twiglab.TwiglabError, match="DataFrame, but XML is expected"):
        check(FRAME, "<a/>")
