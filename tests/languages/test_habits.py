"""Errors that say what to write in place of a habit from another language."""

from pathlib import Path

import pytest

import twiglab
from twiglab.errors import QueryError, TwiglabWarning, did_you_mean, some_of
from twiglab.languages.syntax.python_cells import python_hint

GARDEN = twiglab.load("sample:garden")
LINES = Path(__file__).with_name("habits.txt").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("line", [line for line in LINES if line and not line.startswith("#")])
def test_a_habit_is_named_and_the_mended_query_runs(line):
    language, query, column, advice, *mended = line.split(" ¦ ")
    run = getattr(twiglab, language)
    with pytest.raises(QueryError) as raised:
        run(query, GARDEN)
    assert advice in raised.value.message
    assert raised.value.column == int(column)
    assert str(raised.value).split("\nTry:\n  ")[1:] == mended
    for text in mended:
        run(text, GARDEN)


def test_a_mended_query_keeps_its_lines_and_comments():
    with pytest.raises(QueryError) as raised:
        twiglab.xtree("//plant/[name as n,  # a == b\n  height as h]\nWHERE $h == 1", GARDEN)
    assert str(raised.value).endswith("Try:\n  //plant/[name->$n,  # a == b\n    height->$h]\n  where $h = 1")


@pytest.mark.parametrize(
    "query",
    [
        '//plant[/garden/@name = "Walled garden"]',
        "//plant/[name->$n, @code = //visit/@plant]",
        "//plant/[name->$n] /result/[name->$n]",
        "//plant/[@code->$c] //visit/[@plant->$c]",
    ],
)
def test_a_valid_query_that_finds_nothing_out_of_habit(query):
    with pytest.warns(TwiglabWarning) as caught:
        assert not len(twiglab.xtree(query, GARDEN))
    (mended,) = [str(each.message).partition("Try: ")[2] for each in caught if "nothing matched" in str(each.message)]
    assert len(twiglab.xtree(mended, GARDEN))


@pytest.mark.parametrize(
    ("query", "advice"),
    [("//bed/[plant.code->$c]", "plant/@code"), ("//plant[height = null]", "empty"), ("//plant[a = true]", "alone")],
)
def test_a_name_that_was_not_meant_as_one(query, advice):
    with pytest.warns(TwiglabWarning) as caught:
        twiglab.xtree(query, GARDEN)
    assert any(advice in str(each.message) for each in caught)


def test_a_comma_may_end_the_branches():
    assert len(twiglab.xtree("//plant/[name->$n, @code->$c,]", GARDEN)) == 6


@pytest.mark.parametrize("cell", ["df.head()", "import pandas", "print(1)", "df[df.a == 1]", "x = f(1)"])
def test_python_in_a_plain_cell(cell):
    with pytest.raises(QueryError, match="looks like Python") as raised, python_hint(cell, True, {"df": 1}):
        twiglab.xquery(cell, GARDEN)
    assert str(raised.value).endswith(f"%%python\n  {cell}")


def test_python_that_is_also_a_query(recwarn):
    for cell in ("garden/bed", "garden", "a: b", "sum(a)"):
        with python_hint(cell, True, {"garden": GARDEN}):
            pass
    assert not recwarn
    with pytest.warns(TwiglabWarning, match="%%python"), python_hint("x = 1", True, {}):
        pass


def test_lists_stop_at_five():
    assert some_of("abcde") == "a, b, c, d, e"
    assert some_of("abcdefg") == "a, b, c, d, e and 2 more"
    assert did_you_mean("abcd", ["abc", "Abc", "aBc", "abC", "ABc", "ABC", "aBC"]).count(",") == 3
