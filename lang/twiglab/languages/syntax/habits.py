"""The habits that people bring from SQL, Python and C to any of the languages."""

from __future__ import annotations

import re

from twiglab.languages.syntax.mending import Habit, masked

NAME = r"[^\W\d](?:\w|-(?=\w))*+"
# A path or a variable, with calls that do not nest.
OPERAND = r"(?<![\w$@./:-])(?:[\w$@./:]|-(?=\w)|\([^()]*\))++"
VALUE = rf'(?:"[^"]*"|-?{OPERAND})'
SQL = r"\A\s*(?P<at>select)\s.*?\sfrom\s"
XTREE_BINDING = r"\A.*?(?P<at>->|→)\s*[{$]"
IN_XTREE = "To keep the query as it is, run it with %%xtree or twiglab.xtree()"
_WHEN, _ELSE_IF = r"(?is)\s+when\s+(.+?)\s+then\b", r" else if (\1) then"
CLOSERS = {"(": ")", "[": "]", "{": "}"}


def _like(subject: str, negation: str, quoted: str) -> str:
    text = quoted[1:-1]
    function = {(True, True): "contains", (False, True): "starts-with", (True, False): "ends-with"}.get(
        (text.startswith("%"), text.endswith("%"))
    )
    if function and not re.search("[%_]", text := text.strip("%")):
        test = f"{function}({subject}, {quoted[0]}{text}{quoted[0]})"
    else:
        pattern = re.sub(r"[][\\.^$|?*+(){}]", r"\\\g<0>", quoted[1:-1]).replace("%", ".*").replace("_", ".")
        test = f"matches({subject}, {quoted[0]}^{pattern}${quoted[0]})"
    return f"not({test})" if negation else test


def _null_test(subject: str, operator: str) -> str:
    return f"{'exists' if re.search('(?i)not|!|<', operator) else 'empty'}({subject})"


def _hyphenated(word: str) -> str:
    return re.sub(r"s[ _-]?with", "s-with", word.lower())


def unclosed(text: str) -> list[str]:
    """The brackets that close what is open, innermost first."""
    waiting: list[str] = []
    for character in masked(text):
        if character in CLOSERS:
            waiting.append(CLOSERS[character])
        elif waiting and character == waiting[-1]:
            waiting.pop()
    return waiting[::-1]


def keywords(words: str) -> list[Habit]:
    """Keywords in capitals, or with a slip in them. An underscore stands for a space."""
    known = [word.replace("_", " ") for word in words.split()]

    def nearest(word: str) -> str | None:
        import difflib

        near = difflib.get_close_matches(" ".join(word.lower().split()), known, n=1, cutoff=0.75)
        return near[0] if near else None

    def lowered(text: str) -> str:
        capitals = rf"(?<![\w$@/:.-])({any_of.upper()})(?![\w/\[-])"
        for found in re.finditer(capitals, masked(text)):
            text = text[: found.start()] + found[0].lower() + text[found.end() :]
        return text

    any_of = "|".join(known)
    advice = "keywords are in lower case: write {}".format
    return [
        Habit(rf"(?<![\w$@/-])({any_of})\b", lambda word: advice(word.lower()), str.lower),
        # FOR is read as a name, so the error comes only after it.
        Habit(
            rf"(?<![\w$@/-])(?-i:({any_of.upper()}))(\b.*)",
            lambda word, _: advice(word.lower()),
            lambda word, rest: lowered(word + rest),
        ),
        Habit(r"\b(not|if)(?=\s*\()", lambda word: advice(word.lower()), str.lower, "unknown (method|function)"),
        Habit(r"(?<![\w$@/-])([a-z]{3,}(?: by)?)\b", lambda w: nearest(w) and f". Did you mean {nearest(w)}?", nearest),
    ]


OPERATORS = [
    Habit(r"!==", "write != for !==", "!="),
    Habit(r"(===?)", r"write = for \1", "="),
    Habit(r"<>", "write != for <>", "!="),
    Habit(r"=<", "write <= for =<", "<="),
    Habit(r"=>(?=\s*[\d-])", "write >= for =>", ">="),
    Habit(r"\s*(&&?)\s*", r"write 'and' for \1", " and "),
    Habit(r"[!~]\s*(\((?:[^()]|\([^()]*\))*\))", "write not(…) to negate", r"not\1"),
    Habit(rf"[!~]\s*({OPERAND})", r"write not(\1) to negate", r"not(\1)"),
    Habit(
        rf"\bnot\s+(?!in\b|like\b|null\b|between\b)({OPERAND}(?:\s*[!<>=]+\s*{VALUE})?)",
        "not takes parentheses",
        r"not(\1)",
    ),
    Habit(r"\s*%\s*(?=[\d$(])", "write mod for %", " mod "),
    Habit(
        rf"({OPERAND})\s+(?P<at>is(?:\s+not)?)\s+(?:null|none|nan)\b",
        lambda subject, operator: f"there is no null: write {_null_test(subject, operator)}",
        _null_test,
    ),
    Habit(
        rf'({OPERAND})\s+(?P<at>(?:not\s+)?)like\s+("[^"]*")',
        "there is no like: write contains(), starts-with(), ends-with() or matches()",
        _like,
    ),
    Habit(
        rf"({OPERAND})\s+(?P<at>between)\s+({VALUE})\s+and\s+({VALUE})",
        "there is no between: write two comparisons",
        r"\1 >= \3 and \1 <= \4",
    ),
    Habit(
        rf"({OPERAND})\s+(?P<at>contains|matches|(?:starts|ends)[ _-]?with)\s+({VALUE})",
        lambda _, word, __: f"{_hyphenated(word)} is a function: write {_hyphenated(word)}(text, part)",
        lambda subject, word, part: f"{_hyphenated(word)}({subject}, {part})",
    ),
    Habit(
        r"\bcase\s+when\s+(.+?)\s+then\s+(.+?)\s+else\s+(.+?)\s+end\b",
        "write if (…) then … else … for case",
        lambda test, yes, no: f"(if ({test}) then {re.sub(_WHEN, _ELSE_IF, yes)} else {no})",
    ),
    Habit(
        rf"\bcast\s*\(\s*({OPERAND})\s+as\s+(\w+)\s*\)",
        "write number() or string() for cast",
        lambda value, kind: (
            f"{'string' if re.search('(?i)char|text|str', kind) else 'number'}({value})"
            if re.search("(?i)char|text|str|int|float|real|double|dec|num", kind)
            else None
        ),
    ),
    Habit(
        r"(?<=[/@])\{(\w+:[^{}\s]*|\*)\}(?=[\w*])",
        r"write the name without {\1}. To ask for that namespace, give it a prefix with namespaces=",
        "",
    ),
    Habit(r";\s*\Z", "a query ends without a semicolon", ""),
    Habit(r"(?<!\S)--\s([^\n]*)", "a comment is written (: like this :)", r"(: \1 :)"),
    Habit(r"/\*\s(.*?)\s\*/", "a comment is written (: like this :)", r"(: \1 :)"),
]
BARS = Habit(r"\s*\|\|\s*", "write 'or' for ||. To join texts, write concat(a, b)", " or ")
BARE_IF = Habit(r"\bif\s+(?!\()(.+?)\s+then\b", "the condition of if stands in parentheses", r"if (\1) then")


def _matched(text: str) -> str:
    """With the right bracket for each wrong one, and without those that close nothing."""
    waiting, characters = [], list(text)
    for place, character in enumerate(masked(text)):
        if character in CLOSERS:
            waiting.append(CLOSERS[character])
        elif character in ")]}":
            characters[place] = waiting.pop() if waiting else ""
    return "".join(characters)


def _closed(before: str, rest: str) -> str:
    missing = "".join(unclosed(before + rest))
    return before + missing + rest if unclosed(before) else before + rest + missing


def brackets(clauses: str) -> list[Habit]:
    """Slips of punctuation. They explain almost anything, so they come last. `clauses` follow a closing bracket."""
    return [
        Habit(r"\s*;", ". Write a comma for the semicolon", ","),
        Habit(r"\s*,(?=\s*([])},]|\Z))", "nothing follows this comma", ""),
        Habit(rf"(?<=\S)(\s+)(?!(?:{clauses})\b)(?=[\w@$?.\"(*])", ". A comma may be missing", r",\1"),
        Habit(r"\A(.*)", ". The brackets do not match", _matched, "^expected"),
        Habit(rf"\A(.*?\S)(\s+(?:{clauses})\b.*|\s*)\Z", ". A bracket is still open", _closed, "^expected"),
    ]
