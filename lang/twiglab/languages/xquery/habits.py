"""What people write in XQuery out of habit, and what to write instead."""

from __future__ import annotations

from twiglab.languages.syntax import habits
from twiglab.languages.syntax.foreign_functions import UNKNOWN, function_habits
from twiglab.languages.syntax.mending import Habit

_XTREE = f"-> is XTree's. In XQuery, write for $t in //book/title return $t. {habits.IN_XTREE}"
_MATH = "pi exp exp10 log log10 pow sqrt sin cos tan asin acos atan atan2"

HABITS = [
    Habit(habits.SQL, "this is SQL. In XQuery, write for $b in //book where … return $b/title. XTree has select"),
    Habit(habits.XTREE_BINDING, _XTREE, when="^expected|^unknown variable"),
    Habit(r"/(?=\[)", "a predicate follows its step without a slash", ""),
    Habit(r"\b(for|let|some|every)\s+(?P<at>\w+)\s*(?:in\b|:?=)", r"a variable starts with $: write $\2"),
    Habit(r"(\blet\s+\$[\w-]+\s*)(?P<at>=)", "let binds with :=", r"\1:="),
    Habit(r"\bselect\b", "write return for select", "return"),
    Habit(r"\b(asc|desc)\b", lambda word: f"write {word.lower()}ending", lambda word: f"{word.lower()}ending"),
    Habit(r"\bsort\s*by\b", "write order by", "order by"),
    Habit(r"\b(?:limit|offset)\s+\d+", "XQuery has no limit or offset: write subsequence(…, start, length)"),
    Habit(r"\bin\s*[\[(]([^][()]*)[])]", "write = for in: it holds if any of the values is equal", r"= (\1)"),
    Habit(r"(?<=\S)\s*\Z", ". An if needs its else, which may be ()", " else ()", "'else'.*ends here"),
    Habit(r"\|\|([^|<>=]*(?:[<>]=?|!?=))", "write 'or' for ||, which joins texts", r"or\1"),
    habits.BARE_IF,
    *habits.OPERATORS,
    Habit(r"\b(?:coalesce|ifnull|nvl)\(([^()]*)\)", ". Write (a, b)[1]", r"(\1)[1]", UNKNOWN),
    *function_habits({"distinct-values": "unique|distinct", **{f"math:{name}": name for name in _MATH.split()}}, {}),
    *habits.keywords(
        "for let where group_by order_by return in and or if then else some every satisfies "
        "ascending descending div mod"
    ),
    *habits.brackets("where|order|return"),
]
