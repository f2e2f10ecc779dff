"""Each query in the docs runs, and gives the table, XML or error in the block after it."""

import re

import pytest

import twiglab
from support.fixtures import check_fixture
from support.shared import PROJECT
from twiglab.languages import LANGUAGES

BLOCK = re.compile(r"^```(\w*)\n(.*?)\n```", re.MULTILINE | re.DOTALL)


def examples():
    for page in sorted((PROJECT / "docs").glob("*.md")):
        blocks = BLOCK.findall(page.read_text("utf-8"))
        for number, (language, query) in enumerate(blocks):
            if language in LANGUAGES:
                yield pytest.param(language, query, dict([blocks[number + 1]]), id=f"{page.stem}-{number}")


@pytest.mark.parametrize(("language", "query", "expected"), list(examples()))
def test_example(language, query, expected):
    assert set(expected) <= {"table", "xml", "error"}
    check_fixture(getattr(twiglab, language), query, "sample:garden", expected)


def test_links_lead_somewhere():
    for page in [PROJECT / "README.md", *(PROJECT / "docs").glob("*.md")]:
        text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
        for target in re.findall(r"\]\(([^)#:]+)[)#]", text):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
