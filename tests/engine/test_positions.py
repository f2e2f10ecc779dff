"""A predicate on positions looks only at the items within its reach."""

import pytest
from lxml import etree

import twiglab

SIZE = 120
XML = "<r>{}</r>".format("".join(f'<p x="{n % 3}">{n}</p>' for n in range(SIZE)))
LINEAR = twiglab.Limits(rows=20 * SIZE)  # all pairs of siblings would be 60 times SIZE
PREDICATES = [
    "[position() < 3]",
    "[3 >= position()]",
    "[position() = 0]",
    "[last() - 1]",
    "[last() + 1]",
    "[position() > last() - 2]",
    "[position() > 1][1]",
    "[position() >= 2 and position() <= 4]",
    "[position() > 4 and position() < 2]",
    "[position() = last() or position() = 1]",
    "[position() < 4 or position() = 2 or position() = last() - 2]",
    "[@x = 1 and position() < 5]",
    "[(position() = 1 or position() = last()) and @x != 1]",
    "[position() < 6 and position() mod 2 = 0]",
    "[@x = 1][position() < 3]",
]


@pytest.mark.parametrize("axis", ["preceding-sibling", "following-sibling"])
@pytest.mark.parametrize("predicate", PREDICATES)
def test_siblings_agree_with_xpath_within_a_linear_limit(axis, predicate):
    step = f"{axis}::p{predicate}"
    expected = [[int(p.text), int(found.text)] for p in etree.fromstring(XML) for found in p.xpath(step)]
    table = twiglab.xtree(f"/r/p/[.->$n, {step}->$v]", XML, limits=LINEAR).to_pandas()
    assert table.to_numpy().tolist() == expected
    items = twiglab.xquery(f"for $p in /r/p, $q in $p/{step} return xs:integer($q)", XML, limits=LINEAR).to_pandas()
    assert items.to_numpy().ravel().tolist() == [found for _, found in expected]


def test_a_range_with_a_parameter():
    query = "/r/p/[. = 10, preceding-sibling::p[2-$k]->$v]"
    assert twiglab.xtree(query, XML, params={"k": 4}, limits=LINEAR).to_pandas()["v"].tolist() == [6, 7, 8]


def test_a_bound_that_varies_with_the_loop():
    query = "for $k in (0, 2, 5) return count((7, 8, 9)[position() > $k - 1])"
    assert twiglab.xquery(query, XML).to_pandas()["value"].tolist() == [3, 2, 0]
