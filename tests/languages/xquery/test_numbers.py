from pathlib import Path

import pytest

import twiglab
from support.saxon import PySaxonApiError, saxon

QUERIES = Path(__file__).with_name("numbers.txt").read_text("utf-8").splitlines()[1:]


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: query[:50])
def test_same_answer_or_same_error_as_saxon(query, capfd):
    try:
        expected = saxon(query)
    except PySaxonApiError as failure:
        with pytest.raises(twiglab.TwiglabError) as caught:
            twiglab.xquery(query, "<a/>")
        assert caught.value.code in f"{failure}{capfd.readouterr().err}"
    else:
        assert twiglab.xquery(query, "<a/>").to_xml() == expected


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("9223372036854775807 + 1", "FOAR0002"),
        ("-(-9223372036854775808)", "FOAR0002"),
        ("abs(-9223372036854775808)", "FOAR0002"),
        ("round(9223372036854775807, -1)", "FOAR0002"),
        ("sum((9223372036854775807, 1))", "FOAR0002"),
        ("1e20 idiv 1", "FOAR0002"),
        ("xs:integer(1e20)", "FOCA0003"),
        ("xs:integer('9223372036854775808')", "FOCA0003"),
        ("sum(for $i in 1 to 20 return xs:dayTimeDuration('P9000000D'))", "FODT0002"),
    ],
)
def test_an_overflow_is_an_error(query, code):
    with pytest.raises(twiglab.TwiglabError) as caught:
        twiglab.xquery(query, "<a/>")
    assert caught.value.code == code


@pytest.mark.parametrize("quote", ["", "'"])
def test_a_float_is_rounded_once(quote):
    """This is just over halfway between two floats, and its nearest double is exactly halfway."""
    assert twiglab.xquery(f"xs:float({quote}1.00000005960464477539062500001{quote})", "<a/>").to_xml() == "1.0000001"


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("$float, $decimal, $double", "0.1 0.1"),
        ("$decimal, $float, $double", "0.1"),
        ("9007199254740993, 9007199254740992, $double", "9007199254740993 9007199254740992 0.1"),
    ],
)
def test_a_distinct_value_is_dropped_only_for_an_equal_one(values, expected):
    query = f"let $float := xs:float(0.1), $decimal := 0.1, $double := 0.1e0 return distinct-values(({values}))"
    assert twiglab.xquery(query, "<a/>").to_xml() == expected


@pytest.mark.parametrize("query", ["xs:float(0.1), xs:float(2)", "xs:float(0.1), 2e0"])
def test_a_table_has_floats_as_doubles_with_the_same_digits(query):
    column = twiglab.xquery(query, "<a/>").to_pandas().iloc[:, 0]
    assert column.dtype == twiglab.xquery("0.1e0", "<a/>").to_pandas().dtypes.iloc[0]
    assert column.tolist() == [0.1, 2]


@pytest.mark.parametrize(
    ("keys", "groups"),
    [
        ("9007199254740993, 9007199254740992, 1e0, 9007199254740993, 1", "1+4 2 3+5"),
        ('0.1, 0.10000000000000000001, xs:float(2), "2", 2e0, 2, xs:float("NaN"), 0e0 div 0', "1 2 3+5+6 4 7+8"),
    ],
)
def test_a_float_among_the_keys_does_not_merge_the_groups_of_long_numbers(keys, groups):
    loop = f'for $key at $n in ({keys}) group by $key return string-join($n, "+")'
    assert twiglab.xquery(loop).to_xml() == groups
    assert twiglab.xquery(f"for $i in 1 to 2 return {loop.replace(keys, f'({keys})[$i > 0]')}").to_xml() == (
        f"{groups} {groups}"
    )
