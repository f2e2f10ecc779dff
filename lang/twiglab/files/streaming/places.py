"""Lines and columns of a file, from those of a slice."""

from __future__ import annotations

import bisect
import re
from typing import NamedTuple

import numpy as np


class Place(NamedTuple):
    offset: int = 0
    line: int = 1
    column: int = 1

    def after(self, data: bytes, codec: str) -> Place:
        last_line = data[max(data.rfind(b"\n"), data.rfind(b"\r")) + 1 :]
        width = len(last_line if last_line.isascii() else last_line.decode(codec, "replace"))
        lines = line_ends(data) if len(last_line) < len(data) else 0
        return Place(self.offset + len(data), self.line + lines, (1 if lines else self.column) + width)


class Tag(NamedTuple):
    """The start tag of an element that is cut."""

    text: bytes
    line: int

    @property
    def copy(self) -> bytes:
        """Each copy starts on a line of its own, so that a line in an error tells which is meant."""
        return self.text[:-1] + b"\n>"


def line_ends(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    feeds = codes == ord("\n")
    if b"\r" not in data:
        return int(np.count_nonzero(feeds))
    returns = codes == ord("\r")
    return int(np.count_nonzero(feeds) + np.count_nonzero(returns) - np.count_nonzero(returns[:-1] & feeds[1:]))


def relocated(message: str, prolog: bytes, ancestors: tuple[Tag, ...], start: Place) -> str:
    """An error in a later slice, with the lines and the column that it has in the file."""
    own_lines = [1 + line_ends(prolog)]
    for tag in ancestors:
        own_lines.append(own_lines[-1] + line_ends(tag.copy))
    true_lines = [*(tag.line for tag in ancestors), start.line]

    def moved(found: re.Match[str]) -> str:
        line = int(found[1])
        anchor = max(bisect.bisect_right(own_lines, line) - 1, 0)
        text = f"line {true_lines[anchor] + line - own_lines[anchor]}"
        shift = start.column - len("><") if line == own_lines[-1] else 0
        return f"{text}, column {int(found[2]) + shift}" if found[2] else text

    message, count = re.subn(r"\bline (\d+)(?:, column (\d+))?", moved, message)
    return message if count else f", in the part from line {start.line} on{message}"
