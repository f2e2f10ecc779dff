"""XTree's additions for analysts: small cases, and everyday tables from real files against lxml."""

from collections import Counter
from datetime import datetime
from pathlib import Path

import pytest
from lxml import etree

import twiglab
from support.fixtures import check_fixture, fixture_cases
from support.shared import rows, shared

CASES = fixture_cases(Path(__file__).with_name("analyst_cases.txt"))


@pytest.mark.parametrize(("query", "document", "expected"), CASES)
def test_fixture(query, document, expected):
    check_fixture(twiglab.xtree, query, document, expected)


def read(path, query):
    """The query's table, and the file as lxml reads it, without namespaces."""
    root = etree.parse(shared(path), etree.XMLParser(load_dtd=True)).getroot()
    for element in root.iter(etree.Element):
        element.tag = etree.QName(element).localname
    frame = twiglab.xtree(query, shared(path)).to_pandas()
    assert len(frame)
    return frame, root


def test_population_density():
    frame, root = read("real/mondial.xml", "//country/[(population[last()] / @area)->$density]")
    expected = [country.xpath("population[last()] div @area") for country in root.iter("country")]
    assert frame["density"].tolist() == pytest.approx(expected)


def test_countries_with_most_cities():
    query = "//city/ancestor::country/[name->$name, count(.//city)->$n] order by $n desc limit 5"
    grouped = "//city/[ancestor::country/name->$name, position()->$i] group by $name order by $count desc limit 5"
    for text in (query, grouped):
        frame, root = read("real/mondial.xml", text)
        cities = Counter(city.xpath("string(ancestor::country/name)") for city in root.iter("city"))
        assert rows(frame) == [list(pair) for pair in cities.most_common(5)]


def test_members_from_a_list_of_references():
    query = """//country/[@car_code->$code, name[1]->$name],
               //organization/[abbrev = "EU", members[@type = "member"]/tokenize(@country, " ")->$code]"""
    frame, root = read("real/mondial.xml", query)
    codes = " ".join(root.xpath('//organization[abbrev = "EU"]/members[@type = "member"]/@country')).split()
    assert frame["name"].tolist() == [c.findtext("name") for c in root.iter("country") if c.get("car_code") in codes]


def test_borders_as_records():
    frame, root = read("real/mondial.xml", "//country/[border->{$borders: @country->$to, @length->$km}]")
    assert frame["borders"].tolist() == [
        [{"to": border.get("country"), "km": float(border.get("length"))} for border in country.findall("border")]
        for country in root.iter("country")
    ]


def test_who_answers_whom():
    frame, root = read("real/play.xml", "//sp/[@who->$a, preceding-sibling::sp[1]/@who->$b] group by $a, $b")
    pairs = Counter((sp.get("who"), who) for sp in root.iter("sp") for who in sp.xpath("preceding-sibling::sp[1]/@who"))
    assert rows(frame) == [[*pair, count] for pair, count in pairs.items()]


def test_depth_of_each_leaf():
    frame, root = read("real/phylo.xml", "//clade[not(clade)]/[count(ancestor::clade)->$depth]")
    assert frame["depth"].tolist() == [c.xpath("count(ancestor::clade)") for c in root.xpath("//clade[not(clade)]")]


def test_failures_per_suite():
    query = """//testcase/[ancestor::testsuite[1]/@name->$suite, exists(failure)->$failed]
               select $suite, count(*), sum($failed) group by 1"""
    frame, root = read("formats/junit.xml", query)
    names = dict.fromkeys(root.xpath("//testsuite[testcase]/@name"))
    cases = {name: root.xpath("//testsuite[@name = $name]/testcase", name=name) for name in names}
    assert rows(frame) == [[n, len(c), sum(case.find("failure") is not None for case in c)] for n, c in cases.items()]


def test_dimensions_of_each_series():
    frame, root = read("formats/sdmx.xml", "//Series/[SeriesKey/Value->{@id: concat('=', @value)}, count(Obs)->$n]")
    assert frame.to_dict("records") == [
        {**{v.get("id"): f"={v.get('value')}" for v in series.find("SeriesKey")}, "n": len(series.findall("Obs"))}
        for series in root.iter("Series")
    ]


def test_duration_of_each_trace():
    query = """//trace/[position()->$i, event/date/@value.date()->$at]
               group by $i select max($at) - min($at) as took"""
    frame, root = read("formats/log.xes", query)
    times = [list(map(datetime.fromisoformat, trace.xpath("event/date/@value"))) for trace in root.iter("trace")]
    assert frame["took"].tolist() == [max(part) - min(part) for part in times]
