"""The fn: library at its edges."""

from pathlib import Path

import pytest

import twiglab
from support.saxon import PySaxonApiError, saxon
from support.shared import canonical

DOCUMENT = """<!DOCTYPE r [<!ATTLIST b k ID #IMPLIED to IDREFS #IMPLIED> <!ATTLIST c kind (ID|x) 'ID' of IDREF #IMPLIED>]>
<r xmlns:p="urn:p" xml:base="http://a/b/" id="plain"><!--c--><?pi x?><b k="b1" xml:lang="en-GB" to="b2 b1">t<c of="b1"/>
</b><p:b xml:id="x"/><c xml:base="c/"><b k="b2" xml:base="../d"/></c></r>"""
PARAMETERS = """declare namespace o = "http://www.w3.org/2010/xslt-xquery-serialization";
declare function local:with($p) { <o:serialization-parameters>{ $p }</o:serialization-parameters> };"""
MATH = 'declare namespace math = "http://www.w3.org/2005/xpath-functions/math";'
QUERIES = Path(__file__).with_name("functions.txt").read_text("utf-8").splitlines()[1:]


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: query[:50])
def test_same_answer_or_same_error_as_saxon(query, capfd):
    query = PARAMETERS * ("local:with" in query) + query
    try:
        expected = saxon(MATH * ("math:" in query) + query, DOCUMENT)
    except PySaxonApiError as failure:
        with pytest.raises(twiglab.TwiglabError) as caught:
            twiglab.xquery(query, DOCUMENT)
        assert caught.value.code in f"{failure}{capfd.readouterr().err}"
    else:
        result = twiglab.xquery(query, DOCUMENT)
        assert canonical(result.to_xml(), keep_space=True) == canonical(expected, keep_space=True)
        assert result.explain()


@pytest.mark.parametrize("query", ["position()", "last()", "name()", "string()", "path()", "id('a')", "lang('en')"])
def test_the_context_item_may_be_absent(query):
    with pytest.raises(twiglab.TwiglabError) as caught:
        twiglab.Session().xquery(query)
    assert caught.value.code == "XPDY0002"


def test_resolve_uri_follows_rfc_3986_where_saxon_follows_its_forerunner():
    query = "('?y', '../../../g') ! resolve-uri(., 'http://a/b/c/d;p?q')"
    assert twiglab.xquery(query).to_xml() == "http://a/b/c/d;p?y http://a/g"


def test_parse_xml_reads_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.txt").write_text("outside")
    (tmp_path / "a.dtd").write_text("<!ATTLIST a from CDATA 'outside'>")
    with pytest.raises(twiglab.QueryError, match="FODC0006"):
        twiglab.xquery("parse-xml($t)", params={"t": "<!DOCTYPE a [<!ENTITY e SYSTEM 'e.txt'>]><a>&e;</a>"})
    assert twiglab.xquery("parse-xml($t)", params={"t": "<!DOCTYPE a SYSTEM 'a.dtd'><a/>"}).to_xml() == "<a/>"


def test_ids_come_from_the_dtd_beside_the_file(tmp_path):
    (tmp_path / "a.xml").write_text("<!DOCTYPE a SYSTEM 'a.dtd'><a><b k='x'/></a>")
    (tmp_path / "a.dtd").write_text("<!-- <!ATTLIST b k CDATA #IMPLIED> --><!ATTLIST b k ID #REQUIRED>")
    assert twiglab.xquery("id('x')", tmp_path / "a.xml").to_xml() == '<b k="x"/>'
    (tmp_path / "a.dtd").write_text("<!ENTITY % key 'k ID #REQUIRED'><!ATTLIST b %key;>")
    with pytest.raises(twiglab.QueryError, match="parameter entities"):
        twiglab.xquery("id('x')", tmp_path / "a.xml")


def test_a_glob_keeps_what_these_functions_look_at(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.xml").write_text(f"<r xml:base='http://{name}/'><s/><s xml:id='i'><t>{name}</t></s></r>")
    query = "reverse(//t) ! base-uri()", "//t/path()", "//t/id('i')/string()"
    assert [twiglab.xquery(each, str(tmp_path / "*.xml")).to_xml() for each in query] == [
        "http://b/ http://a/",
        "/Q{}r[1]/Q{}s[2]/Q{}t[1] /Q{}r[1]/Q{}s[2]/Q{}t[1]",
        "a b",
    ]


def test_the_checks_of_arguments_do_not_stop_a_translation():
    assert "upper-case(" in twiglab.to_xtpl("//a[upper-case(translate(b, c, 'x')) = 'X']")


def test_doc_resolves_its_name_against_the_declared_base(tmp_path):
    (tmp_path / "a.xml").write_text("<a/>")
    query = f'declare base-uri "{tmp_path.as_uri()}/"; doc("a.xml"), doc("a" || ".xml"), doc-available("a.xml")'
    assert twiglab.xquery(query).to_xml().replace("\n", "") == "<a/><a/>true"


def test_indenting_leaves_mixed_content_and_preserved_space_alone():
    element = '<a><b>x<c><d/></c></b><e xml:space="preserve"><f/></e></a>'
    query = f'{PARAMETERS} serialize({element}, local:with(<o:indent value="yes"/>))'
    lines = twiglab.xquery(query).to_pandas().iloc[0, 0].split("\n")
    assert lines == ["<a>", "   <b>x<c><d/></c></b>", '   <e xml:space="preserve"><f/></e>', "</a>"]
