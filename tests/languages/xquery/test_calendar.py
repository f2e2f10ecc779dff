"""Dates and durations at the edges of their range and precision."""

import pytest

import twiglab
from support.saxon import saxon

LONG = 'xs:dayTimeDuration("P9999999DT0.000001S")'


@pytest.mark.parametrize(
    "query",
    [
        f"{LONG} * 3, {LONG} * 3e0, {LONG} div 0.5e0, avg(({LONG}, {LONG}))",
        'xs:duration("PT99999999999.123457S"), xs:duration("P000000000001D")',
        'for $n in (0.5, -0.5, 0.49999999999999994e0, 1.5e0) return xs:yearMonthDuration("P1M") * $n',
        'xs:yearMonthDuration("P45M") * 0.7',
        'count(distinct-values((xs:yearMonthDuration("P0M"), xs:dayTimeDuration("PT0S"), xs:duration("P0D"))))',
        f'xs:time("23:00:00-05:00") + {LONG} * 10',
        'xs:date("99999-01-01") - xs:date("-99999-01-01"), xs:date("0001-01-01") - xs:dayTimeDuration("P1D")',
        'xs:dateTime("1999-12-31T24:00:00.000"), xs:time("24:00:00+01:00")',
    ],
)
def test_as_saxon(query):
    query = f"<r>{{ {query} }}</r>"
    assert twiglab.xquery(query, "<a/>").to_xml().strip() == saxon(query)


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ('xs:date("02004-01-01")', "FORG0001"),
        ('xs:time("24:00:00.0000001")', "FORG0001"),
        ('xs:date("123456-13-01")', "FORG0001"),
        ('xs:date("123456-01-01")', "FODT0001"),
        ('xs:duration("P99999999999D")', "FODT0002"),
        ('xs:date("99999-12-31") + xs:dayTimeDuration("P1D")', "FODT0001"),
        ('xs:date("2000-01-01") + xs:yearMonthDuration("P584555Y")', "FODT0001"),
        (f"{LONG} * 10 + {LONG} * 10", "FODT0002"),
        (f"sum(({LONG} * 10, {LONG} * 10))", "FODT0002"),
        (f"{LONG} div 0", "FODT0002"),
        (f'{LONG} * number("x")', "FOCA0005"),
    ],
)
def test_errors(query, code):
    with pytest.raises(twiglab.TwiglabError) as caught:
        twiglab.xquery(query, "<a/>")
    assert caught.value.code == code
