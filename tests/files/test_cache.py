import gzip
import os
import subprocess
import sys
import zipfile

import pytest

import twiglab
from twiglab.cli import main
from twiglab.files import reading
from twiglab.files.caching import cache, cache_format, reopening

XML = '<?xml version="1.0"?><!--c--><r xmlns:p="urn:p">' + '<p:v n="007">é<w/></p:v>' * 50 + "</r>"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("TWIGLAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(reopening, "FEWEST_BYTES", 1_000)
    monkeypatch.chdir(tmp_path)
    yield tmp_path / "cache"
    cache.finish_storing()


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that were parsed."""
    names, read = [], reading.read_stream

    def noting(stream, fingerprint, *rest):
        names.append(fingerprint.name)
        return read(stream, fingerprint, *rest)

    monkeypatch.setattr(reading, "read_stream", noting)
    return names


def written(name="a.xml", content=XML):
    with open(name, "wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
    return name


def entries(home):
    cache.finish_storing()
    return sorted(home.glob("*.twiglab-arrow"))


def everything(document):
    result = twiglab.xtree("/r/p:v/[@n->$n, w->$w]", document)
    return document.to_xml(), document.outline().to_dict(), result.to_pandas().to_dict(), result.provenance


def test_a_reopened_file_gives_what_the_parsed_one_did(parsed):
    first = everything(twiglab.load(written()))
    assert (everything(twiglab.load("a.xml")), parsed) == (first, ["a.xml"])


def test_a_reopened_file_can_be_updated_and_keeps_the_name_it_was_given(parsed):
    twiglab.load(written())
    session = twiglab.Session()
    session.load("./a.xml")
    assert session.xquery("base-uri(/)").to_xml().endswith("a.xml")
    assert list(session.xtree("//w->$w").provenance["sources"]) == ["./a.xml"]
    assert "<w" not in session.xtree("query //w->$w delete $w").to_xml()
    assert ("<w" in twiglab.load("a.xml").to_xml(), parsed) == (True, ["a.xml"])


def test_compressed_files_and_members_are_kept_too(parsed):
    with zipfile.ZipFile("z.zip", "w") as archive:
        archive.writestr("a.xml", XML)
        archive.writestr("b.xml", XML.replace("007", "008"))
    sources = [written("a.gz", gzip.compress(XML.encode())), "z.zip/a.xml", "z.zip/b.xml"]
    for _ in range(2):
        assert ["007" in twiglab.load(source).to_xml() for source in sources] == [True, True, False]
    assert parsed.count("a.gz") == 1


def test_an_edit_that_keeps_size_and_time_is_seen(home):
    twiglab.load(written())
    before = os.stat("a.xml")
    written(content=XML.replace("007", "008"))
    os.utime("a.xml", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert ("008" in twiglab.load("a.xml").to_xml(), len(entries(home))) == (True, 1)


def test_a_dtd_that_appears_changes_or_goes_is_seen(parsed):
    written(content=XML.replace("<!--c-->", '<!DOCTYPE r SYSTEM "r.dtd">'))
    for default in (None, "1", "2", None):
        if default:
            written("r.dtd", f'<!ATTLIST w d CDATA "{default}">')
        elif os.path.exists("r.dtd"):
            os.remove("r.dtd")
        for _ in range(2):
            result = twiglab.xquery("string((//@*:d)[1])" if default else "count(//w/@*)", "a.xml")
            assert result.to_xml() == (default or "0")
            assert sorted(result.provenance["sources"]) == ["a.xml", "r.dtd"][: 1 + bool(default)]
    assert len(parsed) == 4


def test_options_are_part_of_the_key_and_repairs_are_reported_again(parsed):
    written(content=XML.replace("é", "&", 1))
    for name in ("a.xml", "./a.xml"):
        with pytest.warns(twiglab.TwiglabWarning, match="1 repair"):
            assert twiglab.load(name, recover=True).repairs[0].startswith(f"{name}, ")
    assert parsed == ["a.xml"]
    with pytest.raises(twiglab.DocumentError, match="bare &"):
        twiglab.load("a.xml")


def test_damage_anywhere_never_changes_an_answer(home, parsed):
    expected = everything(twiglab.load(written()))
    (entry,) = entries(home)
    whole = entry.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :] for at in range(0, len(whole), 61)]
    for damaged in [b"", whole[:100], whole[:-7], whole[::-1], *flipped]:
        cache.finish_storing()
        entry.unlink()  # an earlier document may have it mapped
        entry.write_bytes(damaged)
        assert everything(twiglab.load("a.xml")) == expected
    count = len(parsed)
    assert count > len(flipped) / 2
    twiglab.load("a.xml")
    assert len(parsed) == count


def test_a_reopened_file_is_saved_with_its_doctype(home, parsed):
    doctype = '<!DOCTYPE r [<!ENTITY e "é">]>'
    twiglab.load(written(content=XML.replace("<r ", f"{doctype}<r ")))
    twiglab.load("a.xml").save("b.xml")
    assert parsed == ["a.xml"]
    assert f"<!--c-->\n{doctype}\n<r " in (home.parent / "b.xml").read_text("utf-8")


def test_an_entry_in_the_first_format_is_made_again(home, monkeypatch, parsed):
    with monkeypatch.context() as patch:
        patch.setattr(cache_format, "FORMAT", 1)
        first = everything(twiglab.load(written()))
        cache.finish_storing()
    assert everything(twiglab.load("a.xml")) == everything(twiglab.load("a.xml")) == first
    assert (len(parsed), len(entries(home))) == (2, 1)


def test_another_release_parses_anew(monkeypatch, parsed):
    twiglab.load(written())
    monkeypatch.setattr(reopening, "_reader", lambda: [0, "0.0", "0"])
    twiglab.load("a.xml")
    assert len(parsed) == 2


def test_the_cap_evicts_what_was_used_longest_ago(home, monkeypatch, parsed):
    twiglab.load(written())
    monkeypatch.setenv("TWIGLAB_CACHE_MB", f"{2.5 * entries(home)[0].stat().st_size / 1e6:f}")
    twiglab.load(written("b.xml"))
    for entry in entries(home):
        os.utime(entry, (1, 1))
    for name in ("a.xml", written("c.xml"), "a.xml", "b.xml"):
        twiglab.load(name)
    assert (parsed, len(entries(home))) == (["a.xml", "b.xml", "c.xml", "b.xml"], 2)


def test_what_is_not_kept(home, monkeypatch):
    twiglab.load(written("small.xml", "<r/>"))
    twiglab.load(written(), cache=False)
    main(["run", "-e", "count(//w)", "--lang", "xquery", "--doc", "a.xml", "--no-cache"])
    twiglab.load("*.xml").outline()
    monkeypatch.setenv("TWIGLAB_CACHE_MB", "0.001")
    twiglab.load("a.xml")
    monkeypatch.delenv("TWIGLAB_CACHE_MB")
    monkeypatch.setenv("TWIGLAB_CACHE", "off")
    twiglab.load("a.xml")
    assert (entries(home), os.path.exists("off")) == ([], False)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_every_time():
    os.mkfifo("pipe.xml")
    for number in ("007", "008"):
        writer = subprocess.Popen(["cp", written(content=XML.replace("007", number)), "pipe.xml"])
        try:
            assert number in twiglab.load("pipe.xml").to_xml()
        finally:
            writer.kill()


def test_a_folder_that_cannot_be_written_is_no_error(monkeypatch):
    monkeypatch.setenv("TWIGLAB_CACHE", os.path.join(written(), "cache"))
    assert everything(twiglab.load("a.xml")) == everything(twiglab.load("a.xml"))


def test_clearing_spares_loaded_documents_and_other_files(home, capsys):
    expected = everything(twiglab.load(written()))
    document = twiglab.load("a.xml")
    (home / "mine.arrow").write_text("keep")
    assert entries(home)[0].stat().st_mode & 0o077 == 0
    assert (main(["cache"]), main(["cache", "clear"])) == (0, 0)
    assert [line.split(": ")[1][:10] for line in capsys.readouterr().out.splitlines()] == ["1 document", "0 document"]
    assert ([path.name for path in home.iterdir()], everything(document)) == (["mine.arrow"], expected)


def test_kernels_that_load_and_clear_at_once_all_get_the_document():
    script = """
import twiglab, twiglab.files.caching.reopening as reopening
reopening.FEWEST_BYTES = 0
tables = []
for turn in range(60):
    tables.append(twiglab.load("a.xml")._table)
    if turn % 7 == 0:
        twiglab.clear_cache()
assert all(table.value.equals(tables[0].value) and (table.end == tables[0].end).all() for table in tables)
"""
    written(content=f"<r>{'<v>1</v>' * 20_000}</r>")
    kernels = [subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) for _ in range(3)]
    assert [(kernel.communicate()[1], kernel.returncode) for kernel in kernels] == [(b"", 0)] * 3
