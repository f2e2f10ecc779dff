"""The first line of a magic."""

from __future__ import annotations

import argparse
import glob
import keyword
import os
import re
import shlex
from typing import Any, NoReturn

from IPython.utils.text import DollarFormatter

from twiglab.cli.flags import add_query_flags
from twiglab.errors import TwiglabError
from twiglab.files.sources.locations import as_path

MOST_ROWS = 10_000
_WORD = re.compile(r"""(?:[^\s"']|"[^"]*"|'[^']*')+""")
_FIELD = re.compile(r"\{\{|\}\}|\$\$|\{(?P<code>(?:[^{}]|\{[^{}]*\})*)\}|\$(?P<name>\w+)")
_HIDE, _SHOW = str.maketrans("{}$", "\0\1\2"), str.maketrans("\0\1\2", "{}$")


class MagicError(TwiglabError):
    """A magic's line that cannot be read."""


class LineParser(argparse.ArgumentParser):
    """Raises where argparse would exit."""

    def __init__(self, prog: str, advice: str = "", **settings: str) -> None:
        super().__init__(prog, add_help=False, allow_abbrev=False, description=settings.get("description"))
        self._advice = advice

    def error(self, message: str) -> NoReturn:
        advice = (self._as_flags(message) or self._advice) if message.startswith("unrecognized") else ""
        raise MagicError(f"{message}{advice}\n{self.format_usage().strip()}")

    def _as_flags(self, message: str) -> str:
        """Errors and the manual advise Python's keywords, such as recover=True, so people type those here."""
        flags = []
        for name, value in re.findall(r"(?<= )(\w+)=(\S+)", message):
            flag = ("--no-" if value == "False" else "--") + name.replace("_", "-")
            if flag in self._option_string_actions:
                flags.append(flag if value in ("True", "False") else f"{flag} {shlex.quote(value)}")
        return f". In a magic, write {' '.join(flags)}" if flags else ""


def split(line: str) -> list[str]:
    """As a shell does, but a backslash is part of a Windows path."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""
    try:
        words = list(lexer)
    except ValueError:
        raise MagicError(f"a quote is never closed in {line.strip()!r}") from None
    return words[: words.index("#")] if "#" in words else words


def fill_in_variables(line: str, variables: dict[str, Any]) -> str:
    """`{name}` and `$name`, as in any line magic. They stay where they name a file, or mention no variable."""

    def word(found: re.Match[str]) -> str:
        path = as_path("".join(split(found[0])))
        is_file = os.path.lexists(path) or ("*" in path and _FIELD.search(path) and any(glob.iglob(path)))
        return found[0].translate(_HIDE) if is_file else found[0]

    def field(found: re.Match[str]) -> str:
        names = re.findall(r"(?<![\w.])[^\W\d]\w*", found[0])
        is_python = found.lastgroup is None or any(name in variables for name in names)
        return found[0] if is_python else found[0].translate(_HIDE)

    try:
        return DollarFormatter().vformat(_FIELD.sub(field, _WORD.sub(word, line)), [], variables).translate(_SHOW)
    except Exception:  # whatever the user's expression raises, IPython too leaves the line as it is
        return line


def check_variable_name(name: str | None, advice: str = "", flag: str = "-o") -> None:
    if name is not None and (not name.isidentifier() or keyword.iskeyword(name)):
        raise MagicError(f"{flag} takes the name of a Python variable, not {name!r}{advice}")


def _row_count(written: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", written) or not 1 <= int(written) <= MOST_ROWS:
        raise MagicError(f"--rows takes a number from 1 to {MOST_ROWS}, not {written!r}. For all rows, use -o FRAME")
    return int(written)


def query_parser(language: str) -> LineParser:
    parser = LineParser(f"%%{language}", ". The query starts on the line after the magic")
    add_query_flags(parser)
    parser.add_argument("-o", "--out", metavar="FRAME", help="store the DataFrame in this Python variable")
    parser.add_argument("-r", dest="result", metavar="NAME", help="store the Result in this Python variable")
    parser.add_argument("--show", metavar="VIEWS", help="what to show, with commas between")
    parser.add_argument("--rows", type=_row_count, metavar="N", help="how many rows of the table to show")
    parser.add_argument("-q", "--quiet", action="store_true", help="show nothing")
    return parser
