"""`check` compares a student's answer with the expected one, which `seal` keeps out of sight."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence, Sized
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from twiglab.errors import CheckError, TwiglabError, counted, one_of
from twiglab.results.preview import PREVIEW_ROWS, escape, table_html, table_text
from twiglab.results.result import Result
from twiglab.teaching.sealing import is_sealed, pack, unpack
from twiglab.teaching.table_answers import as_text, frame_of, named_like, rows_of
from twiglab.teaching.xml_answers import first_difference, is_xml, items_of

_FOUND, _WANTED = "the result", "the expected value"


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """True if the answers agree. `missing` and `extra` have the rows that differ, in the columns that both have."""

    missing: pd.DataFrame
    extra: pd.DataFrame
    _faults: list[str]
    _size: str
    _sealed: bool = False

    @property
    def passed(self) -> bool:
        """Whether the answers agree."""
        return not self._faults

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        tables = [f"{title}\n{table_text(head, rows)}" for title, head, rows in self._tables()]
        return "\n\n".join([self._verdict, *tables])

    def _repr_html_(self) -> str:
        tables = "".join(f"<p>{title}</p>{table_html(head, rows)}" for title, head, rows in self._tables())
        style = f"border-left:4px solid {'#2e9448' if self else '#d9622b'};padding-left:0.8em"
        return f'<div style="{style}"><p><b>{escape(self._verdict)}</b></p>{tables}</div>'

    @property
    def _verdict(self) -> str:
        return f"Correct: {self._size}." if self else f"Not yet: {'; '.join(self._faults)}."

    def _tables(self) -> list[tuple[str, Any, int]]:
        titles = {} if self._sealed else {"Missing from your result:": self.missing}
        titles["Extra in your result:"] = self.extra
        return [(title, as_text(frame.head(PREVIEW_ROWS)), len(frame)) for title, frame in titles.items() if len(frame)]


def check(result: Any, expected: Any, *, ordered: bool = False, raises: bool = False) -> Check:
    """Compare a result with the expected rows or XML, and show what is missing and what is extra.

    A table is a Result, a DataFrame, a pyarrow Table, a dict of columns, or a list of dicts or of tuples.
    Repeated rows count, and the order of columns never does. In XML, the outermost items are the rows.

    Args:
        result: A table. Where XML is expected, a Result or a string of XML.
        expected: A table, a string of XML, or a string from `seal`. What is sealed is counted, but not shown.
        ordered: Whether the order of the rows counts.
        raises: Turn a failure into a CheckError, which is also an AssertionError.

    Examples:
        >>> check({"name": ["Thyme", "Sage"]}, [("Sage",), ("Thyme",)])
        Correct: 2 rows.
        >>> check('<bed id="north" light="sun"/>', '<bed light="sun" id="north"></bed>')
        Correct: 1 item.
    """
    if sealed := is_sealed(expected):
        expected = unpack(expected)
    outcome = (
        _check_xml(result, expected, ordered) if is_xml(expected) else _check_rows(result, expected, ordered, sealed)
    )
    outcome = replace(outcome, _sealed=sealed)
    if raises and not outcome:
        raise CheckError(repr(outcome))
    return outcome


def seal(expected: Any) -> str:
    """The expected table or XML as a string for `check`, which a student cannot read at a glance.

    The string holds the whole answer, so it needs no file. It is packed, not encrypted: it keeps no secret in an exam.

    Args:
        expected: A table in any form that `check` takes, or a string of XML such as `result.to_xml()`.

    Examples:
        >>> check({"name": ["Thyme"]}, seal({"name": ["Thyme", "Sage"]}))
        Not yet: 1 missing row.
    """
    if is_xml(expected):
        items_of(expected, _WANTED)  # so that the teacher meets a fault in it, and not the student
        return pack(expected)
    return pack(frame_of(expected, _WANTED))


def _check_rows(result: Any, expected: Any, ordered: bool, sealed: bool) -> Check:
    found, wanted = frame_of(result, _FOUND), frame_of(expected, _WANTED)
    found, wanted = named_like(found, wanted), named_like(wanted, found)
    shared, faults = [name for name in wanted if name in found], []
    if lacking := [str(name) for name in wanted if name not in found]:
        faults.append(f"your result has no column {one_of(lacking)}")
    if spare := [str(name) for name in found if name not in wanted]:
        faults.append(f"your result has {'the extra columns' if spare[1:] else 'an extra column'} {', '.join(spare)}")
    if faults and not shared:
        found_rows, wanted_rows, missing, extra = [], [], wanted, found
    else:
        found_rows, wanted_rows = rows_of(found, wanted, shared), rows_of(wanted, found, shared)
        missing = wanted.iloc[_unmatched(wanted_rows, found_rows)][shared]
        extra = found.iloc[_unmatched(found_rows, wanted_rows)][shared]
    faults += _counts(missing, extra, "row")
    if sealed and len(found_rows) == len(wanted_rows) and len(shared) > 1:
        faults += _wrong_columns(found_rows, wanted_rows, shared)
    if ordered and not faults:
        faults += _disorder(found_rows, wanted_rows, "row")
    return Check(missing.reset_index(drop=True), extra.reset_index(drop=True), faults, counted(len(found), "row"))


def _check_xml(result: Any, expected: str, ordered: bool) -> Check:
    if not isinstance(result, Result | str):
        advice = "Give a Result or a string. In a notebook, -r NAME stores a cell's Result"
        raise TwiglabError(f"{_FOUND} is a {type(result).__name__}, but XML is expected. {advice}")
    found = items_of(result if isinstance(result, str) else result.to_xml(), _FOUND)
    wanted = items_of(expected, _WANTED)
    found_trees, wanted_trees = [item.tree for item in found], [item.tree for item in wanted]
    missing = [wanted[place] for place in _unmatched(wanted_trees, found_trees)]
    extra = [found[place] for place in _unmatched(found_trees, wanted_trees)]
    faults = _counts(missing, extra, "item")
    if missing and extra:
        faults.append(first_difference(extra[0], missing))
    if ordered and not faults:
        faults += _disorder(found_trees, wanted_trees, "item")
    missing_xml, extra_xml = (pd.DataFrame({"xml": [item.markup for item in items]}) for items in (missing, extra))
    return Check(missing_xml, extra_xml, faults, counted(len(found), "item"))


def _counts(missing: Sized, extra: Sized, unit: str) -> list[str]:
    return [counted(len(rows), f"{how} {unit}") for how, rows in [("missing", missing), ("extra", extra)] if len(rows)]


def _wrong_columns(
    found: Sequence[Sequence[Hashable]], wanted: Sequence[Sequence[Hashable]], names: list[Hashable]
) -> list[str]:
    """A hint in place of the missing rows, where some columns are right and others are not."""
    wrong = [
        name for n, name in enumerate(names) if Counter(row[n] for row in found) != Counter(row[n] for row in wanted)
    ]
    return [f"look at the column {name}" for name in wrong] if len(wrong) < len(names) else []


def _disorder(found: Sequence[Hashable], wanted: Sequence[Hashable], unit: str) -> list[str]:
    place = next((n for n, (one, other) in enumerate(zip(found, wanted, strict=True), 1) if one != other), None)
    return [f"the {unit}s are right, but their order is not, from {unit} {place} on"] if place else []


def _unmatched(rows: Sequence[Hashable], others: Sequence[Hashable]) -> list[int]:
    left, places = Counter(others), []
    for place, row in enumerate(rows):
        left[row] -= 1
        if left[row] < 0:
            places.append(place)
    return places
