"""Rewrites SQL's `select … from …`, and clauses in the wrong order, for a message."""

from __future__ import annotations

import re

from twiglab.languages.syntax.habits import NAME
from twiglab.languages.syntax.mending import masked

_ORDER = ("where", "group by", "select", "having", "order by", "limit")
_CLAUSE = re.compile(r"(?<![\w$@/-])(select|from|where|group\s+by|having|order\s+by|limit)(?=\s)", re.IGNORECASE)
_KEYWORDS = "and|or|not|in|is|null|like|between|as|asc|desc|distinct|case|when|then|else|end|div|mod|offset"
_STEP = rf"@?{NAME}(?::{NAME})?"
_WORD = re.compile(
    rf"(?<![\w$@./])(?:(?P<keyword>(?:{_KEYWORDS})\b)|(?P<call>{NAME})(?=\s*\()|(?P<field>{_STEP}(?:[./]{_STEP})*))",
    re.IGNORECASE,
)
_EVERY_FIELD = ["@*->{name(): .}", "*->{name(): .}"]


def in_order(text: str) -> str | None:
    """The same query with its clauses in XTree's order."""
    if (clauses := _clauses(text)) is None or "from" in clauses:
        return None
    return _joined(clauses[""], clauses)


def from_sql(text: str) -> str | None:
    """Only for one table. Each field is optional, since SQL keeps a row with a null."""
    clauses = _clauses(text.strip().removesuffix(";"))
    if clauses is None or "from" not in clauses:
        return None
    source = clauses.pop("from")
    if "->" in source:
        return _joined(source, clauses)
    table = re.fullmatch(rf"(/*)({_STEP}(?:[./]+{_STEP})*)(?:\s+(?:as\s+)?({NAME}))?", source, re.IGNORECASE)
    if table is None:
        return None
    names = set(re.findall(rf"(?i)\bas\s+({NAME})", masked(clauses["select"])))
    branches: dict[str, str] = {}

    def variable(field: str, is_alias: bool) -> str:
        path = field.removeprefix(f"{table[3] or table[2]}.").replace(".", "/")
        name = re.sub(r"\W+", "_", re.sub(r"[\w-]+:", "", path)).strip("_")
        if not is_alias:
            branches[name] = f"?{path}->${name}"
        return f"${name}"

    for keyword, clause in clauses.items():
        pieces, end = [], 0
        for word in _WORD.finditer(masked(clause)):
            is_alias = word[0] in names and (keyword != "select" or clause[: word.start()].lower().endswith("as "))
            pieces += [clause[end : word.start()], variable(word[0], is_alias) if word["field"] else word[0].lower()]
            end = word.end()
        clauses[keyword] = "".join(pieces) + clause[end:]
    fields = [*branches.values(), *(_EVERY_FIELD if clauses["select"] == "*" else [])]
    record = (table[1] or "//") + table[2].replace(".", "/")
    return _joined(f"{record}/[{', '.join(fields)}]" if fields else f"{record}->$row", clauses)


def _clauses(text: str) -> dict[str, str] | None:
    """By keyword, with "" for what stands before the first. None if a keyword comes twice."""
    marks = list(_CLAUSE.finditer(masked(text)))
    keywords = ["", *(" ".join(mark[0].lower().split()) for mark in marks)]
    spans = zip([0, *(mark.end() for mark in marks)], [*(mark.start() for mark in marks), len(text)], strict=True)
    clauses = {keyword: text[start:end].strip() for keyword, (start, end) in zip(keywords, spans, strict=True)}
    return clauses if len(clauses) == len(keywords) else None


def _joined(pattern: str, clauses: dict[str, str]) -> str:
    return " ".join([pattern, *(f"{keyword} {clauses[keyword]}" for keyword in _ORDER if keyword in clauses)])
