"""Each form reads as the clean file does, or gets an error that names its cause."""

import bz2
import gzip
import http.server
import io
import lzma
import threading
import zipfile

import pytest

import twiglab
from support.shared import rows, shared

CLEAN = '<r>\n<e n="007">{}</e>\n<e n="2">two\nlines</e>\n</r>'
EXPECTED = [["007", "é"], ["2", "two\nlines"]]


def table(source, **options):
    return rows(twiglab.xtree("//e->$t/@n->$n", twiglab.load(source, **options)).to_pandas()[["n", "t"]])


def declared(encoding, word="é"):
    return f'<?xml version="1.0" encoding="{encoding}"?>{CLEAN.format(word)}'


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


UTF8 = declared("UTF-8").encode()
FORMS = {
    "bom": b"\xef\xbb\xbf" + UTF8,
    "utf-16": declared("UTF-16").encode("utf-16"),
    "utf-16 without a mark": declared("UTF-16").encode("utf-16-be"),
    "latin-1": declared("ISO-8859-1").encode("latin-1"),
    "blank lines": b"\r\n \n" * 900 + declared("ISO-8859-1").encode("latin-1"),
    "crlf": UTF8.replace(b"\n", b"\r\n"),
    "cr": UTF8.replace(b"\n", b"\r"),
    "cdata and comments": UTF8.replace(b"two\n", b"t<![CDATA[wo\r\n]]><!-- x -->"),
    "internal entity": b"<!DOCTYPE r [<!ENTITY % p \"<!ENTITY w '&#233;'>\"> %p;]>" + CLEAN.format("&w;").encode(),
    "gz": gzip.compress(UTF8[:30]) + gzip.compress(UTF8[30:]),
    "bz2": bz2.compress(UTF8),
    "xz": lzma.compress(UTF8),
    "kmz": zipped(**{"doc.kml": UTF8, "icon.png": b"\x89"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_reads_as_the_clean_file(form, tmp_path):
    (path := tmp_path / "file.dat").write_bytes(FORMS[form])
    assert table(path) == table(FORMS[form]) == table(io.BytesIO(FORMS[form])) == EXPECTED


@pytest.mark.parametrize(("encoding", "word"), [("windows-1252", "€"), ("Shift_JIS", "表示"), ("GBK", "中文")])
def test_legacy_encodings(encoding, word):
    assert table(declared(encoding, word).encode(encoding))[0][1] == table(declared(encoding, word))[0][1] == word


def test_shift_jis_as_windows_writes_it():
    assert table(declared("Shift_JIS", "①表").encode("cp932"))[0][1] == "①表"


def test_a_glob_in_a_folder_with_brackets(tmp_path):
    (folder := tmp_path / "data [1]").mkdir()
    (folder / "a.xml").write_bytes(UTF8)
    assert table(folder / "*.xml") == EXPECTED


def test_a_wrong_declaration():
    with pytest.warns(twiglab.TwiglabWarning, match="looks like utf-8"):
        twiglab.load(declared("ISO-8859-1").encode())
    assert table(declared("UTF-8").encode("cp1252"), encoding="windows-1252") == EXPECTED


def test_members_of_a_zip(tmp_path):
    (path := tmp_path / "a.docx").write_bytes(zipped(**{"word/document.xml": UTF8, "word/other.xml": UTF8}))
    assert table(path / "word/document.xml") == table(f"zip://word/document.xml::{path}") == EXPECTED
    assert table(tmp_path / "*.docx/**/*.xml") == EXPECTED * 2
    with pytest.raises(twiglab.DocumentError, match=r"Name one, as in '.*a\.docx/word/document\.xml'"):
        twiglab.load(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "line 2.*is empty"),
        (b"", "line 1.*is empty"),
        (UTF8[:-9], "line 4.*cut off"),
        (UTF8[:50], "line 2.*cut off"),
        (gzip.compress(UTF8, mtime=0)[:-12], "cut off"),
        (b'{"a": 1}', "line 1.*JSON"),
        (b"a,b\n1,2", "line 1.*not XML"),
        (b"<!DOCTYPE html>\n<html><br></html>", "line 2.*HTML.*html=True"),
        (b"\n\n<?xml version='1.0'?><r>\nAT&T and</r>", "line 4.*bare &"),
        (b"<r>\nAT&T</r>", "line 2.*bare &"),
        (b"<r>a & b</r>", "bare &"),
        (b"<r>\r\r\xe9t</r>", "line 3: the byte 0xE9.*encoding="),
        (b'<!DOCTYPE r SYSTEM "gone.dtd">\n<r>&auml;</r>', r"line 2.*&auml;.*gone\.dtd"),
        (b'<!DOCTYPE r SYSTEM "gone.dtd">\n<r a="&auml;"/>', r"line 2.*&auml;.*gone\.dtd"),
        (UTF8 + b"\n" + UTF8, "line 6.*multiple=True"),
        (b"<a/>\n<a/>", "line 2.*multiple=True"),
        (b"<r>\n<p:a/></r>", r"line 2, column \d+: Namespace prefix p"),
    ],
)
def test_an_error_names_the_cause(content, message, tmp_path):
    (path := tmp_path / "bad.xml").write_bytes(content)
    with pytest.raises(twiglab.DocumentError, match=message) as caught:
        twiglab.load(path)
    assert "bad.xml" in str(caught.value)


def test_several_documents_in_one_file():
    inner = b'<!DOCTYPE r [<!ENTITY w "<b/>">]><r><![CDATA[</r><?xml ?>]]></r><!-- end -->'
    assert table(UTF8 + b"\n\xef\xbb\xbf" + UTF8 + b"<r/>" + inner, multiple=True) == EXPECTED * 2
    with pytest.raises(twiglab.DocumentError, match="line 6"):
        twiglab.load(UTF8 + b"\n<r></x>", multiple=True)


def test_repairs_are_opt_in_and_reported():
    with pytest.warns(twiglab.TwiglabWarning, match="made 5 repairs"):
        document = twiglab.load(b'<r>\n<e n="1">AT&T &nbsp;\xff< 2</e>\n<e n="2">x</e>', recover=True)
    assert table(document) == [[1, "AT&T \xa0\ufffd< 2"], [2, "x"]]
    assert "XML bytes, line 2: kept a bare & as text" in document.repairs
    with pytest.warns(twiglab.TwiglabWarning, match="read as HTML"):
        page = twiglab.load(b"<meta charset=latin-1><ul><li>caf\xe9<li>b&amp;b</ul>", html=True)
    assert rows(twiglab.xtree("//li->$t", page).to_pandas()) == [["café"], ["b&b"]]


def test_entities_come_from_a_dtd_in_the_same_folder_only(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (dtd := tmp_path / "r.dtd").write_text('<!ENTITY w "&#233;">')
    for system in ("../r.dtd", dtd, "r.dtd"):
        (path := folder / "a.xml").write_text(f'<!DOCTYPE r SYSTEM "{system}">{CLEAN.format("&w;")}')
        with pytest.raises(twiglab.DocumentError, match=r"Put r\.dtd in the folder"):
            twiglab.load(path)
    dtd.rename(folder / "r.dtd")
    assert table(path) == EXPECTED
    (folder / "r.dtd").write_text("\n<!ENTITY w>")
    with pytest.raises(twiglab.DocumentError, match=r"its DTD r\.dtd, line 2"):
        twiglab.load(path)


@pytest.mark.parametrize("recover", [False, True])
@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY w SYSTEM "{}/own.txt">]', '[<!ENTITY % p SYSTEM "{}/own.ent"> %p;]', 'SYSTEM "{}/own.ent"']
)
@pytest.mark.filterwarnings("ignore:made")
def test_no_other_external_entity_is_read(doctype, recover, tmp_path):
    (tmp_path / "own.txt").write_text("private")
    (tmp_path / "own.ent").write_text('<!ENTITY w "private">')
    (path := tmp_path / "a.xml").write_text(f"<!DOCTYPE r {doctype.format(tmp_path)}><r>&w;</r>")
    if recover and "own.ent" in doctype:
        assert twiglab.load(path, recover=True).to_xml() == "<r>&amp;w;</r>"
    else:
        with pytest.raises(twiglab.DocumentError, match=r"own\.(txt|ent)"):
            twiglab.load(path, recover=recover)


def test_real_files_with_doctypes():
    schools = twiglab.xtree("//school->$s", shared("real/dblp.xml")).to_pandas()["s"]
    assert "Universität Trier" in schools[0]
    assert twiglab.xtree("//PMID->$p", shared("real/pubmed.xml"))


@pytest.fixture
def server():
    asked, release = [], threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            if self.path == "/slow":
                release.wait(10)
                return
            self.send_response(404 if self.path == "/gone" else 200)
            self.end_headers()
            self.wfile.write(gzip.compress(UTF8))

        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{running.server_port}", asked
        release.set()
        running.shutdown()


def test_only_the_named_url_is_fetched(server):
    url, asked = server
    assert table(f"{url}/a b.xml") == table(f'<!DOCTYPE r SYSTEM "{url}/r.dtd">{CLEAN.format("é")}') == EXPECTED
    assert asked == ["/a%20b.xml"]
    with pytest.raises(twiglab.DocumentError, match="404"):
        twiglab.load(f"{url}/gone")
    with pytest.raises(twiglab.DocumentError, match=r"timed out after 0\.1 s"):
        twiglab.load(f"{url}/slow", timeout=0.1)
