from pathlib import Path

import pytest

import twiglab
from support.fixtures import check_fixture, fixture_cases
from support.saxon import saxon
from support.shared import DATA, canonical
from twiglab.plan.tgv import LinkKind, PatternKind
from twiglab.plan.view import view_of


@pytest.mark.parametrize(("query", "document", "expected"), fixture_cases(Path(__file__).with_name("cases.txt")))
def test_fixture(query, document, expected):
    check_fixture(twiglab.xquery, query, document, expected)


@pytest.mark.parametrize(
    "grown", ["concat($x, $x)", "($x, $x)", "<a>{ $x, $x }</a>", "$x) , local:f(for $i in 1 to 9 return $x"]
)
def test_a_recursion_that_doubles_its_data_ends_in_an_error(grown):
    limits = twiglab.Limits(rows=100_000, bytes=1_000_000, recursion=200)
    with pytest.raises(twiglab.LimitError):
        twiglab.xquery(f"declare function local:f($x) {{ local:f({grown}) }}; local:f('ab')", limits=limits)


# In the manner of the W3C's use cases for namespaces, SGML and strings.
MARKET = """<m:market xmlns:m="urn:market" xmlns:x="http://www.w3.org/1999/xlink" xmlns:t="urn:types">
  <m:lot id="1"><m:ends t:type="time">noon</m:ends><m:page x:href="one.html"/>
    <m:seller xmlns:s="urn:sellers"><s:id>ash</s:id></m:seller><m:buyer xmlns:s="urn:sellers"><s:id>elm</s:id></m:buyer>
    <disc xmlns="urn:music"><title>Reels</title><remark xml:lang="de">Gut <b>und</b> alt</remark></disc></m:lot>
  <m:lot id="2"><m:seller xmlns:s="urn:others"><s:id>oak</s:id></m:seller><m:buyer xmlns:b="urn:sellers"><b:id>ash</b:id></m:buyer>
    <disc xmlns="urn:music"><title>Airs</title><remark xml:lang="en">Good</remark></disc></m:lot>
  <report><chapter><title>One</title><para>a <ref to="t2"/></para><topic id="t1"><title>Is it?</title><para class="c">b</para></topic>
    </chapter><chapter><intro><para>c</para><para>d</para></intro><topic id="t2"><title>It is</title></topic></chapter></report>
</m:market>"""
PROLOG = """declare namespace ma = "urn:market"; declare namespace mu = "urn:music"; declare namespace dt = "urn:types";
    declare namespace xl = "http://www.w3.org/1999/xlink";"""


@pytest.mark.parametrize(
    "query",
    [
        "<q>{ for $n in distinct-values(for $i in (//* | //@*) return namespace-uri($i)) order by $n return <ns>{ $n }</ns> }</q>",
        "<q>{ //mu:title, //*[@dt:*] }</q>",
        '<q xmlns:xl="http://www.w3.org/1999/xlink">{ for $h in //@xl:href return <ns>{ $h }</ns> }</q>',
        '<q>{ //mu:disc[mu:remark/@xml:lang = "de"] }</q>',
        "for $l in //ma:lot let $s := $l/ma:seller/*:id, $b := $l/ma:buyer/*:id where namespace-uri($s) = namespace-uri($b) return $l",
        "for $c in //chapter where empty($c/intro) return $c/topic/para[@class]",
        '(//chapter)[2]//para[2], //topic/para[1], //title[some $t in text() satisfies contains($t, "is")]',
        "for $id in //ref/@to return //topic[@id = $id], //ref/preceding::title[1]",
        """declare function local:mentions($e as element()*, $w as xs:string) as element()* { $e[contains(string(.), $w)] };
           for $r in local:mentions(//mu:remark, "und") return <hit>{ concat($r/../mu:title, ". ", string(($r//*)[1])) }</hit>""",
    ],
)
def test_namespaces_documents_and_strings(query):
    expected = saxon(PROLOG + query, MARKET)
    assert expected
    assert canonical(twiglab.xquery(PROLOG + query, MARKET).to_xml(), keep_space=True) == canonical(
        expected, keep_space=True
    )


def test_the_tree_graph_view_has_every_kind_of_pattern_and_hyperlink():
    query = """declare function local:f($e) { $e/given };
        for $b in //book, $w in $b/writer, $l in //loan
        let $n := count($b/topic)
        where $l/@book = $b/@id and $b/@year > 2000 and ($n > 1 or $l/@days < 5)
        return <r>{ local:f($w), $b/title | $l/reader, if ($b/note) then <yes/> else (), for $t in $b/topic return $t }</r>"""
    view = view_of(twiglab.xquery(query, DATA / "library.xml")._answer.written)
    assert {pattern.kind for pattern in view.patterns} == set(PatternKind)
    assert {link.kind for link in view.hyperlinks} == set(LinkKind)
    (join,) = [link for link in view.hyperlinks if link.kind is LinkKind.JOIN]
    assert (join.source.label, join.label, join.target.label) == ("@book", "=", "@id")
    assert [node.constraints for p in view.patterns for node in p.root.walk() if node.label == "@year"] == [["> 2000"]]
