"""What kind of cell the cursor is in."""

from __future__ import annotations

import re
from dataclasses import dataclass

from twiglab.languages.registry import LANGUAGES

_QUERY_MAGIC = re.compile(rf"\s*%%({'|'.join((*LANGUAGES, 'twig'))})(?=\s|$)([^\n]*)\n?")
_COMMAND_LINES = re.compile(r"(?:\s*[%!][^\n]*(?:\n|$))*")
PYTHON_MAGIC = re.compile(r"\s*%%python[ \t]*(?:\n|$)")


@dataclass(frozen=True)
class QueryCell:
    language: str | None  # None where the text must tell
    flags: str
    start: int  # of the query in the cell


def read_cell(code: str, plain_is_query: bool) -> QueryCell | None:
    """None for a cell that is IPython's own. Line magics may come before a plain query."""
    if magic := _QUERY_MAGIC.match(code):
        return QueryCell(None if magic[1] == "twig" else magic[1], magic[2], magic.end())
    # papermill writes its parameters in Python, under this comment.
    if not plain_is_query or re.match(r"\s*%%|# Parameters\n", code):
        return None
    commands = _COMMAND_LINES.match(code)
    return QueryCell(None, "", commands.end() if commands else 0)
