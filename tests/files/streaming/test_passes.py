import gzip
import io
import threading

import pandas as pd
import pyarrow.parquet
import pytest

import twiglab
from support.streaming import streamed
from twiglab import progress
from twiglab.cli import main
from twiglab.files.findings import Record
from twiglab.files.streaming import memory, slicing
from twiglab.files.streaming.cutting import Sizes
from twiglab.files.streaming.document import StreamedDocument

RECORDS = "<r>\n" + "".join(f"<a n='{n}'/>\n" for n in range(40)) + "</r>"


@pytest.fixture(autouse=True)
def small_reads(monkeypatch):
    monkeypatch.setattr(slicing, "_READ_BYTES", 16)


def test_an_interrupt_stops_the_threads_and_the_document_still_works(tmp_path):
    def interrupt(part):
        raise KeyboardInterrupt

    document = streamed(tmp_path, RECORDS)
    with pytest.raises(KeyboardInterrupt):
        list(document._over_slices(interrupt, Record()))
    assert not [thread for thread in threading.enumerate() if thread.name.startswith(("twiglab-cut", "twiglab-slice"))]
    assert list(document._over_slices(lambda part: part.number, Record())) == list(range(41))


@pytest.mark.parametrize("content", [RECORDS.replace("'0'", "'x'"), RECORDS + "\n"], ids=["rewritten", "grown"])
def test_a_file_that_changes_while_it_is_read(tmp_path, content):
    outcomes = streamed(tmp_path, RECORDS)._over_slices(len, Record())
    next(outcomes)
    (tmp_path / "new").write_text(content)
    (tmp_path / "new").replace(tmp_path / "streamed.xml")
    with pytest.raises(twiglab.DocumentError, match="has changed while it was read"):
        list(outcomes)


def test_a_file_that_shrinks_while_it_is_read_is_not_called_broken(tmp_path):
    outcomes = streamed(tmp_path, "<r>" + "<a/>" * 9000 + "</r>", 400)._over_slices(len, Record())
    next(outcomes)
    (tmp_path / "streamed.xml").write_text("<r/>")
    with pytest.raises(twiglab.DocumentError, match="has changed while it was read"):
        list(outcomes)


def test_each_query_sees_the_file_as_it_is(tmp_path):
    document = streamed(tmp_path, RECORDS, 200)
    before = twiglab.xtree("/r/a/@n->$n", document)
    assert before.provenance == twiglab.xtree("/r/a/@n->$n", document.name).provenance
    (tmp_path / "streamed.xml").write_text("<r><a n='7'/></r>")
    assert twiglab.xtree("/r/a/@n->$n", document).to_pandas()["n"].tolist() == [7]
    assert before.to_pandas()["n"].tolist() == list(range(40))
    (tmp_path / "streamed.xml").unlink()
    with pytest.raises(twiglab.DocumentError, match="cannot read"):
        twiglab.xtree("/r/a/@n->$n", document)


def test_a_bar_shows_the_bytes_read(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    screen = io.StringIO()
    with progress.showing_progress(lambda: screen):
        list(streamed(tmp_path, RECORDS)._over_slices(len, Record()))
    assert "Reading streamed.xml" in screen.getvalue()
    assert f"/{len(RECORDS)} " in screen.getvalue()


def test_a_doubt_about_the_encoding_is_noted_once(tmp_path):
    document = streamed(tmp_path, "<?xml version='1.0' encoding='latin1'?>" + RECORDS.replace("n='", "n='é"))
    list(document._over_slices(len, record := Record()))
    assert [doubt.count("looks like utf-8") for doubt in record.doubts] == [1]


def test_a_cut_off_archive(tmp_path):
    with pytest.raises(twiglab.DocumentError, match="cannot unpack"):
        list(streamed(tmp_path, gzip.compress(RECORDS.encode())[:-9])._over_slices(len, Record()))


def test_a_comment_that_never_ends_does_not_fill_the_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "ALWAYS_FITS", 1000)
    monkeypatch.setattr(memory, "free_memory", lambda: 0)
    with pytest.raises(twiglab.LimitError, match="what starts on line 42 never ends"):
        list(streamed(tmp_path, RECORDS.replace("</r>", "<!--") + RECORDS * 9)._over_slices(len, Record()))


@pytest.mark.parametrize("output", ["out.parquet", "out.csv"])
def test_a_late_fault_gives_its_line_and_leaves_no_output(tmp_path, monkeypatch, capsys, output):
    monkeypatch.setattr(StreamedDocument, "_sizes", Sizes(50, 20))
    (path := tmp_path / "a.xml").write_text(RECORDS.replace("'38'", "'&'"))
    assert main(["run", "-e", "/r/a/@n->$n", "-d", str(path), "--stream", "--output", str(tmp_path / output)]) == 1
    assert "a.xml, line 40, column" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("last", ["1.5", "007", "", "x"])
@pytest.mark.parametrize("first", ["1", "9007199254740993", ""])
def test_parquet_has_the_types_of_a_whole_load(tmp_path, monkeypatch, first, last):
    monkeypatch.setattr(StreamedDocument, "_sizes", Sizes(1, 20))
    (path := tmp_path / "a.xml").write_text(f"<r><a>{first}</a><a>2</a><a/><a>{last}</a></r>")
    for flag in ("--stream", "--no-stream"):
        assert main(["run", "-e", "/r/a->$a", "-d", str(path), flag, "--output", f"{tmp_path}/{flag}.parquet"]) == 0
    pd.testing.assert_frame_equal(*(pd.read_parquet(file) for file in tmp_path.glob("*.parquet")))
    assert pyarrow.parquet.ParquetFile(tmp_path / "--stream.parquet").num_row_groups == 1
