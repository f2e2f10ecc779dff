"""What people write in XTPL and RTPQ out of habit, and what to write instead."""

from __future__ import annotations

import re

from twiglab.languages.syntax import habits
from twiglab.languages.syntax.foreign_functions import function_habits
from twiglab.languages.syntax.mending import Habit, masked

_BINDING = "in XTPL the variable comes first, as in { //book { $t = title } }"
_BOUND_PATH = r"(\??)((?:[\w@./:*]|-(?=\w))+)\s*(?:->|→)\s*(?:(\$\w+)|\{\s*(\$\w+)\s*\})"


def _from_xtree(text: str, _: str) -> str | None:
    """Only a pattern of paths and variables."""
    if re.search(r'["=<(]|(?<!-)>', masked(text)):
        return None
    pattern = re.sub(_BOUND_PATH, lambda m: f"{m[1]}{m[3] or m[4]} = {m[2]}", text.strip().removeprefix("query "))
    pattern = re.sub(r"/?\[", " { ", pattern).replace("]", " }")
    return pattern if pattern.startswith("{") else f"{{ {pattern} }}"


HABITS = [
    Habit(habits.SQL, "this is SQL. In XTPL, write a pattern such as { //book { $t = title } }. XTree has select"),
    Habit(r"\A(.*?(?P<at>->|→)\s*[{$].*)", f"{_BINDING}. {habits.IN_XTREE}", _from_xtree, "^expected|unbound|unknown"),
    Habit(habits.XTREE_BINDING, f"{_BINDING}. {habits.IN_XTREE}"),
    Habit(r"\A\s*(?:for|let)\s+\$", "this is XQuery. Run it with %%xquery or twiglab.xquery()"),
    Habit(r"((?:[\w@./*]|-(?=\w))++)\s*(?:\sas\s|:|->|=>)\s*\$?(\w+)(?=\s*[,{}])", _BINDING, r"$\2 = \1"),
    Habit(r"(\$\w+)\s*(?::=?|<-|->|==)\s*", _BINDING, r"\1 = "),
    Habit(r"(?<=[{,])(\s*)(\w+)\s*=(?=\s*[\w@/])", r"a variable starts with $: write $\2", r"\1$\2 ="),
    Habit(r"\A\s*(/[^{}]*\{.*\})\s*\Z", "a pattern stands in braces", r"{ \1 }"),
    Habit(r"\bwhere\b", "XTPL has no where: put the condition in square brackets after its step"),
    Habit(r"/(?=\[)", "a condition follows its step without a slash, and branches stand in braces", ""),
    habits.BARS,
    *habits.OPERATORS,
    *function_habits({}, {"coalesce|ifnull|nvl|fillna": ". XTree has default()"}),
    *habits.keywords("with recurse and or not div mod"),
    *habits.brackets("with"),
]
