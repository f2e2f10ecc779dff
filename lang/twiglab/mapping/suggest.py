"""Writes the XTree query that makes a table of an element, with a row for every one of them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from twiglab.errors import QueryError, did_you_mean
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.nodes.summary import Path, Summary

MOST_COLUMNS = 40
MOST_LEVELS = 5


@dataclass(frozen=True)
class _Field:
    steps: tuple[str, ...]
    is_optional: bool
    repeats: bool


def suggest(summary: Summary, written: str) -> str:
    path = written.strip().rstrip("/")
    path = path if path.startswith("/") else f"//{path}"
    records = _find(summary, path)
    # Where the summary is cut, a field that it always saw may be absent further down.
    fields = list(_fields(records, _Field((), summary.is_cut, False), {records[0].name.local}))
    kept = set(sorted(fields, key=lambda field: len(field.steps))[:MOST_COLUMNS])
    left_out, fields = len(fields) - len(kept), [field for field in fields if field in kept]
    own, *names = _variable_names([(records[0].name.local,), *(field.steps for field in fields)])
    branches = [
        f"{'/'.join(field.steps)}->{{${name}}}"
        if field.repeats
        else f"{'?' * field.is_optional}{'/'.join(field.steps)}->${name}"
        for field, name in zip(fields, names, strict=True)
    ]
    # The record is bound if it has text, or if nothing else would give each one a list of its own.
    head = f"{path}->${own}" if any(record.with_text for record in records) or all(f.repeats for f in fields) else path
    note = f"# {left_out} deeper fields are left out; see %twig outline\n" if left_out else ""
    return note + (f"{head}/[\n  " + ",\n  ".join(branches) + "\n]" if branches else head)


def _find(summary: Summary, path: str) -> list[Path]:
    if not re.fullmatch(r"(//?([^\W\d][\w.:-]*|\*))+", path):
        raise QueryError(f"{path!r} is not the path of an element, such as /bib/book or book")
    paths = [summary.root]
    for edge, name in re.findall(r"(//?)([^/]+)", path):
        prefix, _, local = name.rpartition(":")
        near = [other.name.local for other in summary.follow(paths, NodeTest(ELEMENT), deep=edge == "//")]
        paths = summary.follow(paths, NodeTest(ELEMENT, local.strip("*") or None, prefix=prefix or None), edge == "//")
        if not paths:
            raise QueryError(f"the document has no {name} at {path}{did_you_mean(local, near)}")
    return paths


def _fields(paths: list[Path], above: _Field, enclosing: set[str]) -> Iterator[_Field]:
    """A name without a prefix matches any namespace, so namesakes are one field."""
    namesakes: dict[tuple[int, str], list[Path]] = {}
    for child in (child for path in paths for child in path.children):
        namesakes.setdefault((child.name.kind, child.name.local), []).append(child)
    has_text = any(path.with_text for path in paths)
    for (kind, local), group in sorted(namesakes.items(), key=lambda item: item[0][0] != ATTRIBUTE):
        shares_a_parent = len({child.parent for child in group}) < len(group)
        field = _Field(
            (*above.steps, "@" * (kind == ATTRIBUTE) + local),
            above.is_optional or shares_a_parent or sum(c.parents_with for c in group) < sum(p.count for p in paths),
            above.repeats or shares_a_parent or any(child.repeats for child in group),
        )
        if kind == ATTRIBUTE:
            yield field
        elif not has_text and local not in enclosing:  # mixed content stays whole, and recursion ends here
            is_deepest = len(field.steps) == MOST_LEVELS
            if is_deepest or any(child.with_text for child in group) or not any(child.children for child in group):
                yield field
            if not is_deepest:
                yield from _fields(group, field, enclosing | {local})


def _variable_names(paths: list[tuple[str, ...]]) -> list[str]:
    """The last step of each path, with as many steps before it as tell it from the others."""

    def spell(steps: tuple[str, ...]) -> str:
        return "_".join(re.sub(r"\W", "_", step.removeprefix("@")) for step in steps)

    lengths = range(1, MOST_LEVELS + 1)
    endings = Counter(name for path in paths for name in {spell(path[-length:]) for length in lengths})
    names: list[str] = []
    for path in paths:
        name = next((spell(path[-n:]) for n in lengths if endings[spell(path[-n:])] == 1), spell(path))
        while name in names:
            name += "_"
        names.append(name)
    return names
