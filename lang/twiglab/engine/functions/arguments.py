"""Reading a function's arguments."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Array
from twiglab.columns.growth import take_text
from twiglab.columns.strings import Strings
from twiglab.engine.items.columns import Atoms, Lists, parts_of
from twiglab.engine.items.lists import merge
from twiglab.engine.items.values import at_most_one, atomise, spell, strict_numbers
from twiglab.errors import QueryError

SHORT_BYTES = 100  # a copy of such an argument for each row is no more than a row costs anyway


def text_argument(value: Lists, function: str) -> Strings:
    """By iteration: the string, or "" for an empty list."""
    value = at_most_one(value, f"{function}()").compact()
    column = atomise(value.items)
    for _, part in parts_of(column):
        if isinstance(part, Atoms) and not part.type.is_text:
            raise QueryError(f"{function}() needs a string, but got xs:{part.type}", code="XPTY0004")
    return or_empty(value, spell(column))


def or_empty(value: Lists, texts: Strings) -> Strings:
    """By iteration: the text of its one item, or "". `texts` is by item."""
    if value.is_single and value.shared_starts is None:
        return texts
    return take_text(texts, value.starts, value.counts == 0, SHORT_BYTES).fill_null("")


def number_argument(value: Lists, function: str) -> Array:
    if at_most_one(value, f"{function}()").total < len(value):
        raise QueryError(f"{function}() needs a number, but got nothing", code="XPTY0004")
    numbers = strict_numbers(value.flat, f"{function}()").values
    return numbers.astype(np.float64) if numbers.dtype == np.float32 else numbers


def per_setting(function: str, subject: Lists, settings: list[Lists], apply: Callable[..., Lists]) -> Lists:
    """Arrow takes a pattern as a constant, so call `apply(texts, *settings)` once per distinct setting."""
    texts = text_argument(subject, function)
    if all(len(setting.items) == 1 and setting.is_single for setting in settings):
        first = arrays.zeros(1)
        return apply(texts, *(text_argument(setting.lift(first), function)[0].as_py() for setting in settings))
    columns = [text_argument(setting, function) for setting in settings]
    groups = arrays.alike_rows([strings.hash_codes(column)[0] for column in columns], len(texts))
    pieces = [(rows, apply(texts.take(rows), *(column[int(rows[0])].as_py() for column in columns))) for rows in groups]
    return merge(pieces, len(texts))
