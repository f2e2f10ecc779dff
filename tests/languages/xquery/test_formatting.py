"""format-number, format-date and their kin, against Saxon where it follows the standard, and else against that."""

import pytest

import twiglab
from support.saxon import saxon

MOMENTS = (
    '("2003-09-07T00:05:06.456+05:30", "0985-12-28T12:00:00Z", "-0055-01-02T23:59:59.9-10:00", "2021-06-01T13:01:01")'
)
MARKERS = """Y Y01 Y01,3 Y,2 Y,2-2 Y0001,2-2 YI Yi,8 YWw YWwo Y1o Y#,##0,* Y#.0,3-4 M01 MN MNn,3-3 Mn,12 MI MA M,3 Dwo D1o d001
FNn FNn,3-4 F1 W H H٠١ h Pn,2-2 m m1 s sw f f01 f001 f,2 f1,1-4 f,6-* f0'0'0 Z Z0 Z00 Z000 Z0000 Z0:00 Z01:01t ZZ z z0 E"""
NUMBERS = """(0, 0.5, 1.5, 2.675e0, -0.001, 9.995, 1234567.891, -1e20, 1e-9, -0e0, xs:double("-INF"), number("x"),
xs:float(0.1), 0.07e0, 9223372036854775807, <a>12.5</a>)"""
PICTURES = "0 # #.# 0.00 #,##0.00;(#) #% 0.0‰ 0.0e0 00.##e00 #e0 .00e0 #,###,#0 ###,## ,##0 0.0,0,0 $0.0eur 000.999"


def answer(query):
    return twiglab.xquery(f"string-join(({query}), '|')", "<a/>").to_pandas().iloc[0, 0]


def listed(words, form="{}"):
    return "(" + ", ".join(f'"{form.format(word)}"' for word in words.split()) + ")"


def assert_as_saxon(query, prolog=""):
    query = f"{prolog} <r>{{ {query} }}</r>"
    assert twiglab.xquery(query, "<a/>").to_xml().strip().split() == saxon(query).split()


def test_each_marker_on_a_column_of_moments():
    pictures = listed(MARKERS, "[{}]")
    assert_as_saxon(f"for $m in {MOMENTS}, $p in {pictures} return ($p, format-dateTime(xs:dateTime($m), $p))")


def test_each_picture_on_a_column_of_mixed_numbers():
    assert_as_saxon(f"for $n in {NUMBERS}, $p in {listed(PICTURES)} return format-number($n, $p)")


def test_rounding_and_carries():
    assert_as_saxon('for $i in -1100 to 1100 return format-number($i * 0.095, "#,0.0#")')


def test_missing_values():
    assert_as_saxon(
        'for $e in (<e d="2020-02-29" n="3"/>, <e/>) return (format-number($e/@n, "00"), format-date($e/@d, "[d]"), 0)'
    )


def test_declared_formats():
    prolog = """declare namespace p = "u"; declare namespace q = "u";
    declare default decimal-format decimal-separator="," grouping-separator="." NaN="?";
    declare decimal-format p:f zero-digit="٠" minus-sign="~" infinity="∞" digit="x";"""
    assert_as_saxon(
        """format-number(1234.5, "#.##0,00"), format-number((), "0", ()),
        for $name in ("q:f", " Q{u}f "), $n in (-1234.5, 1e0 div 0) return format-number($n, "x,xx٠.٠٠", $name)""",
        prolog,
    )


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('format-date(xs:date("2002-12-31"), "[[[FNn], [D1o] [MNn] [Y]]]")', "[Tuesday, 31st December 2002]"),
        ('format-time(xs:time("15:58:45"), "[h]:[m01] [PN]")', "3:58 PM"),
        ('("2013-01-29", "2013-02-01", "2006-01-30") ! format-date(xs:date(.), "[w]")', "5|5|1"),
        ('format-date(xs:date("2002-12-31"), "[MNn]", "de", (), ())', "[Language: en]December"),
        ('format-date(xs:date("2002-12-31"), "[Y]", "en-GB", "AH", ())', "[Calendar: AD]2002"),
        ('format-time(xs:time("12:00:00-05:00"), "[ZN]", (), (), "us")', "EST"),
        ('format-dateTime(xs:dateTime("2020-07-01T12:00:00Z"), "[H] [ZN]", (), (), "Europe/Paris")', "14 CEST"),
        ('format-number(1e308, "0%")', "Infinity%"),
    ],
)
def test_by_the_standard(query, expected):
    assert answer(query) == expected


BAD_NUMBER_PICTURES = ("", "a", "0#", ".#0", "0.0.0", "%0%", "0a0", "0;0;0", "0;", "0,.0", "0,,0", "#,", "0e0%", "0e#")
BAD_DATE_PICTURES = ("[", "a]", "[]", "[X]", "[Y,0]", "[Y,3-2]", "[Y0#]", "[Y0٠]", "[Yα]")


@pytest.mark.parametrize(
    ("query", "code"),
    [
        *((f'format-number(1, "{picture}")', "FODF1310") for picture in BAD_NUMBER_PICTURES),
        *((f'format-date(current-date(), "{picture}")', "FOFD1340") for picture in BAD_DATE_PICTURES),
        ('format-date(current-date(), "[H]")', "FOFD1350"),
        ('format-time(current-time(), "[Y]")', "FOFD1350"),
        ('format-date(current-date(), "[Y]", (), "ZZ", ())', "FOFD1340"),
        ('format-date(current-date(), "[Y]", (), (), "No/Where")', "FOFD1340"),
        ('format-date(current-date(), "[Y]", "en")', "XPST0017"),
        ('format-date("2020-01-01", "[Y]")', "XPTY0004"),
        ('format-number("1", "0")', "XPTY0004"),
        ("format-number(1, ())", "XPTY0004"),
        ('format-number(1, "0", "f")', "FODF1280"),
        ('format-number(1, "0", "")', "FODF1280"),
        ("declare decimal-format f; declare decimal-format f; 1", "XQST0111"),
        ('declare decimal-format f digit="a" digit="b"; 1', "XQST0114"),
        ('declare decimal-format f digit="ab"; 1', "XQST0097"),
        ('declare decimal-format f zero-digit="1"; 1', "XQST0097"),
        ('declare decimal-format f decimal-separator=","; 1', "XQST0098"),
    ],
)
def test_errors(query, code):
    with pytest.raises(twiglab.TwiglabError) as caught:
        twiglab.xquery(query, "<a/>")
    assert caught.value.code == code
