"""Reading the branches of WNodes."""

from __future__ import annotations

from twiglab.engine.columns import Level, WNodes, parts_of
from twiglab.engine.lists import Lists, empty_lists, merge


def follow(wnodes: Lists, variable: str) -> Lists:
    """What each list's WNodes bind to a variable at any depth, in document order and without duplicates."""
    pieces = []
    for places, part in parts_of(wnodes.flat):
        if isinstance(part, WNodes) and (first := _first_step(part.level, variable)) is not None:
            found = part.level.branches[first].lift(part.rows)
            pieces.append((wnodes.owners[places], found, first))
    if not pieces:
        return empty_lists(len(wnodes))
    found = merge([(owners, lists) for owners, lists, _ in pieces], len(wnodes))
    if wnodes.longest > 1:
        found = found.in_document_order()
    return found if pieces[0][2] == variable else follow(found, variable)


def _first_step(level: Level, variable: str) -> str | None:
    if variable in level.branches:
        return variable
    for name, lists in level.branches.items():
        if isinstance(lists.items, WNodes) and _first_step(lists.items.level, variable) is not None:
            return name
    return None
