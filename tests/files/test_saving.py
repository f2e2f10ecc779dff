"""Saving loses nothing: not the container, the DOCTYPE, the owner, or someone else's change."""

import bz2
import gzip
import io
import json
import lzma
import os
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import pyarrow.parquet
import pytest
from lxml import etree

import twiglab
from twiglab.cli import main
from twiglab.files.saving.targets import replacing

XML = b"<r><v>1</v><w/></r>"
UPDATED = b'<?xml version="1.0" encoding="UTF-8"?>\n<r><v>1</v></r>\n'
DELETE = "query /r/w->$w delete $w"
posix = pytest.mark.skipif(os.name != "posix", reason="needs owners, links and pipes")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def updated(source, statement=DELETE):
    session = twiglab.Session()
    session.load(source, "a")
    session.xtree(statement)
    return session.documents["a"]


def zipped(name, members):
    with zipfile.ZipFile(name, "w") as archive:
        archive.comment = b"kept"
        for member, content in members.items():
            archive.writestr(member, content, zipfile.ZIP_STORED if member == "mimetype" else zipfile.ZIP_DEFLATED)
    return members


def members_of(name):
    with zipfile.ZipFile(name) as archive:
        return {member: archive.read(member) for member in archive.namelist()}


@pytest.mark.parametrize(("module", "ending"), [(gzip, "gz"), (bz2, "bz2"), (lzma, "xz")])
def test_a_compressed_file_stays_one_whatever_its_name(module, ending):
    Path("a.xml").write_bytes(module.compress(XML))
    document = updated("a.xml")
    document.save("a.xml", overwrite=True)
    document.save(f"new.xml.{ending}")
    assert module.decompress(Path("a.xml").read_bytes()) == UPDATED
    assert module.decompress(Path(f"new.xml.{ending}").read_bytes()) == UPDATED


@pytest.mark.parametrize(
    ("name", "source", "target"),
    [
        ("a.kmz", "a.kmz", "a.kmz"),
        ("a.kmz", "a.kmz", "b.kmz"),
        ("a.kmz", "a.kmz", "a.kmz/in/doc.xml"),
        ("a.docx", "a.docx/in/doc.xml", "a.docx"),
        ("a.docx", "a.docx/in/doc.xml", "b.docx"),
        ("a.docx", "a.docx/in/doc.xml", "a.docx/in/doc.xml"),
    ],
)
def test_an_archive_keeps_its_other_members(name, source, target):
    others = {"styles.xml": b"<s/>"} if name == "a.docx" else {}
    members = zipped(name, {"mimetype": b"x", "in/": b"", "in/doc.xml": XML, "é.png": b"\x89PNG", **others})
    document, archive = updated(source), target.partition("/")[0]
    for _ in range(2):
        document.save(target, overwrite=True)
        assert list(members_of(archive).items()) == list((members | {"in/doc.xml": UPDATED}).items())
    with zipfile.ZipFile(archive) as saved:
        assert (saved.comment, saved.getinfo("mimetype").compress_type) == (b"kept", zipfile.ZIP_STORED)


def test_layers_and_the_bytes_of_names_are_kept():
    zipped("a.zip", {"doc.xml": gzip.compress(XML), "QQ.png": b""})
    Path("a.zip.xz").write_bytes(lzma.compress(Path("a.zip").read_bytes().replace(b"QQ", "é".encode())))
    updated("a.zip.xz").save("a.zip.xz", overwrite=True)
    archive = lzma.decompress(Path("a.zip.xz").read_bytes())
    assert gzip.decompress(members_of(io.BytesIO(archive))["doc.xml"]) == UPDATED
    assert "é.png".encode() in archive


def test_construct_writes_members_and_never_guesses_one():
    members = zipped("a.xlsx", {"one.xml": XML, "two.xml": XML})
    with pytest.raises(twiglab.DocumentError, match="Name one"):
        twiglab.xtree("construct (a.xlsx)/n", overwrite=True)
    with pytest.raises(twiglab.DocumentError, match="overwrite"):
        twiglab.xtree("construct (a.xlsx/one.xml)/n")
    assert members_of("a.xlsx") == members
    twiglab.xtree("construct (a.xlsx/one.xml)/n\nconstruct (a.xlsx/three.xml)/m", overwrite=True)
    roots = {name: etree.fromstring(content).tag for name, content in members_of("a.xlsx").items()}
    assert roots == {"one.xml": "n", "two.xml": "r", "three.xml": "m"}


@pytest.mark.parametrize(
    "doctype",
    [
        "<!DOCTYPE r>",
        '<!DOCTYPE r PUBLIC "-//A//B" "lost[1]>.dtd">',
        """<!DOCTYPE r [\n<!-- it's ]> --><?p ]>?><!ENTITY e "]>é"><!ATTLIST v u CDATA 'm'>\n]>""",
        f"<!DOCTYPE r [<!--{' ]>' * 100_000}-->]>",
    ],
    ids=["bare", "public", "subset", "long"],
)
def test_the_doctype_is_kept_in_its_place(doctype):
    Path("a.xml").write_text(f"<?xml version='1.0'?><!-- <!DOCTYPE x> -->{doctype}<?p q?>{XML.decode()}", "utf-16")
    for document in twiglab.load("a.xml"), updated("a.xml"):
        document.save("b.xml", overwrite=True)
        assert f"<!-- <!DOCTYPE x> -->\n{doctype}\n<?p q?><r>" in Path("b.xml").read_text("utf-8")
        assert twiglab.load("b.xml").to_xml() == document.to_xml()


def test_an_lxml_tree_keeps_its_doctype():
    twiglab.load(etree.parse(io.BytesIO(b'<!DOCTYPE r [<!ENTITY e "x">]><r/>'))).save("a.xml")
    assert [entity.name for entity in etree.parse("a.xml").docinfo.internalDTD.entities()] == ["e"]


@pytest.mark.parametrize("is_external", [False, True])
@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("query /r/v/@u->$u delete $u", '<r><v t="a"/></r>'),
        ('query /r/v/@t->$t replace $t with " b  c "', '<r><v t=" b  c " u="m"/></r>'),
    ],
)
def test_the_dtd_does_not_undo_an_update(is_external, statement, expected):
    Path("r.dtd").write_text(declarations := '<!ATTLIST v u CDATA "m" t NMTOKENS #IMPLIED>')
    dtd = 'SYSTEM "r.dtd"' if is_external else f"[{declarations}]"
    Path("a.xml").write_text(f'<!DOCTYPE r {dtd}><r><v t="a"/></r>')
    updated("a.xml", statement).save("a.xml", overwrite=True)
    assert dtd.lstrip("[") in Path("a.xml").read_text()
    assert twiglab.load("a.xml").to_xml() == expected


def test_a_doctype_that_is_not_xml_is_left_out():
    with pytest.warns(twiglab.TwiglabWarning, match="repair"):
        document = twiglab.load('<!doctype html public "-//W3C//DTD HTML 4.01//EN"><p>x', html=True)
    with pytest.warns(twiglab.TwiglabWarning, match="without its DOCTYPE"):
        document.save("a.xml")
    assert twiglab.load("a.xml").to_xml() == document.to_xml()


@pytest.mark.parametrize("open_it", [twiglab.load, updated])
@pytest.mark.parametrize("name", ["a.xml", "a.zip/a.xml"])
def test_a_file_that_changed_since_the_load_is_refused(open_it, name):
    def write(content):
        return Path(name).write_bytes(content) if name == "a.xml" else zipped("a.zip", {"a.xml": content})

    write(XML)
    document = open_it(name)
    write(XML)  # only touched
    document.save(name, overwrite=True)
    document.save(name, overwrite=True)
    write(b"<theirs/>")
    with pytest.raises(twiglab.DocumentError, match="has changed on disk"):
        document.save(f"./{name}", overwrite=True)
    assert twiglab.load(name).to_xml() == "<theirs/>"
    document.save("other.xml")


def test_construct_refuses_a_loaded_file_that_someone_else_changed():
    Path("a.xml").write_bytes(XML)
    session = twiglab.Session()
    session.load("a.xml")
    for _ in range(2):
        session.xtree("construct (a.xml)/mine", overwrite=True)
    Path("a.xml").write_text("<theirs/>")
    with pytest.raises(twiglab.DocumentError, match="has changed on disk"):
        session.xtree("construct (a.xml)/mine", overwrite=True)
    session.xtree("query /theirs->$t construct (a.xml)/mine/was->$t.name()", overwrite=True)
    assert twiglab.load("a.xml").to_xml() == "<mine><was>theirs</was></mine>"


@posix
@pytest.mark.parametrize("may_give_owner", [True, False])
def test_the_owner_and_mode_are_kept_and_the_temporary_file_is_private(may_give_owner, monkeypatch):
    if os.geteuid():
        pytest.skip("only root can make another's file")
    Path("a.xml").write_text("a longer text")
    os.chown("a.xml", 1234, 5678)
    os.chmod("a.xml", 0o640)

    def refuse(*arguments):
        raise PermissionError

    if not may_give_owner:
        monkeypatch.setattr(os, "chown", refuse)
    with replacing("a.xml", overwrite=True) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600
        file.write(b"new")
    status = os.stat("a.xml")
    assert (status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)) == (1234, 5678, 0o640)
    assert (os.listdir(), Path("a.xml").read_text()) == (["a.xml"], "new")


@pytest.mark.parametrize("failing", ["a.xml", "new.xml", "c.xml"])
@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
def test_a_cell_writes_all_its_files_or_none(failing, failure, monkeypatch):
    for name in "a.xml", "c.xml":
        Path(name).write_text("<old/>")

    def replace(source, target, rename=os.replace):
        if target.endswith(failing):
            raise failure
        rename(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises((twiglab.DocumentError, KeyboardInterrupt)):
        twiglab.xtree("construct (a.xml)/a\nconstruct (new.xml)/b\nconstruct (c.xml)/c", overwrite=True)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"a.xml": "<old/>", "c.xml": "<old/>"}


def test_a_folder_in_the_way_stops_everything():
    os.mkdir("b.xml")
    with pytest.raises(twiglab.DocumentError, match="is a folder"):
        twiglab.xtree("construct (b.xml)/a\nconstruct (a.xml)/b", overwrite=True)
    assert main(["run", "-e", "construct (a.xml)/b", "--output", "b.xml"]) == 1
    assert os.listdir() == ["b.xml"]


@posix
def test_a_link_stays_a_link():
    Path("a.xml").write_bytes(XML)
    os.symlink("a.xml", "link.xml")
    document = updated("a.xml")
    for name in "link.xml", "a.xml":
        document.save(name, overwrite=True)
    assert (os.readlink("link.xml"), Path("a.xml").read_bytes()) == ("a.xml", UPDATED)
    os.symlink("loop.xml", "loop.xml")
    with pytest.raises(twiglab.DocumentError, match="cannot write"):
        document.save("loop.xml", overwrite=True)


@posix
def test_a_pipe_is_written_to():
    os.mkfifo("pipe")
    command = ["run", "-e", "/r/v->$v", "--doc", XML.decode(), "--format", "parquet", "--output", "pipe"]
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert main(command) == 0
        assert pyarrow.parquet.read_table(io.BytesIO(pipe.read())).to_pylist() == [{"v": 1}]
        twiglab.load("<r><v>1</v></r>").save("pipe")
        assert pipe.read() == UPDATED
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


@posix
def test_standard_output_keeps_what_it_holds():
    Path("log").write_bytes(b"earlier\n")
    program = "import twiglab; twiglab.load('<r><v>1</v></r>').save('/dev/stdout')"
    with open("log", "ab") as log:
        subprocess.run([sys.executable, "-c", program], stdout=log, check=True)
    assert Path("log").read_bytes() == b"earlier\n" + UPDATED


def test_output_is_compressed_by_its_name_and_json_is_json():
    query = "(1e0 div 0, -1e0 div 0, 0e0 div 0, 1.5e0)"
    assert main(["run", "--lang", "xquery", "-e", query, "--output", "out.json.gz"]) == 0
    rows = json.loads(gzip.decompress(Path("out.json.gz").read_bytes()), parse_constant=pytest.fail)
    assert [value for row in rows for value in row.values()] == ["INF", "-INF", "NaN", 1.5]
