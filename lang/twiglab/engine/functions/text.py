"""Functions on strings."""

from __future__ import annotations

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_text, join_text, text_size
from twiglab.columns.strings import Strings, as_numpy, byte_lengths
from twiglab.engine.functions.arguments import SHORT_BYTES, number_argument, or_empty, per_setting, text_argument
from twiglab.engine.functions.declaration import EVERYWHERE, XQUERY, XTPL, Applies, Builtin
from twiglab.engine.items.columns import Lists
from twiglab.engine.items.lists import atoms, booleans, integers
from twiglab.engine.items.values import at_most_one, spell
from twiglab.engine.scope import Scope
from twiglab.plan.traits import Gives


def texts(values: Strings) -> Lists:
    return atoms(AtomType.STRING, values)


def respelt(values: Strings, source: Strings) -> Lists:
    """For a change of characters that adds a few bytes to each at most. Only making it tells how many."""
    allow_text(text_size(values), text_size(source))
    return texts(values)


def string(scope: Scope, value: Lists) -> Lists:
    value = at_most_one(value, "string()").compact()
    return texts(or_empty(value, spell(value.items)))


def concat(scope: Scope, *values: Lists) -> Lists:
    parts = [at_most_one(value, "concat()").compact() for value in values]
    columns, built = [], 0
    for part in parts:
        columns.append(or_empty(part, spell(part.items)))
        allow_text(built := built + text_size(columns[-1]), 0)
    return texts(strings.glue(*columns))


def string_join(scope: Scope, values: Lists, separator: Lists | None = None) -> Lists:
    between = "" if separator is None else text_argument(separator, "string-join")
    return texts(join_text(spell(values.flat), values.counts, between))


def string_length(scope: Scope, value: Lists) -> Lists:
    return integers(as_numpy(pc.utf8_length(text_argument(value, "string-length"))))


def normalize_space(scope: Scope, value: Lists) -> Lists:
    return texts(strings.trim(pc.replace_substring_regex(text_argument(value, "normalize-space"), "[ \t\r\n]+", " ")))


def upper_case(scope: Scope, value: Lists) -> Lists:
    values = text_argument(value, "upper-case")
    return respelt(pc.utf8_upper(pc.replace_substring(values, "ß", "SS")), values)


def lower_case(scope: Scope, value: Lists) -> Lists:
    values = text_argument(value, "lower-case")
    return respelt(pc.utf8_lower(values), values)


def contains(scope: Scope, value: Lists, part: Lists) -> Lists:
    return booleans(_find("contains", value, part)[2] >= 0)


def has_affix(function: str, scope: Scope, value: Lists, part: Lists) -> Lists:
    values, affixes = text_argument(value, function), text_argument(part, function)
    lengths = np.minimum(byte_lengths(affixes), byte_lengths(values))
    starts = byte_lengths(values) - lengths if function == "ends-with" else 0 * lengths
    # Compared as bytes, since the cut may fall inside a character.
    cut = strings.slices(values, starts, lengths).view(pa.large_binary())
    return booleans(as_numpy(pc.equal(cut, affixes.view(pa.large_binary()))))


def substring_before(scope: Scope, value: Lists, part: Lists) -> Lists:
    values, _, places = _find("substring-before", value, part)
    return texts(strings.slices(values, 0 * places, np.maximum(places, 0)))


def substring_after(scope: Scope, value: Lists, part: Lists) -> Lists:
    values, lengths, places = _find("substring-after", value, part)
    starts = np.where(places < 0, byte_lengths(values), places + lengths)
    return texts(strings.slices(values, starts, byte_lengths(values) - starts))


def substring(scope: Scope, value: Lists, start: Lists, length: Lists | None = None) -> Lists:
    values = text_argument(value, "substring")
    sizes = as_numpy(pc.utf8_length(values))
    skip, count = rounded_window("substring", start, length, sizes)
    if np.array_equal(sizes, byte_lengths(values)):
        return texts(strings.slices(values, skip, count))
    characters = strings.characters(values)[0].take(arrays.expand(arrays.offsets_of(sizes)[:-1] + skip, count))
    return texts(strings.concatenate_groups(characters, count))


def rounded_window(function: str, start: Lists, length: Lists | None, sizes: Index) -> tuple[Index, Index]:
    """XQuery's start and length as how many to skip and how many to take."""
    first = np.floor(number_argument(start, function) + 0.5)
    with np.errstate(invalid="ignore"):
        stop = first + np.floor(number_argument(length, function) + 0.5) if length else np.full(len(first), np.inf)
    is_void = np.isnan(first) | np.isnan(stop)
    skip, end = (np.clip(np.where(is_void, 0, edge - 1), 0, sizes).astype(np.int64) for edge in (first, stop))
    return skip, np.maximum(end - skip, 0)


def translate(scope: Scope, value: Lists, old: Lists, new: Lists) -> Lists:
    def apply(values: Strings, old: str, new: str) -> Lists:
        characters, owners = strings.characters(values)
        replacements = strings.strings(new[place : place + 1] for place in range(len(old)))
        replaced = pc.coalesce(replacements.take(pc.index_in(characters, strings.strings(old))), characters)
        return respelt(strings.concatenate_groups(replaced, arrays.counts_of(owners, len(values))), values)

    return per_setting("translate", value, [old, new], apply)


def _find(function: str, value: Lists, part: Lists) -> tuple[Strings, Index, Index]:
    """The strings, the byte length of what is sought in each, and the byte where it is first found."""
    values, needles = text_argument(value, function), text_argument(part, function)
    if len(part.items) == 1 and part.is_single:
        return values, byte_lengths(needles), _find_one(values, needles[0].as_py())
    return values, byte_lengths(needles), strings.find(values, needles)


def _find_one(values: Strings, needle: str) -> Index:
    """RE2 is about five times as fast as Arrow's plain search, but it must compile the needle."""
    if len(needle) > SHORT_BYTES:
        return as_numpy(pc.find_substring(values, needle))
    return as_numpy(pc.find_substring_regex(values, "".join(f"\\x{{{ord(character):X}}}" for character in needle)))


_text = partial(Builtin, languages=EVERYWHERE, gives=Gives.TEXT)
_test = partial(Builtin, languages=EVERYWHERE, gives=Gives.TRUTH, applies=Applies.AS_TEST, is_collated=True)

FUNCTIONS = [
    _text("string", string, "t", help="The value as text.", on_context=XQUERY | XTPL),
    _text("concat", concat, f"t[{'t' * 98}]", help="The texts one after another.", xquery_arity=(2, 999)),
    _text(
        "string-join",
        string_join,
        "t[t]",
        help="The texts of the list, with a separator between them.",
        applies=Applies.TO_LIST,
    ),
    Builtin(
        "string-length",
        string_length,
        "t",
        EVERYWHERE,
        "How many characters the text has.",
        gives=Gives.NUMBER,
        on_context=XQUERY | XTPL,
    ),
    _text(
        "normalize-space",
        normalize_space,
        "t",
        help="The text with each run of whitespace as one space.",
        on_context=XQUERY | XTPL,
    ),
    _text("upper-case", upper_case, "t", help="The text in capitals."),
    _text("lower-case", lower_case, "t", help="The text in small letters."),
    _test("contains", contains, "tt", help="Whether the text contains another."),
    _test("starts-with", partial(has_affix, "starts-with"), "tt", help="Whether the text starts with another."),
    _test("ends-with", partial(has_affix, "ends-with"), "tt", help="Whether the text ends with another."),
    _text("substring", substring, "tn[n]", help="The characters from a start, counted from 1, and for a length."),
    _text(
        "substring-before",
        substring_before,
        "tt",
        help="The text before the first occurrence of another.",
        is_collated=True,
    ),
    _text(
        "substring-after",
        substring_after,
        "tt",
        help="The text after the first occurrence of another.",
        is_collated=True,
    ),
    _text(
        "translate", translate, "ttt", help="The text with each character of one string replaced by that of another."
    ),
]
