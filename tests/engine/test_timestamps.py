"""XTree's dates and durations."""

import io
import json
import random
import warnings

import pandas as pd
import pyarrow as pa
import pytest

import twiglab
from support.xtree_comparison import answer, by_oracle, by_saxon
from support.xtree_generator import Case
from twiglab.files import collection
from twiglab.results.export import export

pytestmark = pytest.mark.filterwarnings("ignore:.*(could not be read|division by zero|not a number|not numbers)")


def holding(*texts):
    return "<r>" + "".join(f"<e>{text}</e>" for text in texts) + "</r>"


def check(expression, texts, expected):
    """Against the textbook too, and against Saxon unless there is a format. "-" stands for no value."""
    case = Case([holding(*texts)], f"query //e->$e construct /r/v->{expression}", {}, "construct", False)
    ours = answer(case)
    assert ours == f"<forest><r>{''.join(f'<v>{text}</v>' for text in expected if text != '-')}</r></forest>"
    assert by_oracle(case, ours) == (ours, ours)
    assert "%" in expression or by_saxon(case, ours) == (ours, ours)


DATES = {
    "2024-03-01": "2024-03-01",
    "2024-03-01+02:00": "2024-03-01",
    "2024-03": "2024-03-01",
    " 2024-03-01 10:00:00.250 ": "2024-03-01T10:00:00.25",
    "2024-03-01T10:00:00-03:30": "2024-03-01T10:00:00-03:30",
    "20240301T1000Z": "2024-03-01T10:00:00Z",
    "2024-02-29T24:00:00": "2024-03-01T00:00:00",
    "Fri, 01 Mar 2024 09:00:00 GMT": "2024-03-01T09:00:00Z",
    "1 Mar 99 9:05 EST": "1999-03-01T09:05:00-05:00",
    "Fri, 1 March 2024 09:00:00 +0100 (CET)": "2024-03-01T09:00:00+01:00",
    "1 Mar 2024": "2024-03-01",
    **dict.fromkeys(["01/03/2024", "2023-02-29", "31 Apr 2024 09:00 GMT", "1 Mar 2024 09:00 IST", ""], "-"),
}
DURATIONS = {"PT90M": "PT1H30M", "P2W": "P14D", "PT1.5H": "PT1H30M", "-P1Y2D": "-P1Y2D", "26:00:05": "P1DT2H5S"}
DURATIONS |= dict.fromkeys(["12:30", "90", "P", "P1DT"], "-")


@pytest.mark.parametrize(("method", "readings"), [("date", DATES), ("duration", DURATIONS)])
def test_reading(method, readings):
    check(f"$e.{method}()", readings, readings.values())


@pytest.mark.parametrize(
    ("expression", "text", "expected"),
    [
        ('$e.date("%d.%m.%Y")', "1.03.2024", "2024-03-01"),
        ('$e.date("%d.%m.%Y")', "31.02.2024", "-"),
        ('$e.date("%b %d, %y %I:%M %p %z")', "Mar 1, 24 12:05 am +0100", "2024-03-01T00:05:00+01:00"),
        ('$e.format-date("%a %d %B %y, %I %p %z %%")', "2024-03-01T00:05:00-05:00", "Fri 01 March 24, 12 AM -0500 %"),
        ("$e.year() * 100 + $e.month()", "2023-12-31T23:30:00-05:00", "202312"),
        ("$e.day().concat($e.hour()).concat($e.minute()).concat($e.second())", "1969-12-31T23:30:15.5", "31233015"),
        ("$e.weekday()", "2024-03-03", "7"),
        ("$e.hours()", "P1DT30M", "24.5"),
        ("$e.days()", "P1M", "-"),
        ('$e.date() + "P1M"', "2024-01-31", "2024-02-29"),
        ('$e.date() - "PT1H"', "2024-03-01", "2024-02-29T23:00:00"),
        ('$e.date() - "2024-03-01"', "2024-03-01T01:00:00+02:00", "-PT1H"),
        ('"2024-03-01" + 3 * $e.duration()', "PT15M", "2024-03-01T00:45:00"),
        ("$e.duration() div 4", "PT1H", "PT15M"),
        ('$e.duration() div "PT40M"', "PT1H", "1.5"),
        ('$e.duration() mod "PT40M"', "PT1H", "PT20M"),
        ('$e.date() = "Fri, 01 Mar 2024 09:00:00 GMT"', "2024-03-01T10:00:00+01:00", "true"),
        ('$e.duration() > "PT59M"', "01:00:00", "true"),
    ],
)
def test_values(expression, text, expected):
    check(f"({expression})", [text], [expected])


MOMENTS = ["2024-03-01T23:30:00-05:00", "", "2024-03-02T01:00:00+09:00", "2024-03-02T04:30:00Z"]


@pytest.mark.parametrize(
    ("expression", "texts", "expected"),
    [
        ("{$e}.min()", MOMENTS, MOMENTS[2]),
        ("{$e}.max() - {$e}.min()", MOMENTS, "PT12H30M"),
        ("{$e}.max()", ["2023", "2024-03-01"], "2023"),
        ("{$e}.iterate().date().avg()", MOMENTS[:3], "2024-03-01T22:15:00Z"),
        ("{$e}.iterate().date().distinct().count()", MOMENTS, "2"),
        ("{$e}.iterate().duration().sum()", ["PT50M", "PT1H"], "PT1H50M"),
        ("{$e}.iterate().duration().avg()", ["PT50M", "PT1H"], "PT55M"),
        ("{$e}.iterate().duration().max()", ["PT50M", "PT1H"], "PT1H"),
    ],
)
def test_aggregates(expression, texts, expected):
    check(f"({expression})", texts, [expected])


def test_random_moments_agree_with_pandas():
    chance = random.Random(1)
    zones = ["Z", "+05:45", "-11:00"]
    stamps = pd.to_datetime([chance.randrange(-(2**31), 2**32) for _ in range(300)], unit="s")
    texts = [stamp.isoformat() + chance.choice(zones) for stamp in stamps]
    frame = twiglab.xtree("//e/[date(.)->$d, weekday(.)->$w] order by $d", holding(*texts))
    expected = sorted(map(pd.Timestamp, texts))
    assert frame.to_pandas().values.tolist() == [[stamp, stamp.isoweekday()] for stamp in expected]


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("$e.date() + 1", "Give the number a unit"),
        ("$e.date() > 2020", r"Use \.year\(\)"),
        ('$e.date("%d.%M.%Y")', "no month"),
        ('$e.date("%Y %q")', "has %q"),
        ('$e.date() + "P9000Y"', "outside the years"),
        ("{$e}.iterate().date().sum()", "no sum"),
    ],
)
def test_errors(expression, message):
    with pytest.raises(twiglab.QueryError, match=message):
        twiglab.xtree(f"query //e->$e construct /r/v->({expression})", holding("2024-03-01"))


@pytest.fixture(params=[1, 10**9], ids=["batches", "memory"])
def files(request, tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "BATCH_BYTES", request.param)
    for number, day in enumerate(["soon", "2024-03-01", "2024-03-01T01:00:00+01:00", "soon"]):
        (tmp_path / f"{number}.xml").write_text(f'<e at="{day}" for="{"-PT1H" * (number == 1)}"/>')
    return f"{tmp_path}/*.xml"


TYPED = "/e/[@at.date()->$at, @for.duration()->$for, exists(@at.date())->$known]"


def test_types_in_tables_and_files(files):
    def written(format):
        export(result, format, file := io.BytesIO())
        return file.getvalue()

    result = twiglab.xtree(TYPED, files)
    assert result.to_arrow().schema.types == [pa.timestamp("us", "UTC"), pa.duration("us"), pa.bool_()]
    assert list(map(str, result.to_pandas().dtypes)) == ["datetime64[us, UTC]", "timedelta64[us]", "boolean"]
    assert written("csv").splitlines()[1:4] == [
        b",,false",
        b"2024-03-01,-PT1H,true",
        b"2024-03-01T01:00:00+01:00,,true",
    ]
    assert json.loads(written("json"))[1] == {"at": "2024-03-01", "for": "-PT1H", "known": True}
    pd.testing.assert_frame_equal(
        pd.read_parquet(io.BytesIO(written("parquet")))[["at", "for"]], result.to_pandas()[["at", "for"]]
    )


def test_one_warning_counts_all_files(files):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        twiglab.xtree(TYPED, files)
    (message,) = [str(warning.message) for warning in caught]
    assert message.startswith("2 values could not be read as a date")
    assert "'soon' at /e/@at in " in message and "0.xml" in message


def test_dates_group_and_join_as_instants(files):
    grouped = twiglab.xtree("/e/[@at.date()->$at] group by $at select $at, count()->$n", files).to_pandas()
    assert grouped.dropna().values.tolist() == [[pd.Timestamp("2024-03-01"), 2]]
    assert (
        len(
            twiglab.xtree("/e/[@at.date()->$at], /e/[@at.date()->$at, @for->$for]", files)
            .to_pandas()
            .dropna(subset="at")
        )
        == 4
    )


@pytest.mark.parametrize("method", ["date", "format-date"])
def test_a_format_has_no_translation(method):
    with pytest.raises(twiglab.QueryError, match=rf"{method}\(\) with a format"):
        twiglab.to_xquery(f'//e/[@a.{method}("%Y")->$d]', "<e/>")


def test_xquery_s_dates_stay_text():
    assert twiglab.xquery('xs:date("2024-03-01")', "<r/>").to_pandas()["value"].tolist() == ["2024-03-01"]


def test_a_computed_empty_text_is_missing_but_not_in_xquery():
    xml = holding("a1", "a")
    assert twiglab.xtree("//e/[substring(., 2)->$n]", xml).to_arrow()["n"].to_pylist() == [1, None]
    assert twiglab.xquery("//e/substring(., 2)", xml).to_arrow()["value"].to_pylist() == ["1", ""]


def test_mixed_numbers_stay_numbers():
    result = twiglab.xtree("//e/[(if (. = 1) then 7 else . div 3)->$n]", holding(1, 2))
    assert result.to_arrow()["n"].to_pylist() == [7, 0.666666666666667]
