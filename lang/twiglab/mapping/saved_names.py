"""Names for files, sheets, tables and columns, where XML allows more than the place they are saved in."""

from __future__ import annotations

from collections.abc import Iterable


def distinct_names(wanted: Iterable[str], longest: int | None = None, reserved: Iterable[str] = ()) -> list[str]:
    """Spreadsheets, SQLite and some file systems take `Item` and `item` for one name, so the second is `item_2`."""
    names = [name[:longest] for name in wanted]
    taken, spoken_for = {name.casefold() for name in reserved}, {name.casefold() for name in names}
    for place, name in enumerate(names):
        number = 1
        while (folded := names[place].casefold()) in taken or (number > 1 and folded in spoken_for):
            number += 1
            names[place] = f"{name[: longest and longest - len(str(number)) - 1]}_{number}"
        taken.add(folded)
    return names
