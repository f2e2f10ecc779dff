"""Runs a regular expression on a column: with Arrow's RE2, in linear time, and by backtracking where RE2 cannot."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Mask
from twiglab.columns.strings import Strings, as_numpy
from twiglab.engine.functions.regex_dialect import Dialect, Template, not_a_pattern
from twiglab.errors import LimitError
from twiglab.lazy import cached_property

_TOO_LARGE_FOR_RE2 = ("pattern too large", "invalid repetition size")
_LAST_GROUP_OF_RE2 = 9  # that a replacement can name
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
        search = self._backtracking.search
        return as_numpy(self._each(values, lambda text: bool(search(text, timeout=_SECONDS_PER_VALUE)), pa.bool_()))

    def replace(self, values: Strings, template: Template) -> Strings:
        if self._re2 is not None and all(isinstance(part, str) or part <= _LAST_GROUP_OF_RE2 for part in template):
            return pc.replace_substring_regex(values, self._re2, _spell(template, "\\{}"))
        replace, written = self._backtracking.sub, _spell(template, "\\g<{}>")
        return self._each(values, lambda text: replace(written, text, timeout=_SECONDS_PER_VALUE), strings.TEXT)

    @cached_property
    def _backtracking(self) -> Any:
        import regex

        if self._dialect.shortest_form > _MOST_ATOMS:
            raise LimitError(f"the repeats of {self._pattern!r} ask for more than {_MOST_ATOMS:,} characters")
        try:
            return regex.compile(self._dialect.backtracking, regex.VERSION0)
        except regex.error as error:
            raise not_a_pattern(self._pattern, error.msg) from None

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


def _spell(template: Template, group: str) -> str:
    return "".join(part.replace("\\", "\\\\") if isinstance(part, str) else group.format(part) for part in template)
