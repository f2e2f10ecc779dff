import gzip
import io
import os
import threading
import zipfile

import pytest

import twiglab
from twiglab.cli import main
from twiglab.files.findings import Record
from twiglab.files.streaming import memory
from twiglab.files.streaming.cutting import Sizes
from twiglab.files.streaming.document import StreamedDocument

TEXT = b"<r>" + b"".join(b"<a>%d</a>" % n for n in range(2000)) + b"</r>"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.xml").write_bytes(TEXT)
    return tmp_path / "a.xml"


@pytest.fixture
def little_memory(monkeypatch):
    """Enough for the packed file, but not for its XML."""
    monkeypatch.setattr(memory, "ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "free_memory", lambda: memory.GROWTH * len(TEXT) // 2)


def count(document):
    return sum(document._over_slices(lambda part: len(part.table) - part.own_start, Record()))


@pytest.mark.parametrize("name", ["a.xml", "a.gz", "a.zip", "a.zip/a.xml"])
def test_a_file_that_would_not_fit_is_streamed_with_a_note(path, little_memory, name):
    path.with_suffix(".gz").write_bytes(gzip.compress(TEXT))
    with zipfile.ZipFile(path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.xml", TEXT)
    with pytest.warns(twiglab.TwiglabWarning, match="is streamed, since"):
        document = twiglab.load(path.parent / name)
    assert repr(document).endswith("streamed>")
    with pytest.raises(twiglab.LimitError, match="stream=False"):
        document.to_xml()
    assert twiglab.load(path.parent / name, stream=False).to_xml().encode() == TEXT


def test_a_file_that_fits_is_loaded(path):
    assert not isinstance(twiglab.load(path), StreamedDocument)
    assert twiglab.load(path, stream=True).to_xml().encode() == TEXT


@pytest.mark.parametrize("option", ["recover", "html", "multiple"])
def test_options_that_need_the_whole_file(path, little_memory, option):
    with pytest.raises(twiglab.DocumentError, match=f"{option}=True needs all of"):
        twiglab.load(path, stream=True, **{option: True})
    assert not isinstance(twiglab.load(path, recover=True), StreamedDocument)


def test_a_glob_says_that_it_reads_large_files_whole(path, little_memory):
    path.with_name("b.xml").write_text("<r/>")
    with pytest.warns(twiglab.TwiglabWarning, match="To stream"):
        twiglab.load(path.with_name("*.xml"), stream=True)


def test_an_open_file_is_streamed_from_a_copy_that_goes_with_the_document(path):
    for source in (io.BytesIO(TEXT), io.StringIO(TEXT.decode())):
        document = twiglab.load(source, stream=True)
        assert count(document) == count(document) == 4002
        assert next(document._slices(Record())).for_shipping().cut.data == TEXT
        copy = document._files[0].location
        del document
        assert not os.path.exists(copy)
    with path.open("rb") as file:
        assert twiglab.load(file, stream=True)._files[0].location == str(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe_can_be_queried_twice(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[TEXT], daemon=True).start()
    document = twiglab.load(pipe, stream=True)
    assert count(document) == count(document) == 4002


def test_only_a_limit_on_unpacking_that_the_user_set_holds(path, monkeypatch):
    path.write_bytes(gzip.compress(TEXT))
    with pytest.raises(twiglab.LimitError, match="unpacked="):
        count(twiglab.load(path, stream=True, limits=twiglab.Limits(unpacked=100)))
    monkeypatch.setattr(twiglab.Limits, "unpacked", 100)
    assert count(twiglab.load(path, stream=True, limits=twiglab.Limits(unpacked=100))) == 4002


@pytest.mark.parametrize(
    ("membership", "folder", "files"),
    [
        ("0::/jobs/one", "jobs", ["memory.max", "memory.current", "inactive_file"]),
        ("0::/unseen", "", ["memory.max", "memory.current", "active_file"]),
        ("5:cpu:/\n4:memory:/a", "memory/a", ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_active_file"]),
    ],
)
def test_the_limit_of_a_control_group_counts(tmp_path, monkeypatch, membership, folder, files):
    (tmp_path / "jobs/one").mkdir(parents=True)
    (tmp_path / "jobs/one/memory.max").write_text("max\n")
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    for name, text in {files[0]: "1000\n", files[1]: "700\n", "memory.stat": f"anon 5\n{files[2]} 200\n"}.items():
        (tmp_path / folder / name).write_text(text)
    (tmp_path / "cgroup").write_text(membership)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.free_memory() == 500


def test_the_flags(path, little_memory, monkeypatch, capsys):
    monkeypatch.setattr(StreamedDocument, "_sizes", Sizes(2000, 100))
    outputs = []
    for flags in (["--stream"], ["--no-stream"], []):
        assert main(["run", "-e", "/r/a->$a", "-d", str(path), "--format", "csv", *flags]) == 0
        outputs.append(capsys.readouterr())
    assert {out for out, _ in outputs} == {"a\n" + "".join(f"{n}\n" for n in range(2000))}
    assert ["is streamed" in errors for _, errors in outputs] == [False, False, True]
    assert main(["run", "-e", "/r", "--no-stream"]) == 1
    assert "--no-stream is about" in capsys.readouterr().err
