import contextlib
import datetime
import json
import sqlite3

import openpyxl
import pandas as pd
import pytest

import twiglab
from twiglab.mapping import workbook
from twiglab.mapping.links import Link
from twiglab.mapping.saved_names import distinct_names
from twiglab.mapping.saving import save_tables

SHOP = """<r>
  <order n="1" zip="0107" on="2024-02-29" big="12345678901234567" price="1.5"><note>=1+1</note><w>a</w><w>b</w></order>
  <order n="2" zip="2300" on="2024-03-01" big="7" price="2"><note>&lt;r&gt;&lt;t&gt;x&lt;/t&gt;&lt;/r&gt;</note></order>
  <line n="1" of="2"/><line n="2" of="2"/>
</r>"""
ORDER = """query //order/[@n->$n, @zip->$z, @on->$d, @big->$b, @price->$p, note->$t, w->{$w}]
select $n as order_key, $z as zip, date($d) as day, $b as big, $p as price, $t as note, {$w} as words, contains($t, "x") as has_x"""
LINKS = [Link("line", "order_key", "order", "order_key")]
NOTES = ["=1+1", "<r><t>x</t></r>"]
PLACES = ["out", "out.csv", "out.sqlite", "out.xlsx"]


@pytest.fixture
def results():
    return {"order": twiglab.xtree(ORDER, SHOP), "line": twiglab.xtree("//line/[@n->$line_key, @of->$order_key]", SHOP)}


def files(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_parquet(results, tmp_path):
    save_tables(results, LINKS, tmp_path / "out")
    order = pd.read_parquet(tmp_path / "out/order.parquet")
    assert (order.zip.tolist(), order.price.tolist(), list(order.words[0])) == (["0107", "2300"], [1.5, 2], ["a", "b"])
    save_tables(results, LINKS, tmp_path / "texts", infer=False)
    assert pd.read_parquet(tmp_path / "texts/order.parquet").price.tolist() == ["1.5", "2"]
    assert pd.read_parquet(tmp_path / "texts/line.parquet").order_key.tolist() == [2, 2]


def test_csv(results, tmp_path):
    save_tables(results, LINKS, tmp_path / "out", "csv")
    order = pd.read_csv(tmp_path / "out/order.csv", dtype=str)
    assert (order.zip[0], order.note[0], json.loads(order.words[0])) == ("0107", "'=1+1", ["a", "b"])


def test_sqlite(results, tmp_path):
    save_tables(results, LINKS, tmp_path / "out.db")
    with contextlib.closing(sqlite3.connect(tmp_path / "out.db")) as database:
        rows = database.execute("SELECT zip, date(day, '+1 day'), big, json_array_length(words), has_x FROM 'order'")
        assert rows.fetchall() == [("0107", "2024-03-01", 12345678901234567, 2, 0), ("2300", "2024-03-02", 7, 0, 1)]
        assert [row[1] for row in database.execute("PRAGMA table_info(line)") if row[5]] == ["line_key"]
        database.execute("PRAGMA foreign_keys = ON")
        with pytest.raises(sqlite3.IntegrityError, match="FOREIGN KEY"):
            database.execute("INSERT INTO line VALUES (3, 9)")


@pytest.mark.parametrize("cells_in_memory", [0, 1000])
def test_xlsx(results, tmp_path, monkeypatch, cells_in_memory):
    monkeypatch.setattr(workbook, "_CELLS_IN_MEMORY", cells_in_memory)
    save_tables(results, LINKS, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["order"]
    first = [1, "0107", datetime.datetime(2024, 2, 29), "12345678901234567", 1.5, "=1+1", '["a", "b"]', False]
    assert [cell.value for cell in sheet[2]] == first
    assert [(cell.value, cell.data_type) for cell in sheet["F"][1:]] == [(note, "s") for note in NOTES]


def test_a_header_is_no_formula(tmp_path):
    results = {"t": twiglab.xtree("/r/[a->{@k: @v}]", "<r><a k='=B2' v='x'/></r>")}
    save_tables(results, [], tmp_path / "out.xlsx")
    save_tables(results, [], tmp_path / "out.csv")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["t"]["A1"]
    assert (cell.value, cell.data_type) == ("=B2", "s")
    assert (tmp_path / "out.csv/t.csv").read_text() == "'=B2\nx\n"


def test_names_that_the_place_does_not_allow(tmp_path):
    result = twiglab.xtree("//a/[@id->$id, @ID->$ID]", "<a id='1' ID='2'/>")
    results = dict.fromkeys(["Item", "item", "dc:x", "../up", "history", "sqlite_x", "n" * 40, "n" * 41], result)
    for place in PLACES:
        save_tables(results, [], tmp_path / place)
    sheets = ["Item", "item_2", "dc_x", ".._up", "history_2", "sqlite_x", "n" * 31, "n" * 29 + "_2"]
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames == sheets
    assert len({path.name.lower() for path in (tmp_path / "out").iterdir()}) == len(results)
    with contextlib.closing(sqlite3.connect(tmp_path / "out.sqlite")) as database:
        assert database.execute("SELECT id, ID_2 FROM _sqlite_x").fetchall() == [(1, 2)]
    assert distinct_names(["a", "A", "a_2"]) == ["a", "A_3", "a_2"]


@pytest.mark.parametrize("place", PLACES)
def test_nothing_is_replaced_unless_told(results, tmp_path, place):
    save_tables({"line": twiglab.xtree("//a->$a", "<a>old</a>")}, [], tmp_path / place)
    before = files(tmp_path)
    with pytest.raises(twiglab.TwiglabError, match="exists"):
        save_tables(results, LINKS, tmp_path / place)
    assert files(tmp_path) == before
    save_tables(results, LINKS, tmp_path / place, overwrite=True)
    assert all(files(tmp_path)[path] != content for path, content in before.items() if content)
    if place == "out.xlsx":
        assert openpyxl.load_workbook(tmp_path / place).sheetnames == ["order", "line"]


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.filterwarnings("ignore:.* both repeat")
def test_a_failure_leaves_nothing(results, tmp_path, place):
    results["large"] = twiglab.xtree("/r/[*->$a, *->$b, *->$c]", SHOP, limits=twiglab.Limits(rows=30))
    with pytest.raises(twiglab.LimitError):
        save_tables(results, LINKS, tmp_path / place)
    assert not files(tmp_path)


def test_too_large_for_a_sheet(results, tmp_path, monkeypatch):
    with pytest.raises(twiglab.TwiglabError, match="row 1 of the table t has 32,768 characters in a"):
        save_tables({"t": twiglab.xtree("/a->$a", f"<a>{'x' * 32_768}</a>")}, [], tmp_path / "out.xlsx")
    monkeypatch.setattr(workbook, "MOST_ROWS", 1)
    with pytest.raises(twiglab.TwiglabError, match="the table order has 2 rows"):
        save_tables(results, LINKS, tmp_path / "out.xlsx")
    assert not files(tmp_path)


@pytest.mark.parametrize(
    ("place", "format", "message"),
    [
        ("out.xls", None, "not saved as .xls"),
        ("out", "excel", "not 'excel'"),
        ("no/out", None, "cannot make the folder"),
        ("open.db-wal", "csv", "it is a file"),
        ("open.db", None, "has the database open"),
    ],
)
def test_refusals(results, tmp_path, place, format, message):
    (tmp_path / "open.db-wal").touch()
    with pytest.raises(twiglab.TwiglabError, match=message):
        save_tables(results, LINKS, tmp_path / place, format, overwrite=True)
