"""The tables of small documents, cell by cell."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import twiglab
from support.mapping import check_keys, check_queries, columns

XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
CASES = {
    "one record": ('<r><b n="1"><t>x</t></b></r>', {"r": {"r_key": [1], "n": [1], "t": ["x"]}}),
    "nothing": ("<r/>", {}),
    "an attribute and a child of one name": (
        '<r><b id="1"><id>2</id></b><b id="3"/></r>',
        {"b": {"b_key": [1, 2], "id": [1, 3], "id_": [2, None]}},
    ),
    "two namespaces": (
        '<r xmlns="urn:r" xmlns:m="urn:m"><b><t>x</t><m:t>y</m:t><m:u>z</m:u></b><b><t>v</t></b></r>',
        {"b": {"b_key": [1, 2], "t": ["x", "v"], "m_t": ["y", None], "u": ["z", None]}},
    ),
    "a name with and without a prefix, beside a namesake": (
        '<r xmlns:p="urn:p"><b>1</b><b xmlns="urn:p">2</b><p:b>3</p:b></r>',
        {"r": {"r_key": [1], "b": [1]}, "b": {"b_key": [3, 4], "r_key": [1, 1], "b": [2, 3]}},
    ),
    "what is not data": (
        f'<r {XSI} xsi:schemaLocation="a b"><b xml:space="preserve" xsi:type="t"><n xsi:nil="true"/></b><b><n>1</n></b></r>',
        {"b": {"b_key": [1, 2], "n": [None, 1]}},
    ),
    "markers": (
        '<r><b><new/><br/><br/><skip/></b><b><skip why="x"/></b><b/></r>',
        {
            "b": {
                "b_key": [1, 2, 3],
                "new": [True, False, False],
                "br": [2, 0, 0],
                "skip": [True, True, False],
                "why": [None, "x", None],
            }
        },
    ),
    "mixed content": (
        '<r><p>See <a to="x">this</a>.</p><p>And <i>that</i></p></r>',
        {
            "p": {"p_key": [1, 2], "p": ["See this.", "And that"]},
            "inline_a": {"inline_a_key": [1], "p_key": [1], "to": ["x"]},
        },
    ),
    "text in one record, and parts in the next": (
        "<r><b><by>Ann</by></b><b><by><last>Bell</last></by></b></r>",
        {"b": {"b_key": [1, 2], "by": ["Ann", None], "last": [None, "Bell"]}},
    ),
    "recursion through a wrapper": (
        '<n id="a"><kids><n id="b"><kids><n id="c"/></kids></n></kids></n>',
        {"n": {"n_key": [1, 2, 3], "parent_n_key": [None, 1, 2], "id": ["a", "b", "c"]}},
    ),
    "a namesake is no recursion": ("<r><id><other><id>7</id></other></id></r>", {"r": {"r_key": [1], "id": [7]}}),
    "sections": (
        '<r><north><b x="1" y="2"/><b x="3" y="4"/></north><south><b x="5" y="6"/></south></r>',
        {"b": {"b_key": [1, 2, 3], "x": [1, 3, 5], "y": [2, 4, 6], "parent": ["north", "north", "south"]}},
    ),
    "data that looks like a key": (
        '<r><b b_key="x"><t k="api_key" v="y"/><t k="z" v="1"/></b><b/></r>',
        {"b": {"b_key": [1, 2], "b_key_": ["x", None], "api_key_": ["y", None], "z": [1, None]}},
    ),
    "keys in children": (
        "<r><e><name>a</name><value>1</value></e><e><name>b</name><value>x</value></e></r>",
        {"r": {"r_key": [1], "a": [1], "b": ["x"]}},
    ),
    "keys before their values": (
        "<dict><key>a</key><true/><key>in</key><dict><key>b</key><string>x</string></dict></dict>",
        {
            "dict": {
                "dict_key": [1, 2],
                "parent_dict_key": [None, 1],
                "a": ["true", None],
                "b": [None, "x"],
                "key": [None, "in"],
            }
        },
    ),
    "a key that repeats is no pivot": (
        '<r><t k="a" v="1"/><t k="a" v="2"/></r>',
        {"t": {"t_key": [1, 2], "k": ["a", "a"], "v": [1, 2]}},
    ),
    "nor is a third field": (
        '<r><t k="a" v="1"/><t k="b" v="2" unit="m"/></r>',
        {"t": {"t_key": [1, 2], "k": ["a", "b"], "v": [1, 2], "unit": [None, "m"]}},
    ),
    "nor are records with an id": (
        '<r><t id="a" value="1"/><t id="b" value="2"/></r>',
        {"t": {"t_key": [1, 2], "id": ["a", "b"], "value": [1, 2]}},
    ),
}


@pytest.mark.parametrize(("xml", "expected"), CASES.values(), ids=CASES)
def test_case(xml, expected):
    tables = twiglab.tables(xml)
    assert {name: columns(frame) for name, frame in tables.items()} == expected
    check_keys(tables)
    check_queries(tables, xml)


def test_stray_text_does_not_make_one_cell_of_the_records():
    tables = twiglab.tables(f"<r>oops{'<b>1</b>' * 30}</r>")
    assert (tables["r"]["r"].tolist(), len(tables["b"])) == (["oops"], 30)


def test_many_keys_stay_rows():
    tables = twiglab.tables("<r>" + "".join(f'<t k="k{number}" v="1"/>' for number in range(300)) + "</r>")
    assert tables["t"].shape == (300, 3)


def test_nesting_deeper_than_the_outline_goes():
    frame = twiglab.tables("<a>" * 200 + '<a n="1"/>' + "</a>" * 200)["a"]
    assert frame.iloc[-1].tolist() == [201, 200, 1]


def test_a_glob_whose_files_differ(tmp_path):
    (tmp_path / "1.xml").write_text('<log xmlns="urn:1"><run n="1"><tag>a</tag></run></log>')
    (tmp_path / "2.xml").write_text('<log xmlns="urn:2"><run n="2"><tag>b</tag><tag>c</tag></run><run n="3"/></log>')
    tables = twiglab.tables(tmp_path / "*.xml")
    assert {name: columns(frame) for name, frame in tables.items()} == {
        "run": {"run_key": [1, 2, 3], "n": [1, 2, 3]},
        "tag": {"tag_key": [1, 2, 3], "run_key": [1, 2, 2], "tag": ["a", "b", "c"]},
    }
    assert columns(twiglab.read_xml(tmp_path / "*.xml", "run"))["tag"] == [["a"], ["b", "c"], []]


def test_versions_of_a_format_share_tables_whatever_their_prefixes():
    tables = twiglab.tables("sample:weather/*.xml")
    assert {name: len(frame) for name, frame in tables.items()} == {"log": 12, "station": 33, "reading": 132}
    check_keys(tables)
    months = tables["reading"].merge(tables["station"]).merge(tables["log"])
    assert (months["date"].str[:7] == months["month"]).all()


def test_a_glob_that_is_read_in_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("twiglab.files.collection.BATCH_BYTES", 1)
    for number in range(3):
        (tmp_path / f"{number}.xml").write_text(f'<log n="{number}"><run>a</run><run>b</run></log>')
    tables = twiglab.tables(tmp_path / "*.xml")
    assert columns(tables["run"][["run_key", "log_key"]]) == {
        "run_key": [1, 2, 3, 4, 5, 6],
        "log_key": [1, 1, 2, 2, 3, 3],
    }


def test_without_inference_only_the_keys_are_numbers():
    frame = twiglab.load('<r a="1"><b>2.50</b><b>3</b></r>').tables(infer=False)["b"]
    assert columns(frame) == {"b_key": [1, 2], "r_key": [1, 1], "b": ["2.50", "3"]}


def test_saving_and_showing(tmp_path):
    tables = twiglab.tables("sample:garden")
    tables.save(tmp_path / "garden.sqlite")
    with closing(sqlite3.connect(tmp_path / "garden.sqlite")) as database:
        assert database.execute("select count(*) from plant join bed using (bed_key)").fetchone() == (6,)
    assert "Foxglove" in tables._repr_mimebundle_()["text/html"]


def test_mistakes():
    with pytest.raises(KeyError, match="Did you mean plant"):
        twiglab.tables("sample:garden")["plants"]
    with pytest.raises(TypeError, match="Did you mean recover"):
        twiglab.tables("sample:garden", recovr=True)


def test_the_mapping_waits_for_its_first_use():
    code = "import sys, twiglab; sys.exit(any(name.startswith('twiglab.mapping') for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
