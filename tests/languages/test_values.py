"""Missing values, dates, long doubles and parameters, in every language that has the rule."""

import datetime as dt
import itertools
import operator
import random
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from lxml import etree

import twiglab
from support.saxon import saxon
from support.shared import rows
from twiglab.cli import main
from twiglab.columns import instants, strings
from twiglab.engine.items.parameters import date_or_text
from twiglab.files import collection
from twiglab.textbook import builtins

OPERATORS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
SELECTIONS = {
    "xtree": "query //v->$v where $v {} $p",
    "xtpl": "{{ $v=//v[. {} $p] }}",
    "rtpq": "{{ /r {{ $v=/v[. {} $p] }} }}",
    "xquery": "//v[. {} $p]",
}


def listing(values):
    return "<r>" + "".join(f"<v>{value}</v>" for value in values) + "</r>"


def first_column(result):
    return [row[0] for row in rows(result.to_pandas(infer=False))]


def selected(language, sign, values, parameter):
    query = SELECTIONS[language].format(sign)
    return first_column(getattr(twiglab, language)(query, listing(values), params={"p": parameter}))


def by_saxon(query, xml, declared=""):
    translation = str(twiglab.to_xquery(query, params={"p": None} if declared else None))
    found = saxon(translation.replace("$p external", f"$p := {declared}"), xml)
    return [[cell.text for cell in row] for row in etree.fromstring(f"<r>{found}</r>")]


@pytest.mark.parametrize("sign", OPERATORS)
def test_a_missing_value_passes_no_test_against_a_node(sign):
    sides = {"<{0}/>": None, "<{0}> </{0}>": None, '<{0} i:nil="true"/>': None, "<{0}>1</{0}>": 1, "<{0}>2</{0}>": 2}
    pairs = list(itertools.product(sides, repeat=2))
    records = "".join(f'<e n="{n}">{a.format("a")}{b.format("b")}</e>' for n, (a, b) in enumerate(pairs))
    xml = f'<r xmlns:i="http://www.w3.org/2001/XMLSchema-instance">{records}</r>'
    test = getattr(operator, OPERATORS[sign])
    expected = [str(n) for n, (a, b) in enumerate(pairs) if sides[a] and sides[b] and test(sides[a], sides[b])]
    query = f"query //e/[@n->$n, a->$a, b->$b] where $a {sign} $b"
    assert first_column(twiglab.xtree(query, xml)) == [row[0] for row in by_saxon(query, xml)] == expected
    assert first_column(twiglab.xtpl(f"{{ //e[a {sign} b] {{ $n=/@n }} }}", xml)) == expected


@pytest.mark.parametrize("condition", ["$k = $j", "not(not($k = $j)) or 1 = 2"], ids=["joined", "filtered"])
def test_empty_attributes_do_not_join(condition):
    xml = '<r><a k=""/><a k=" "/><a k="x"/><b k=""/><b k="x"/></r>'
    query = f"query //a/@k->$k, //b/@k->$j where {condition}"
    assert rows(twiglab.xtree(query, xml).to_pandas()) == by_saxon(query, xml) == [["x", "x"]]


def test_elements_with_children_but_no_text_join_by_content():
    xml = '<r><a n="1"><k><p x="1"/></k></a><a n="2"><k><p x="2"/></k></a><b><k><p x="2"/></k></b></r>'
    assert first_column(twiglab.xtree("//a/[@n->$n, k->$k], //b/k->$k", xml)) == ["2"]


def test_against_a_string_a_missing_value_is_empty():
    assert first_column(twiglab.xtree('//a/[@n->$n, @k = ""]', '<r><a n="1" k=""/><a n="2" k="x"/></r>')) == ["1"]


def test_an_empty_attribute_leaves_numbers_numeric():
    frame = twiglab.xtree("//a/@v->$v", '<r><a v="1"/><a v=""/><a v=" "/></r>').to_pandas()
    assert frame["v"].dtype == "Int64" and rows(frame) == [[1], [None], [None]]


MOMENTS = [
    "2024-03-01T23:30:00-05:00",
    "2024-03-02T01:00:00+09:00",
    "2024-03-02",
    "2024-03-02 00:00",
    "2024-03-02+01:00",
]


@pytest.mark.parametrize("language", SELECTIONS)
@pytest.mark.parametrize(
    "midnight",
    [
        dt.date(2024, 3, 2),
        dt.datetime(2024, 3, 2),
        dt.datetime(2024, 3, 2, 2, tzinfo=dt.timezone(dt.timedelta(hours=2))),
        pd.Timestamp("2024-03-02", tz="UTC"),
        np.datetime64("2024-03-02"),
        np.datetime64("2024-03-02", "ns"),
        date_or_text("2024-03-01T19:00-05:00"),
    ],
    ids=repr,
)
def test_a_date_parameter_compares_as_an_instant(language, midnight):
    values = [*MOMENTS, ""]
    assert selected(language, ">", values, midnight) == MOMENTS[:1]
    assert selected(language, "=", values, midnight) == MOMENTS[2:4]
    assert selected(language, "<", values, midnight) == [MOMENTS[1], MOMENTS[4]]


@pytest.mark.parametrize("language", SELECTIONS)
def test_times_of_day_and_durations(language):
    assert selected(language, "<", ["10:00:00+02:00", "09:30", "08:59:59.5"], dt.time(9)) == [
        "10:00:00+02:00",
        "08:59:59.5",
    ]
    for hour in (dt.timedelta(hours=1), pd.Timedelta("1h"), np.timedelta64(60, "m")):
        assert selected(language, ">", ["PT90M", "PT9M", "P1D"], hour) == ["PT90M", "P1D"]


@pytest.mark.parametrize(
    ("values", "declared", "expected"),
    [
        (MOMENTS, 'xs:date("2024-03-02")', MOMENTS[:1]),
        (["10:00:00+02:00", "09:30"], 'xs:time("09:00:00")', ["09:30"]),
        (["PT90M", "PT9M", "P1M"], 'xs:dayTimeDuration("PT1H")', ["PT90M"]),
    ],
)
def test_the_translation_takes_dates_too(values, declared, expected):
    assert [row[0] for row in by_saxon(SELECTIONS["xtree"].format(">"), listing(values), declared)] == expected


@pytest.mark.parametrize("batch_bytes", [1, collection.BATCH_BYTES])
def test_text_that_is_no_date_fails_with_one_warning(tmp_path, monkeypatch, batch_bytes):
    monkeypatch.setattr(collection, "BATCH_BYTES", batch_bytes)
    for number in range(3):
        (tmp_path / f"{number}.xml").write_text(listing(["2024-03-02", f"soon {number}", "2024-02-30"]))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = twiglab.xtree("//v->$v > $p", str(tmp_path / "*.xml"), params={"p": dt.date(2024, 1, 1)})
    assert first_column(found) == ["2024-03-02"] * 3
    assert len(caught) == 1 and "'soon 0' at /r/v[2]" in str(caught[0].message)


def test_a_date_parameter_is_still_text_and_can_be_cast():
    query = '(starts-with("2024-03-02T10", $p), xs:date($p) + xs:dayTimeDuration("P1D"), year-from-date($p), '
    query += 'xs:dateTime("2024-03-02T10:00:00") gt $p)'
    assert twiglab.xquery(query, "<r/>", params={"p": dt.date(2024, 3, 2)}).to_xml() == "true 2024-03-03 2024 true"


@pytest.mark.parametrize(
    ("values", "parameter", "expected"),
    [
        (MOMENTS, [dt.date(2024, 3, 2), None, dt.datetime(2024, 3, 2, 4, 30)], [MOMENTS[0], *MOMENTS[2:4]]),
        (MOMENTS, pd.Series(pd.to_datetime(["2024-03-02", None])), MOMENTS[2:4]),
        (MOMENTS, np.array(["2024-03-02", "NaT"], "datetime64[s]"), MOMENTS[2:4]),
        (["a", "b"], pd.Series(["b", None]), ["b"]),
        (["1", "2"], pd.Series([2, None], dtype="Int64"), ["2"]),
        (["0.1", "0.2"], np.array([0.1], np.float32), ["0.1"]),
        (["a", "b"], pa.array(["b", None]), ["b"]),
        (["1", "2"], np.array(2), ["2"]),
    ],
)
def test_lists_as_parameters(values, parameter, expected):
    assert selected("xtpl", "=", values, parameter) == selected("xquery", "=", values, parameter) == expected
    if np.ndim(parameter):
        assert first_column(twiglab.xtree("//v->$v in $p", listing(values), params={"p": parameter})) == expected


@pytest.mark.parametrize("missing", [None, float("nan"), pd.NA, pd.NaT, np.datetime64("NaT")], ids=repr)
def test_a_missing_parameter_passes_no_test(missing):
    assert selected("xtree", "!=", ["1"], missing) == selected("xtpl", "!=", ["1"], missing) == []


@pytest.mark.parametrize("table", [pd.DataFrame({"code": ["x"]}), pa.table({"code": ["x"]})], ids=["pandas", "arrow"])
def test_a_table_is_no_parameter(table):
    with pytest.raises(twiglab.QueryError, match=f"{type(table).__name__}. Pass one column"):
        selected("xtpl", "=", ["code"], table)


@pytest.mark.parametrize("position", [2, 2.0, np.int8(2)], ids=repr)
@pytest.mark.parametrize("query", ["{ /r { $v=/v[$p] } }", "/r/v[$p]", "/r(/v[$p])+"])
def test_a_number_parameter_is_a_position(query, position):
    assert first_column(twiglab.rtpq(query, listing("abc"), params={"p": position})) == ["b"]


@pytest.mark.parametrize(
    "ascending",
    [
        ["2023", "2024-01", "2024-01-05T15:06:00+01:00", "20240105T1500Z", "2024-01-05T14:32:00-01:00", "2024-01-06Z"],
        ["2024-01-05 09:00:00,5 +0100", "2024-01-05T08:30"],
        ["2024-01-05T23:59:59.9999998Z", "2024-01-05T23:59:59.9999999", "2024-01-05T24:00:00"],
        ["10:00:00+02:00", "09:00"],
        ["2024-01-05T14:32:00-01:00", "2024-01-05T15:06:00+01:00", "never"],
        ["10:00:00+02:00", "1970-01-01"],
    ],
)
def test_order_by_instants_if_all_are(ascending):
    query, xml = "query //v->$v order by $v", listing(["", *reversed(ascending)])
    assert first_column(twiglab.xtree(query, xml)) == [*ascending, None]
    assert [row[0] for row in by_saxon(query, xml)] == [*ascending, None]


def test_each_list_is_sorted_by_its_own_values():
    lists = [["10", "9"], ["09:00", "10:00+02:00"], ["b", "10:00+02:00", "09:00"]]
    xml = "<d>" + "".join(map(listing, lists)) + "</d>"
    built = twiglab.xtree("query //r->$r/v->{$v} construct /o/[n->$r.name(), s->{$v}.sort().string-join(' ')]", xml)
    found = etree.fromstring(f"<d>{built.to_xml()}</d>").xpath("//s/text()")
    assert found == ["9 10", "10:00+02:00 09:00", "09:00 10:00+02:00 b"]


def test_the_engine_and_the_textbook_read_the_same_instants():
    days = ["2024-02-29", "2023-02-29", "20240301", "2024-03", "2024", "2024-13-01", ""]
    clocks = [
        "",
        "T10",
        "T10:30",
        " 10:30:15",
        "T103015",
        "T23:59:59.9999999",
        "T24:00:00",
        "T25:00",
        "10:30",
        "T10:30:15,5",
    ]
    zones = ["", "Z", "+01:00", "-0530", "+02", " +0100", "+15:00"]
    texts = ["".join(parts).strip() for parts in itertools.product(days, clocks, zones)]
    expected = list(map(builtins.instant, texts))
    keys, kinds = instants.sort_keys(strings.strings(texts))
    assert [(None, "date", "time")[kind] for kind in kinds] == [found and found[0] for found in expected]
    real = [n for n, found in enumerate(expected) if found]
    assert sorted(real, key=lambda n: (expected[n][0], keys[n])) == sorted(real, key=expected.__getitem__)
    for text, found in zip(texts, expected, strict=True):  # alone, a text may take Arrow's way
        if found and "99" not in text and found[0] == "date":
            seconds = found[1] - builtins.instant("1970")[1]
            assert instants.sort_keys(strings.strings([text]))[0][0] == seconds * 10**6


@pytest.mark.parametrize("form", [".17g", ".16g", ".16e"])
def test_printed_doubles_are_numbers(form):
    draw = random.Random(1)
    texts = [format(draw.uniform(-1, 1) * 10.0**power, form) for power in [*range(-20, 25), -300, 300] * 9]
    assert twiglab.xtree("//v->$v", listing(texts)).to_pandas()["v"].tolist() == list(map(float, texts))


def test_a_printed_double_equals_its_short_form():
    values, query = ["0.10299999999999999", "1.03e-1", "0.1029999999999999"], "//v->$v = 0.103"
    assert first_column(twiglab.xtree(query, listing(values))) == values[:2]
    assert [row[0] for row in by_saxon(query, listing(values))] == values[:2]
    assert [value for value in values if builtins.compare(operator.eq, value, 0.103)] == values[:2]


@pytest.mark.parametrize("long", ["99999999999999.99", "9007199254740993.0", "0.102999999999999994"])
def test_other_long_numbers_stay_text(long):
    assert twiglab.xtree("//v->$v", listing(["0.5", long])).to_pandas()["v"].tolist() == ["0.5", long]


@pytest.mark.parametrize(
    ("text", "dtype", "expected"),
    [
        ("2024-03-01Z", "datetime", "2024-03-01T00:00Z"),
        ("2024-03-01-05:00", "datetime", "2024-03-01T05:00Z"),
        ("2024-03-01+02:00", "date", "2024-03-01"),
        ("2024-03-01T24:00:00", "datetime", "2024-03-02"),
    ],
)
def test_dates_convert(text, dtype, expected):
    frame = twiglab.xtree("//v->$v", listing([text, "2020-01-01"])).to_pandas(dtype={"v": dtype})
    assert frame["v"].tolist() == [pd.Timestamp(expected), pd.Timestamp("2020-01-01", tz=pd.Timestamp(expected).tz)]


@pytest.mark.parametrize("query", ["//v->$v", "/r/v->{$v}"])
@pytest.mark.parametrize(
    ("good", "bad", "dtype"),
    [("1", "n/a", "int"), ("1", "300", "int8"), ("1", "x", "float"), ("1", "1e99", "float32"), ("1", "yes", "bool"),
     ("2024-01-01", "2024-02-30Z", "datetime")],
)  # fmt: skip
def test_a_failed_conversion_names_its_place(query, good, bad, dtype):
    with pytest.raises(twiglab.TwiglabError, match=rf"'{bad}' does not fit at /r/v\[3\]"):
        twiglab.xtree(query, listing([good, "", bad])).to_pandas(dtype={"v": dtype})


def test_batches_of_files_get_the_types_of_the_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    for number, value in enumerate(["1", "", "0.10299999999999999"]):
        (tmp_path / f"{number}.xml").write_text(f'<a v="{value}"/>')
    query, files, saved = "/a/@v->$v", str(tmp_path / "*.xml"), str(tmp_path / "v.parquet")
    assert main(["run", "-e", query, "--doc", files, "--output", saved]) == 0
    assert rows(twiglab.xtree(query, files).to_pandas()) == rows(pd.read_parquet(saved)) == [[1], [None], [0.103]]
    with pytest.raises(twiglab.TwiglabError, match="does not fit at place 3 of the column"):
        twiglab.xtree(query, files).to_pandas(dtype={"v": int})
