import io

import pytest
from hypothesis import given
from lxml import etree

import twiglab
from support.shared import shared
from support.strategies import documents
from twiglab.files.parsing.scanning import compiled
from twiglab.files.sources import archives
from twiglab.nodes import indexing, table

AWKWARD = """<?top a?><!--before--><r xmlns="urn:d" xmlns:p="urn:p" xmlns:unused="urn:u" p:a="&quot;&#10;&lt;">
  <p:x xml:lang="en">é &amp; <![CDATA[<raw>]]> &#13;]]&gt;</p:x>
  <plain xmlns=""><p:y xmlns:p="urn:other" p:b=""/></plain>
  <r><!-- in --><?pi?></r> tail
</r><!--after-->"""


def c14n(xml):
    return etree.tostring(etree.parse(io.BytesIO(xml.encode())), method="c14n")


@pytest.fixture(params=["compiled", "python"])
def any_reader(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(compiled, "scanner", None)
        monkeypatch.setattr(table, "link", indexing.link)
        monkeypatch.setattr(table, "sort_by_name", indexing.sort_by_name)
    else:
        assert compiled.scanner is not None, "the native scanner was not built"


@pytest.mark.parametrize("padding", range(0, 1100, 37))
def test_markup_survives_wherever_the_chunks_fall(any_reader, monkeypatch, padding):
    monkeypatch.setattr(archives, "CHUNK_SIZE", 5)
    xml = f"<!--{'x' * padding}-->{AWKWARD}"
    assert c14n(twiglab.load(xml).to_xml()) == c14n(xml)


@given(documents)
def test_random_documents_survive_small_chunks(xml):
    xml = f"<!--{'x' * 1024}-->{xml}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(archives, "CHUNK_SIZE", 11)
        assert c14n(twiglab.load(xml).to_xml()) == c14n(xml)


@pytest.mark.parametrize("file", ["track.gpx", "play.xml", "phylo.xml", "pubmed.xml"])
def test_published_files_survive(any_reader, file):
    path = shared(f"real/{file}")
    assert c14n(twiglab.load(path).to_xml()) == etree.tostring(etree.parse(path), method="c14n")


def test_a_subtree_keeps_the_namespaces_in_scope():
    ours = twiglab.xtpl("{ $e=//* }", AWKWARD).nodes("e")
    for node, element in zip(ours, etree.fromstring(AWKWARD).iter("*"), strict=True):
        assert c14n(node.to_xml()) == c14n(etree.tostring(element, with_tail=False, encoding="unicode"))
        assert node.to_lxml().tag == element.tag
