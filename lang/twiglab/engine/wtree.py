"""Reading the branches of WNodes."""

from __future__ import annotations

from twiglab import arrays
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
    if pieces[0][2] != variable:
        return follow(_without_repeats(found) if wnodes.longest > 1 else found, variable)
    return found.in_document_order() if wnodes.longest > 1 else found


def _without_repeats(wnodes: Lists) -> Lists:
    if not isinstance(wnodes.flat, WNodes):
        return wnodes
    firsts = arrays.dense_codes(arrays.pair_keys(wnodes.owners, wnodes.flat.rows))[1]
    return wnodes.keep(arrays.mask_of(firsts, wnodes.total))


def _first_step(level: Level, variable: str) -> str | None:
    if variable in level.branches:
        return variable
    for name, lists in level.branches.items():
        if isinstance(lists.items, WNodes) and _first_step(lists.items.level, variable) is not None:
            return name
    return None
