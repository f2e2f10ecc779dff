"""The record that was picked, and the fields that are ticked."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from twiglab.columns.arrays import Index
from twiglab.errors import shorten
from twiglab.explorer.paging import Message, window
from twiglab.explorer.tree import lineage, sample_of
from twiglab.mapping.fields import Field, Form
from twiglab.mapping.records import elements_at, record_of
from twiglab.mapping.shape import among, shape_of
from twiglab.mapping.writing import write_query
from twiglab.nodes.fields import unquoted
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.nodes.paths import paths_of
from twiglab.nodes.summary import Path, Summary

PAGE_FIELDS = 150
_FIRST_FIELDS = 8
_STEP = re.compile(r"\(?(?:ancestor::)?(@?)(?:([^\s:\[|]*):(?!:))?([^\s\[|)]+)")
_FORMS = {Form.LIST: "list", Form.RECORDS: "list", Form.PIVOT: "pivot"}


class Choice:
    """`everywhere` takes in the elements of the same name on other paths."""

    def __init__(self, summary: Summary, path: Path, everywhere: bool = False, pivot: bool = True) -> None:
        shape = shape_of(summary.table)
        self.path, self.everywhere, self.pivot, self.start = path, everywhere, pivot, 0
        anywhere = f"//{path.name.step}"
        here, namesakes = (elements_at(shape, written)[1] for written in (str(path), anywhere))
        self.elsewhere = len(namesakes) - len(here) if _includes(namesakes, here) else 0
        is_short = _includes(namesakes, here) and (everywhere or not self.elsewhere)
        self.nodes = namesakes if is_short else here
        self.record = record_of(shape, anywhere if is_short else str(path), ancestors=True, pivot=pivot)
        numbers = np.unique(paths_of(summary.table).path_of[self.nodes]).tolist()
        self.paths = [path, *(summary.paths[number] for number in numbers if number > 0)]
        self._places = [_places_of(field, self.paths) for field in self.record.fields]
        self.ticked = self._first_ticks()

    @property
    def query(self) -> str:
        fields = tuple(field for number, field in enumerate(self.record.fields) if number in self.ticked)
        return write_query(replace(self.record, fields=fields))

    @property
    def columns(self) -> set[Path]:
        return {place for number in self.ticked for place in self._places[number]}

    def field_at(self, path: Path) -> int | None:
        """The field that holds a path's values: its own, or else the innermost that lies around it."""
        for place in lineage(path):
            for number, (field, places) in enumerate(zip(self.record.fields, self._places, strict=True)):
                if place in places and (place is path or field.form is not Form.COMPUTED):
                    return number
        return None

    def tick_as(self, other: Choice) -> None:
        """Keep the ticks of the same record, as it was with other settings. A pivot and its list are one field."""
        wanted = {place for number in other.ticked for place in other._places[number]}
        self.ticked = {number for number, places in enumerate(self._places) if wanted.intersection(places)}

    def view(self) -> Message:
        fields = self.record.fields
        page = window(self.start, PAGE_FIELDS, len(fields))
        return {
            "record": shorten(self.path.name.step),
            "count": len(self.nodes),
            "elsewhere": self.elsewhere,
            "everywhere": self.everywhere,
            "pivot": self.pivot if not self.pivot or any(field.form is Form.PIVOT for field in fields) else None,
            "lines": [self._line(number) for number in range(page["start"], page["stop"])],
            "page": page,
        }

    def _line(self, number: int) -> Message:
        field, places = self.record.fields[number], self._places[number]
        parts = field.keys or [name for inner in field.fields for name in inner.keys or [inner.name]]
        call = field.call.partition("(")[0].replace("string-join", "")
        return {
            "id": number,
            "name": shorten("/".join(map(_plain, (step.text for step in field.steps))) or "its text"),
            "owner": shorten(_plain(field.ancestor.text)) if field.ancestor else None,
            "form": _FORMS.get(field.form) or call or "optional" * field.is_optional,
            "sample": shorten(", ".join(parts)) or next(filter(None, map(sample_of, places)), ""),
            "isTicked": number in self.ticked,
        }

    def _first_ticks(self) -> set[int]:
        """A few of the record's own, and the nearest first: they are the likeliest, and the quickest to read."""
        fields = self.record.fields
        own = [number for number, field in enumerate(fields) if not field.ancestor]
        plain = [number for number in own if fields[number].form is not Form.RECORDS] or own[:1]
        ranked = sorted(plain, key=lambda n: (len(fields[n].steps) > 1, fields[n].size * 2 < len(self.nodes)))
        return set(ranked[:_FIRST_FIELDS])


def _includes(nodes: Index, part: Index) -> bool:
    return bool(among(part, nodes).all())


def _plain(step: str) -> str:
    return (
        re.sub(r"^ancestor::|\[.*", "", step).replace("preceding-sibling::*", "its key").replace("self::*", "its text")
    )


def _places_of(field: Field, records: list[Path]) -> list[Path]:
    """Where a field is in the outline. Only samples and marks depend on this, and no query does."""
    paths = records
    if field.ancestor:
        nearest = (_named(list(lineage(path))[1:], field.ancestor.text)[:1] for path in records)
        paths = [path for found in nearest for path in found]
    for step in field.steps:
        if step.label:
            paths = _named((child for path in dict.fromkeys(paths) for child in path.children), step.text)
    return paths


def _named(paths: Iterable[Path], step: str) -> list[Path]:
    at, prefix, local = match.groups() if (match := _STEP.match(unquoted(step))) else ("", None, "")
    return [
        path
        for path in paths
        if path.name.local == local and (path.name.kind == ATTRIBUTE) == bool(at) and prefix in (None, path.name.prefix)
    ]
