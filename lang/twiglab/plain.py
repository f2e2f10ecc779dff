"""Text that is meant to be read."""

from typing import Any


class PlainText(str):
    """A string that shows as itself, without quotes, when it is the value of a cell."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
