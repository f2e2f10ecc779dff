"""`h[@x = $y]` on an axis whose lists overlap gives lxml's answer, and never spells those lists out."""

import random

import pytest
from lxml import etree

import twiglab

LIMITS = twiglab.Limits(rows=2_000)  # far below the pairs of a `p` and a sibling


def document(size=150):
    pick = random.Random(0)

    def key(name):
        return f' {name}="{pick.randrange(40)}"' if pick.random() < 0.9 else ""

    groups = ("".join(f'<h i="{group}{n}"{key("x")}/><p{key("y")}/>' for n in range(size)) for group in "ab")
    return "<r>{}</r>".format("".join(f"<g>{group}</g>" for group in groups))


def by_lxml(xml, step):
    rows = etree.fromstring(xml).xpath("//p[@y]")
    return [found for p in rows for found in p.xpath(f"{step}/@i", y=p.get("y"))]


@pytest.mark.parametrize("axis", ["preceding-sibling", "following-sibling", "following"])
@pytest.mark.parametrize(
    "tests", ["[@x = $y][1]", "[$y = @x][last()]", "[@x = $y + 1][2]", "[@x = $y][position() < 3]"]
)
def test_both_languages_agree_with_lxml(axis, tests):
    xml, step = document(), f"{axis}::h{tests}"
    expected = by_lxml(xml, step)
    table = twiglab.xtree(f"query //p->$p/@y->$y select ($p/{step}/@i)->$i", xml, limits=LIMITS).to_pandas()
    assert list(table["i"].dropna()) == expected
    query = f"for $p in //p[@y] let $y := $p/@y return $p/{step}/@i/string()"
    assert list(twiglab.xquery(query, xml, limits=LIMITS).to_pandas().iloc[:, 0]) == expected


def test_an_item_with_several_keys_passes_by_any():
    xml = "<r>{}</r>".format("".join(f'<h i="h{n}"><x>{n}</x><x>{n + 1}</x></h><p y="{n}"/>' for n in range(40)))
    step = "preceding-sibling::h[x = $y][2]"
    table = twiglab.xtree(f"query //p->$p/@y->$y select ($p/{step}/@i)->$i", xml).to_pandas()
    assert list(table["i"].dropna()) == by_lxml(xml, step)
