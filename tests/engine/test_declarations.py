"""What cannot be derived from a function's declaration must agree with it."""

import inspect
import re
import subprocess
import sys
from collections import Counter

import pytest

from support.shared import PROJECT
from twiglab.engine.functions import DECLARED, FUNCTIONS, IN_PLANS, functions_of
from twiglab.engine.functions.declaration import XQUERY, XTPL, XTREE, Language
from twiglab.textbook.builtins import BUILTINS


def manual(page):
    return (PROJECT / "docs" / page).read_text("utf-8")


def test_a_name_is_declared_once():
    names = Counter(
        (language, f.written or f.name) for f in DECLARED for language in Language if language in f.languages
    )
    names.update(("plan", f.name) for f in DECLARED if f.run)
    assert [name for name, count in names.items() if count > 1] == []


def test_the_manual_lists_the_functions_that_the_pattern_languages_share():
    section = manual("values.md").split("## Functions")[1].split("\n## ")[0]
    listed = " ".join(re.findall(r"^\|[^|]+\| `([^`]+)`", section, re.MULTILINE)).split()
    assert sorted(listed) == sorted(functions_of(XTPL).keys() & functions_of(XTREE).keys())


@pytest.mark.parametrize(("language", "other", "page"), [(XTREE, XTPL, "xtree.md"), (XTPL, XTREE, "xtpl.md")])
def test_the_manual_names_a_language_s_own_functions(language, other, page):
    code = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`+([^`]+)`+", manual(page) + manual("values.md")))))
    assert functions_of(language).keys() - functions_of(other).keys() - code == set()


def test_the_textbook_has_a_twin_for_each():
    in_the_equations = {"doc", "filter", "map"}  # they need the environment, so textbook/xtpl.py has them
    on_lists = {"distinct", "random"}  # textbook/xtree/ has the first, and a sample has no one right answer
    methods = {name for name, f in functions_of(XTREE).items() if f.run} - on_lists
    assert BUILTINS.keys() == (functions_of(XTPL).keys() | methods) - in_the_equations


def test_the_pattern_languages_have_help_for_each():
    assert [f.name for f in DECLARED if f.languages & (XTPL | XTREE) and not f.help] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_code_takes_the_declared_arguments(name):
    declared = IN_PLANS[name]
    counts = set(declared.xquery_arity or ()) if XQUERY in declared.languages else set()
    for count in counts | set(declared.arity) - ({0} if name == "doc" else set()):  # doc() is lowered to a Source
        inspect.signature(declared.run).bind("scope", *range(count))


def test_loading_twiglab_does_not_import_the_engine():
    program = (
        "import sys, twiglab, IPython\n"
        "IPython.InteractiveShell.instance().run_line_magic('load_ext', 'twiglab')\n"
        "print('twiglab_magics.magics' in sys.modules, 'twiglab.engine' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["True", "False"]
