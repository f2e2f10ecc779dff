"""The warning about text that could not be read as a date or a duration."""

from __future__ import annotations

from twiglab.errors import counted


class Misfits(str):
    """A notice that keeps its count, so that those of all the batches of a glob can be added up. No two are equal."""

    wanted: str  # as in "a date"
    found: int
    first: str  # with its place
    __eq__ = object.__eq__
    __hash__ = object.__hash__


def misfits(wanted: str, found: int, first: str) -> Misfits:
    hint = '. Give its format, as in .date("%d.%m.%Y")' * (wanted == "a date")
    verb = "is" if found == 1 else "are"
    notice = Misfits(
        f"{counted(found, 'value')} could not be read as {wanted}, and {verb} missing. The first is {first}{hint}"
    )
    notice.wanted, notice.found, notice.first = wanted, found, first
    return notice


def added_up(notices: list[str]) -> list[str]:
    """Each notice once, and one for all the misfits of a kind."""
    totals: dict[str, Misfits] = {}
    for notice in dict.fromkeys(notices):
        if isinstance(notice, Misfits):
            before = totals.get(notice.wanted)
            totals[notice.wanted] = (
                misfits(notice.wanted, before.found + notice.found, before.first) if before else notice
            )
    return [*dict.fromkeys(n for n in notices if not isinstance(n, Misfits)), *map(str, totals.values())]
