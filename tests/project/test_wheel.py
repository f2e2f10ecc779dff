"""The wheel, built from the source archive, runs outside the checkout and without a system Graphviz."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from support.shared import PROJECT

SCRIPT = """
import sys
sys.path.insert(0, sys.argv[1])
import twiglab, twiglab_magics, twiglab.files.parsing.scanning._scanner as scanner, twiglab.nodes._indexing as indexing
assert all(module.__file__.startswith(sys.argv[1]) for module in (twiglab, twiglab_magics, scanner, indexing))
assert "anywidget" not in sys.modules
assert "twig-explorer" in twiglab.explore("sample:garden")._css
import twiglab.languages.syntax.tables
del twiglab.languages.syntax.tables._build  # the tables come with it
assert len(twiglab.xtpl("{ $log=/log }", "sample:weather")) == 12
print(twiglab.xtpl("{ $garden=/garden }", "sample:garden").graph().svg())
"""


def build(folder, *flags, **variables):
    ignored = shutil.ignore_patterns(".*", "*.so", "_*.c", "*.lalr", "*.egg-info", "build", "data", "node_modules")
    shutil.copytree(PROJECT, folder / "source", ignore=ignored)
    command = [sys.executable, "-m", "build", *flags, "--outdir", folder, folder / "source"]
    quickly = {"CFLAGS": "-O0 -g0"}
    subprocess.run(command, check=True, capture_output=True, env=os.environ | quickly | variables)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    return build(tmp_path_factory.mktemp("wheel"), TWIGLAB_REQUIRE_NATIVE="1")


def test_without_a_compiler_it_installs_and_says_so(tmp_path):
    site = build(tmp_path, "--wheel", "--no-isolation", CC="no-such-compiler")

    def run(*arguments):
        command = [sys.executable, "-m", "twiglab", *arguments]
        return subprocess.run(command, cwd=site, capture_output=True, text=True, check=True).stdout

    assert "(no native scanner)" in run("--version")
    assert run("run", "-e", "/r/v/w->$w", "--doc", "<r><v><w>1</w></v></r>", "--format", "csv").split() == ["w", "1"]


def test_only_a_release_must_have_its_native_modules(monkeypatch):
    settings = {}
    monkeypatch.chdir(PROJECT)
    monkeypatch.setattr("setuptools.setup", settings.update)
    release = tomllib.loads((PROJECT / "pyproject.toml").read_text("utf-8"))["tool"]["cibuildwheel"]["environment"]
    for variables, is_optional in ({}, True), (release, False):
        monkeypatch.setattr(os, "environ", variables)
        runpy.run_path("setup.py")
        assert {module.optional for module in settings["ext_modules"]} == {is_optional}


def test_it_passes_the_check_of_a_release(unpacked):
    check = [sys.executable, PROJECT / "tests/support/installed.py"]
    finished = subprocess.run(check, env={"PATH": "", "PYTHONPATH": str(unpacked)}, capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert str(unpacked) in finished.stdout


def test_it_draws_with_nothing_on_the_path(unpacked):
    run = [sys.executable, "-c", SCRIPT, str(unpacked)]
    finished = subprocess.run(run, cwd=unpacked.parent, env={"PATH": ""}, capture_output=True, text=True)
    assert (finished.stderr, "1 match" in finished.stdout) == ("", True)


def test_it_holds_only_our_own_packages(unpacked):
    assert all(path.name.startswith("twiglab") for path in unpacked.iterdir())


def test_the_lab_extension_comes_under_a_hashed_name(unpacked):
    (folder,) = unpacked.glob("*.data/data/share/jupyter/labextensions/twiglab")
    (script,) = (folder / "static").glob("remoteEntry.*.js")
    assert f'"static/{script.name}"' in (folder / "package.json").read_text()
