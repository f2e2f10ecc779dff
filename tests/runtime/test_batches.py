"""A collection that is read in batches gives the answers that it gives in memory."""

import warnings

import pandas as pd
import pytest

import twiglab
from support.corpus import queries
from support.shared import DATA, rows
from twiglab.cli import main
from twiglab.files import collection


@pytest.fixture
def in_batches(monkeypatch):
    """From here on, each file is a batch."""
    return lambda: monkeypatch.setattr(collection, "BATCH_BYTES", 1)


def write(folder, *documents):
    for number, document in enumerate(documents):
        (folder / f"{number:02}.xml").write_text(document, "utf-8")
    return str(folder / "*.xml")


def outcome(language, query, files):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = getattr(twiglab, language)(query, files, seed=1)
            tables = [result.to_arrow(shape) for shape in ("flat", "nested")]
            return (
                len(result),
                [(t.schema.types, str(t.to_pydict())) for t in tables],
                result.to_xml(),
                {str(w.message) for w in caught},
            )
        except twiglab.TwiglabError as error:
            return type(error)


@pytest.mark.parametrize("language", ["xtree", "xtpl", "rtpq", "xquery"])
def test_every_case_gives_the_same_answer(language, tmp_path, monkeypatch, in_batches):
    monkeypatch.chdir(tmp_path)
    library = (DATA / "library.xml").read_text("utf-8")
    files = write(
        tmp_path, library, "<library/>", library.replace("k1", "k9").replace("1998", "x").replace("Rivers", "Lakes")
    )
    cases = [query for query in queries(language) if "current-" not in query and "generate-id" not in query]
    expected = [outcome(language, query, files) for query in cases]
    in_batches()
    for query, answer in zip(cases, expected, strict=True):
        assert outcome(language, query, files) == answer, query
    assert sum(isinstance(answer, tuple) for answer in expected) > len(cases) / 3


@pytest.mark.parametrize(
    ("language", "query", "is_file_by_file"),
    [
        ("xtree", "query //e/[@k->$k, v->{$v}] where $k > 1", True),
        ("xtree", "query (FILES)/r/e/v->$v", True),
        ("xtree", "query (FOLDER/$file.xml)//e/v->$v", True),
        ("xtree", "query /r/[e/v->$v, e/@k->$k] where $k != $v", True),
        ("xtree", "query //e/[@k->$k, v->$v] construct /row/[k->$k, v->$v]", True),
        ("xquery", "for $e in //e where $e/@k > 1 return <row>{ $e/v }</row>", True),
        ("xtpl", "{ //e { $v=/v } }", True),
        ("xtree", "query //e/@k->$k order by $k descending", False),
        ("xtree", "query //e->{$e}, {{$g}} -> {$e} groupby @k construct /g/[k->{$g}.key(), n->{$g}.count()]", False),
        ("xquery", "count(//e[@k = 2])", False),
    ],
)
def test_what_is_kept(language, query, is_file_by_file, tmp_path, in_batches):
    in_batches()
    files = write(tmp_path, *(f'<r><e k="{k}"><v>x</v></e><other>long text</other></r>' for k in (1, 2, 2)))
    result = getattr(twiglab, language)(query.replace("FILES", files).replace("FOLDER", str(tmp_path)), files)
    assert result
    assert ("Ran file by file" in result.explain()) == is_file_by_file
    assert not any("long text" in table.value.to_pylist() for table in result._run.documents.values())


def test_a_prefix_that_only_one_file_declares(tmp_path, in_batches):
    in_batches()
    files = write(tmp_path, '<v xmlns="urn:a">1</v>', '<a:v xmlns:a="urn:a">2</a:v>')
    assert rows(twiglab.xtree("/a:v->$v", files).to_pandas()) == [[1], [2]]


@pytest.mark.parametrize("is_large", [False, True])
def test_file_names_and_bad_files(is_large, tmp_path, monkeypatch, in_batches):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "<v>1</v>", "<v>", "<v>3</v>")
    if is_large:
        in_batches()
    with pytest.raises(twiglab.DocumentError, match=r"01\.xml, line 1.*skip_bad=True"):
        twiglab.xtree("/v->$v", "*.xml")
    with pytest.warns(twiglab.TwiglabWarning, match="skipped 1 bad file: 01.xml"):
        result = twiglab.xtpl("{ $v=/v }", document := twiglab.load("*.xml", skip_bad=True), file_column="file")
    assert rows(result.to_pandas()) == [["00.xml", 1], ["02.xml", 3]]
    assert list(document.skipped) == result.provenance["skipped"] == ["01.xml"]
    assert list(result.provenance["sources"]) == ["00.xml", "02.xml"]


def test_nodes_are_never_read_from_files_that_have_changed(tmp_path, in_batches):
    in_batches()
    result = twiglab.xtree("/v->$v", write(tmp_path, "<v>1</v>", "<v>2</v>"))
    write(tmp_path, "<v>7</v>")
    with pytest.raises(twiglab.DocumentError, match="have changed"):
        result.nodes("v")


def test_parquet_from_local_processes_has_the_types_of_the_whole(tmp_path, in_batches):
    cells = [(1, 1, 1, 2**60 + 1, ""), (2, 2.5, "007", 0.5, 4)] * 4
    files = write(tmp_path, *("<r><a>{}</a><b>{}</b><c>{}</c><d>{}</d><e>{}</e></r>".format(*row) for row in cells))
    query, output = "/r/[a->$a, b->{$b}, c->$c, d->$d, e->$e]", tmp_path / "out.parquet"
    expected = twiglab.xtree(query, files).to_arrow()
    in_batches()
    assert main(["run", "-e", query, "--doc", files, "--output", str(output)]) == 0
    pd.testing.assert_frame_equal(pd.read_parquet(output), expected.to_pandas())
