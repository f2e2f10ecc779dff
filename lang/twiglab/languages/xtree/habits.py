"""What people write in XTree out of habit, and what to write instead. The first habit that helps is the one told."""

from __future__ import annotations

import re

from twiglab.languages.syntax import habits
from twiglab.languages.syntax.foreign_functions import UNKNOWN, call_of, function_habits
from twiglab.languages.syntax.habits import NAME, OPERAND, VALUE
from twiglab.languages.syntax.mending import Habit
from twiglab.languages.xtree.sql import from_sql, in_order

_CLAUSES = r"where|group\s*by|select|having|order\s*by|limit|construct"
_IN_XQUERY = "To keep it as it is, run it with %%xquery or twiglab.xquery()"
_BINDING = "a column is written path->$name"
_BRANCH = r"(?<=[\[{,])(\s*)"
_PATH = r"(?:[\w@./:*?]|-(?=\w)|\([^()]*\))++"
_END = r"(?=\s*[],}])"
_NO_VARIABLE = "^a path starts with a variable"
_COMPARISONS = {"eq": "=", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}


def _variable(name: str) -> str:
    return "$" + re.sub(r"\W+", "_", name).strip("_")


def _aggregate(function: str, path: str) -> str:
    last = re.search(rf"({NAME})(?:\[[^/]*\])*\s*$", path)
    name = _variable(last[1] if last else "x")
    column = {"count": "count()", "distinct-values": f"distinct {name}"}.get(function.lower(), f"{function}({name})")
    return f"{path}->{name} select {column}"


def _union(text: str) -> str | None:
    """Paths that differ only in their last step."""
    parts = [re.fullmatch(rf"\s*(.*/)(@?{NAME})\s*", part) for part in text.split("|")]
    starts, ends = {part and part[1] for part in parts}, [part[2] for part in parts if part]
    return f"{starts.pop()}({'|'.join(ends)})->$node" if len(starts) == 1 and ends else None


def _loop(variable: str, path: str, clauses: str, result: str) -> str | None:
    columns = result[1:-1] if result.startswith("(") and result.endswith(")") else result
    return None if "<" in result else in_order(f"{path}->{variable}{clauses} select {columns}")


def _with_slash(space: str, query: str, dot: str, path: str) -> str:
    steps = re.sub(r"\.(?=[^\W\d])(?![\w-]+\()", "/", path)
    return f"{space}{query}{'' if dot and path.startswith('/') else '//'}{steps}"


_WHOLE_QUERIES = [
    Habit(
        r"\A(\s*(?P<at>select)\s.*)",
        "the pattern comes first, in place of from. An attribute is written @name",
        lambda text, _: from_sql(text),
    ),
    Habit(
        habits.SQL,
        "the pattern comes first, in place of from: //book/[title->$title] select $title. "
        "For a join, bind the same variable in two patterns",
    ),
    Habit(
        r"\A\s*for\s+(\$\w+)\s+in\s+(/\S*(?:\s[^$]*?)??)((?:\s+(?:where|order\s+by)\s.*?)?)\s+return\s+(.*?)\s*\Z",
        f"for … return is XQuery. In XTree a path binds its variable with ->. {_IN_XQUERY}",
        _loop,
    ),
    Habit(r"\A\s*(?:(?:for|let|some|every)\s+\$|declare\s|xquery\s|<\w)", f"this is XQuery. {_IN_XQUERY}"),
    Habit(r"\A\s*\{\s*(?:\$\w+\s*=\s*)?/.*\$\w+\s*=", "this is XTPL. Run it with %%xtpl or twiglab.xtpl()"),
    Habit(
        r"\A\s*(count|sum|avg|min|max|distinct-values)\s*\(\s*(/.*?)\s*\)\s*\Z",
        rf"a query starts with a pattern, and \1() goes into select. {_IN_XQUERY}",
        _aggregate,
    ),
    Habit(r"\A([^|]*(?P<at>\|)[^$]*)\Z", "a choice of names stands in parentheses", lambda text, _: _union(text)),
    Habit(r"\A\s*/[^|$]*(?P<at>\|)\s*/", f"a union of whole paths is XPath. {_IN_XQUERY}"),
    Habit(r"\A\s*\((/[^()]*)\)\[1\]\s*\Z", "for the first match of all, write limit 1", r"\1->$first limit 1"),
    Habit(r"\b(?:doc|document|collection)\(\s*(\"[^\"]*\")\s*\)", r"a source is written (\1)", r"(\1)"),
    Habit(r"\A\s*([\w./*-]+\.xml)(?=/)", r"a file stands in parentheses: (\1)", r"(\1)"),
    Habit(rf"\A\s*(?:{NAME}\(\s*/|\(\s*/)", f"a query starts with a path, so this is XPath. {_IN_XQUERY}"),
    Habit(
        r"\A\s*(?:import\s|from\s+\S+\s+import\s|def\s|print\(|len\(|\w+\s*=[^=]|\w+(?:\.\w+)+\(|df\b)",
        "this looks like Python, and a query is expected. In the Twiglab kernel, start the cell with %%python",
    ),
    Habit(
        rf"\A(\s*)((?:query\s+)?)(?!(?:query|construct|cache|{_CLAUSES})\b)(?P<at>\.?)((?<=\.)/|@?{NAME}(?:\.{NAME})*)",
        "a path starts with / at the root, or with // anywhere, and has / between its steps",
        _with_slash,
    ),
]
_BINDINGS = [
    Habit(r"\.?(?<=[\w.])@", "an attribute is a step of its own: write /@", "/@"),
    Habit(r"\.(str|dt)(?=\.[\w-]+\()", r"a method needs no .\1 before it", ""),
    Habit(r"\s*<-\s*(\$\w+)", r". For a column, write ->\1", r"->\1", "^unbound variable"),
    Habit(rf"{_BRANCH}(\$\w+)\s*(?:->|<-|:=|:)\s*({_PATH}){_END}", r"the variable comes last: \3->\2", r"\1\3->\2"),
    Habit(
        rf"\s+as\s+(\$?{NAME}|\"[^\"]*\")",
        lambda name: f"in a pattern, write ->{_variable(name)} for as {name}",
        lambda name: f"->{_variable(name)}",
    ),
    Habit(
        rf"(?:->|→)\s*(?P<at>{NAME}|\"[^\"]*\")",
        lambda name: f"a variable starts with $: write ->{_variable(name)}",
        lambda name: f"->{_variable(name)}",
    ),
    Habit(rf"->\s*[\[{{]\s*\$?({NAME})\s*[]}}]", r"a list is written ->{$\1}", r"->{$\1}"),
    Habit(rf"\s*(=>|-->|->>|-\s+>|~>)\s*\$?({NAME})", r"write -> for \1", r"->$\2"),
    Habit(r"\s*=>\s*(?=\{)", "write -> for =>", "->"),
    Habit(r"(?<=[\w)*])\s*:=?\s*(?=\$|\{\$)", _BINDING, "->"),
    Habit(rf"{_BRANCH}\"?({NAME})\"?\s*:\s+({_PATH}){_END}", _BINDING, r"\1\3->$\2"),
    Habit(rf"{_BRANCH}({_PATH})\s+(\$\w+){_END}", _BINDING, r"\1\2->\3"),
    Habit(
        rf"{_BRANCH}({_PATH})\s*=\s*(\$\w+){_END}", r". For a column, write \2->\3", r"\1\2->\3", "^unbound variable"
    ),
    Habit(r"((?:[\w@./:*]|-(?=\w))++)\?", r"the ? of an optional branch comes first: ?\1", r"?\1"),
    Habit(
        r"((?<=,)\s+|(?<!\s))(?P<at>\?)\s*((?:\([^()]*\))?//?)",
        r"the ? of an optional step follows its slash: \3?",
        r"\1\3?",
    ),
    Habit(r"/?\(([^()]*->[^()]*)\)", "branches stand in square brackets", r"/[\1]"),
    Habit(r"(\$\w+)\.(?:length|len|size)\b(?!\()", r"write \1.string-length()", r"\1.string-length()"),
    Habit(
        rf"(\$\w+)((?:\.@?{NAME})++)(?!\()",
        "a path has / between its steps, and a method has ()",
        lambda variable, steps: variable + steps.replace(".", "/"),
    ),
]
_IN_CLAUSES = [
    Habit(rf"\bdistinct\s+({NAME})", r"write a column as $\1", r"distinct $\1"),
    Habit(r"\bselect\s+(?P<at>top)\s+(\d+)\s+(.*)", r"write limit \2 at the end", r"select \3 limit \2"),
    Habit(
        rf"({VALUE}\s*[<>]=?\s*)({OPERAND})\s*(?P<at>[<>]=?)",
        "comparisons do not chain: join them with 'and'",
        r"\1\2 and \2 \3",
    ),
    Habit(
        r"\b(eq|ne|lt|le|gt|ge)\b",
        lambda w: f"write {_COMPARISONS[w.lower()]} for {w}",
        lambda w: _COMPARISONS[w.lower()],
    ),
    Habit(r"\b(sort(?:ed)?\s*by|sort|order)\b(?!\s*by|\()", r"write order by for \1", "order by"),
    Habit(r"\b(filter|when)\b", r"write where for \1", "where"),
    Habit(r"\b(top|take|head)(?=\s+\d)", r"write limit for \1", "limit"),
    Habit(r"\breturn\b(?=\s*[$(])", "write select for a table, or construct for XML", "select"),
    Habit(
        r"\blimit\s+(\d{1,18})\s+(?P<at>offset)\s+(\d{1,18})\b",
        lambda n, _, skip: f"there is no offset: write limit {int(n) + int(skip)}, then result.to_pandas()[{skip}:]",
        lambda n, _, skip: f"limit {int(n) + int(skip)}",
    ),
    Habit(r"\boffset\s+(\d+)", r"there is no offset: write result.to_pandas()[\1:]"),
    Habit(
        r"\b(?:(?:left|inner|outer)\s+)*join\s",
        "for a join, bind the same variable in two patterns: //a/@id->$k, //b/@ref->$k",
    ),
    Habit(r"(?:\breturn\s+|(?<=[]\w])\s+)<\w+[^<>]*>", "new XML is written as a tree: construct /result/name->$n"),
    Habit(
        rf"(?<=[]}}\w\")])(\s+)/?({NAME}/[^$]*\$|{NAME}\s*->\s*\$)",
        "a tree to build follows construct, and a further pattern follows a comma",
        r"\1construct /\2",
        "^expected .*end of the query|^an expression binds no variable",
    ),
    Habit(
        rf"(?<![\w$@/.-])({NAME})(?![(/])",
        r"write a column as $\1",
        r"$\1",
        r"write a column as \$(?!(?i:null|none|nan|true|false)$)",
    ),
    Habit(r"\bin\s*\[([^][]*)\]", "the values after in stand in parentheses", r"in (\1)", _NO_VARIABLE),
    Habit(
        rf"({OPERAND})\s*(!?=)\s*(?:null|none|nan)\b",
        "there is no null: write empty() or exists()",
        lambda subject, operator: f"{'empty' if operator == '=' else 'exists'}({subject})",
        _NO_VARIABLE,
    ),
    Habit(r"(?<=\))\s*\|\s*(?=\()", "write 'or' for |", " or ", "^union needs"),
    Habit(r"\[0\]", ". The first is [1]", "[1]", "^positions count from 1$"),
    Habit(
        r"\[-1\]", "positions count from 1. From the end, write last() or last() - 1", "[last()]", "^positions count"
    ),
    Habit(
        r"\[(\d{0,18}):(\d+)\]", "a range counts from 1, and has both its ends", lambda a, b: f"[{int(a or 0) + 1}-{b}]"
    ),
]
_FUNCTIONS = [
    Habit(r"(?<=\w)\s*=\s*(true|false)\(\)", r'. In a document it is text: write "\1"', r' = "\1"', UNKNOWN),
    Habit(r"\s*=\s*true\(\)", ". A test stands alone, without = true()", "", UNKNOWN),
    Habit(rf"({OPERAND})\s*=\s*false\(\)", ". Write not(…)", r"not(\1)", UNKNOWN),
    Habit(r"\btrue\(\)", ". Write a test that holds, such as 1 = 1", "1 = 1", UNKNOWN),
    Habit(r"\bfalse\(\)", ". Write a test that fails, such as 1 = 0", "1 = 0", UNKNOWN),
    Habit(r"\.head\((\d*)\)", ". Write limit", lambda rows: f" limit {rows or 5}", UNKNOWN),
    Habit(rf"({OPERAND})\.isin\(\s*[\[(]([^][()]*)[])]\s*\)", ". Write in (…)", r"\1 in (\2)", UNKNOWN),
    Habit(call_of("i?if"), ". Write if (…) then … else …", when=UNKNOWN),
    *function_habits(
        {
            "default": "coalesce|ifnull|nvl|fillna",
            "distinct": "unique|distinct-values",
            "date": "to_date|to_datetime|strptime",
            "exists": "boolean",
        },
        {
            "nunique|count_distinct": ". Write count(distinct $x)",
            "value_counts|groupby": ". Write group by $x after the pattern",
            "sort_values|sorted": ". Write order by $x after the pattern",
            "drop_duplicates": ". Write select distinct after the pattern",
            "row_number": ". Write position() or ordinal() in the pattern",
            "astype|cast": ". Write number(), string() or date()",
            "left|right": ". Write substring()",
            "to_pandas|to_csv|to_xml": ". That is a method of the result, in Python",
        },
    ),
]
_CONCATENATION = Habit(
    rf'(?<![=<>]\s)(?<![=<>])({OPERAND}(?:\s*\|\|\s*"[^"]*"(?:\s*\|\|\s*{OPERAND})?)++)',
    "write concat(a, b) for ||",
    lambda parts: "concat(" + re.sub(r"\s*\|\|\s*", ", ", parts) + ")",
)

HABITS = [
    *_WHOLE_QUERIES,
    *habits.OPERATORS,
    *habits.keywords(
        "query where group_by select having order_by limit construct and or not in as distinct if then else "
        "ascending descending asc desc insert delete replace with into before after div mod"
    ),
    *_BINDINGS,
    _CONCATENATION,
    habits.BARS,
    habits.BARE_IF,
    *_IN_CLAUSES,
    *_FUNCTIONS,
    Habit(r"\A(.*)", ". The clauses are out of order", in_order, "^expected"),
    *habits.brackets(_CLAUSES),
]
