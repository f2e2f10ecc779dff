"""Every error and warning that a query or a document can cause."""

from __future__ import annotations

import contextlib
import inspect
import textwrap
import unicodedata
import warnings
from collections.abc import Iterable, Iterator

from twiglab.credentials import hide_in_text

_CONTEXT_WIDTH = 100
_SAMPLE_WIDTH = 60
_PASSED_THROUGH = ("twiglab", "contextlib", "functools")  # the last two call back into Twiglab
MOST_ALTERNATIVES = 5


class TwiglabError(Exception):
    """A failure caused by a query or a document.

    Attributes:
        message (str): What went wrong, without the place.
        line (int | None): The line of the query, from 1. None if the failure has no place in a query.
        column (int | None): The column in that line, from 1.
        code (str | None): XQuery's code for the error, such as `"XPTY0004"`, if it has one.

    Examples:
        >>> try:
        ...     twiglab.xtree("//plant/[name->$name height->$height]", "sample:garden")
        ... except twiglab.TwiglabError as error:
        ...     print(type(error).__name__, error.line, error.column)
        XTreeSyntaxError 1 22
    """

    def __init__(self, message: str, at: int | None = None, code: str | None = None) -> None:
        self.message = hide_in_text(message)
        super().__init__(self.message)
        self.code = code
        self.line: int | None = None
        self.column: int | None = None
        self._at = at
        self._context = ""
        self._mended = ""  # the query as it may have been meant
        self._is_about_query = True

    def _blame(self, at: int | None) -> None:
        """Keep the innermost place: the first one given wins."""
        if self._at is None and self._is_about_query:
            self._at = at

    def _locate(self, query: str) -> None:
        if self._at is None or self.line is not None:
            return
        at = min(self._at, len(query))
        line_start = query.rfind("\n", 0, at) + 1
        self.line = query.count("\n", 0, at) + 1
        self.column = at - line_start + 1
        self._context = caret(hide_in_text(query[line_start:].split("\n", 1)[0], keeps_length=True), self.column)

    def __str__(self) -> str:
        message = f"{self.message} [{self.code}]" if self.code else self.message
        if self.line is not None:
            message = f"line {self.line}, column {self.column}: {message}\n{self._context}"
        return f"{message}\nTry:\n{textwrap.indent(hide_in_text(self._mended), '  ')}" if self._mended else message

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback into Twiglab's code."""
        return f"{type(self).__name__}: {self}".split("\n")


class QueryError(TwiglabError):
    """A query that cannot be run, or that fails on its data."""


class QuerySyntaxError(QueryError):
    """Text that is not a query."""


class XTPLSyntaxError(QuerySyntaxError):
    """Text that is not XTPL or RTPQ."""


class XTreeSyntaxError(QuerySyntaxError):
    """Text that is not XTree."""


class XQuerySyntaxError(QuerySyntaxError):
    """Text that is not XQuery."""


class XcerptSyntaxError(QuerySyntaxError):
    """Text that is not a query term or a database term."""


class DocumentError(TwiglabError):
    """A document that cannot be found, read or written."""


class LimitError(TwiglabError):
    """Work that was refused because it would pass a limit."""


class CheckError(TwiglabError, AssertionError):
    """A result that is not the expected one. Test runners count it as a failure."""


class TwiglabWarning(UserWarning):
    """An answer was given, but it may not be the one that was meant."""


class NoteWarning(TwiglabWarning):
    """A warning that is also among the result's notes, so a front end that shows those need not repeat it."""


def warn(message: str | NoteWarning) -> None:
    """Give a warning that points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_THROUGH:
        frame, level = frame.f_back, level + 1
    warnings.warn(type(message)(hide_in_text(str(message))), TwiglabWarning, stacklevel=level)


class blaming:
    """Give errors a place in the query, unless they have one. A class, since every part of a plan enters one."""

    def __init__(self, at: int | None) -> None:
        self._at = at

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        if isinstance(error, TwiglabError):
            error._blame(self._at)


@contextlib.contextmanager
def reporting(query: str) -> Iterator[None]:
    """Give errors their line and column in a query."""
    try:
        yield
    except TwiglabError as error:
        error._locate(query)
        raise
    except RecursionError:
        raise LimitError("the query is nested too deeply") from None
    except MemoryError:
        raise LimitError("the query ran out of memory") from None


def caret(line: str, column: int) -> str:
    """`line`, cut to fit, over a caret at `column`."""
    start = max(0, column - _CONTEXT_WIDTH * 3 // 4)
    shown = "".join(c if c.isprintable() else " " for c in line[start : start + _CONTEXT_WIDTH])
    indent = sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in shown[: column - 1 - start])
    return f"  {shown.rstrip()}\n  {' ' * indent}^"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message about an unknown `word`; empty if nothing is near."""
    import difflib

    spellings: dict[str, list[str]] = {}
    for name in sorted(set(known)):
        spellings.setdefault(name.lower(), []).append(name)
    near = difflib.get_close_matches(word.lower(), spellings, n=3, cutoff=0.6)
    names = [name for folded in near for name in spellings[folded] if name != word]
    return f". Did you mean {one_of(names[:MOST_ALTERNATIVES])}?" if names else ""


def some_of(names: Iterable[str]) -> str:
    """The first few, and how many more there are."""
    listed = list(names)
    more = len(listed) - MOST_ALTERNATIVES
    return ", ".join(listed[:MOST_ALTERNATIVES]) + (f" and {more:,} more" if more > 0 else "")


def one_of(choices: list[str]) -> str:
    return choices[0] if len(choices) == 1 else f"{', '.join(choices[:-1])} or {choices[-1]}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def shorten(text: str, width: int = _SAMPLE_WIDTH) -> str:
    """On one line, and cut to `width` characters."""
    text = " ".join(text[: 10 * width].split())
    return text if len(text) <= width else text[: width - 1] + "…"
