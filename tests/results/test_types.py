import pandas as pd
import pytest

import twiglab
from support.shared import rows


def column(values, **options):
    document = "<r>" + "".join(f"<v>{value}</v>" for value in values) + "</r>"
    return twiglab.xtpl("{ $v=//v }", document).to_pandas(**options)


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        (["1", " -2 ", ""], "Int64", [1, -2, None]),
        (["9007199254740993"], "Int64", [9007199254740993]),
        (["1", "2.50", "0", "1.5e-3"], "float64", [1, 2.5, 0, 0.0015]),
        (["0.30000000000000004"], "float64", [0.30000000000000004]),
    ],
)
def test_plain_numbers(values, dtype, expected):
    frame = column(values)
    assert frame["v"].dtype == dtype
    assert [row[0] for row in rows(frame)] == expected


@pytest.mark.parametrize(
    "odd",
    ["02300", "+4930123", "1,5", "12345678901234567890", "NA", "None", "NaN", "inf", "2024-01-02", "12E3", "0x10",
     "0.12345678901234567891", "1.0e999", "1.0e-999", "٣"],
)  # fmt: skip
def test_one_odd_value_keeps_the_column_text_wherever_it_stands(odd):
    assert column(["1"] * 50 + [odd])["v"].tolist() == ["1"] * 50 + [odd]


def test_a_long_integer_among_floats_is_not_rounded():
    assert column(["0.5", "9007199254740993"])["v"].tolist() == ["0.5", "9007199254740993"]


def test_values_outside_the_result_do_not_change_its_types():
    result = twiglab.xtpl("{ //e { $v=/v, /keep } }", "<r><e><v>1</v><keep/></e><e><v>x</v></e></r>")
    assert result.to_pandas()["v"].dtype == "Int64"


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        (["12", ""], "str", ["12", None]),
        (["007", "+1", "2.0", ""], int, [7, 1, 2, None]),
        (["007"], "float", [7.0]),
        (["true", "0", ""], bool, [True, False, None]),
        (["a", "a"], "category", ["a", "a"]),
        (["2024-01-02"], "datetime", [pd.Timestamp("2024-01-02")]),
        (["2024-01-02T03:00:00+02:00", ""], "datetime64[ns]", [pd.Timestamp("2024-01-02T01:00Z"), None]),
    ],
)
def test_dtype_converts(values, dtype, expected):
    assert [row[0] for row in rows(column(values, dtype={"v": dtype}))] == expected


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        (["1", "1,5"], "float"),
        (["1", "1.5"], "int"),
        (["1", "300"], "int8"),
        (["2024-01-02", "01/02/2024"], "datetime"),
    ],
)
def test_dtype_names_the_first_value_that_does_not_fit(values, dtype):
    with pytest.raises(twiglab.TwiglabError, match=f"column v .*'{values[1]}' does not fit"):
        column(values, dtype={"v": dtype})


def test_infer_false_keeps_text():
    assert column(["1.50"], infer=False)["v"].tolist() == ["1.50"]


def test_a_frame_can_be_edited():
    for values, new in [(["1"], 2), (["1.5"], 2.5), (["x"], "y")]:
        frame = column(values)
        frame.loc[0, "v"] = new
        assert frame["v"].tolist() == [new]
