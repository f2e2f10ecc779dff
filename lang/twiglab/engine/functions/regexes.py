"""The functions that take a regular expression."""

from __future__ import annotations

from collections import Counter

import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_rows, allow_text, may_pass_bytes, text_size
from twiglab.columns.strings import Strings, as_numpy
from twiglab.engine.functions.arguments import per_setting
from twiglab.engine.functions.declaration import EVERYWHERE, Applies, Builtin
from twiglab.engine.functions.regex_dialect import Template, read_template
from twiglab.engine.functions.regex_engines import Regex, compiled
from twiglab.engine.functions.text import normalize_space, texts
from twiglab.engine.items.columns import Atoms, Lists
from twiglab.engine.items.lists import booleans
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.plan.traits import Gives

_SEPARATOR = "\x00"  # no XML text can hold it


def matches(scope: Scope, value: Lists, pattern: Lists, flags: Lists | None = None) -> Lists:
    def apply(values: Strings, pattern: str, flags: str = "") -> Lists:
        return booleans(compiled(pattern, flags).search(values))

    return per_setting("matches", value, [pattern, flags] if flags else [pattern], apply)


def replace(scope: Scope, value: Lists, pattern: Lists, replacement: Lists, flags: Lists | None = None) -> Lists:
    built = given = 0  # over all the settings

    def apply(values: Strings, pattern: str, replacement: str, flags: str = "") -> Lists:
        nonlocal built, given
        regex = _never_empty(pattern, flags)
        template = (replacement,) if "q" in flags else read_template(replacement, regex.groups)
        given += text_size(values)
        growth = max(len(replacement.encode()), 1)  # of one byte, at most
        if growth > 1 and may_pass_bytes(built + text_size(values) * growth):
            allow_text(built + _replaced_size(regex, values, template), given)
        replaced = regex.replace(values, template)
        built += text_size(replaced)
        return texts(replaced)

    return per_setting("replace", value, [pattern, replacement, flags] if flags else [pattern, replacement], apply)


def _replaced_size(regex: Regex, values: Strings, template: Template) -> int:
    """Exact, from trial replacements that cannot grow: by nothing, by one byte, and by each group alone."""
    unmatched = text_size(regex.replace(values, ()))

    def size_of(part: str | int) -> int:
        return text_size(regex.replace(values, (part,))) - unmatched

    literal = sum(len(part.encode()) for part in template if isinstance(part, str))
    groups = Counter(part for part in template if isinstance(part, int))
    return unmatched + literal * size_of("x") + sum(uses * size_of(group) for group, uses in groups.items())


def tokenize(scope: Scope, value: Lists, pattern: Lists | None = None, flags: Lists | None = None) -> Lists:
    rows = 0  # over all the settings

    def split(values: Strings, separator: str) -> Lists:
        nonlocal rows
        rows += len(values) + int(as_numpy(pc.count_substring(values, separator)).sum())
        allow_rows(rows, scope.size, "the tokens of this text")
        pieces = pc.split_pattern(values, separator)
        tokens = Lists(Atoms(AtomType.STRING, pieces.flatten()), as_numpy(pc.list_value_length(pieces)).astype(int))
        return tokens.window(0, tokens.counts * (strings.byte_lengths(values) > 0))

    def apply(values: Strings, pattern: str, flags: str = "") -> Lists:
        return split(_never_empty(pattern, flags).replace(values, (_SEPARATOR,)), _SEPARATOR)

    if pattern is None:
        return per_setting("tokenize", normalize_space(scope, value), [], lambda values: split(values, " "))
    return per_setting("tokenize", value, [pattern, flags] if flags else [pattern], apply)


def _never_empty(pattern: str, flags: str) -> Regex:
    if (regex := compiled(pattern, flags)).matches_empty:
        raise QueryError(f"{pattern!r} matches the empty string, so it cannot split or replace", code="FORX0003")
    return regex


FUNCTIONS = [
    Builtin(
        "matches",
        matches,
        "tt[t]",
        EVERYWHERE,
        'Whether a regular expression is found in the text. The flag "i" ignores case.',
        applies=Applies.AS_TEST,
        gives=Gives.TRUTH,
    ),
    Builtin(
        "replace",
        replace,
        "ttt[t]",
        EVERYWHERE,
        "The text with each match of a regular expression replaced; $1 is a group.",
        gives=Gives.TEXT,
    ),
    Builtin(
        "tokenize",
        tokenize,
        "t[tt]",
        EVERYWHERE,
        "The list of pieces between matches of a regular expression, or between spaces.",
        gives=Gives.TEXT,
        gives_list=True,
    ),
]
