"""Where work on items notes what the user should be warned of."""

from typing import Protocol

from twiglab.engine.items.columns import Atoms, Nodes


class Remarks(Protocol):
    """The part of a run that items may write to."""

    notices: list[str]
    non_numbers: list[Nodes | Atoms]
    misfits: dict[str, list[Nodes | Atoms]]
