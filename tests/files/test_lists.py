"""Lists, Series and Arrow columns as collections."""

import datetime
import gzip
import io
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from lxml import etree

import twiglab
from twiglab.errors import DocumentError, TwiglabError
from twiglab.files import collection
from twiglab.files.parsing.scanning import compiled

QUERY = "query /a/b->$b"


def doc(value):
    return f"<a><b>{value}</b></a>"


def rows(source, **options):
    frame = twiglab.xtree(QUERY, twiglab.load(source, **options), file_column="at").to_pandas()
    return list(zip(frame["at"], frame["b"], strict=True))


@pytest.fixture(params=["scanner", "lxml"])
def reader(request, monkeypatch):
    if request.param == "lxml":
        monkeypatch.setattr(compiled, "scanner", None)


@pytest.fixture
def paths(tmp_path):
    for name in "zyx":
        (tmp_path / f"{name}.xml").write_text(doc(name))
    return [tmp_path / f"{name}.xml" for name in "zyx"]


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, pd.Index, pa.array])
def test_any_iterable_keeps_its_order(kind):
    assert rows(kind([doc("z"), doc("y")])) == [(0, "z"), (1, "y")]


@pytest.mark.parametrize("dtype", [object, "str", "string[python]", "category", pd.ArrowDtype(pa.string())], ids=str)
def test_every_kind_of_series(dtype):
    series = pd.Series([doc("w"), doc("x"), None, doc("y")], [9, 7, 5, 3], dtype)
    assert rows(series[1:]) == [(7, "x"), (3, "y")]


def test_arrow_columns():
    polars = pytest.importorskip("polars")
    texts = [doc("x"), None, doc("y")]
    for column in (
        polars.Series(texts),
        polars.Series(texts).cast(polars.Binary),
        pa.chunked_array([texts[:1], texts[1:]]),
    ):
        assert rows(column) == [(0, "x"), (2, "y")]


def test_mixed_entries_and_missing_ones(reader, paths):
    entries = [paths[0], None, doc("t"), np.nan, doc("b").encode(), pd.NA, str(paths[1]), "", " \n", b"", pd.NaT]
    entries += [etree.fromstring(doc("e")), io.StringIO(doc("o")), gzip.compress(doc("g").encode())]
    assert rows(entries) == [(0, "z"), (2, "t"), (4, "b"), (6, "y"), (11, "e"), (12, "o"), (13, "g")]


INDEXES = {
    "ints": pd.Index([5, 5, -1]),
    "digits": pd.Index(["1", "2", "1"]),
    "floats": pd.Index([0.5, 1.0, 2.0]),
    "moments": pd.date_range("2024-03-30", periods=3, tz="Europe/Paris", unit="ns"),
    "dates": pd.Index([datetime.date(2024, 1, day) for day in (3, 2, 1)]),
    "periods": pd.period_range("2024-01", periods=3, freq="M"),
    "categories": pd.CategoricalIndex(["u", "v", "u"]),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize("form", ["texts", "files", "batches"])
def test_the_result_merges_back(index, form, paths, monkeypatch):
    if form == "batches":
        monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    document = twiglab.load(pd.Series([doc(name) for name in "zyx"] if form == "texts" else paths, index))
    assert document._is_in_memory == (form != "batches")
    for query in QUERY, f"{QUERY} order by $b descending":
        result = twiglab.xtree(query, document, file_column="at")
        frame = result.to_pandas()
        assert frame["at"].tolist() == index.tolist()
        merged = frame.merge(pd.DataFrame({"own": list("zyx")}, index), left_on="at", right_index=True)
        assert (merged["b"] == merged["own"]).sum() == 3
        assert str(index[0]).partition(" ")[0] in repr(result)


@pytest.mark.parametrize("index", [[1, "a"], pd.MultiIndex.from_tuples([(1, 2), (3, 4)])], ids=["mixed", "levels"])
def test_labels_that_no_column_holds(index):
    series = pd.Series([doc(1), doc(2)], index)
    assert twiglab.xtree(QUERY, series).to_pandas()["b"].tolist() == [1, 2]
    with pytest.raises(TwiglabError, match="reset_index"):
        rows(series)


def test_each_entry_has_its_own_prolog(reader):
    declared = '<?xml version="1.0" encoding="{}"?>\r\n' + doc("é")
    entries = [declared.format(name).encode(name) for name in ("utf-8", "iso-8859-1", "utf-16", "cp850")]
    entries += [declared.format("utf-16"), "\ufeff" + declared.format("latin1"), doc("é").encode("utf-8-sig")]
    entries += ['<!DOCTYPE a [<!ENTITY e "é">]>' + doc("&e;"), "\n<!--c--><?p?>" + doc("é") + "<!--d-->\n"]
    assert rows(entries) == [(place, "é") for place in range(len(entries))]
    assert rows([doc("é").encode("cp850"), doc("é")], encoding="cp850") == [(0, "é"), (1, "é")]
    assert rows([doc("Ã©").encode("latin1")], encoding="latin1") == [(0, "Ã©")]


def test_namespaces_stay_within_their_entry(reader):
    entries = ['<a xmlns="urn:x"/>', "<a/>", '<p:a xmlns:p="urn:y"/>']
    result = twiglab.xquery("for $a in /* return concat('=', namespace-uri($a))", entries)
    assert result.to_pandas().iloc[:, 0].tolist() == ["=urn:x", "=", "=urn:y"]


BAD = ["<a>", "</a>", "<a/><a/>", "<a/>x", "<!--", "<!--c-->", "<p:a/>", "<1/>", "<a>&e;</a>", "<a>\0</a>", "N/A", 5]
BAD += ['<?xml version="9"?><a/>', b'<?xml version="1.0" encoding="no"?><a/>', b"<a>\xff</a>", "<a>\ud800</a>"]


@pytest.mark.parametrize("bad", BAD, ids=range(len(BAD)))
def test_a_bad_entry_is_named_or_skipped(bad, reader):
    series = pd.Series(['<a xmlns:p="urn:p"><b>x</b></a>', bad, doc("y")], list("uvw"), object)
    with pytest.raises(DocumentError, match=r"entry v \(position 1\).*skip_bad"):
        twiglab.load(series)
    with pytest.warns(UserWarning, match=r"skipped 1 bad.*entry v \(position 1\)"):
        assert rows(series, skip_bad=True) == [("u", "x"), ("w", "y")]


@pytest.mark.parametrize("halves", [["<a>", "</a>"], ["<a><!--", "<b/>--></a>"], ["<a/><?p ", "<a/>?>"]], ids=str)
def test_two_entries_never_make_one_document(halves):
    with pytest.raises(DocumentError, match=r"no entry could be read: entry 0.*; entry 1"):
        twiglab.load(halves, skip_bad=True)


@pytest.mark.filterwarnings("ignore:skipped")
def test_damaged_entries_fare_as_they_do_alone():
    chance, good = random.Random(1), '<?xml version="1.0"?><a xmlns:p="urn:p" p:c="1"><b>é&amp;</b><!--c--></a>'
    cuts = [chance.randrange(1, len(good)) for _ in range(300)]
    entries = [good[:cut] + chance.choice(["", "", "<", " ", "x", ":"]) + good[cut + 1 :] for cut in cuts]
    alone = {}
    for place, entry in enumerate(entries):
        try:
            alone[place] = twiglab.load(entry).to_xml()
        except DocumentError:
            continue
    together = twiglab.load(entries, skip_bad=True)
    assert 20 < len(alone) < 280
    assert together.to_xml() == "\n".join(alone.values())
    assert list(together.skipped) == [f"entry {place}" for place in range(300) if place not in alone]


@pytest.mark.filterwarnings("ignore:made")
def test_lenient_options():
    assert rows([doc("x"), "<a><b>y & z"], recover=True) == [(0, "x"), (1, "y & z")]
    assert "entry 1" in twiglab.load([doc("x"), "<a>"], recover=True).repairs[0]
    assert rows([doc("x") + doc("y"), doc("z")], multiple=True) == [(0, "x"), (0, "y"), (1, "z")]
    pages = twiglab.load(["Hi <B>x</B><br>", "<b>y</b>"], html=True)
    assert twiglab.xtree("query /html//b->$b", pages).to_pandas()["b"].tolist() == ["x", "y"]


def test_bad_files_are_named_with_their_entry(paths):
    paths[1].write_text("<a>")
    with pytest.raises(DocumentError, match=r"entry 1: .*y\.xml"):
        twiglab.load(paths)
    with pytest.warns(UserWarning, match="skipped 2"):
        assert rows([*paths, paths[0].with_name("none.xml")], skip_bad=True) == [(0, "z"), (2, "x")]
    with pytest.raises(DocumentError, match="no file could be read"):
        twiglab.load([paths[1], paths[1]], skip_bad=True)


@pytest.mark.parametrize("more", [[], [doc("t")]], ids=["paths", "mixed"])
def test_a_changed_file_is_read_again(paths, more):
    document = twiglab.load(paths + more)
    paths[1].write_text(doc("new"))
    assert rows(document)[:3] == [(0, "z"), (1, "new"), (2, "x")]
    assert set(map(str, paths)) <= set(twiglab.xtree(QUERY, document).provenance["sources"])
    paths[0].unlink()
    with pytest.warns(UserWarning, match="can no longer be read"):
        assert rows(document)[0] == (0, "z")


def test_the_provenance_follows_the_texts():
    def sources(entries):
        return twiglab.xtree(QUERY, entries).provenance["sources"]

    assert list(sources([doc(1), doc(2)])) == ["list"]
    assert sources([doc(1), doc(2)]) == sources((doc(1), doc(2))) != sources([doc(2), doc(1)])
    assert sources([doc(1), None]) != sources([None, doc(1)])
    assert sources([doc(1), io.StringIO(doc(2))]) != sources([doc(1), io.StringIO(doc(3))])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("source", [[], [None, ""], pd.Series([np.nan])], ids=["empty", "missing", "floats"])
def test_no_entries_give_no_rows(source):
    assert rows(source) == []
    assert twiglab.xquery("count(//b)", source).to_xml() == "0"
    assert twiglab.read_xml(source, "b", file_column="at").to_dict("list") == {"at": []}
    with pytest.raises(TwiglabError, match="has no documents"):
        twiglab.load(source).suggest()
    with pytest.raises(TwiglabError, match="has no documents"):
        twiglab.explore(source)
    assert not twiglab.tables(source)


def test_read_xml_and_tables():
    series = pd.Series(["<a><b>1</b><c>x</c></a>", None, "<a><b>2</b><c>y</c></a>"], [30, 20, 10])
    expected = {"at": [30, 10], "b": [1, 2], "c": ["x", "y"]}
    assert twiglab.read_xml(series, file_column="at").to_dict("list") == expected
    assert twiglab.tables(series)["a"]["b"].tolist() == [1, 2]


def test_the_warning_for_a_skipped_file_points_at_the_caller(tmp_path):
    (tmp_path / "a.xml").write_text("<a/>")
    (tmp_path / "b.xml").write_text("<a>")
    with pytest.warns(twiglab.TwiglabWarning, match="skipped 1 bad file") as caught:
        twiglab.xtree("//a->$a", twiglab.load(tmp_path / "*.xml", skip_bad=True))
    assert {warning.filename for warning in caught} == {__file__}
