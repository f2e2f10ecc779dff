"""`make lab FILES=folder` brings a folder within JupyterLab's reach, and harms nothing."""

import shutil
import subprocess

import pytest

from support.shared import PROJECT

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for folder in ("kernel", "lang", "Ann's data"):
        (tmp_path / folder).mkdir()
    (tmp_path / "Ann's data/a.xml").write_text("<a/>")
    command = ["make", "--file", PROJECT / "Makefile", "my_files"]
    return lambda *variables: subprocess.run([*command, *variables], capture_output=True, text=True)


def test_the_folder_starts_empty(make, tmp_path):
    assert make().returncode == 0
    assert list((tmp_path / "my_files").iterdir()) == []


@pytest.mark.parametrize("folder", ["Ann's data", "./Ann's data/", "~/Ann's data"])
def test_a_named_folder_is_linked_once_and_stays(make, tmp_path, folder):
    assert [make(f"FILES={folder}").returncode, make(f"FILES={folder}").returncode, make().returncode] == [0, 0, 0]
    assert [path.name for path in (tmp_path / "my_files/Ann's data").iterdir()] == ["a.xml"]


def test_a_file_is_no_folder(make):
    finished = make("FILES=Ann's data/a.xml")
    assert finished.returncode and "must name a folder" in finished.stderr


def test_a_file_of_the_same_name_is_kept(make, tmp_path):
    make()
    (tmp_path / "my_files/Ann's data").write_text("notes")
    assert "is in the way" in make("FILES=Ann's data").stderr
    assert (tmp_path / "my_files/Ann's data").read_text() == "notes"
