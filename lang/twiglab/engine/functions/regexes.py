"""The functions that take a regular expression."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_rows, allow_text, may_pass_bytes, text_size
from twiglab.columns.strings import Strings, as_numpy
from twiglab.engine.functions.arguments import per_setting
from twiglab.engine.functions.declaration import XQUERY, XTPL, XTREE, Applies, Builtin
from twiglab.engine.functions.regex_dialect import Template, read_template
from twiglab.engine.functions.regex_engines import Regex, compiled
from twiglab.engine.functions.text import normalize_space, texts
from twiglab.engine.items.columns import Atoms, Lists
from twiglab.engine.items.lists import booleans
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.plan.traits import Gives

if TYPE_CHECKING:
    from twiglab.engine.functions.regex_xpath import XPathRegex

Reader: TypeAlias = "Callable[[str, str], Regex | XPathRegex]"  # of a pattern and its flags, in one dialect
AnyRegex = TypeVar("AnyRegex", bound="Regex | XPathRegex")

_SEPARATOR = "\x00"  # no XML text can hold it


def matches(read: Reader, scope: Scope, value: Lists, pattern: Lists, flags: Lists | None = None) -> Lists:
    def apply(values: Strings, pattern: str, flags: str = "") -> Lists:
        return booleans(read(pattern, flags).search(values))

    return per_setting("matches", value, [pattern, flags] if flags else [pattern], apply)


def replace(
    read: Reader, scope: Scope, value: Lists, pattern: Lists, replacement: Lists, flags: Lists | None = None
) -> Lists:
    built = given = 0  # over all the settings

    def apply(values: Strings, pattern: str, replacement: str, flags: str = "") -> Lists:
        nonlocal built, given
        regex = _never_empty(read, pattern, flags)
        template = (replacement,) if "q" in flags else read_template(replacement, regex.groups)
        given += text_size(values)
        growth = max(len(replacement.encode()), 1)  # of one byte, at most
        if growth > 1 and may_pass_bytes(built + text_size(values) * growth):
            allow_text(built + _replaced_size(regex, values, template), given)
        replaced = regex.replace(values, template)
        built += text_size(replaced)
        return texts(replaced)

    return per_setting("replace", value, [pattern, replacement, flags] if flags else [pattern, replacement], apply)


def _replaced_size(regex: Regex | XPathRegex, values: Strings, template: Template) -> int:
    """Exact, from trial replacements that cannot grow: by nothing, by one byte, and by each group alone."""
    unmatched = text_size(regex.replace(values, ()))

    def size_of(part: str | int) -> int:
        return text_size(regex.replace(values, (part,))) - unmatched

    literal = sum(len(part.encode()) for part in template if isinstance(part, str))
    groups = Counter(part for part in template if isinstance(part, int))
    return unmatched + literal * size_of("x") + sum(uses * size_of(group) for group, uses in groups.items())


def tokenize(
    read: Reader, scope: Scope, value: Lists, pattern: Lists | None = None, flags: Lists | None = None
) -> Lists:
    rows = 0  # over all the settings

    def split(values: Strings, separator: str) -> Lists:
        nonlocal rows
        rows += len(values) + int(as_numpy(pc.count_substring(values, separator)).sum())
        allow_rows(rows, scope.size, "the tokens of this text")
        pieces = pc.split_pattern(values, separator)
        tokens = Lists(Atoms(AtomType.STRING, pieces.flatten()), as_numpy(pc.list_value_length(pieces)).astype(int))
        return tokens.window(0, tokens.counts * (strings.byte_lengths(values) > 0))

    def apply(values: Strings, pattern: str, flags: str = "") -> Lists:
        return split(_never_empty(read, pattern, flags).replace(values, (_SEPARATOR,)), _SEPARATOR)

    if pattern is None:
        return per_setting("tokenize", normalize_space(scope, value), [], lambda values: split(values, " "))
    return per_setting("tokenize", value, [pattern, flags] if flags else [pattern], apply)


def analyze_string(scope: Scope, value: Lists, pattern: Lists, flags: Lists | None = None) -> Lists:
    from twiglab.engine.functions.regex_analysis import analysed

    def apply(values: Strings, pattern: str, flags: str = "") -> Lists:
        return Lists.of_one_each(analysed(scope, values, _never_empty(_read_xpath, pattern, flags)))

    return per_setting("analyze-string", value, [pattern, flags] if flags else [pattern], apply)


def _read_xpath(pattern: str, flags: str) -> XPathRegex:
    from twiglab.engine.functions import regex_xpath

    return regex_xpath.compiled(pattern, flags)


def _with_all_settings(name: str, run: Callable[..., Lists], scope: Scope, value: Lists, *settings: Lists) -> Lists:
    if any(not setting.counts.all() for setting in settings):
        raise QueryError(f"only the first argument of {name}() may be empty", code="XPTY0004")
    return run(scope, value, *settings)


def _in_xquery(like: Builtin) -> Builtin:
    assert isinstance(like.run, partial)
    name = like.name
    strict = partial(_with_all_settings, name, partial(like.run.func, _read_xpath))
    return dataclasses.replace(like, name=f"fn:{name}", run=strict, languages=XQUERY, written=name)


def _never_empty(read: Callable[[str, str], AnyRegex], pattern: str, flags: str) -> AnyRegex:
    if (regex := read(pattern, flags)).matches_empty:
        raise QueryError(f"{pattern!r} matches the empty string, so it cannot split or replace", code="FORX0003")
    return regex


_IN_PATTERN_LANGUAGES = [
    Builtin(
        "matches",
        partial(matches, compiled),
        "tt[t]",
        XTPL | XTREE,
        'Whether a regular expression is found in the text. The flag "i" ignores case.',
        applies=Applies.AS_TEST,
        gives=Gives.TRUTH,
    ),
    Builtin(
        "replace",
        partial(replace, compiled),
        "ttt[t]",
        XTPL | XTREE,
        "The text with each match of a regular expression replaced; $1 is a group.",
        gives=Gives.TEXT,
    ),
    Builtin(
        "tokenize",
        partial(tokenize, compiled),
        "t[tt]",
        XTPL | XTREE,
        "The list of pieces between matches of a regular expression, or between spaces.",
        gives=Gives.TEXT,
        gives_list=True,
    ),
]
FUNCTIONS = [
    *_IN_PATTERN_LANGUAGES,
    *map(_in_xquery, _IN_PATTERN_LANGUAGES),
    Builtin(
        "analyze-string",
        partial(_with_all_settings, "analyze-string", analyze_string),
        "tt[t]",
        XQUERY,
        "The text as an element, cut into fn:match and fn:non-match by a regular expression.",
    ),
]
