import io

import pytest
from lxml import etree

import twiglab
from support.shared import rows

XML = '<r><v k="1">é</v><v/></r>'


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "a[1].xml"
    path.write_text(XML, "utf-8")
    tree = etree.parse(str(path))
    sources = [path, str(path), tmp_path / "*.xml", XML, XML.encode(), io.BytesIO(XML.encode()), io.StringIO(XML)]
    for source in [*sources, tree, tree.getroot()]:
        assert twiglab.load(source).to_xml() == XML
    assert len(tree.getroot()) == 2


def test_an_lxml_element_brings_its_namespaces_and_not_its_siblings():
    element = etree.fromstring('<r xmlns:p="urn:p"><a/><p:b/>tail<c/></r>')[1]
    assert twiglab.load(element).to_xml() == '<p:b xmlns:p="urn:p"/>'


def test_outline():
    assert rows(twiglab.load(XML).outline()) == [["/r", 1, None], ["/r/v", 2, "é"], ["/r/v/@k", 1, "1"]]


def test_the_outline_of_a_deep_document_is_cut_and_says_so():
    with pytest.warns(twiglab.TwiglabWarning, match="stops at 64 levels"):
        assert len(twiglab.load("<a>" * 500 + "</a>" * 500).outline()) == 64


def test_malformed_xml_has_its_file_line_and_column(tmp_path):
    (tmp_path / "bad.xml").write_text("<r>\n  <a></b>\n</r>")
    with pytest.raises(twiglab.DocumentError, match=r"bad\.xml, line 2, column 10: .*mismatch"):
        twiglab.load(tmp_path / "bad.xml")


@pytest.mark.parametrize(
    ("name", "message"),
    [("bok.xml", "no file .*Did you mean book.xml"), ("*.gpx", "no file matches"), ("", "is a folder")],
)
def test_what_cannot_be_found_is_named(tmp_path, name, message):
    (tmp_path / "book.xml").write_text(XML, "utf-8")
    with pytest.raises(twiglab.DocumentError, match=message):
        twiglab.load(tmp_path / name)


@pytest.mark.parametrize("name", ["orders.xml", "../data/orders.xml", "*.xml"])
def test_a_relative_path_that_finds_nothing_says_where_it_started(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(twiglab.DocumentError) as relative:
        twiglab.load(name)
    assert str(relative.value).endswith(f"{name!r} in the folder {tmp_path}")
    with pytest.raises(twiglab.DocumentError) as whole:
        twiglab.load(tmp_path / name)
    assert "in the folder" not in str(whole.value)


def test_saving_replaces_a_file_only_when_told_to(tmp_path):
    path = tmp_path / "out.xml"
    twiglab.load("<old/>").save(path)
    with pytest.raises(twiglab.DocumentError, match="overwrite"):
        twiglab.load(XML).save(path)
    assert twiglab.load(path).to_xml() == "<old/>"
    twiglab.load(XML).save(path, overwrite=True)
    assert twiglab.load(path).to_xml() == XML
    assert list(tmp_path.iterdir()) == [path]


def test_the_outline_samples_mixed_content_as_one_text():
    outline = twiglab.load('<r a="1"><p n="2"><b>Not</b> at <b>all</b>.</p></r>').outline()
    assert outline.set_index("path")["sample"].dropna().to_dict() == {
        "/r/@a": "1",
        "/r/p": "Not at all.",
        "/r/p/@n": "2",
        "/r/p/b": "Not",
    }
