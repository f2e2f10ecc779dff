import pytest

import twiglab
from support.shared import DATA, rows

pytestmark = pytest.mark.filterwarnings("ignore:.* both repeat")  # products are what these tests are about

BOOKS = "{ //book { $title=/title, $w=?/writer { $given=/given, $family=/family }, $topic=?/topic } }"


@pytest.fixture(scope="module")
def books():
    return twiglab.xtpl(BOOKS, DATA / "library.xml")


def test_nested_has_a_row_per_outermost_match(books):
    assert rows(books.to_pandas(shape="nested")) == [
        ["Rivers", [{"w": "writer#1", "given": "Ana", "family": "Moss"}], ["water"]],
        [
            "Salt & Stone",
            [{"w": "writer#2", "given": "Ben", "family": "Reed"}, {"w": "writer#3", "given": "Ana", "family": "Moss"}],
            ["rock", "water"],
        ],
        ["Lichens", [], []],
    ]


def test_the_normalised_tables_join_to_the_flat_one(books):
    tables = books.tables()
    assert {name: len(table) for name, table in tables.items()} == {"book": 3, "w": 3, "topic": 3}
    joined = tables["book"].merge(tables["w"], how="left").merge(tables["topic"], how="left")
    flat = books.to_pandas()
    assert rows(joined[flat.columns]) == rows(flat)


def test_wtree_and_nodes(books):
    assert [wnode.text for wnode in books.wtree["w"][1]["given"]] == ["Ben"]
    assert [node.path for node in books.nodes("$topic")] == [
        "/library/book[1]/topic",
        "/library/book[2]/topic[1]",
        "/library/book[2]/topic[2]",
    ]
    with pytest.raises(twiglab.TwiglabError, match="Did you mean topic"):
        books.nodes("topics")


def test_a_huge_product_is_counted_shown_and_refused_without_being_built():
    document = "<r>" + "<v>1</v>" * 10_001 + "</r>"
    result = twiglab.xtpl("{ /r { $a=/v, $b=/v, $c=/v, $d=/v } }", document)
    assert len(result) == 10_001**4
    assert "the first 10 rows" in repr(result)
    assert len(result.tables()["d"]) == 10_001
    with pytest.raises(twiglab.LimitError, match=r"10,004,000,600,040,00\d rows.*tables\(\)"):
        result.to_pandas()


def test_an_empty_result_keeps_its_columns():
    result = twiglab.xtpl("{ //book[@year = 1] { $t=/title, $w=/writer { $g=/given } } }", DATA / "library.xml")
    assert not result
    assert list(result.to_pandas().columns) == list(result.to_pandas("nested").columns) == ["t", "w", "g"]


def test_explain_has_estimated_and_real_rows(books):
    assert [line.split() for line in books.explain().splitlines() if "topic" in line] == [["$topic=?/topic", "3", "3"]]


def test_markup_and_dollars_in_a_cell_stay_text():
    html = twiglab.xtpl("{ $v=/v }", "<v>&lt;b>$x$</v>")._repr_html_()
    assert "&lt;b&gt;<span>$</span>x<span>$</span>" in html
