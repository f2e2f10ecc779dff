"""Reading the branches of WNodes."""

from __future__ import annotations

from twiglab.columns import arrays
from twiglab.engine.calls import called_nodes
from twiglab.engine.items.columns import Level, Lists, WNodes, parts_of
from twiglab.engine.items.lists import chain, merge


def follow(wnodes: Lists, variable: str, has_all_calls: bool = False) -> Lists:
    """What each list's WNodes bind to a variable at any depth, in document order and without duplicates.

    From above a recursion that takes in all its calls. From one call it stays within that call.
    """
    pieces = []
    for places, part in parts_of(wnodes.flat):
        if not isinstance(part, WNodes) or (first := _first_step(part.level, variable)) is None:
            continue
        owners = wnodes.owners if len(places) == wnodes.total else wnodes.owners[places]
        found = merge([(owners, part.level.branches[first].lift(part.rows))], len(wnodes))
        if first != variable:
            if not has_all_calls and isinstance(found.items, WNodes) and found.items.level.target:
                found = follow(called_nodes(found), variable, has_all_calls=True)
            else:
                found = follow(_without_repeats(found) if wnodes.longest > 1 else found, variable, has_all_calls)
        pieces.append(found)
    found = chain(pieces, len(wnodes))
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
        inner = lists.items.level if isinstance(lists.items, WNodes) else None
        if inner and name not in level.recursive and _first_step(inner, variable) is not None:
            return name
    return None
