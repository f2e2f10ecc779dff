import pandas as pd
import pytest

import twiglab
from twiglab import check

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
