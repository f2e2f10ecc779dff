"""What people write in Xcerpt out of habit, and what to write instead."""

from __future__ import annotations

import re

from twiglab.languages.syntax import habits
from twiglab.languages.syntax.mending import Habit

_EXAMPLE = "desc book { title { T } }"
_VARIABLE = "a variable is a name with a capital letter"


def _nested(path: str) -> str:
    steps = [("desc " if edge == "//" else "") + name for edge, name in re.findall(r"(/*)([^/]+)", path)]
    return " { ".join([*steps, "X"]) + " }" * len(steps)


def _capital(name: str) -> str:
    return name[0].upper() + name[1:]


HABITS = [
    Habit(habits.SQL, f"this is SQL. In Xcerpt, write a term such as {_EXAMPLE}. XTree has select"),
    Habit(r"\A\s*((?:/{0,2}@?[\w-]++)(?://?@?[\w-]++)+|//?[\w-]+)\s*\Z", "Xcerpt has no paths: terms nest", _nested),
    Habit(r"\A\s*/", f"Xcerpt has no paths: terms nest, as in {_EXAMPLE}. XTree and XQuery have paths"),
    Habit(r"\bvar\s+(\w+)", f"{_VARIABLE}, without var", _capital),
    Habit(
        r"\s*(?:->|=>|\sas\s)\s*\$?(\w+)", f"{_VARIABLE}, in braces after its label", lambda n: f" {{ {_capital(n)} }}"
    ),
    Habit(r'\s*==?\s*("[^"]*"|[\w.]+)', "a value stands in braces after its label", r" { \1 }"),
    Habit(r"\s*(&&|\band\b)\s*", r"write a comma for \1", ", "),
    Habit(r"\b(?-i:DESC|Desc)(\s+)", "keywords are in lower case: write desc", r"desc\1"),
    Habit(r"[<>!]=?|\|\||\bwhere\b", "a term has no conditions but equal labels. XTree has where"),
    Habit(r"\$(\w+)", f". Or write a variable: {_VARIABLE}", _capital, "^pass text or a number"),
    *habits.brackets("where"),
]
