"""What differs on Windows and macOS, as far as it can be simulated. Here a backslash is a letter of a file's name."""

import datetime
import errno
import ntpath
import os
import random
import subprocess
import sys
import types
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import psutil
import pytest

import twiglab
from twiglab.cli import commands
from twiglab.files.caching import cache
from twiglab.files.saving import staging
from twiglab.files.sources import archives, globbing, listing, locations
from twiglab.languages.xtree.lowering import expressions, sources
from twiglab_magics.arguments import fill_in_variables, split

pytestmark = pytest.mark.skipif(os.name == "nt", reason="these imitate Windows")
PATHS = [r"C:\data\new.xml", r"\\server\share\table.xml", r"..\up\1.xml", r"\\?\C:\a.xml"]


@pytest.fixture
def windows(monkeypatch, tmp_path):
    """Makes these modules believe that they are on Windows."""
    monkeypatch.chdir(tmp_path)

    def move(*modules, **changes):
        for module in modules:
            monkeypatch.setattr(module, "os", types.SimpleNamespace(**vars(os) | {"name": "nt", "sep": "\\"} | changes))

    return move


@pytest.mark.parametrize("path", PATHS)
def test_a_backslash_reaches_the_file_system(windows, path):
    Path(path).write_text("<r><v>7</v></r>")
    assert twiglab.xtree(f"({path})/r/v->$v").to_pandas()["v"].tolist() == [7]
    assert twiglab.xtree(f'("{path}")/r/v->$v').to_pandas()["v"].tolist() == [7]
    assert twiglab.xquery(f'doc("{path}")/r/v').to_xml().count("<v>7</v>") == 1
    assert split(fill_in_variables(f'-d {path} "{path} 2"', {})) == ["-d", path, f"{path} 2"]


@pytest.mark.parametrize("folder", ["C:\\data\\", "\\\\server\\share\\", "data\\"])
def test_a_variable_takes_its_part_of_a_path_with_backslashes(windows, folder):
    windows(sources, expressions)
    Path(f"{folder}north\\jan.xml").write_text("<r><v>7</v></r>")
    table = twiglab.xtree(f"({folder}$site\\$month.xml)/r/v->$v").to_pandas()
    assert table[["site", "month"]].values.tolist() == [["north", "jan"]]


def test_a_variable_is_found_where_a_glob_ignores_case(windows, monkeypatch):
    windows(sources)
    Path("Jan.XML").write_text("<r><v>7</v></r>")
    monkeypatch.setattr(listing, "matching", lambda *_: ["Jan.XML"])
    assert twiglab.xtree("($month.xml)/r/v->$v").to_pandas()["month"].tolist() == ["Jan"]


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("file:///C:/my%20data/a.xml", "C:/my data/a.xml"),
        ("file:///c%3A/a.xml", "c:/a.xml"),
        ("file://C:/a.xml", "C:/a.xml"),
        ("file://localhost/C:/a.xml", "C:/a.xml"),
        ("file://server/share/a.xml", "//server/share/a.xml"),
        ("file:////server/share/a.xml", "//server/share/a.xml"),
        ("file://here/inner/a.xml", "here/inner/a.xml"),
        ("C://data/a.xml", "C://data/a.xml"),
    ],
)
def test_file_urls(windows, url, path):
    windows(locations, path=ntpath)
    Path("here").mkdir()
    assert (locations.as_path(url), locations.is_url(path)) == (path, False)


def test_files_come_in_the_order_they_have_elsewhere(windows):
    windows(listing)
    for name in ("a1\\x.xml", "a\\x.xml"):
        Path(name).write_text("<r/>")
    assert [file.name for file in listing.expand("*.xml")] == ["a\\x.xml", "a1\\x.xml"]


def test_a_junction_that_leads_back_up_is_not_followed(windows):
    Path("data").mkdir()
    Path("data/up").symlink_to("..")
    for name in ("outside.xml", "data/inside.xml"):
        Path(name).touch()
    windows(globbing, sep="/", path=types.SimpleNamespace(**vars(os.path) | {"islink": lambda path: False}))
    assert globbing.matching("data/**/*.xml", os.getcwd()) == ["data/inside.xml"]


def test_a_loaded_zip_is_not_held_open(windows):
    windows(archives)
    with zipfile.ZipFile("held.zip", "w") as archive:
        archive.writestr("a.xml", "<r/>")
    twiglab.load("held.zip/a.xml")
    assert os.path.abspath("held.zip") not in [file.path for file in psutil.Process().open_files()]


@pytest.mark.parametrize("cause", ["read-only", "in use"])
def test_a_file_that_cannot_be_replaced_stays_as_it_was(windows, cause):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "in use")

    windows(staging, replace=refuse)
    Path("a.xml").write_text("<old/>")
    Path("a.xml").chmod(0o444 if cause == "read-only" else 0o644)
    with pytest.raises(twiglab.DocumentError, match=f"cannot write 'a.xml'.*{cause}"):
        twiglab.load("<new/>").save("a.xml", overwrite=True)
    assert (os.listdir(), Path("a.xml").read_text()) == (["a.xml"], "<old/>")


def test_a_mapped_cache_entry_is_not_written_again(tmp_path, monkeypatch):
    (entry := tmp_path / "entry").touch()
    monkeypatch.setattr(cache, "_remove", lambda entry: None)
    cache.store(entry, 1, written := lambda file: file.write(b"new"))
    cache.finish_storing()
    assert (os.listdir(tmp_path), entry.read_bytes()) == (["entry"], b"")
    entry.unlink()
    cache.store(entry, 1, written)
    cache.finish_storing()
    assert entry.read_bytes() == b"new"


def test_the_command_line_writes_utf8_under_any_code_page():
    command = [sys.executable, "-m", "twiglab", "outline", "<ř><漢>1</漢></ř>"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.stderr, "漢" in done.stdout.decode()) == (b"", True)


def test_a_closed_pipe_is_an_invalid_argument(windows):
    windows(commands, fstat=lambda descriptor: os.stat("pipe"))
    os.mkfifo("pipe")
    assert commands._is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert not commands._is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.xml"))


def test_sums_and_means_need_no_long_double(monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    chance, start = random.Random(1), datetime.datetime(2025, 1, 1)
    amounts = [[Decimal(chance.randrange(6 * 10**13, 7 * 10**13)).scaleb(-6) for _ in range(14)] for _ in range(1000)]
    groups = "".join(f"<g>{''.join(f'<v>{amount}</v>' for amount in group)}</g>" for group in amounts)
    sums = twiglab.xquery("for $g in //g return sum(for $v in $g/v return xs:decimal($v))", f"<r>{groups}</r>")
    assert sums.to_pandas().iloc[:, 0].tolist() == [float(sum(group)) for group in amounts]

    micros = [chance.randrange(10**12) * 1001 for _ in range(1001)]
    moments = "".join(f"<t>{(start + datetime.timedelta(microseconds=each)).isoformat()}</t>" for each in micros)
    mean = twiglab.xtree("/r/t->$t select avg($t.date()) as mean", f"<r>{moments}</r>").to_pandas()["mean"][0]
    assert mean == start + datetime.timedelta(microseconds=sum(micros) // 1001)
