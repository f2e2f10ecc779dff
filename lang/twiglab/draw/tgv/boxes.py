"""A node's text, wrapped and measured. Lengths are in points, and y grows downwards."""

from __future__ import annotations

import re
from dataclasses import dataclass

from twiglab.draw.canvas import Line
from twiglab.errors import shorten

Row = list[Line]  # pieces of text side by side
Point = tuple[float, float]

_GAP = 3  # between the pieces of a row
_MOST_ROWS = 4  # of one expression
# Helvetica's widths, rounded up, as a share of the font's size.
_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.25),
    **dict.fromkeys(" ft.,:;/\\[]!I", 0.3),
    **dict.fromkeys('r()-{}"*', 0.38),
    **dict.fromkeys("wM%&", 0.85),
    **dict.fromkeys("m", 0.87),
    **dict.fromkeys("W@", 1.02),
}


@dataclass(eq=False)
class Rectangle:
    width: float
    height: float
    x: float = 0
    y: float = 0

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    def holds(self, point: Point) -> bool:
        return self.x <= point[0] <= self.right and self.y <= point[1] <= self.bottom


class Box(Rectangle):
    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        height = sum(max(piece.size for piece in row) + 2 for row in rows)
        super().__init__(max(10, *map(width_of, rows)) + 12, height + 6)


def width_of(row: Row) -> float:
    return sum(_width(character) * piece.size for piece in row for character in piece.text) + _GAP * (len(row) - 1)


def _width(character: str) -> float:
    if character.isascii():
        return _WIDTHS.get(character, 0.78 if character.isupper() else 0.59)
    # Beyond Latin, Greek and Cyrillic, the font is not known.
    return 0.75 if character.islower() and character < "\u0530" else 1.1


def wrapped(pieces: list[Line], width: float) -> list[Row]:
    """The pieces with a space between them, broken at spaces, steps and brackets where that is enough."""
    rows: list[Row] = [[]]
    for piece in pieces:
        for word in re.findall(r" ?/*\[?[^ /(\[]*\(?", " " + shorten(piece.text, 200)):
            for part in word if width_of([piece._replace(text=word)]) > 1.3 * width else [word]:
                _append(rows, piece._replace(text=part), width)
    if len(rows) > _MOST_ROWS:
        last = rows[_MOST_ROWS - 1]
        last[-1] = last[-1]._replace(text=last[-1].text + "…")
    return [row for row in rows[:_MOST_ROWS] if row] or [[Line("")]]


def _append(rows: list[Row], word: Line, width: float) -> None:
    if rows[-1] and word.text and width_of([*rows[-1], word]) > width:
        rows.append([])
    row = rows[-1]
    if row and row[-1][1:] == word[1:]:
        row[-1] = word._replace(text=row[-1].text + word.text)
    elif text := word.text.lstrip():
        row.append(word._replace(text=text))
