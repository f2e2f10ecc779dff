"""The first line of a magic."""

from __future__ import annotations

import argparse
import shlex
from typing import NoReturn

from twiglab.errors import TwiglabError
from twiglab.flags import add_query_flags


class MagicError(TwiglabError):
    """A magic's line that cannot be read."""


class LineParser(argparse.ArgumentParser):
    """Raises where argparse would exit."""

    def __init__(self, prog: str, advice: str = "", **settings: str) -> None:
        super().__init__(prog, add_help=False, allow_abbrev=False, description=settings.get("description"))
        self._advice = advice

    def error(self, message: str) -> NoReturn:
        advice = self._advice if message.startswith("unrecognized") else ""
        raise MagicError(f"{message}{advice}\n{self.format_usage().strip()}")


def split(line: str) -> list[str]:
    """As a shell does, but a backslash is part of a Windows path."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""
    try:
        words = list(lexer)
    except ValueError:
        raise MagicError(f"a quote is never closed in {line.strip()!r}") from None
    return words[: words.index("#")] if "#" in words else words


def query_parser(language: str) -> LineParser:
    parser = LineParser(f"%%{language}", ". The query starts on the line after the magic")
    add_query_flags(parser)
    parser.add_argument("-o", "--out", metavar="FRAME", help="store the DataFrame in this Python variable")
    parser.add_argument("--show", metavar="VIEWS", help="what to show, with commas between")
    parser.add_argument("-q", "--quiet", action="store_true", help="show nothing")
    return parser
