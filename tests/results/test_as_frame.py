"""A Result as pandas, polars, DuckDB and IPython meet it. `to_pandas` and `to_arrow` are the oracles."""

import copy
import datetime

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from IPython.core.formatters import DisplayFormatter

import twiglab
from twiglab.files import collection
from twiglab.results import typed_pieces

RECORDS = [
    '<p id="1"><n>7</n><z>10</z><w>1</w><big>9007199254740993</big><d>2024-03-01</d></p>',
    '<p id="2"><n>8</n><z>11</z><w>x</w><t k="a" v="1"/><au><l>5</l></au></p>',
    '<p id="3"><n>9.5</n><n>4</n><z>012</z><late>3</late><big>0.5</big><d>2024-03-02T10:00:00+02:00</d>'
    '<t k="a" v="1.5"/><t k="b" v="x"/><au><f>Ann</f><l>Oak</l></au><au><l>Elm</l></au></p>',
]
DOCUMENT = f"<r>{''.join(RECORDS)}</r>"
XTREE = {
    "late types": "//p/[@id->$id, n->$n, z->$z, ?w->$w, ?late->$late, ?big->$big]",
    "lists": "//p/[@id->$id, n->{$n}]",
    "structs": "//p/[@id->$id, au->{$authors: ?f->$first, l->$last}]",
    "pivot": "//p/[n->$n, t->{@k: @v}]",
    "no fields": "//p/[@id->$id, au->{$authors: none->{@k: @v}}]",
    "dates": "//p/[@id->$id, ?d.date()->$when]",
    "empty": "//p/[@id->$id, none->$none, n->{$n}]",
    "filtered": "//p/[@id->$id, z->$z] where $id < 3",
    "constructed": "query //p/[@id->$id, n->{$n}] construct /r/p/[@id->$id, n->{$n}]",
}
OTHERS = [
    ("xtpl", "{ //p { $n=/n, $z=/z } }"),
    ("rtpq", "{ //p { $n=/n, $z=/z } }"),
    ("xquery", "for $p in //p return <p id='{$p/@id}'>{$p/n}</p>"),
    ("xquery", "(1, 2, 'x')"),
    ("xquery", "(1, 2, 2.5)"),
    ("xquery", "(xs:dateTime('2024-03-01T00:00:00'), xs:dateTime('2024-03-01T00:00:00+02:00'))"),
    ("xquery", "(sum(()), xs:dayTimeDuration('PT1H'))"),
    ("xquery", "()"),
    ("xcerpt", "desc p{n[N], z[Z]}"),
]


@pytest.fixture
def glob(tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    for number, record in enumerate(RECORDS):
        (tmp_path / f"{number}.xml").write_text(f"<r>{record}</r>")
    return str(tmp_path / "*.xml")


def assert_parts_agree(result):
    frame = result.to_pandas()
    assert list(result.columns) == list(frame.columns)
    for n in (0, 1, 2, 100, -1):
        pd.testing.assert_frame_equal(result.head(n), frame.head(n))
        assert repr(result.head(n).to_dict()) == repr(frame.head(n).to_dict())  # also the types within lists
    for name in frame.columns:
        pd.testing.assert_series_equal(result[name], frame[name])
    pd.testing.assert_frame_equal(result[list(frame.columns[::-1])], frame[list(frame.columns[::-1])])
    table = typed_pieces.portable(result.to_arrow())
    assert pa.table(result).equals(table)
    assert pl.DataFrame(result).equals(pl.from_arrow(table))
    assert pa.table(duckdb.from_arrow(result)).equals(pa.table(duckdb.from_arrow(table)))


@pytest.mark.parametrize("name", XTREE)
@pytest.mark.filterwarnings("ignore:.*none")
def test_parts_agree_with_the_whole_table(name, glob):
    assert_parts_agree(twiglab.load(DOCUMENT).xtree(XTREE[name]))
    assert_parts_agree(twiglab.xtree(XTREE[name], glob))


@pytest.mark.parametrize(("language", "query"), OTHERS)
def test_a_document_answers_in_every_language(language, query):
    result = getattr(twiglab.load(DOCUMENT), language)(query)
    assert result.to_arrow().equals(getattr(twiglab, language)(query, DOCUMENT).to_arrow())
    assert_parts_agree(result)


def test_a_document_takes_the_keywords_of_a_query_and_stays_as_it_is():
    document = twiglab.load(DOCUMENT)
    assert document.xtree("//p/@id->$id where $id > $least", params={"least": 2})["id"].tolist() == [3]
    document.xtree("query //p->$p delete $p")
    assert len(document.xquery("//p")) == 3


def test_lists_structs_and_dates_keep_their_types():
    result = twiglab.xtree("//p/[n->{$n}, au->{$au: l->$l}, ?d.date()->$when]", DOCUMENT)
    frame = pl.DataFrame(result)
    assert frame["n"].to_list() == [[7], [8], [9.5, 4]]
    assert frame["au"].to_list()[2] == [{"l": "Oak"}, {"l": "Elm"}]
    assert frame["when"][0].date() == datetime.date(2024, 3, 1)
    assert duckdb.sql('select n[2], au[1].l, year("when") from result').fetchall()[2] == (4, "Oak", 2024)


def test_batches_go_out_one_by_one_and_can_be_scanned_again(glob):
    result = twiglab.xtree("//p/[@id->$id, n->$n]", glob, limits=twiglab.Limits(rows=3))
    assert [len(batch) for batch in pa.RecordBatchReader.from_stream(result)] == [1, 1, 2]
    relation = duckdb.sql("select sum(n) from result")
    assert relation.fetchall() == relation.fetchall() == [(28.5,)]
    assert duckdb.sql("select count(*) from result a join result b using (id)").fetchall() == [(6,)]
    assert duckdb.sql("select n from result where id = 2 limit 1").fetchall() == [(8,)]
    assert "_tree" not in vars(result)


def test_a_streamed_file(tmp_path):
    (path := tmp_path / "r.xml").write_text(DOCUMENT)
    assert_parts_agree(twiglab.load(path, stream=True).xtree(XTREE["late types"]))


@pytest.mark.filterwarnings("ignore:.*both repeat")
def test_the_head_of_a_table_too_large_to_build():
    document = f"<r>{'<a>1</a>' * 2000}<a>1.5</a></r>"
    result = twiglab.xtree("/r/[a->$x, a->$y, a->$z]", document)
    pd.testing.assert_frame_equal(result.head(2), pd.DataFrame({name: [1.0, 1.0] for name in "xyz"}))
    for too_much in (lambda: result.head(10**10), lambda: result["x"], lambda: pl.DataFrame(result)):
        with pytest.raises(twiglab.LimitError):
            too_much()


@pytest.mark.parametrize(
    ("use", "kind", "message"),
    [
        (lambda r: r.groupby("n"), AttributeError, r"result\.to_pandas\(\)\.groupby"),
        (lambda r: r.shape, AttributeError, r"to_pandas\(\)\.shape"),
        (lambda r: r.n, AttributeError, r"result\['n'\]"),
        (lambda r: r.to_panda(), AttributeError, "to_pandas"),
        (lambda r: r["nope"], KeyError, "^the result has no column 'nope'"),
        (lambda r: r[0], TypeError, "to_pandas"),
        (lambda r: r[:2], TypeError, "to_pandas"),
        (lambda r: r[r["n"] > 7], TypeError, "to_pandas"),
        (lambda r: r.__setitem__("m", 1), TypeError, "to_pandas"),
        (list, TypeError, "to_pandas"),
        (pd.DataFrame, TypeError, "to_pandas"),
        (np.array, TypeError, "to_pandas"),
        (pd.Series, TypeError, "to_pandas"),
    ],
)
def test_other_habits_point_to_pandas(use, kind, message):
    with pytest.raises(kind, match=message) as caught:
        use(twiglab.xtree("//n->$n", DOCUMENT))
    assert isinstance(caught.value, twiglab.TwiglabError)


def test_probes_find_nothing_amiss():
    result = twiglab.xtree("//n->$n", DOCUMENT)
    assert not hasattr(result, "groupby")
    assert "n" in result
    assert "m" not in result
    assert copy.copy(result)["n"].tolist() == [7, 8, 9.5, 4]
    assert set(DisplayFormatter().format(result)[0]) == {"text/plain", "text/html"}
