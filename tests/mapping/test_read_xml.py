"""One table with a row per record, and the query for it."""

from dataclasses import replace
from itertools import combinations

import pandas as pd
import pytest

import twiglab
from support.mapping import columns, quietly
from twiglab.mapping.records import record_of
from twiglab.mapping.shape import shape_of
from twiglab.mapping.writing import write_query

SHELF = """<shelf room="hall" name="top">
  <book name="A">
    <by><first>Ann</first><name>Bell</name></by><by><name>Cole</name></by>
    <tag k="room" v="attic"/><tag k="size" v="4"/><topic>x</topic><topic>y</topic>
  </book>
  <book name="B"/>
</shelf>"""


def test_fields_lists_pivots_and_ancestors():
    assert columns(twiglab.read_xml(SHELF, "book")) == {
        "name": ["A", "B"],
        "by": [[{"first": "Ann", "by_name": "Bell"}, {"first": None, "by_name": "Cole"}], []],
        "room": ["attic", None],
        "size": [4, None],
        "topic": [["x", "y"], []],
        "shelf_room": ["hall", "hall"],
        "shelf_name": ["top", "top"],
    }


def test_suggest_writes_the_same_query():
    document = twiglab.load(SHELF)
    for ancestors in (True, False):
        query = twiglab.read_xml(document, "book", ancestors=ancestors).attrs["twiglab"]["query"]
        assert query == document.suggest("book", ancestors=ancestors)
    assert "ancestor" not in document.suggest("book")


def test_any_choice_of_fields_has_a_row_per_record():
    document = twiglab.load(SHELF)
    record = record_of(shape_of(document._table), "book", ancestors=True)
    for count in (0, 1, 2):
        for fields in combinations(record.fields, count):
            assert len(quietly(write_query(replace(record, fields=fields)), document)) == 2


@pytest.mark.parametrize(
    ("xml", "expected"),
    [
        ('<r><a>1</a><a>2</a><a>3</a><b x="1" y="2"/><b x="3" y="4"/></r>', {"x": [1, 3], "y": [2, 4]}),
        ("<r><b><x>1</x><y>2</y></b></r>", {"x": [1], "y": [2]}),
        ('<r><add key="a" value="1"/><add key="b" value="2"/></r>', {"key": ["a", "b"], "value": [1, 2]}),
        ('<r><a x="1" y="2"/><a x="3" y="4"/><book x="5" y="6"/></r>', {"x": [1, 3], "y": [2, 4]}),
        ('<n id="a"><n id="b"/><n id="c"/></n>', {"id": ["a", "b", "c"], "parent_id": [None, "a", "a"]}),
    ],
    ids=["most values", "one record", "only a pivot repeats", "a lone sibling is no field", "recursion"],
)
def test_without_a_record(xml, expected):
    assert columns(twiglab.read_xml(xml)) == expected


def test_an_ancestors_pivot_takes_its_name_only_where_keys_clash():
    pairs = '<s key="name" value="{}"/><s key="{}" value="1"/>'
    xml = f"<log><case>{pairs.format('c', 'cost')}<step>{pairs.format('s', 'time')}</step></case></log>"
    assert columns(twiglab.read_xml(xml, "step")) == {"name": ["s"], "time": [1], "case_name": ["c"], "case_cost": [1]}


def test_a_record_is_a_name_or_a_path():
    xml = '<r xmlns:m="urn:m"><a><t>1</t><m:t>2</m:t></a><b><t>3</t></b></r>'
    found = {path: twiglab.read_xml(xml, path, ancestors=False)["t"].tolist() for path in ["t", "m:t", "b/t", "/r/*/t"]}
    assert found == {"t": [1, 3], "m:t": [2], "b/t": [3], "/r/*/t": [1, 3]}


def test_options():
    frame = twiglab.read_xml('<r><b n="1" m="2">x</b></r>', "b", dtype={"n": "float"}, infer=False)
    assert columns(frame) == {"b": ["x"], "n": [1.0], "m": ["2"]}
    assert twiglab.read_xml(SHELF, "book", pivot=False)["tag"][0][1] == {"k": "size", "v": "4"}
    assert twiglab.read_xml("sample:weather/*.xml", file_column="file")["file"].nunique() == 12


def test_mistakes():
    with pytest.raises(twiglab.QueryError, match=r"no bok at //bok\. Did you mean book"):
        twiglab.read_xml(SHELF, "bok")
    with pytest.raises(twiglab.QueryError, match="not the path of an element"):
        twiglab.read_xml(SHELF, "book[1]")
    with pytest.raises(TypeError, match="xpath"):
        twiglab.read_xml(SHELF, xpath="//book")


def test_an_export_with_no_rows_has_no_records():
    for source in ("<rows/>", "<rows xmlns='u'>\n<!-- none --></rows>", ["<a/>", "<a/>"], pd.DataFrame({"a": []})):
        assert twiglab.read_xml(source).shape == (0, 0)
    for source in ("<rows>x</rows>", "<rows count='0'/>", "<rows><rows/></rows>"):
        assert len(twiglab.read_xml(source)) > 0
