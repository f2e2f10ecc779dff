"""What surrounds the scanner: a second pass when it gives up, progress, interrupts, and files that change."""

import gzip
import hashlib
import io
import os
import subprocess
import threading

import pytest
from lxml import etree

import twiglab
from support import scanner_builds
from support.scanning import columns
from twiglab.files import reading
from twiglab.files.parsing import builder, feeding
from twiglab.files.parsing.scanning import slicing
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources import read_ahead
from twiglab.files.sources.fingerprint import Fingerprint

RECORDS = b"<v k='1'>\xc3\xa9</v>\r\n" * 3_000
UNUSUAL = b"<w>&#0000000065;</w>"  # well-formed, but the scanner leaves it to lxml


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.read = io.BytesIO(data).read


@pytest.fixture(autouse=True)
def many_slices(monkeypatch):
    monkeypatch.setattr(slicing, "SLICE_SIZE", 256)
    monkeypatch.setattr(slicing, "_threads", lambda: 2)
    monkeypatch.setattr(read_ahead, "FEWEST_BYTES", 1)
    monkeypatch.setattr(read_ahead, "_BYTES_AT_ONCE", 1_000)
    yield
    assert not [t.name for t in threading.enumerate() if t.name.startswith(("twiglab-scanner", "twiglab-reader"))]


def read(path, advance):
    with open(path, "rb") as stream:
        fingerprint = Fingerprint.before_reading("a.xml", str(path))
        return reading.read_stream(stream, fingerprint, ReadOptions(), reading.Record(), advance=advance), fingerprint


def test_an_ordinary_file_never_reaches_lxml(tmp_path, monkeypatch):
    monkeypatch.delattr(feeding, "check")
    (tmp_path / "a.xml").write_bytes(b"<!DOCTYPE r [\r\n<!ENTITY e 'x'>]><r>%b&e;</r>" % RECORDS)
    document = twiglab.load(tmp_path / "a.xml")
    assert document.to_xml() == "<r>" + '<v k="1">é</v>\n' * 3_000 + "x</r>"
    assert document._record.doctype.subset == "[\n<!ENTITY e 'x'>]"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_after_giving_up_the_hash_and_the_progress_count_each_byte_once(pack, tmp_path):
    (path := tmp_path / "a.xml").write_bytes(pack(b"<r>%b%b</r>" % (RECORDS, UNUSUAL)))
    steps = []
    table, fingerprint = read(path, steps.append)
    assert table.value[-1].as_py() == "A"
    assert (fingerprint.sha256, sum(steps)) == (hashlib.sha256(path.read_bytes()).hexdigest(), path.stat().st_size)


@pytest.mark.parametrize("kind", [Pipe, io.BytesIO])
def test_an_open_file_is_read_again_from_where_it_stood(kind):
    stream = kind(b"junk<r>%b%b</r>" % (RECORDS, UNUSUAL))
    stream.read(4)
    assert twiglab.load(stream).to_xml().endswith("<w>A</w></r>")
    with pytest.raises(twiglab.DocumentError, match="line 3001"):
        twiglab.load(kind(b"<r>%b</x>" % RECORDS))


def test_a_file_that_shrinks_while_it_is_read_gives_an_error(tmp_path):
    (path := tmp_path / "a.xml").write_bytes(b"<r>%b</r>" % (RECORDS * 10))
    with pytest.raises(twiglab.DocumentError, match=r"a\.xml"):
        read(path, lambda size: os.truncate(path, 20_000))


def test_an_interrupt_stops_the_threads(tmp_path):
    (path := tmp_path / "a.xml").write_bytes(b"<r>%b</r>" % (RECORDS * 10))
    steps = []

    def advance(size):
        steps.append(size)
        if sum(steps) > 20_000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        read(path, advance)
    assert sum(steps) < path.stat().st_size / 2


def _with_plain_child(root):
    etree.SubElement(root, "plain").text = "a\rb"
    return root


@pytest.mark.parametrize(
    "root",
    [
        etree.fromstring("<!--c--><r xmlns:p='u' k='&#10;'>x<![CDATA[<]]><p:v/>&#13;</r><?p q?>"),
        etree.fromstring("<r xmlns:p='u'><p:v/>tail</r>")[0],
        _with_plain_child(etree.fromstring("<r xmlns='u'/>")),
        etree.fromstring('<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Strict//EN" "x"><html lang="en"><head/></html>'),
        etree.HTML("<p a>x<o:p>y</o:p><br><a href='é'>"),
    ],
    ids=["every kind", "within a scope", "no namespace", "xhtml", "html"],
)
def test_a_tree_gives_what_walking_it_gives(root):
    assert columns(builder.table_of_tree(root, "a")) == columns(builder.TableBuilder("a").finish(root))


@pytest.mark.parametrize("flags", [[], ["-DTWIGLAB_PORTABLE"]], ids=["vector", "portable"])
def test_the_c_compiles_without_warnings(flags):
    strict = ["-std=c11", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-fsyntax-only"]
    subprocess.run([scanner_builds.default_compiler(), *strict, *flags, *scanner_builds.C_FILES], check=True)
