import pytest
from hypothesis import given, settings
from lxml import etree

import twiglab
from support.saxon import saxon
from support.shared import DATA, rows
from support.strategies import NAMES, documents, seeded
from twiglab.nodes.places import path_of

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


LOOPS = '<r><a k="1"><x/><n>1</n><p>7</p></a><a k="2"><n>2</n><p>8</p><p>70</p></a><a k="3"><x/><n>3</n></a><b k="1"><y/></b><b k="2"/><b k="3"><y/></b></r>'


@pytest.mark.parametrize(
    "loops",
    [
        "for $a in /r/a",
        "for $a in /r/a[x] for $b in /r/b[y]",
        "for $a in /r/a[x] for $b in /r/b[z]",
        "for $a in //a, $b in //b where $a/@k > 1 and $b/y",
        "for $a in //a where some $p in $a/p satisfies $p > 50",
        "for $a in //a where every $p in $a/p satisfies $p < 50",
        "for $a in //a where some $p in $a/p, $q in $a/p satisfies $p > $q + 1",
        "for $a in //a where some $b in //b satisfies $b/@k = 4",
        "for $a in //a[some $n in n satisfies $n = @k and x]",
        "for $a in //a[2]",
        "for $a in //a[x] | //a[p > 50]",
        "let $r := /r for $a in $r/a, $p in $a/p where $p < 50",
        "declare variable $all := //a; for $a in $all where not($a/x)",
    ],
)
def test_a_pattern_with_nothing_left_out_has_a_row_per_tuple(loops):
    xtpl = twiglab.to_xtpl(f"{loops} return $a/n")
    expected = saxon(f"{loops} return string($a/n)", LOOPS).split()
    assert "(:" not in xtpl
    assert [str(n) for n in twiglab.xtpl(xtpl, LOOPS).to_pandas()["n"]] == expected


@pytest.mark.parametrize(
    "query",
    [
        "some $a in //a satisfies $a/p > 50",
        "every $a in //a satisfies $a/p",
        "some $n in //n satisfies $n - 1",
        "every $a in //a satisfies some $b in //b satisfies $b/@k = $a/@k",
        "some $a in //a, $b in //b satisfies $b/@k = $a/@k and $a/p and not($b/y)",
        "count(//a[some $n in p satisfies $n > n * 10])",
        "count(//a[true()]) * 2",
    ],
)
def test_quantifiers_keep_their_value(query):
    assert twiglab.xtpl(twiglab.to_xtpl(query), LOOPS).to_xml() == saxon(query, LOOPS)


def test_each_source_has_a_pattern():
    session = twiglab.Session()
    session.load("<r><a k='1'/></r>", "one")
    session.load("<r><b k='1'><y>7</y></b></r>", "two")
    xtpl = twiglab.to_xtpl('for $a in doc("one")//a for $b in doc("two")//b[@k = $a/@k] return $b/y')
    assert "the condition @k = $a/@k" in xtpl
    assert session.xtpl(xtpl).to_pandas()["k"].tolist() == [1]
    assert session.xtpl(xtpl.replace("\n$t with", "\n$t2 with")).to_pandas()["y"].tolist() == [7]


@pytest.mark.parametrize(
    ("query", "mention"),
    [
        ("for $a in //a, $b in //b\nwhere $a/@k = $b/@k return $a", "line 2, column 7: the condition $a/@k = $b/@k"),
        ("for $a in //a where some $b in //b satisfies $b = $a return $a", "column 21: the condition exists("),
        ("for $a in //a where deep-equal($a/x, $a/n) return $a", "the condition deep-equal($a/x, $a/n)"),
        ("for $a in //a order by $a/n return $a", "order by $a/n"),
        ("for $a in //a group by $k := $a/@k return $a", "group by $k"),
        ("for $a at $i in //a return $a", "the position $i"),
        ("for $a at $i in //a where $a/x return $a", "the condition $a/x"),
        ("for $a in //a, $i in 1 to 3 return $a", "the loop over $i"),
        ("for $a in //a return <o>{ $a/n }</o>", "column 22: <o>"),
        ('for $a in //a return <o>{ ":)" }</o>, concat(":)", "(:")', "concat("),
        ("for $a in //a return $a/../b", "$a/../b"),
        ("//a treat as element()+", "the check for element()+"),
        ("declare function local:f($v) { 1 }; for $a in //a return local:f($a)", "the function local:f()"),
        ('declare default element namespace "urn:u"; //a', "not only in urn:u"),
    ],
)
def test_what_is_left_out_is_listed(query, mention):
    xtpl = twiglab.to_xtpl(query)
    assert mention in xtpl
    assert twiglab.xtpl(xtpl, LOOPS)


def test_a_test_on_the_first_call_is_not_asked_of_the_others():
    xtpl = twiglab.to_xtpl(
        "declare function local:f($a) { $a/@n, local:f($a/p) }; for $p in /r/p[x] return local:f($p)"
    )
    assert twiglab.rtpq(xtpl, '<r><p n="1"><x/><p n="2"/></p><p n="3"/></r>').to_pandas()["n"].tolist() == [1, 2]


def test_what_has_no_counterpart_is_named():
    with pytest.raises(twiglab.QueryError, match=r"column 5: deep-equal\(\) has no counterpart"):
        twiglab.to_xtpl("//a[deep-equal(b, c)]")


def test_a_plus_sign_reads_its_operand_as_a_number():
    query = twiglab.to_xtpl("//a[+b = c]")
    assert len(twiglab.xtpl(query, "<r><a><b>1.0</b><c>1</c></a><a><b>2</b><c>1</c></a></r>")) == 1
