import bz2
import gzip
import io
import itertools
import lzma
import pickle
import zipfile

import pytest

import twiglab
from support.shared import shared
from support.streaming import streamed
from twiglab.files.findings import Record
from twiglab.files.streaming import cutting, skimming, slicing
from twiglab.files.streaming.slices import SliceTable
from twiglab.nodes.forest import concatenate
from twiglab.nodes.table import NodeTable

TRICKY = """<?xml version="1.0"?>
<!-- <before> --><?first <a>?>
<!DOCTYPE r [<!ENTITY two "<b>1</b><b>]></b>"><!-- ]> <c> --><!ATTLIST w kind CDATA "default">]>
<r xmlns="urn:r" xmlns:p='urn:p' a="/>" b='">'>lead<!-- <x> </r> --><w
  p:at="é>">t<p:a/>&two;<![CDATA[<y></w>]]]]><a x="'/" y='>'>/></a ><?pi </w> ? > ?><e x="/"></e>
<v xmlns=""><v><v/>ü</v>tail</v></w><!----><z />end</r>
<!-- <after> --><?last?>
"""
RECORDS = "<r>" + "".join(f"<a n='{n}'><b>é{n}</b></a>\n" for n in range(9)) + "</r>"


@pytest.fixture(params=["default", "python"])
def skimmer(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(cutting, "skim", skimming.skim)


def stitch(parts):
    def own_rows(table, start):
        return NodeTable(table.names, table.name[start:], table.depth[start:], table.value[start:])

    return concatenate([own_rows(part.table, part.own_start) for part in parts])


def rows(table):
    return list(zip([table.names[n] for n in table.name], table.depth.tolist(), table.value.to_pylist(), strict=True))


def parts_of(document, **options):
    return list(document._over_slices(lambda part: part, Record(), **options))


def names(part, nodes):
    return "/".join(part.table.names[part.table.name[row]].local for row in nodes)


def assert_as_whole(document, **options):
    parts, whole = parts_of(document), twiglab.load(document.name, stream=False, **options)
    assert rows(stitch(parts)) == rows(whole._table)
    for before, after in itertools.pairwise(parts):
        assert before.left_open == after.continued > 0
        assert names(before, before.open_rows) == names(after, after.continued_rows)
    return parts


def test_no_cut_falls_in_a_comment_cdata_an_instruction_or_a_value(tmp_path, skimmer):
    assert len(assert_as_whole(streamed(tmp_path, TRICKY, 1, 0))) == 9
    for size in range(150, len(TRICKY), 11):
        assert_as_whole(streamed(tmp_path, TRICKY, size, size % 90))


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_reads_may_end_anywhere(tmp_path, skimmer, monkeypatch, size):
    monkeypatch.setattr(slicing, "_READ_BYTES", size)
    assert len(assert_as_whole(streamed(tmp_path, TRICKY, 1, 0))) == 9


def test_files_as_people_publish_them():
    paths = [path for path in sorted(shared("real").glob("*.xml")) if path.stat().st_size < 300_000]
    assert paths
    for path in paths:
        document = twiglab.load(path, stream=True)
        document._sizes = cutting.Sizes(path.stat().st_size // 5, 300)
        assert len(assert_as_whole(document)) > 1


def test_only_large_containers_are_cut(tmp_path, skimmer):
    items = "<item><name>a name</name><tags><tag/><tag/></tags></item>" * 3
    text = f"<site><head><by>me</by></head><regions><few><item/><item/></few><many>{items}</many></regions></site>"
    parts = assert_as_whole(streamed(tmp_path, text, 1, 80))
    assert {names(part, part.open_rows) for part in parts} == {"site", "site/regions", "site/regions/many", ""}


def test_a_huge_record_is_cut_unless_it_is_wanted_whole(tmp_path):
    document = streamed(tmp_path, f"<r xmlns:p='u'><p:page><x>{'<rev/>' * 40}</x></p:page><p:page/></r>")
    assert max(part.left_open for part in parts_of(document)) == 3
    assert [part.left_open for part in parts_of(document, whole={"page", "r"})] == [1, 1, 0]


@pytest.mark.parametrize("text", ["<r/>", "<r>text</r>", "<r><a/></r><!-- c -->"])
def test_a_small_file_is_one_slice(tmp_path, text):
    assert len(assert_as_whole(streamed(tmp_path, text))) == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "iso-8859-1", "utf-16", "gb18030"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    text = TRICKY.replace('"1.0"', f'"1.0" encoding="{encoding.removesuffix("-sig")}"').replace("\n", line_end)
    assert len(assert_as_whole(streamed(tmp_path, text.encode(encoding), 1, 0))) == 9


def zipped(data, dtd=b""):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("in.xml", data)
        archive.writestr("r.dtd", dtd)
    return file.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files_and_their_fingerprints(tmp_path, pack):
    document = streamed(tmp_path, pack(RECORDS.encode()))
    assert len(assert_as_whole(document)) == 10
    list(document._over_slices(len, record := Record()))
    assert record.hashes == twiglab.load(document.name)._record.hashes


def test_a_dtd_beside_the_file_or_in_its_archive(tmp_path):
    text, dtd = b'<!DOCTYPE r SYSTEM "r.dtd"><r><a>&uuml;</a><a>&uuml;</a></r>', b'<!ENTITY uuml "&#252;">'
    (tmp_path / "r.dtd").write_bytes(dtd)
    (tmp_path / "a.zip").write_bytes(zipped(text, dtd))
    member = twiglab.load(tmp_path / "a.zip/in.xml", stream=True)
    member._sizes = cutting.Sizes(1, 0)
    for document in (streamed(tmp_path, text, 1, 0), member):
        assert assert_as_whole(document)[-1].table.value[-1].as_py() == "ü"
        list(document._over_slices(len, record := Record()))
        assert len(record.hashes) == 2


def test_a_shipped_slice_of_a_plain_file_is_a_byte_range(tmp_path):
    document = streamed(tmp_path, RECORDS)
    shipped = [pickle.dumps(piece.for_shipping()) for piece in document._slices(Record())]
    assert not any(b"<b>" in piece for piece in shipped)
    assert rows(stitch(pickle.loads(piece).read() for piece in shipped)) == rows(twiglab.load(RECORDS)._table)
    (tmp_path / "streamed.xml").write_text(RECORDS.replace("8", "9"))
    with pytest.raises(twiglab.DocumentError, match="has changed"):
        pickle.loads(shipped[-1]).read()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", ""], ids=["lf", "crlf", "one line"])
@pytest.mark.parametrize(
    "ending",
    [
        b"<a>&</a></w></r>",
        b"<a>&nope;</a></w></r>",
        b"<a>\xff</a></w></r>",
        b"<a>\x01</a></w></r>",
        b"<a></b></w></r>",
        b"<a/></r></w>",
        b"<a x='1></a><a x='2'/></w></r>",
        b"<a x=1/></w></r>",
        b"<q:a/></w></r>",
        b"<a><!DOCTYPE a></a></w></r>",
        b"<a/><!-- never closed </w></r>",
        b"<a/></w></r><r/>",
        b"<a/></w></r></r>",
        b"<a/></w></r>text",
        b"<a/>",
        b"<a",
    ],
)
def test_a_late_fault_is_worded_as_by_a_whole_load(tmp_path, line_end, ending):
    start = "<?xml version='1.0'?>\n<!-- c -->\n<r\n a='é'>\n\n<w>\n" + "<a>é</a>\n" * 4
    document = streamed(tmp_path, start.replace("\n", line_end).encode() + ending, 1, 20)
    with pytest.raises(twiglab.DocumentError) as whole:
        twiglab.load(document.name)
    with pytest.raises(twiglab.DocumentError) as sliced:
        parts_of(document)
    assert str(sliced.value) == str(whole.value)


@pytest.mark.parametrize(("text", "cause"), [("", "is empty"), ('{"a": "<b>"}', "JSON"), ("<a>" * 5000, "nest more")])
def test_what_is_no_document(tmp_path, skimmer, text, cause):
    with pytest.raises(twiglab.TwiglabError, match=cause):
        parts_of(streamed(tmp_path, text, 10**6))


@pytest.mark.parametrize(("left_open", "expected"), [(0, []), (1, [3]), (2, [3, 4])])
def test_the_open_rows_of_several_documents_are_in_the_last(left_open, expected):
    table = concatenate([twiglab.load(text)._table for text in ("<a/>", "<b><c/></b>")])
    assert SliceTable(table, 0, 0, left_open).open_rows.tolist() == expected
