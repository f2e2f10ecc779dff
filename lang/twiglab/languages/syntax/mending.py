"""Explains a failed query by a habit from another language, and shows the query mended.

It starts only after a query has failed, so it never changes what a query means.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence

from twiglab.data_classes import dataclass
from twiglab.errors import QueryError, QuerySyntaxError, TwiglabError, shorten

Check = Callable[[str], object]  # raises an error for a text that is no valid query
Template = str | Callable[..., str | None]  # a text with \1 for a group, or a function of the groups

_HIDDEN = re.compile(r""""[^"]*"|(?<![\w'])'[^']*'|“[^”]*”|\(:.*?:\)|(?<!\S)#[^\n]*""", re.DOTALL)
_MOST_CHECKS = 80
_LONGEST_QUERY = 5000  # the patterns are not linear


@dataclass(frozen=True)
class Habit:
    """`pattern` ignores case, does not see into strings or comments, and must touch the place of the error.

    Its group `at`, if it has one, is where the caret goes. `advice` replaces the message, or adds to it if it starts
    with a full stop. `mend` replaces the match, and the habit counts only if that helps. `when` is a pattern for the
    message of the error, which is otherwise any syntax error.
    """

    pattern: str
    advice: Template
    mend: Template | None = None
    when: str | None = None


@dataclass(frozen=True)
class _Step:
    advice: str
    at: int
    text: str | None  # None if there is only advice
    failure: QueryError | None = None


@contextlib.contextmanager
def advising(text: str, habits: Sequence[Habit], check: Check) -> Iterator[None]:
    try:
        yield
    except QueryError as error:
        if len(text) <= _LONGEST_QUERY and error.line is None:
            _Mender(habits, check).explain(text, error)
        raise


def masked(text: str) -> str:
    """Of the same length, with comments blank and with nothing to see between quotes."""

    def hide(found: re.Match[str]) -> str:
        return " " * len(found[0]) if found[0][0] in "(#" else '"' + "·" * (len(found[0]) - 2) + '"'

    return _HIDDEN.sub(hide, text)


class _Mender:
    def __init__(self, habits: Sequence[Habit], check: Check) -> None:
        self._habits, self._check, self._checks_left = habits, check, _MOST_CHECKS

    def explain(self, text: str, error: QueryError) -> None:
        first = step = self._step(text, error)
        while step and step.text and step.failure:
            step = self._step(step.text, step.failure)
        if first is None:
            return
        if step is None and first.advice.startswith(".") and isinstance(error, QuerySyntaxError):
            return  # a guess at punctuation that led nowhere
        if first.advice.startswith("."):
            error.message = error.message.partition(". Did you mean")[0] + first.advice
        else:
            error.message, error._at = first.advice, first.at
        if step and step.text:
            error._mended = step.text.strip()

    def _step(self, text: str, error: QueryError) -> _Step | None:
        for habit, found in self._suspects(text, error):
            groups = [text[slice(*found.span(n))] for n in range(1, found.re.groups + 1)]
            at = found.start("at") if "at" in found.re.groupindex else found.end() - len(found[0].lstrip())
            if not (advice := _filled(habit.advice, [shorten(group) for group in groups])):
                continue
            if habit.mend is None:
                return _Step(advice, at, None)
            new = _filled(habit.mend, groups)
            if new is None or new == text[found.start() : found.end()] or not self._checks_left:
                continue
            mended = text[: found.start()] + new + text[found.end() :]
            failure = self._failure(mended)
            # A new query in place of the old may have its next fault anywhere. Any other change must get past this one.
            is_new = habit.pattern.startswith(r"\A") and not advice.startswith(".")
            reached = max(found.start() + len(new), (error._at or 0) + len(mended) - len(text) + 1)
            is_read_now = isinstance(error, QuerySyntaxError) and not isinstance(failure, QuerySyntaxError)
            is_inside = failure and found.start() <= (failure._at or 0) < reached
            is_past = not is_inside and not isinstance(failure, QuerySyntaxError)
            if failure is None or is_new or is_read_now or is_past or (failure._at or 0) >= reached:
                return _Step(advice, at, mended, failure)
        return None

    def _suspects(self, text: str, error: QueryError) -> Iterator[tuple[Habit, re.Match[str]]]:
        visible = masked(text)
        for habit in self._habits:
            if re.search(habit.when, error.message) if habit.when else isinstance(error, QuerySyntaxError):
                for found in re.finditer(habit.pattern, visible, re.IGNORECASE | re.DOTALL):
                    if habit.pattern.startswith(r"\A") or found.start() <= (error._at or 0) <= found.end():
                        yield habit, found

    def _failure(self, text: str) -> QueryError | None:
        self._checks_left -= 1
        try:
            self._check(text)
        except QueryError as error:
            return error
        except TwiglabError:
            pass  # a missing document is no fault of the text
        return None


def _filled(template: Template, groups: list[str]) -> str | None:
    if callable(template):
        return template(*groups)
    return re.sub(r"\\(\d)", lambda number: groups[int(number[1]) - 1], template)
