"""The manual names files that exist, and architecture.md has a line for every folder."""

import re

import pytest

from support.shared import PROJECT

PACKAGE = PROJECT / "lang/twiglab"
PATH = re.compile(r"`([\w/]+(?:/|\.(?:py|pyx|lark|xq|toml|txt)))`")
IN_MANY_FOLDERS = {"cases.txt", "parser.py"}


def paths_in(page):
    return set(PATH.findall((PROJECT / "docs" / page).read_text("utf-8"))) - IN_MANY_FOLDERS


@pytest.mark.parametrize("page", ["architecture.md", "rtpq.md", "xtpl.md"])
def test_each_named_file_exists(page):
    paths = paths_in(page)
    assert paths
    assert {path for path in paths if not ((PACKAGE / path).exists() or (PROJECT / path).exists())} == set()


def test_each_folder_is_named():
    folders = {f"{marker.parent.name}/" for marker in PACKAGE.glob("*/__init__.py")}
    assert folders - paths_in("architecture.md") == set()
