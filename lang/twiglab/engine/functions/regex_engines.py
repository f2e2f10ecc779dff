"""Runs a regular expression on a column: with Arrow's RE2, in linear time, and by backtracking where RE2 cannot."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Mask
from twiglab.columns.strings import Strings, as_numpy
from twiglab.engine.functions.regex_dialect import Dialect, Template, not_a_pattern
from twiglab.errors import LimitError, shorten
from twiglab.lazy import cached_property

_TOO_LARGE_FOR_RE2 = ("pattern too large", "invalid repetition size")
LAST_GROUP_OF_RE2 = 9  # that a replacement can name
_MOST_ATOMS = 200_000  # `regex` writes each repeat out as often as it must match
_SECONDS_PER_VALUE = 10


class Regex:
    def __init__(self, pattern: str, flags: str) -> None:
        self._pattern, self._dialect = pattern, Dialect(pattern, flags)
        self.groups, self._re2 = self._dialect.groups, self._dialect.re2
        try:
            self.matches_empty = bool(self.search(strings.strings([""]))[0])
        except pa.ArrowInvalid as error:
            reason = str(error).removeprefix("Invalid regular expression: ").partition(":")[0]
            if not reason.startswith(_TOO_LARGE_FOR_RE2):
                raise not_a_pattern(pattern, reason) from None
            self._re2 = None
            self.matches_empty = bool(self.search(strings.strings([""]))[0])

    def search(self, values: Strings) -> Mask:
        if self._re2 is not None:
            return as_numpy(pc.match_substring_regex(values, self._re2))
        return self._backtracker.search(values)

    def replace(self, values: Strings, template: Template) -> Strings:
        if self._re2 is not None and all(isinstance(part, str) or part <= LAST_GROUP_OF_RE2 for part in template):
            return pc.replace_substring_regex(values, self._re2, spell_template(template, "\\{}"))
        return self._backtracker.replace(values, template)

    @cached_property
    def _backtracker(self) -> Backtracker:
        return Backtracker(self._pattern, self._dialect.backtracking, self._dialect.shortest_form)


class Backtracker:
    """The `regex` package, once per distinct value and with a limit on its time."""

    def __init__(self, pattern: str, translated: str, shortest_form: int) -> None:
        import regex

        if shortest_form > _MOST_ATOMS:
            raise LimitError(f"the repeats of {pattern!r} ask for more than {_MOST_ATOMS:,} characters")
        try:
            self._pattern, self._compiled = pattern, regex.compile(translated, regex.VERSION0)
        except regex.error as error:
            raise not_a_pattern(pattern, error.msg) from None
        except RecursionError:
            raise LimitError(f"the groups of {shorten(pattern)!r} are nested too deeply") from None

    def search(self, values: Strings) -> Mask:
        search = self._compiled.search
        return as_numpy(self._each(values, lambda text: bool(search(text, timeout=_SECONDS_PER_VALUE)), pa.bool_()))

    def replace(self, values: Strings, template: Template) -> Strings:
        replace, written = self._compiled.sub, spell_template(template, "\\g<{}>")
        return self._each(values, lambda text: replace(written, text, timeout=_SECONDS_PER_VALUE), strings.TEXT)

    def describe(self, values: Strings, write: Callable[[str, Iterator[Any]], str]) -> Strings:
        """What `write` makes of each value and its matches."""
        find = self._compiled.finditer
        return self._each(values, lambda text: write(text, find(text, timeout=_SECONDS_PER_VALUE)), strings.TEXT)

    def _each(self, values: Strings, apply: Callable[[str], Any], type: Any) -> Any:
        codes, distinct = strings.hash_codes(values)
        try:
            return pa.array(map(apply, distinct.to_pylist()), type).take(codes)
        except TimeoutError:
            raise LimitError(
                f"{self._pattern!r} took more than {_SECONDS_PER_VALUE} s on one value. "
                "Write * or + for its long repeats, which run in linear time"
            ) from None


compiled = lru_cache(maxsize=256)(Regex)


def spell_template(template: Template, group: str) -> str:
    return "".join(part.replace("\\", "\\\\") if isinstance(part, str) else group.format(part) for part in template)
