"""Record lists and pivots in every form of a result, against loops over lxml."""

import csv
import io
import json
import random
import warnings

import pyarrow as pa
import pyarrow.parquet
import pytest
from lxml import etree

import twiglab
from twiglab.errors import LimitError, TwiglabWarning
from twiglab.files import collection
from twiglab.results.export import export
from twiglab.results.objects import python_values
from twiglab.results.records.pivots import spread

WAYS = "//way/[@id->$id, tag->{@k: @v}]"
MAP = (
    '<r><way id="1"><tag k="name" v="Elm"/><tag k="lanes" v="2"/><tag k="#ref" v="07"/></way>'
    '<way id="2"><tag k="id" v="x"/><tag k="name" v="Oak"/><tag k="name" v="Ash"/></way><way id="3"/></r>'
)
MAP_ROWS = [
    {"id": 1, "name": ["Elm"], "lanes": 2, "#ref": "07", "tag_id": None},
    {"id": 2, "name": ["Oak", "Ash"], "lanes": None, "#ref": None, "tag_id": "x"},
    {"id": 3, "name": [], "lanes": None, "#ref": None, "tag_id": None},
]
PAPERS = "//p/[au->{$authors: @id->$n, ?mail->$mail, note->{@k: .}}, @id->$id]"
BIB = '<r><p id="a"><au id="1"><mail>m</mail><mail>n</mail></au><au id="2"><note k="n">5</note></au></p><p id="b"/></r>'
AUTHORS = [{"n": 1, "mail": ["m", "n"], "note_n": None}, {"n": 2, "mail": [], "note_n": 5}]


def exported(result, format):
    export(result, format, file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def random_map(chance):
    def tags():
        keys = chance.sample("abcdef", chance.randrange(4)) + ["a"] * (chance.random() < 0.1)
        return "".join(f'<tag k="{key}" v="{chance.choice(["1", "2", "x" if key > "d" else "3"])}"/>' for key in keys)

    ways = (f'<way id="{n}">{tags()}{"<nd>7</nd>" * chance.randrange(3)}</way>' for n in range(chance.randrange(1, 6)))
    return f"<r>{''.join(ways)}</r>"


def pivoted(ways):
    rows = [{"id": int(way.get("id"))} for way in ways]
    for key in dict.fromkeys(tag.get("k") for way in ways for tag in way.iter("tag")):
        found = [way.xpath("tag[@k = $key]/@v", key=key) for way in ways]
        read = int if all(value.isdigit() for values in found for value in values) else str
        for row, values in zip(rows, found, strict=True):
            row[key] = list(map(read, values)) if max(map(len, found)) > 1 else next(map(read, values), None)
    return rows


@pytest.mark.parametrize("seed", range(12))
def test_files_in_batches_agree_with_lxml(seed, tmp_path, monkeypatch):
    chance = random.Random(seed)
    documents = [random_map(chance) for _ in range(3)]
    for number, xml in enumerate(documents):
        (tmp_path / f"{number}.xml").write_text(xml)
    ways = [way for xml in documents for way in etree.fromstring(xml)]
    rows = pivoted(ways)
    with_nodes = [way for way in ways if way.find("nd") is not None]
    records = [{"tags": [{"k": tag.get("k"), "v": tag.get("v")} for tag in way.iter("tag")]} for way in ways]
    expected = {
        WAYS: rows,
        f"{WAYS} order by $id": pivoted(sorted(ways, key=lambda way: way.get("id"))),
        "//way/[@id->$id, tag->{@k: @v}, nd->$nd]": [
            row | {"nd": 7} for way, row in zip(with_nodes, pivoted(with_nodes), strict=True) for _ in way.iter("nd")
        ],
    }
    for batch_bytes in (collection.BATCH_BYTES, 1):
        monkeypatch.setattr(collection, "BATCH_BYTES", batch_bytes)
        for query, wanted in expected.items():
            result = twiglab.xtree(query, str(tmp_path / "*.xml"))
            assert result.to_arrow().to_pylist() == wanted
            assert result.to_arrow().column_names == list(wanted[0]) == result._head(1).column_names
            assert len(result) == len(wanted)
            assert pyarrow.parquet.read_table(exported(result, "parquet")).to_pylist() == wanted
        result = twiglab.xtree("//way/[tag->{$tags: @k->$k, @v->$v}]", str(tmp_path / "*.xml"))
        assert result.to_pandas(infer=False).to_dict("records") == records
        assert pyarrow.parquet.read_table(exported(result, "parquet")).equals(result.to_arrow())


def test_a_projection_keeps_what_fields_and_pivots_show(tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    for n in (1, 2):
        (tmp_path / f"{n}.xml").write_text(f'<e n="{n}"><f><k>k{n}</k><v><b>v{n}</b></v></f><g><h>{n}</h></g></e>')
    query = "/e/[@n->$n, f->{k: v}, g->{$g: h->$h}] order by $n descending"
    assert twiglab.xtree(query, str(tmp_path / "*.xml")).to_arrow().to_pylist() == [
        {"n": 2, "k2": "v2", "k1": None, "g": [{"h": 2}]},
        {"n": 1, "k2": None, "k1": "v1", "g": [{"h": 1}]},
    ]


@pytest.mark.parametrize(
    ("query", "xml", "rows"),
    [(WAYS, MAP, MAP_ROWS), (PAPERS, BIB, [{"authors": AUTHORS, "id": "a"}, {"authors": [], "id": "b"}])],
)
def test_every_form_has_the_same_rows(query, xml, rows):
    result = twiglab.xtree(query, xml)
    assert result.to_arrow().to_pylist() == result.to_arrow("nested").to_pylist() == rows
    assert list(result.to_pandas()) == list(result.to_pandas("nested")) == list(rows[0])
    assert json.load(exported(result, "json")) == rows
    assert pyarrow.parquet.read_table(exported(result, "parquet")).to_pylist() == rows
    assert twiglab.check(result, rows)
    assert twiglab.check(result.to_pandas(), rows)
    assert not twiglab.check(result, [rows[1], *rows[1:]])
    assert result.to_xml().replace("\n", "") == xml[3:-4]


def test_a_record_list_is_a_child_table():
    tables = twiglab.xtree(PAPERS, BIB).tables()
    assert list(tables) == ["p", "authors", "mail"]
    assert list(tables["authors"]) == ["authors_key", "p_key", "n", "note_n"]
    assert tables["mail"].to_dict("list") == {"mail_key": [0, 1], "authors_key": [0, 0], "mail": ["m", "n"]}


def test_keys_never_replace_a_key_column_or_a_table():
    xml = '<r><way id="1"><tag k="row_key" v="a"/><tag k="row_key_2" v="b"/></way></r>'
    (table,) = twiglab.xtree(WAYS, xml).tables().values()
    assert table.to_dict("records") == [{"row_key_3": 0, "id": 1, "row_key": "a", "row_key_2": "b"}]


def test_csv_and_the_preview():
    result = twiglab.xtree(PAPERS, BIB)
    first = next(csv.DictReader(io.TextIOWrapper(exported(result, "csv"))))
    assert json.loads(first["authors"])[1] == {"n": "2", "mail": [], "note_n": "5"}
    assert "[{n: 1, mail: [m, n], note_n: –}, " in repr(result)
    late = "<r>" + '<way id="1"/>' * 20 + '<way id="2"><tag k="&lt;b>" v="1"/></way></r>'
    assert "&lt;b&gt;</th>" in twiglab.xtree(WAYS, late)._repr_html_()


def test_dtypes():
    assert twiglab.xtree(WAYS, MAP).to_arrow(dtype={"lanes": "float"})["lanes"].type == pa.float64()
    with pytest.raises(twiglab.TwiglabError, match=r"tag_id cannot be int: 'x' does not fit at .*way\[2\]"):
        twiglab.xtree(WAYS, MAP).to_arrow(dtype={"tag_id": "int"})
    result = twiglab.xtree(PAPERS, BIB)
    for dtype, first in [({"id": "str"}, 1), ({"authors.n": "str"}, "1"), ({"authors": "str"}, "1"), ("str", "1")]:
        assert result.to_pandas(dtype=dtype)["authors"][0][0]["n"] == first


def test_clashes(tmp_path):
    (path := tmp_path / "a.xml").write_text('<e id="1"><a k="id"/><a k="a_id"/><a k="file"/><b k="a_id"/></e>')
    result = twiglab.xtree("/e/[a->{@k: 1}, @id->$id, b->{@k: 2}]", str(path), file_column="file")
    assert list(result.to_pandas()) == ["file", "a_a_id", "a_id", "a_file", "id", "b_a_id"]


def test_nodes_and_the_wtree():
    ways, papers = twiglab.xtree(WAYS, MAP), twiglab.xtree(PAPERS, BIB)
    assert [node.text for node in ways.nodes("name")] == ["Elm", "Oak", "Ash"]
    assert [node.text for node in papers.nodes("id")] == ["a", "b"]
    assert [node.name for node in papers.nodes("authors")] == ["au", "au"]
    second = papers.wtree["authors"][1]
    assert {name: [item.text for item in second[name]] for name in second} == {"n": ["2"], "mail": [], "note_n": ["5"]}
    assert "lanes" in ways.graph("wtree").source


def test_items_without_a_key_get_one_warning():
    xml = '<r><way id="1"><tag k="a" v="1"/><tag v="2"/><tag k="" v="3"/></way></r>'
    with pytest.warns(TwiglabWarning, match=r"passed over 2 items without a key, the first at .*tag\[2\]") as caught:
        result = twiglab.xtree(WAYS, xml)
    with warnings.catch_warnings(action="error"):
        assert (len(caught), result.to_arrow().to_pylist()) == (1, [{"id": 1, "a": 1}])


def test_limits(tmp_path, monkeypatch):
    long_form = r"tag/\[@k->\$key, @v->\$value\]"
    assert len(twiglab.xtree(WAYS, MAP, limits=twiglab.Limits(columns=4))) == 3
    with pytest.raises(LimitError, match=long_form):
        twiglab.xtree(WAYS, MAP, limits=twiglab.Limits(columns=3))
    with pytest.raises(LimitError, match=f"3 rows of 4 columns.*{long_form}"):
        twiglab.xtree(WAYS, MAP, limits=twiglab.Limits(bytes=90)).to_arrow()
    monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    for key in "ab":
        (tmp_path / f"{key}.xml").write_text(f'<way id="1"><tag k="{key}" v="1"/></way>')
    with pytest.raises(LimitError, match=long_form):
        twiglab.xtree(WAYS, str(tmp_path / "*.xml"), limits=twiglab.Limits(columns=1))


@pytest.mark.parametrize(
    "values", [["x", "a", None, "bc"], [9, 1, None, 2**60], [9, 0.5, None, 2], [True, True, None, False]]
)
def test_array_tricks(values):
    array = pa.array(values, pa.large_string() if values[0] == "x" else None)[1:]
    spread_out = spread(array, pa.array([1, 2, 4]).to_numpy(), 6)
    spread_out.validate(full=True)
    assert spread_out.to_pylist() == [None, values[1], None, None, values[3], None]
    lists = pa.LargeListArray.from_arrays([0, 1, 1, 6], pa.StructArray.from_arrays([spread_out], ["a"]))[1:]
    assert python_values(lists) == lists.to_pylist()


def test_two_lists_may_name_their_fields_alike(tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    (tmp_path / "1.xml").write_text("<e><a><x>1</x></a><b><x>u</x></b></e>")
    (tmp_path / "2.xml").write_text("<e><a><x>2.5</x></a><b><x>v</x><x>w</x></b></e>")
    result = twiglab.xtree("/e/[a->{$a: x->$x}, b->{$b: x->$x}]", str(tmp_path / "*.xml"))
    rows = [{"a": [{"x": 1}], "b": [{"x": ["u"]}]}, {"a": [{"x": 2.5}], "b": [{"x": ["v", "w"]}]}]
    assert result.to_arrow().to_pylist() == pyarrow.parquet.read_table(exported(result, "parquet")).to_pylist() == rows
