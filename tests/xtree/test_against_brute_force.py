"""Joins, negation, grouping and construction against a brute-force reading."""

import pytest
from hypothesis import assume, given
from lxml import etree

import twiglab
from support import naive_xtree
from support.naive_xtree import value
from support.shared import canonical, rows
from support.strategies import seeded

cases = seeded(lambda random: (naive_xtree.case(random), random))
pytestmark = pytest.mark.filterwarnings("ignore:the document has no")


def distinct(bindings, names):
    """The bindings, split by the nodes of some variables, in order of first appearance."""
    groups = {}
    for binding in bindings:
        groups.setdefault(tuple(binding[name] for name in names), []).append(binding)
    return list(groups.values())


@given(cases)
def test_tables(drawn):
    case, random = drawn
    assume(len(case.rows) <= 3000)
    columns, query, expected = case.values + case.optional, case.query, case.rows
    if random.random() < 0.3:
        key = random.choice(case.values)
        query += f"\norder by ${key} descending"
        found = twiglab.xtree(query, case.xml).to_pandas(infer=False)
        assert found[key].tolist() == sorted((value(row[key]) for row in expected), reverse=True)
        assert sorted(map(str, rows(found[columns]))) == sorted(
            str([value(row[n]) for n in columns]) for row in expected
        )
    else:
        found = twiglab.xtree(query, case.xml).to_pandas(infer=False)
        assert rows(found[columns]) == [[value(row[name]) for name in columns] for row in expected]


@given(cases)
def test_construction(drawn):
    case, random = drawn
    assume(len(case.rows) <= 3000)
    outer = random.sample(case.values, min(len(case.values), random.randint(1, 2)))
    inner = random.choice(case.values)
    leaves = ", ".join(f"@{name}->${name}" for name in outer)
    result = twiglab.xtree(f"{case.query}\nconstruct /out/x/[{leaves}, in/y->${inner}]", case.xml)

    def element(group):
        attributes = "".join(f' {name}="{value(group[0][name])}"' for name in outer)
        return attributes, sorted(value(rows[0][inner]) for rows in distinct(group, [inner]))

    found = [
        ("".join(f' {name}="{x.get(name)}"' for name in outer), sorted(y.text for y in x.iter("y")))
        for x in etree.fromstring(result.to_xml())
    ]
    assert sorted(found) == sorted(map(element, distinct(case.rows, outer)))


@given(cases)
def test_grouping(drawn):
    case, _ = drawn
    assume(len(case.rows) <= 3000)
    head, _, where = case.query.partition("\n")
    query = f"""{head}, {{{{$g}}}} -> {{$last}} groupby [@q, a/@p]\n{where}
        construct /g/[@q->{{$g}}.key()[1], @p->{{$g}}.key()[2], n->{{$g}}.count(), sum->({{$g}}/@p).sum()]"""
    groups = {}
    items = {row["last"] for row in case.rows}
    for item in (element for element in case.rows[0][""] if element in items) if case.rows else ():
        for p in dict.fromkeys(item.xpath("a/@p")) or [None]:
            groups.setdefault((item.get("q"), p), []).append(int(item.get("p")))
    expected = [
        "<g"
        + "".join(f' {n}="{v}"' for n, v in zip("qp", key, strict=True) if v)
        + f"><n>{len(ps)}</n><sum>{sum(ps)}</sum></g>"
        for key, ps in groups.items()
    ]
    found = twiglab.xtree(query, case.xml).to_xml().replace("</g>", "</g>\n").split("\n")[:-1]
    assert sorted(map(canonical, found)) == sorted(map(canonical, expected))
