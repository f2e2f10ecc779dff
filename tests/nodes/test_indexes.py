"""The compiled routines and their twins in Python give identical tables and indexes."""

import numpy as np
import pytest
from hypothesis import given
from lxml import etree

import twiglab
from support.shared import shared
from support.strategies import documents
from twiglab.files.parsing.scanning import compiled
from twiglab.files.sources import archives
from twiglab.nodes import indexing, native_indexing, paths, table


def columns(source):
    loaded = twiglab.load(source)._table
    index = paths.paths_of(loaded)
    numbers = [loaded.name, loaded.depth, loaded.kind, *loaded.links, *loaded.name_index, index.path_of, index.facts]
    return loaded.names, loaded.value.to_pylist(), index.is_cut, [(part.dtype, part.tolist()) for part in numbers]


def assert_identical(source):
    assert compiled.scanner is not None
    assert native_indexing.trace_paths is not None
    expected = columns(source)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiled, "scanner", None)
        patch.setattr(table, "link", indexing.link)
        patch.setattr(table, "look_up_kinds", indexing.look_up_kinds)
        patch.setattr(table, "sort_by_name", indexing.sort_by_name)
        patch.setattr(native_indexing, "trace_paths", None)
        assert columns(source) == expected


@given(documents)
def test_on_random_documents(xml):
    assert_identical(xml)


@pytest.mark.parametrize("file", ["track.gpx", "play.xml", "phylo.xml", "pubmed.xml", "dblp.xml", "mondial.xml"])
def test_on_published_files(file):
    assert_identical(shared(f"real/{file}"))


def test_beyond_the_caps(monkeypatch):
    assert_identical("<a n='1'>x" * 70 + "</a>" * 70)
    monkeypatch.setattr(paths, "MAX_PATHS", 5)
    xml = "<r><a><b><c><d><e/></d></c></b></a><z/></r>"
    assert_identical(xml)
    with pytest.warns(twiglab.TwiglabWarning, match="stops at"):
        assert twiglab.load(xml).outline()["path"].tolist() == ["/r", "/r/a", "/r/a/b", "/r/z"]


@pytest.mark.parametrize("start", ["", "<?xml version='1.0'?>", "<?xml\nversion='1.0'?>", "<!DOCTYPE r>", "\n"])
def test_a_long_document_has_its_fault_placed_as_lxml_does(start):
    xml = f"{start}<r>{'<v/>' * archives.CHUNK_SIZE}</x>"
    with pytest.raises(etree.XMLSyntaxError) as expected:
        etree.fromstring(xml)
    with pytest.raises(twiglab.DocumentError, match="line {}, column {}:".format(*expected.value.position)):
        twiglab.load(xml)


def test_characters_and_line_ends_survive_any_cut(monkeypatch):
    text = "".join(np.random.default_rng(0).choice(["a", "bc", "é", "漢", "𝄞", "\r", "\n", "\r\n"], 3_000))
    for size in (1, 2, 3, 7):
        monkeypatch.setattr(archives, "CHUNK_SIZE", size)
        data = f"<r>{text}</r>".encode()
        assert twiglab.load(data)._table.value[2].as_py() == etree.fromstring(data).text
