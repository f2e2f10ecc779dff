"""The short cut for usual columns gives what the full conversion does, errors included."""

import pytest

from twiglab.columns import strings
from twiglab.errors import TwiglabError
from twiglab.results import dtypes

NUMBERS = ["7", "-0", "-1", "300", "2.0", "2.5", "9007199254740993", "9223372036854775808", "1e+40", "007", ""]
DATES = [
    *["2024-02-29", "2023-02-29", "0000-01-01", "0001-01-01", "9999-12-31", "2024-01-01Z", ""],
    *["2024-01-01T10:00:00", "2024-01-01 10:00:00.25", "2024-01-01T24:00:00", "2024-01-01T23:59:60"],
    *["2024-01-01T10:00:00Z", "2024-01-01T00:30:00+01:00", "2024-01-01T10:00:00.123456789"],
]
CASES = {
    **dict.fromkeys(["int64", "Int8", "uint64", "float64", "Float32"], (NUMBERS, ["1", "0.5"])),
    **dict.fromkeys(
        ["datetime", "date", "datetime64[ns, Asia/Tokyo]"], (DATES, ["2020-05-06", "2020-05-06T07:08:09Z"])
    ),
}


def outcome(texts, wanted):
    try:
        converted = dtypes.convert(strings.strings(texts), wanted, "x", str)
    except TwiglabError as error:
        return str(error)
    return converted.type, converted.to_string()


@pytest.mark.parametrize("wanted", CASES)
def test_same_as_the_full_conversion(wanted, monkeypatch):
    values, others = CASES[wanted]
    columns = [column for value in values for other in others for column in ([None, value, other], [other, value])]
    assert any(
        dtypes._convert_usual(strings.strings([other]), dtypes._pandas_dtype(wanted, "x")) for other in others
    ) == (wanted != "Float32")
    quick = [outcome(column, wanted) for column in columns]
    monkeypatch.setattr(dtypes, "_convert_usual", lambda texts, dtype: None)
    assert quick == [outcome(column, wanted) for column in columns]
