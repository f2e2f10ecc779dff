"""Gives each field the shortest name that is unambiguous."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

from twiglab.mapping.fields import Field, Form
from twiglab.mapping.spelling import Step, quoted

_LIKE_A_KEY = "(^|_)key$"  # with "key" itself, since a pivot may put its step's name before it


def named(fields: Iterable[Field], record: str, outside: Collection[str] = ()) -> tuple[Field, ...]:
    """The record's own fields choose first, so its ancestors' do not change their names.

    No name is one from `outside`: in a record list, a variable that is also bound outside would be a join.
    """
    fields = list(fields)
    taken = set(outside)
    own = {n: _labels(f) for n, f in enumerate(fields) if f.form is not Form.PIVOT and not f.ancestor}
    names = _choose({-1: (record,)} | {n: path for n, path in own.items() if path}, record, taken)
    for number in (number for number, path in own.items() if not path):
        names[number] = names[-1] if names[-1] not in {names[n] for n in names if n >= 0} else free(record, taken)
    columns = taken | {key for field in fields if not field.ancestor for key in field.keys}
    names |= _of_ancestors(fields, record, {path[-1] for path in own.values() if path}, columns)
    taken |= set(names.values())
    for number, field in enumerate(fields):
        if field.form is Form.PIVOT:
            fields[number] = _with_safe_keys(field, columns)
            columns.update(fields[number].keys)
        else:
            inner = named(field.fields, field.steps[-1].label, taken) if field.fields else ()
            fields[number] = replace(field, name=names[number], fields=inner)
    return tuple(fields)


def free(name: str, taken: set[str]) -> str:
    """Takes the name, with underscores after it if it is taken or could pass for a key."""
    while name in taken or name.endswith("_key"):
        name += "_"
    taken.add(name)
    return name


def _labels(field: Field) -> tuple[str, ...]:
    return tuple(step.label for step in field.steps if step.label)


def _choose(paths: dict[int, tuple[str, ...]], record: str, taken: set[str]) -> dict[int, str]:
    """The last step of each path, with as many steps before it as tell it from the others."""
    endings = {n: ["_".join(path[start:]) for start in reversed(range(len(path)))] for n, path in paths.items()}
    uses, outside, names = Counter(name for found in endings.values() for name in set(found)), set(taken), {}
    for number, found in endings.items():
        name = next((name for name in found if uses[name] == 1 and name not in outside), found[-1])
        if name in outside and record:
            name = f"{record}_{name}" if number >= 0 else "value"
        names[number] = free(name, taken)
    return names


def _of_ancestors(fields: list[Field], record: str, endings: set[str], taken: set[str]) -> dict[int, str]:
    """The name that a field has in its ancestor, after the ancestor's own if another field might be meant."""
    paths: dict[Step, dict[int, tuple[str, ...]]] = {}
    for number, field in enumerate(fields):
        if field.ancestor and field.form is not Form.PIVOT:
            paths.setdefault(field.ancestor, {})[number] = _labels(field)
    short = {ancestor: _choose(group, "", set()) for ancestor, group in paths.items()}
    uses = Counter(name for names in short.values() for name in names.values())
    uses.update({*endings, *taken, record})
    return {
        number: free(name if uses[name] == 1 and ancestor.label != "parent" else f"{ancestor.label}_{name}", taken)
        for ancestor, names in short.items()
        for number, name in names.items()
    }


def _with_safe_keys(pivot: Field, columns: set[str]) -> Field:
    key, keys = pivot.key, pivot.keys
    if pivot.ancestor and not columns.isdisjoint(keys):
        prefix = f"{pivot.ancestor.label}_"
        key, keys = f"concat({quoted(prefix)}, {key})", tuple(prefix + text for text in keys)
    if any(text.endswith("_key") or (text == "key" and text in columns) for text in keys):
        key = f'replace({key}, "{_LIKE_A_KEY}", "$0_")'
        keys = tuple(re.sub(_LIKE_A_KEY, r"\g<0>_", text) for text in keys)
    return replace(pivot, key=key, keys=keys)
