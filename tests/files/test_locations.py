"""A name means the file that `open` gives, and a glob gives each file once."""

import os
import zipfile
from pathlib import Path

import pytest

import twiglab

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.makedirs("data/in")
    for name, value in {"x.xml": 1, "data/x.xml": 2, "data/in/x.xml": 3}.items():
        Path(name).write_text(f"<v>{value}</v>")


def values(doc, session=twiglab):
    return session.xtree("/v->$v", doc).to_pandas()["v"].tolist()


def test_two_dots_after_a_link_go_where_open_goes():
    os.symlink("data/in", "link")
    session = twiglab.Session()
    session.load("x.xml")
    assert values("link/../x.xml") == values("link/../*.xml") == values("link/../x.xml", session) == [2]
    joined = session.xtree("query (x.xml)/v->$a, (link/../x.xml)/v->$b").to_pandas()
    assert joined.values.tolist() == [[1, 2]]
    session.xtree('construct (link/../x.xml)/v->"4"', overwrite=True)
    assert values("x.xml") + values("data/x.xml") == [1, 4]


def test_a_file_url_is_its_path():
    os.mkdir("a b")
    Path("a b/v.dtd").write_text('<!ENTITY e "5">')
    (path := Path("a b/x.xml").absolute()).write_text('<!DOCTYPE v SYSTEM "v.dtd"><v>&e;</v>')
    for url in path.as_uri(), f"file://{path}", f"file://localhost{path}", f"{path.parent.as_uri()}/*.xml":
        assert values(url) == [5]
    document = twiglab.load(path.as_uri())
    path.write_text("<v>6</v>")
    assert values(document) == [6]


def test_a_glob_enters_each_folder_once():
    os.mkdir("elsewhere")
    Path("elsewhere/x.xml").write_text("<v>4</v>")
    links = {"data/again": ".", "data/in/up": "../..", "data/alias": "in", "data/out": "../elsewhere"}
    for link, target in (links | {"elsewhere/back": "../data"}).items():
        os.symlink(target, link)
    for pattern in "data/**/*.xml", "data/**", "data/**/**/x.xml":
        found = twiglab.xtree("/v->$v", pattern, file_column="file").to_pandas()
        assert found["file"].tolist() == ["data/in/x.xml", "data/out/x.xml", "data/x.xml"]
    assert sorted(values("**/x.xml")) == [1, 2, 3, 4]


def test_a_dangling_link_is_named_and_can_be_skipped():
    os.symlink("gone", "y.xml")
    for name in "*.xml", "y.xml":
        with pytest.raises(twiglab.DocumentError, match=r"y\.xml is a link to gone"):
            twiglab.load(name)
    with pytest.warns(twiglab.TwiglabWarning, match=r"y\.xml"):
        document = twiglab.load("*.xml", skip_bad=True)
    assert values(document) == [1]
    Path("gone").write_text("<v>7</v>")
    assert values(document) == [1, 7]


def test_a_broken_archive_among_good_ones_is_named():
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write("x.xml")
    Path("b.zip").write_bytes(Path("a.zip").read_bytes()[:40])
    with pytest.raises(twiglab.DocumentError, match=r"b\.zip"):
        twiglab.load("*.zip/*.xml")


def test_a_dtd_that_changes_in_an_archive_is_read_again():
    def write(value):
        with zipfile.ZipFile("a.zip", "w") as archive:
            archive.writestr("x.xml", '<!DOCTYPE v SYSTEM "v.dtd"><v>&e;</v>')
            archive.writestr("v.dtd", f'<!ENTITY e "{value}">')

    write(1)
    document = twiglab.load("a.zip/x.xml")
    write(22)
    assert values(document) == [22]
