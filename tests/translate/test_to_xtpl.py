import pytest
from hypothesis import given, settings
from lxml import etree

import twiglab
from support.shared import DATA, rows
from support.strategies import NAMES, documents, seeded
from twiglab.store.places import path_of

pytestmark = pytest.mark.filterwarnings("ignore::twiglab.TwiglabWarning")
AXES = ["", "", "", "descendant::", "descendant-or-self::", "self::", "parent::", "ancestor::", "ancestor-or-self::"]
AXES += ["following::", "following-sibling::", "preceding::", "preceding-sibling::"]


def step(random, depth):
    predicates = "".join(
        f"[{predicate(random, depth - 1)}]" for _ in range(random.choice([0, 0, 1, 1, 2]) if depth else 0)
    )
    return random.choice(AXES) + random.choice([*NAMES, "*", "*", "node()"]) + predicates


def relative(random, depth):
    return random.choice(["/", "//"]).join(step(random, depth) for _ in range(random.choice([1, 1, 2])))


def predicate(random, depth):
    path = relative(random, depth)
    simple = ["1", "2", "last()", "position() > 1", "@p", '@p = "2"', "@p != @q", '. = " 2 "', 'contains(., "2x")']
    return random.choice([*simple, path, path, f"not({path})", f"{path} or @q", f"count({path}) = 1", f'{path} = "x"'])


def xpath(random):
    path = f"//{relative(random, 2)}/self::*"
    return random.choice([path, path, path, f"({path})[2]", f"{path} | //b[1]", f"{path}/..//a"])


@settings(max_examples=400)
@given(documents, seeded(xpath))
def test_extracted_xtpl_selects_what_lxml_does(xml, path):
    tree = etree.fromstring(xml).getroottree()
    expected = [tree.getpath(element) for element in tree.xpath(path)]
    for result in (twiglab.xtpl(twiglab.to_xtpl(path), xml), twiglab.xquery(path, xml)):
        items = result._value.unwrapped().flat
        assert [path_of(items.table, row) for row in items.ids] == expected if len(items) else not expected


def test_a_path_becomes_a_pattern_and_keeps_xpaths_positions():
    assert twiglab.to_xtpl("/a/b[c][not(d)]/@e") == "$t.$result with $t = { /a { /b { /c, not(/d), $result=/@e } } }"
    assert twiglab.xtpl(twiglab.to_xtpl("count(//topic[1])"), DATA / "library.xml").to_xml() == "2"


def test_a_nested_loop_becomes_an_optional_and():
    xtpl = twiglab.to_xtpl(
        """for $a in //book where count($a/topic) > 0
           return <r>{ for $b in $a/writer[position() <= 1] where count($a/note) > 0 return $b/given }</r>"""
    )
    assert " ".join(xtpl.split()).endswith(
        "{ $a=//book { /topic, ?and(/note, $b=/writer[position() <= 1] { $given=?/given }) } }"
    )
    assert rows(twiglab.xtpl(xtpl, DATA / "library.xml").to_pandas()[["a", "given"]]) == [
        ["book#1", None],
        ["book#2", "Ben"],
    ]


def test_a_recursive_function_becomes_a_recursive_pattern():
    xtpl = twiglab.to_xtpl(
        """declare function local:f($a as element()) { <p>{ $a/name, for $n in $a/child/person return local:f($n) }</p> };
           for $p in /family/person return local:f($p)"""
    )
    xml = twiglab.generate("family", 2_000, 4)
    assert "recurse $a" in xtpl
    assert twiglab.rtpq(xtpl, xml).to_pandas()["name"].tolist() == etree.fromstring(xml).xpath("//name/text()")


def test_what_has_no_counterpart_is_named():
    with pytest.raises(twiglab.QueryError, match=r"column 5: deep-equal\(\) has no counterpart"):
        twiglab.to_xtpl("//a[deep-equal(b, c)]")
