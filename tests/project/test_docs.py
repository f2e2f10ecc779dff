"""The manual's examples run, in an empty folder, and give what it says."""

import doctest
import os
import re
import subprocess
import sys

import pandas as pd
import pytest
from lxml import etree

import twiglab
from support.fixtures import check_fixture
from support.shared import PROJECT
from twiglab.languages.registry import LANGUAGES

PAGES = [PROJECT / "README.md", PROJECT / "example_notebooks/README.md", *sorted((PROJECT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)\n```", re.MULTILINE | re.DOTALL)
GARDEN = PROJECT / "lang/twiglab/samples/garden.xml"
SET_UP = ("make ", "pip ")  # .ci/run and test_wheel.py do these


def queries():
    for page in PAGES:
        blocks = BLOCK.findall(page.read_text("utf-8"))
        for number, (language, query) in enumerate(blocks):
            if language in LANGUAGES:
                yield pytest.param(language, query, dict([blocks[number + 1]]), id=f"{page.stem}-{number}")


def blocks_of(page, kind):
    return [text for tag, text in BLOCK.findall(page.read_text("utf-8")) if tag == kind]


def blocks_by_page(kind):
    return [pytest.param(blocks, id=page.stem) for page in PAGES if (blocks := blocks_of(page, kind))]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)


@pytest.mark.parametrize(("language", "query", "expected"), list(queries()))
def test_a_query_gives_the_block_after_it(language, query, expected):
    assert set(expected) <= {"table", "xml", "error"}
    check_fixture(getattr(twiglab, language), query, "sample:garden", expected)


def test_the_manual_raises_only_the_notes_that_it_means():
    runs = [
        (language, query)
        for language, query, expected in (case.values for case in queries())
        if "error" not in expected
    ]
    notes = [note for language, query in runs for note in getattr(twiglab, language)(query, "sample:garden").notes]
    assert sorted(note.partition(",")[0] for note in notes) == [
        "$names is one list for all 2 plant elements",
        "1 of 6 plant elements has no height",
    ]


@pytest.mark.parametrize("blocks", blocks_by_page("pycon"))
def test_a_python_session_prints_what_is_shown(blocks):
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks).replace("\n\n", "\n<BLANKLINE>\n"), {}, "page", None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("blocks", blocks_by_page("python"))
def test_python_runs(blocks):
    finished = subprocess.run([sys.executable, "-c", "\n".join(blocks)], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("blocks", blocks_by_page("ipython"))
def test_cells_run_and_show_a_table(blocks):
    program = f"from IPython import InteractiveShell\nfor cell in {blocks!r}: InteractiveShell.instance().run_cell(cell).raise_error()"
    finished = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout
    assert re.search(r"\[[1-9]\d* rows ×", finished.stdout)


def test_commands_run():
    lines = [line for page in PAGES for block in blocks_of(page, "sh") for line in block.splitlines()]
    script = "\n".join(line for line in lines if not line.startswith(SET_UP))
    finished = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
    assert (finished.returncode, finished.stderr, "Foxglove" in finished.stdout) == (0, "", True)


def test_each_xpath_gives_what_the_xtree_beside_it_does():
    pairs = re.findall(r"^\| `(//.*)` \| `(.*)` \|$", (PROJECT / "docs/switching.md").read_text("utf-8"), re.MULTILINE)
    assert len(pairs) > 5
    for xpath, xtree in pairs:
        expected = [getattr(node, "text", node) for node in etree.parse(GARDEN).xpath(xpath)]
        assert twiglab.xtree(xtree, GARDEN).to_pandas().iloc[:, 0].tolist() == expected != [], xtree


def test_the_garden_is_shown_as_it_is():
    assert GARDEN.read_text("utf-8").endswith(blocks_of(PROJECT / "docs/xtree.md", "xml")[0] + "\n")


def test_read_xml_loses_what_the_manual_says_it_does():
    foxglove = pd.read_xml(GARDEN, xpath="//plant").iloc[1]
    assert (foxglove["code"], foxglove["colour"], foxglove["caution"].strip()) == (107, "white", "All parts are")


def test_every_block_is_of_a_kind_that_runs():
    tags = {(page.name, tag) for page in PAGES for tag, _ in BLOCK.findall(page.read_text("utf-8"))}
    known = {*LANGUAGES, "table", "xml", "error", "pycon", "python", "ipython", "sh", "text"}
    assert {entry for entry in tags if entry[1] not in known} == set()
