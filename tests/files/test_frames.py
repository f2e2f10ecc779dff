import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from lxml import etree

import twiglab
from twiglab.errors import DocumentError, QueryError

ORDERS = """<orders><order sku="0107" paid="12.50" on="2024-03-01"/><order sku="107" paid="3" on="2024-03-02"/>
<order sku="" paid="" on=""/></orders>"""


@pytest.fixture
def prices():
    return pd.DataFrame(
        {
            "code": ["0107", "12", "9"],
            "Unit price": [12.5, 3.0, None],
            "since": pd.to_datetime(["2024-03-01", "2024-03-05", None]),
        }
    )


def rows(result):
    return [tuple(row.values()) for row in result.to_arrow().to_pylist()]


@pytest.mark.parametrize(
    "values",
    [
        pa.array(["0107", "12", None, "", " a\r\n", "<&>"], pa.large_string()),
        pa.array(["12", "13"], pa.large_string()),
        pa.array([2**63 - 1, None, -(2**63)]),
        pa.array([2**64 - 1, 0], pa.uint64()),
        pa.array([0.1 + 0.2, 1.0, 1e300, 5e-324, float("-inf"), None]),
        pa.array([0.1, 3], pa.float32()),
        pa.array([True, None, False]),
        pa.array([dt.date(1, 1, 1), None, dt.date(2024, 2, 29)]),
        pa.array([1, None, 10**18, 0], pa.timestamp("ns")),
        pa.array([1_720_000_000_123, 1_700_000_000_000, -4 * 10**12, None], pa.timestamp("ms", "America/New_York")),
        pa.array([0, 10], pa.timestamp("s", "UTC")),
        pa.array([-1, 0, None, 2**63 - 1], pa.duration("ns")),
        pa.array([-100, 0, 5400], pa.duration("s")),
        pa.array([dt.time(9, 30), dt.time(0, 0, 0, 10), None]),
        pa.array([Decimal("12345678901234567890.10"), Decimal("0.00000001"), None]),
        pa.array([b"\x00\xff", b"", None], pa.large_binary()),
    ],
    ids=lambda values: str(values.type),
)
def test_a_column_comes_back_as_it_went_in(values):
    result = twiglab.xtree("//row/[n->$n, ?v->$v]", pa.table({"n": range(len(values)), "v": values}))
    assert result.to_arrow()["v"].combine_chunks().equals(values)
    assert len(result.to_pandas()) == len(values)
    assert repr(result)


def test_pandas_types_and_a_named_index():
    frame = pd.DataFrame(
        {
            "size": pd.Categorical(["10", None, "9"], ["9", "10", "11"], ordered=True),
            "n": pd.array([1, None, 3], "Int64"),
            "at": pd.date_range("2024-03-30", periods=3, tz="Europe/Paris"),
        },
        index=pd.Index(["01", "2", "3"], name="id"),
    )
    back = twiglab.xtree("//row/[id->$id, ?size->$size, ?n->$n, at->$at]", frame).to_pandas()
    for name, column in frame.reset_index().items():
        assert back[name].equals(column) or (name == "id" and back[name].tolist() == column.tolist())
    assert rows(twiglab.xtree("//size->$s order by $s", frame)) == [("9",), ("10",)]
    both = frame.reset_index().set_index("id", drop=False)
    assert rows(twiglab.xtree("//id->$id", both)) == [("01",), ("2",), ("3",)]


def test_lists_and_structs_nest():
    table = pa.table(
        {
            "tag": [["a", None, "b"], None],
            "part": [[{"n": 1, "a b": "x"}], [{"n": None, "a b": ""}]],
            "grid": [[[1, 2], []], []],
            "map": pa.array([None, [("k", 1)]], pa.map_(pa.string(), pa.int8())),
        }
    )
    assert twiglab.load(table).to_xml() == (
        "<table><row><tag>a</tag><tag>b</tag><part><n>1</n><a_x0020_b>x</a_x0020_b></part>"
        "<grid><item>1</item><item>2</item></grid><grid/></row>"
        "<row><part><a_x0020_b/></part><map><key>k</key><value>1</value></map></row></table>"
    )


def test_other_libraries():
    polars, duckdb = pytest.importorskip("polars"), pytest.importorskip("duckdb")
    frame = polars.DataFrame(
        {"c": ["07"], "l": [["1"]], "s": [{"t": "2"}], "k": polars.Series(["3"], dtype=polars.Categorical)}
    )
    relation = duckdb.sql("select '07' c, ['1'] l, {'t': '2'} s, '3'::enum('3') k")
    query = "//row/[c->$c, l->$l, s/t->$t, k->$k]"
    assert rows(twiglab.xtree(query, frame)) == rows(twiglab.xtree(query, relation)) == [("07", "1", "2", "3")]
    spans = duckdb.sql("select interval 36 hour + interval 1 day a, interval 14 month b union all select null, null")
    assert rows(twiglab.xtree("//row/[a->$a, b->$b]", spans)) == [(dt.timedelta(hours=60), "P1Y2M")]


def test_a_result_loads():
    assert rows(twiglab.xtree("//row/s->$s", twiglab.xtree("//@sku->$s != ''", ORDERS))) == [("0107",), ("107",)]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('//order/@sku->$c, (prices)//row/[code->$c, "Unit price"->$p]', [("0107", 12.5)]),
        ('//order/[@sku->$s, @paid->$p], (prices)//row/"Unit price"->$p select $s', [("0107",), ("107",)]),
        ("//order/[@sku->$s, @on->$d], (prices)//row/since->$e where $d = $e select $s", [("0107",)]),
        ('(prices)//row/[code->$c, since = "2024-03-05"]', [("12",)]),
        ('(prices)//row[code = "12"]/code/text()->$c', [("12",)]),
        ("(prices)//code->$c order by $c", [("0107",), ("12",), ("9",)]),
        ('(prices)//row/[code->$c, "Unit price" > 5]', [("0107",)]),
        ('$prices//row/[code->$c, not("Unit price")]', [("9",)]),
        ('(prices)//row/[code->$c = "9", ?"Unit price"->$p]', [("9", None)]),
        (
            '(prices)//row/["Unit price", (2 * "Unit price")->$p, ("Unit price")->$t]',
            [(25, "Unit price"), (6, "Unit price")],
        ),
        ('(prices)//row/[code->$c, "12" = code]', [("12",)]),
        ('(prices)//row->$r where $r/"Unit price" < 5 select $r/code', [("12",)]),
        ("(prices)//row/code->$c group by $c select $c, count() as n", [("0107", 1), ("12", 1), ("9", 1)]),
        ("(prices)//row[2]/$name = '3'", [("Unit price",)]),
    ],
)
def test_queries(prices, query, expected):
    assert rows(twiglab.xtree(query, ORDERS, params={"prices": prices})) == expected


def test_empty_text_joins_only_with_a_table():
    table = pd.DataFrame({"k": ["", None]})
    assert rows(twiglab.xtree("(t)//k->$k, (t)//row/k->$k", params={"t": table})) == [("",)]
    assert len(twiglab.xtree("(t)//k->$k, //@sku->$k", ORDERS, params={"t": table}).to_pandas()) == 0


def test_empty_text_is_a_group_of_its_own():
    table = pd.DataFrame({"k": ["", None, "1", " 1", ""]})
    groups = rows(twiglab.xtree("//row/?k->$k group by $k", table))
    assert dict(groups) == {"": 2, None: 1, "1": 1, " 1": 1}


def test_a_table_as_nested_xml():
    sales = pd.DataFrame({"shop": ["a", "b", "a"], "Unit price": [1, 2, 3]})
    query = """query //row/[shop->$s, "Unit price"->$p], {{$all}} -> {$p} groupby $s
        construct /shops/shop/[@name->$s, "sold at"->{$all}]"""
    shops = etree.fromstring(twiglab.xtree(query, sales).to_xml())
    assert shops.xpath("shop[@name = 'a'][1]/sold_x0020_at/text()") == ["1", "3"]


def test_any_name_saves_and_is_found_again(tmp_path):
    names = ["Unit price", 'a "b"', "", 2024, "x:y", "<a>", "é/ü", "@id", "größe"]
    document = twiglab.load(pd.DataFrame([range(len(names))], columns=names))
    document.save(tmp_path / "t.xml")
    assert len(etree.parse(tmp_path / "t.xml").getroot()[0]) == len(names)
    for number, path in enumerate(document.outline()["path"][2:]):
        assert document.outline(path)["path"].tolist() == [path]
        assert rows(twiglab.xtree(f"{path}->$v", tmp_path / "t.xml")) == [(number,)]
    assert rows(twiglab.xtree(document.suggest("row"), document)) == [tuple(range(len(names)))]


def test_a_quoted_path_names_a_record():
    document = twiglab.load(pd.DataFrame({"order lines": [[{"n": "1"}, {"n": "2"}]]}))
    assert rows(twiglab.xtree(document.suggest('/table/row/"order lines"'), document)) == [("1",), ("2",)]


@pytest.mark.parametrize(("name", "column"), [("Unit price", "Unit price"), ("2020", "2020"), ("#", "_")])
def test_a_column_without_a_variable_is_named_after_its_quoted_step(name, column):
    table = pd.DataFrame({name: [2, 3]})
    assert twiglab.xtree(f'//row/"{name}"', table).to_arrow().to_pydict() == {column: [2, 3]}
    total = twiglab.xtree(f'//row->$r select sum($r/"{name}")', table)
    assert total.to_arrow().to_pydict() == {f"sum_{column}": [5]}


@pytest.mark.parametrize("step", ['"Unit prise"', "Unit_price", "price"])
def test_a_hint_names_the_column_as_its_user_knows_it(step, prices):
    with pytest.warns(twiglab.TwiglabWarning, match=f'no element {step}. Did you mean the column "Unit price"'):
        twiglab.xtree(f"//row/{step}->$p", prices)


def test_copies_keep_their_names_and_types(prices):
    result = twiglab.xtree("query //row->$r where $r/code = '12' or $r/code = '9' construct /copy/[$r]", prices)
    assert etree.fromstring(f"<all>{result.to_xml()}</all>").xpath("//Unit_x0020_price/text()") == ["3"]
    result = twiglab.xquery("<copy>{//row[position() > 1]}</copy>", prices).to_arrow()
    assert result["code"].to_pylist() == ["12", "9"]
    assert result["Unit price"].to_pylist() == [3.0, None]


def test_the_other_languages(prices):
    session = twiglab.Session()
    session.load(prices, "prices")
    assert rows(session.xquery('doc("prices")//row[Unit_x0020_price < 5]/code')) == [("12",)]
    assert rows(session.xtpl("{ //row[Unit_x0020_price < 5] { $c=/code } }")) == [("12",)]
    assert rows(session.xcerpt('table{row{"Unit price"["3"], code[C]}}')) == [("12",)]


def test_an_update_that_does_not_fit_the_type(prices):
    session = twiglab.Session()
    session.load(prices, "prices")
    session.xtree('query //row[2]/"Unit price"/text()->$t replace $t with "ask"')
    assert rows(session.xtree('//"Unit price"->$p')) == [("12.5",), ("ask",)]


def test_provenance_tells_tables_apart():
    def source(values):
        return twiglab.xtree("(t)//a->$a", params={"t": pd.DataFrame({"a": values})}).provenance["sources"]["t"]

    assert source([12]) == source([12])
    assert len({source([12]), source(["12"]), source([13])}) == 3


def test_odd_frames():
    assert twiglab.load(pd.DataFrame()).to_xml() == "<table/>"
    assert twiglab.load(pd.DataFrame({"a": [None, np.nan]})).to_xml() == "<table><row/><row/></table>"
    frame = pd.DataFrame({("p", "max"): [1], ("month", ""): pd.period_range("2024-01", periods=1, freq="M")})
    assert twiglab.load(frame).to_xml() == "<table><row><p_max>1</p_max><month>2024-01</month></row></table>"
    with pytest.warns(UserWarning, match="'a' have no one type"):
        assert rows(twiglab.xtree("//a->$a", pd.DataFrame({"a": [1, "x", None]}))) == [("1",), ("x",)]


def test_refusals(prices):
    with pytest.raises(DocumentError, match="two columns named '1'"):
        twiglab.load(pd.DataFrame([[1, 2]], columns=[1, "1"]))
    with pytest.raises(DocumentError, match=r"row 3 of DataFrame .* column 'a'"):
        twiglab.load(pd.DataFrame({"a": [None, ["x", "y"], ["\x00"]]}))
    with pytest.raises(QueryError, match="Pass one column"):
        twiglab.xtree("//@sku->$s in $prices", ORDERS, params={"prices": prices})
