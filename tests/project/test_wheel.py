"""The wheel, built from the source archive, runs outside the checkout and without a system Graphviz."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from support.shared import PROJECT

SCRIPT = """
import sys
sys.path.insert(0, sys.argv[1])
import twiglab, twiglab_magics, twiglab.store._walker as walker
assert all(module.__file__.startswith(sys.argv[1]) for module in (twiglab, twiglab_magics, walker))
print(twiglab.xtpl("{ $v=/v }", "<v>1</v>").graph().svg())
"""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    ignored = shutil.ignore_patterns(".*", "*.so", "*.c", "*.egg-info", "build", "data", "node_modules")
    shutil.copytree(PROJECT, folder / "source", ignore=ignored)
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", folder, folder / "source"], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_it_draws_with_nothing_on_the_path(unpacked):
    run = [sys.executable, "-c", SCRIPT, str(unpacked)]
    finished = subprocess.run(run, cwd=unpacked.parent, env={"PATH": ""}, capture_output=True, text=True)
    assert (finished.stderr, "1 match" in finished.stdout) == ("", True)


def test_it_holds_only_our_own_packages(unpacked):
    assert all(path.name.startswith("twiglab") for path in unpacked.iterdir())
