"""The prolog, constructors and namespaces: the answers and the errors that the specification requires."""

from pathlib import Path

import pytest
from lxml import etree

import twiglab
from support.saxon import PySaxonApiError, saxon

DOCUMENT = '<r xmlns:p="urn:p"><a x="1" p:y="2">t<b/><!--7--><?i 8?></a><a x="2"/></r>'
QUERIES = Path(__file__).with_name("required.txt").read_text("utf-8").splitlines()


def nodes(xml):
    """Each with the prefixes in scope, in whatever order they were declared."""
    top = etree.fromstring(f"<top>{xml}</top>", etree.XMLParser(recover=True, collect_ids=False))
    return [(node.tag, node.nsmap, dict(node.attrib), node.text or "", node.tail) for node in top.iter()]


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: query[-60:])
def test_same_as_saxon(query, capfd):
    try:
        expected = saxon(query, DOCUMENT)
    except PySaxonApiError as failure:
        with pytest.raises(twiglab.TwiglabError) as caught:
            twiglab.xquery(query, DOCUMENT)
        assert caught.value.code in f"{failure}{capfd.readouterr().err}"
        assert caught.value.line == 1
    else:
        assert nodes(twiglab.xquery(query, DOCUMENT).to_xml()) == nodes(expected)


@pytest.mark.parametrize("end", ["\r\n", "\r"], ids=["CR LF", "CR"])
def test_line_ends_become_line_feeds(end):
    query = f'<a b="1{end}2">1{end}2<![CDATA[{end}]]><!--{end}--><?p 1{end}2?>{{ "{end}" }}</a>'
    assert twiglab.xquery(query).to_xml() == '<a b="1 2">1\n2\n<!--\n--><?p 1\n2?>\n</a>'


def test_a_loop_that_allows_none_checks_its_type():
    assert twiglab.xquery("for $a as xs:integer? allowing empty in () return 1").to_xml() == "1"
    with pytest.raises(twiglab.TwiglabError, match="XPTY0004"):
        twiglab.xquery("for $a as xs:integer allowing empty in () return 1")


def test_untyped_text_is_cast_to_the_uri_that_it_is_compared_with():
    """The cast drops the spaces. Saxon does so for constants only."""
    query = 'for $u in (xs:anyURI("a"), "a", xs:NCName("a"), xs:anyURI("b")) return <x> a </x> = $u'
    assert twiglab.xquery(query).to_xml() == "true false false false"
