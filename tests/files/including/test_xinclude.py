"""`xinclude=True`, with lxml's XInclude as the oracle."""

import hashlib
import http.server
import io
import os
import random
import threading
import zipfile
from pathlib import Path

import pytest
from lxml import etree

import twiglab
from twiglab.cli import main
from twiglab.errors import DocumentError, LimitError
from twiglab.files import reading
from twiglab.files.caching import reopening

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
PARTS = (
    '<!DOCTYPE p [<!ATTLIST s key ID #IMPLIED>]><p xmlns:q="urn:q">'
    '<s xml:id="one">1</s>x<s key="two"><t/><q:t q:a="b">2</q:t></s></p>'
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "book").mkdir()
    monkeypatch.chdir(tmp_path / "book")


def inc(href, more="", fallback=None):
    inner = "" if fallback is None else f"<xi:fallback>{fallback}</xi:fallback>"
    return f'<xi:include {XI} href="{href}" {more}>{inner}</xi:include>'


def write(master, files=None):
    for name, content in {"m.xml": master, **(files or {})}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return "m.xml"


def nodes(root):
    return [(node.tag, dict(node.attrib), node.text or "", node.tail or "", len(node)) for node in root.iter()]


def followed(name="m.xml", **options):
    return twiglab.load(name, xinclude=True, **options)


def texts(document):
    return twiglab.xquery("string(/)", document).to_xml()


def assert_as_lxml(name):
    tree = etree.parse(os.path.abspath(name))
    tree.xinclude()
    tree = etree.fromstring(etree.tostring(tree)).getroottree()  # its own can have text nodes that are split or empty
    document = followed(name)
    assert nodes(etree.fromstring(document.to_xml())) == nodes(tree.getroot())
    assert twiglab.xquery("count(//text())", document).to_xml() == str(len(tree.xpath("//text()")))


CASES = {
    "none": ("<m>a</m>", {}),
    "twice": (f"<m>a{inc('a.xml')}b{inc('a.xml')}</m>", {"a.xml": "<a x='1'>é<!--c--></a>"}),
    "nested": (
        f"<m>{inc('d/a.xml')}</m>",
        {"d/a.xml": f"<a>{inc('e/b.xml')}{inc('../c.xml')}</a>", "d/e/b.xml": "<b/>", "c.xml": "<c/>"},
    ),
    "base": (f"<m xml:base='d/'><n xml:base='e/x.xml'>{inc('a.xml')}</n></m>", {"d/e/a.xml": "<a/>"}),
    "included base": (
        f"<m>{inc('d/a.xml')}</m>",
        {"d/a.xml": f"<a xml:base='e/' z='1'>{inc('b.xml')}</a>", "d/e/b.xml": "<b/>"},
    ),
    "text": ("<m>a" + inc("t", 'parse="text"') + "b</m>", {"t": "<é> &\r\n"}),
    "latin": ("<m>" + inc("t", 'parse="text" encoding="ISO-8859-1"') + "</m>", {"t": b"\xe9"}),
    "empty text": ("<m>" + inc("t", 'parse="text"') + "</m>", {"t": ""}),
    "itself as text": ("<m>" + inc("m.xml", 'parse="text"') + "</m>", {}),
    "fallback": (
        f"<m>a{inc('no.xml', fallback='b<f/>' + inc('no.xml', fallback='c') + inc('a.xml'))}d</m>",
        {"a.xml": "<a/>"},
    ),
    "empty fallback": (f"<m>a{inc('no.xml', fallback='')}b</m>", {}),
    "unused fallback": (f"<m>{inc('a.xml', fallback=inc('no.xml'))}</m>", {"a.xml": "<a/>"}),
    "percent": (f"<m>{inc('a%20b%C3%A9.xml')}</m>", {"a bé.xml": "<a/>"}),
    "prefixes": (
        f"<p:m xmlns:p='urn:1'>{inc('a.xml')}</p:m>",
        {"a.xml": "<p:a xmlns:p='urn:2' p:x='1'><b xmlns='urn:3'/></p:a>"},
    ),
    "entities": (f"<m>{inc('a.xml')}</m>", {"a.xml": '<!DOCTYPE a [<!ENTITY e "x">]><a k="&e;"/>'}),
    "own part": ("<m><s xml:id='s'><t>1</t></s>" + inc("", 'xpointer="element(s/1)"') + "</m>", {}),
} | {
    pointer: ("<m>" + inc("d/a.xml", f'xpointer="{pointer}"') + "</m>", {"d/a.xml": PARTS})
    for pointer in ("one", "two", "element(/1/2/2)", "element(two/2)", "element(no)element(/1)", "xpointer(id('one'))")
}


@pytest.mark.parametrize("case", CASES)
def test_as_lxml(case):
    assert_as_lxml(write(*CASES[case]))


@pytest.mark.parametrize("seed", range(20))
def test_generated_books_as_lxml(seed):
    choose, names = random.Random(seed).choice, ["m.xml", "a.xml", "d/b.xml", "d/c.xml", "d/e/f.xml", "g.xml"]

    def content(number, depth):
        def piece():
            kind, later = choose("teeiif" if depth < 3 else "t"), names[number + 1 :]
            if kind == "i" and later:
                return inc(Path(os.path.relpath(choose(later), os.path.dirname(names[number]) or ".")).as_posix())
            if kind == "f":
                return inc("none.xml", fallback=content(number, depth + 1))
            return f"<e n='{number}'>{content(number, depth + 1)}</e>" if kind == "e" else choose("xyz")

        return "".join(piece() for _ in range(choose([1, 2, 3])))

    files = {name: f"<r>{content(number, 0)}</r>" for number, name in enumerate(names)}
    assert_as_lxml(write(files.pop("m.xml"), files))


def test_namespaces_stay_as_in_the_included_file():
    """lxml writes this one out wrongly, with `a` in the master's namespace."""
    write(
        "<m xmlns='urn:m'>" + inc("a.xml", 'xpointer="a"') + "</m>",
        {"a.xml": "<r xmlns:q='urn:q'><a id='a' t='q:x'/></r>"},
    )
    (included,) = etree.fromstring(followed().to_xml())
    assert (included.tag, included.nsmap["q"]) == ("a", "urn:q")


@pytest.mark.parametrize(
    ("master", "expected"),
    [
        (f"<m>{inc('a.xml')}</m>", "<m><!--c--><a/><?p i?></m>"),
        ("<m>" + inc("a.xml", 'xpointer="none"', "f") + "</m>", "<m>f</m>"),
        (inc("b.xml"), "<c/>"),
    ],
    ids=["lxml drops what is beside the root", "lxml ignores this fallback", "lxml loses the root"],
)
def test_as_the_recommendation_says(master, expected):
    write(master, {"a.xml": "<!--c--><a/><?p i?>", "b.xml": inc("no.xml", fallback=" <c/> ")})
    assert followed().to_xml() == expected


def test_a_query_that_would_miss_the_includes_is_told():
    write(f"<m><a/>{inc('a.xml')}</m>", {"a.xml": "<a/>"})
    for run, query in (twiglab.xtree, "//a->$a"), (twiglab.xquery, "count(//a)"), (twiglab.xcerpt, "m{{a}}"):
        with pytest.warns(UserWarning, match="1 XInclude element.*xinclude=True"):
            run(query, "m.xml")


def test_the_base_of_the_include_itself_counts():
    write("<m>" + inc("a.xml", 'xml:base="d/"') + "</m>", {"d/a.xml": "<a/>"})
    assert followed().to_xml() == '<m><a xml:base="d/a.xml"/></m>'


@pytest.mark.parametrize(
    ("href", "more", "says"),
    [
        ("m.xml", "", "cycle, m.xml → m.xml"),
        ("", 'xpointer="element(/1)"', "cycle"),
        ("../out.xml", "", "outside the folder"),
        ("%2e%2e/out.xml", 'parse="text"', "outside the folder"),
        ("../book2/none.xml", "", "outside the folder"),
        ("out.xml", 'xml:base="../"', "outside the folder"),
        ("link.xml", "", "through a link"),
        ("up/out.xml", "", "through a link"),
        ("a.xml#one", "", "no fragment"),
        ("a%00", "", "NUL"),
        ("", "", "neither an href nor"),
        ("a.xml", 'xpointer="xpointer(//s)"', "not supported"),
        ("a.xml", 'xpointer=""', "not supported"),
        ("a.xml", 'xpointer="one" parse="text"', "cannot go with"),
        ("a.xml", 'parse="json"', "parse must be"),
        ("a.xml", 'parse="text" encoding="nope"', "no encoding"),
        ("latin", 'parse="text"', "not utf-8"),
        ("control", 'parse="text"', "line 2 has U.0001"),
        ("broken.xml", "", "broken.xml.*line 1"),
    ],
)
def test_errors_that_no_fallback_hides(href, more, says):
    files = {"../out.xml": "<o/>", "a.xml": PARTS, "latin": b"\xe9", "control": "\n\1", "broken.xml": "<a>"}
    write(f"<m><n/>{inc(href, more, 'f')}</m>", files)
    os.symlink("../out.xml", "link.xml")
    os.symlink("..", "up")
    with pytest.raises(DocumentError, match=f"at /m/xi:include in m.xml: .*{says}"):
        followed()


@pytest.mark.parametrize(
    ("master", "says"),
    [
        (f"<m>{inc('no.xml')}</m>", "no file 'no.xml', and it has no fallback"),
        ("<m>" + inc("b.xml", 'xpointer="no"') + "</m>", "finds nothing in b.xml"),
        (f"<m>{inc('d/a.xml')}</m>", "/a/xi:include in d/a.xml: .*m.xml → d/a.xml → m.xml"),
        (f"<m {XI}><xi:fallback/></m>", "child of an include"),
        (f"<m>{inc('b.xml', fallback='</xi:fallback><xi:fallback>')}</m>", "one fallback at most"),
        (inc("no.xml", fallback="<a/><b/>"), "must give one element"),
    ],
    ids=range(6),
)
def test_other_errors(master, says):
    write(master, {"d/a.xml": f"<a>{inc('../m.xml')}</a>", "b.xml": "<b/>"})
    with pytest.raises(DocumentError, match=says):
        followed()


def test_no_url_is_fetched():
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        try:
            for include in (
                inc(url + "a.xml", fallback=""),
                inc("a.xml", f'xml:base="{url}"'),
                inc(Path("a.xml").absolute().as_uri()),
            ):
                write(f"<m>{include}</m>", {"a.xml": "<a/>"})
                with pytest.raises(DocumentError, match="is a URL"):
                    followed()
            write(f"<m>{inc('a.xml')}</m>")
            with pytest.raises(DocumentError, match="has no folder"):
                followed(url + "m.xml")
        finally:
            server.shutdown()
    assert asked == ["/m.xml"]


def test_includes_that_multiply_or_nest_are_held():
    write(
        f"<m>{inc('0.xml')}</m>",
        {f"{n}.xml": f"<a>{inc(f'{n + 1}.xml', fallback='x' * 999) * 10}</a>" for n in range(12)},
    )
    with pytest.raises(LimitError, match="inflation="):
        followed()
    with pytest.raises(LimitError, match="unpacked="):
        followed("10.xml", limits=twiglab.Limits(unpacked=1000))
    levels = "".join(f"<a id='a{n}'>" + inc("", f'xpointer="a{n + 1}"', "x" * 999) * 10 + "</a>" for n in range(12))
    with pytest.raises(LimitError, match="inflation="):
        followed(write(f"<m>{levels}</m>"))
    write(f"<m>{inc('0.xml')}</m>", {f"{n}.xml": f"<a>{inc(f'{n + 1}.xml')}</a>" for n in range(60)})
    with pytest.raises(LimitError, match="nested more than 50"):
        followed()


def test_changes_and_provenance():
    document = followed(write(f"<m>{inc('d/a.xml')}{inc('b.xml', fallback='-')}</m>", {"d/a.xml": "<a>1</a>"}))
    sources = twiglab.xquery("/m", document).provenance["sources"]
    hashes = {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in ("m.xml", "d/a.xml")}
    assert (sources, texts(document)) == (hashes | {"b.xml": "missing"}, "1-")
    Path("d/a.xml").write_text("<a>2</a>")
    assert texts(document) == "2-"
    Path("b.xml").write_text("<b>3</b>")
    assert texts(document) == "23"


def test_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TWIGLAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(reopening, "FEWEST_BYTES", 0)
    parsed, read_stream = [], reading.read_stream
    monkeypatch.setattr(reading, "read_stream", lambda *given: parsed.append(given[1].name) or read_stream(*given))
    write(f"<m>{inc('a.xml')}{inc('b.xml', fallback='-')}</m>", {"a.xml": "<a>1</a>"})
    for _ in range(2):
        assert ("xi:include" in twiglab.load("m.xml").to_xml(), texts(followed())) == (True, "1-")
    reopened = followed("../book/m.xml")
    assert list(twiglab.xquery("/m", reopened).provenance["sources"]) == [f"../book/{name}.xml" for name in "mab"]
    assert parsed == ["m.xml", "m.xml", "a.xml"]
    with pytest.raises(DocumentError, match="lose its includes"):
        reopened.save("m.xml", overwrite=True)
    Path("a.xml").write_text("<a>2</a>")
    assert texts(followed()) == "2-"
    Path("b.xml").write_text("<b>3</b>")
    assert texts(followed()) == "23"
    os.remove("b.xml")
    assert texts(followed()) == "2-"
    os.rename("a.xml", "../a.xml")
    os.symlink("../a.xml", "a.xml")
    with pytest.raises(DocumentError, match="outside"):
        followed()


def test_a_glob_gives_each_document_its_own_folder():
    write("", {"1/m.xml": f"<m>{inc('a.xml')}</m>", "1/a.xml": "<a>1</a>", "2/m.xml": f"<m>{inc('../1/a.xml')}</m>"})
    with pytest.warns(UserWarning, match="outside the folder of 2/m.xml"):
        assert texts(followed("*/m.xml", skip_bad=True)) == "1"


def test_members_of_an_archive():
    with zipfile.ZipFile("z.zip", "w") as archive:
        archive.writestr("d/m.xml", f"<m>{inc('e/a.xml')}{inc('b.xml', fallback='-')}</m>")
        archive.writestr("d/e/a.xml", "<a>" + inc("../t", 'parse="text"') + "</a>")
        archive.writestr("d/t", "1")
        archive.writestr("out.xml", f"<m>{inc('../m.xml', fallback='')}</m>")
    assert texts(document := followed("z.zip/d/m.xml")) == "1-"
    with zipfile.ZipFile("z.zip", "a") as archive:
        archive.writestr("d/b.xml", "<b>2</b>")
    assert texts(document) == "12"
    with pytest.raises(DocumentError, match="outside"):
        followed("z.zip/out.xml")


def test_what_is_refused():
    write(master := f"<m>{inc('a.xml')}</m>", {"a.xml": "<a/>"})
    for source in master, master.encode(), io.StringIO(master), etree.fromstring(master), twiglab.load("m.xml"):
        with pytest.raises(DocumentError, match="Give xinclude=True the path"):
            followed(source)
    with pytest.raises(DocumentError, match="Give xinclude=True the path"):
        followed(["m.xml", master])
    assert followed(["m.xml", "<m/>"]).to_xml() == followed(["m.xml"]).to_xml() + "\n<m/>" == "<m><a/></m>\n<m/>"
    assert followed("<m/>").to_xml() == "<m/>"
    for option in "stream", "html", "multiple":
        with pytest.raises(DocumentError, match=f"cannot go with {option}=True"):
            followed(**{option: True})


def test_the_master_is_never_flattened():
    document = followed(write(master := f"<m>{inc('a.xml')}</m>", {"a.xml": "<a/>"}))
    with pytest.raises(DocumentError, match="lose its includes"):
        document.save("m.xml", overwrite=True)
    with pytest.raises(DocumentError, match="lose its includes"):
        twiglab.xtree("query /m->$m construct (m.xml)/n/{$m}", document, overwrite=True)
    assert main(["run", "--xinclude", "--doc", "m.xml", "--output", "m.xml", "-e", "/m->$m"]) == 1
    document.save("flat.xml")
    assert (Path("m.xml").read_text(), twiglab.load("flat.xml").to_xml()) == (master, "<m><a/></m>")


def test_tables_and_the_command_line(capsys):
    write(f"<m><a n='1'/><a n='2'/>{inc('a.xml')}</m>", {"a.xml": "<a n='3'/>"})
    with pytest.warns(UserWarning, match="xinclude=True"):
        twiglab.read_xml("m.xml")
    assert twiglab.read_xml("m.xml", xinclude=True)["n"].tolist() == [1, 2, 3]
    assert twiglab.tables("m.xml", xinclude=True)["a"]["n"].tolist() == [1, 2, 3]
    assert main(["run", "--xinclude", "--doc", "m.xml", "--format", "csv", "-e", "//a/@n->$n"]) == 0
    assert capsys.readouterr().out.split()[1:] == ["1", "2", "3"]
