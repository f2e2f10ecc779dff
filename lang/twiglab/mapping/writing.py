"""Writes the XTree query for a record and its fields."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from twiglab.mapping.fields import Field, Form, Record

_WIDTH = 80  # of a group of branches that stays on one line


def write_query(record: Record) -> str:
    # Plain lists alone would be one list in all: only a variable gives each record lists of its own.
    needs_variable = all(field.form is Form.LIST or field.ancestor for field in record.fields)
    head = f"{record.path}->${record.name}" if needs_variable else record.path
    return f"{head}/[{_lines(_branches(record.fields))}]" if record.fields else head


def _branches(fields: Iterable[Field]) -> Iterator[str]:
    for ancestor, run in groupby(fields, lambda field: field.ancestor if field.form is Form.VALUE else None):
        group = list(run)
        if ancestor and len(group) > 1:
            yield f"?{ancestor.text}/[{_packed(_branch(replace(field, ancestor=None)) for field in group)}]"
        else:
            yield from map(_branch, group)


def _branch(field: Field) -> str:
    path = "/".join(step.text for step in (field.ancestor, *field.steps) if step) or "."
    match field.form:
        case Form.VALUE:
            return f"{'?' * (field.is_optional or bool(field.ancestor))}{path}->${field.name}"
        case Form.COMPUTED:
            return f"{field.call.replace('{}', path)}->${field.name}"
        case Form.LIST:
            return f"{path}->{{${field.name}}}"
        case Form.RECORDS:
            inner = _packed(_branches(field.fields))
            return f"{path}->{{${field.name}:{'' if inner[0].isspace() else ' '}{inner}}}"
        case Form.PIVOT:
            return f"{path}->{{{field.key}: {field.value}}}"


def _packed(branches: Iterable[str]) -> str:
    line = ", ".join(branches := list(branches))
    return line if len(line) <= _WIDTH and "\n" not in line else _lines(branches)


def _lines(branches: Iterable[str]) -> str:
    return ("\n" + ",\n".join(branches)).replace("\n", "\n  ") + "\n"
