"""The docstrings are the Python reference: their examples run, and it leaves nothing out."""

import doctest
import importlib
import inspect
import pkgutil
import re

import pytest

import twiglab
from support.shared import PROJECT
from twiglab.runtime.query_options import Options

SOURCE = PROJECT / "lang"
MODULES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
LISTED = re.findall(r"^- `(.*)`$", (PROJECT / "docs/reference.md").read_text("utf-8"), re.MULTILINE)


def callables():
    for path in LISTED:
        found = pkgutil.resolve_name(path)
        members = vars(found).items() if inspect.isclass(found) else []
        yield path, found
        for name, member in members:
            if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, property)):
                yield f"{path}.{name}", member


@pytest.mark.parametrize("module", MODULES)
def test_the_examples_print_what_is_shown(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(module), extraglobs={"twiglab": twiglab})
    assert outcome.attempted and not outcome.failed


def test_the_reference_has_every_public_name():
    assert {f"twiglab.{name}" for name in twiglab.__all__} - set(LISTED) == {"twiglab.__version__"}


def test_every_member_has_a_docstring():
    assert [path for path, found in callables() if not found.__doc__] == []


def test_every_argument_is_explained():
    """Here, or in the function to which the docstring points."""
    unexplained = [
        f"{path}({name})"
        for path, found in callables()
        if inspect.isfunction(found) and not re.search(r"arguments|as `twiglab\.\w+` gives", found.__doc__)
        for name in inspect.signature(found).parameters
        if name != "self" and not re.search(rf"\b{name}[:`]", found.__doc__)
    ]
    assert unexplained == []


def test_every_keyword_of_a_query_is_explained():
    explained = re.findall(r"^ +(\w+) \(", twiglab.xtree.__doc__ + twiglab.rtpq.__doc__, re.MULTILINE)
    assert sorted(explained) == sorted(Options.__annotations__)
