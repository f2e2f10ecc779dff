"""Functions on the characters of strings."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_rows, allow_text, take_text
from twiglab.columns.strings import Strings, as_numpy
from twiglab.engine.functions.arguments import per_setting, text_argument
from twiglab.engine.functions.declaration import XQUERY, Builtin
from twiglab.engine.functions.text import respelt, texts
from twiglab.engine.items.columns import Atoms, Lists
from twiglab.engine.items.lists import atoms, booleans
from twiglab.engine.items.values import spell, strict_numbers, xml_text
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.plan.traits import Gives

CODEPOINTS = "http://www.w3.org/2005/xpath-functions/collation/codepoint"


def to_codepoints(scope: Scope, value: Lists) -> Lists:
    values = text_argument(value, "string-to-codepoints")
    counts = as_numpy(pc.utf8_length(values))
    allow_rows(int(counts.sum()), len(values), "the code points of this text")
    points = np.frombuffer(str(strings.all_bytes(values), "utf-8").encode("utf-32-le"), "<u4").astype(np.int64)
    return Lists(Atoms(AtomType.INTEGER, points), counts)


def from_codepoints(scope: Scope, values: Lists) -> Lists:
    points = strict_numbers(values.flat, "codepoints-to-string()").values
    if np.any((points < 1) | (points > 0x10FFFF) | ((points >= 0xD800) & (points < 0xE000))):
        raise QueryError("a code point is not a character", code="FOCH0001")
    allow_text(len(points) + sum(int((points >= wider).sum()) for wider in (0x80, 0x800, 0x10000)), 0)
    characters, _ = strings.characters(strings.strings([points.astype("<u4").tobytes().decode("utf-32-le")]))
    return texts(xml_text(strings.concatenate_groups(characters, values.counts)))


def compare(scope: Scope, left: Lists, right: Lists) -> Lists:
    a, b = text_argument(left, "compare"), text_argument(right, "compare")
    signs = as_numpy(pc.greater(a, b)).astype(np.int64) - as_numpy(pc.less(a, b))
    return atoms(AtomType.INTEGER, signs).window(0, left.counts * right.counts)


def normalize_unicode(scope: Scope, value: Lists, form: Lists | None = None) -> Lists:
    def apply(values: Strings, form: Any = "NFC") -> Lists:
        form = form.strip().upper()
        if form not in ("", "NFC", "NFD", "NFKC", "NFKD"):
            raise QueryError(f"unknown normal form {form!r}", code="FOCH0003")
        joined = str(strings.all_bytes(strings.glue(values, "\0")), "utf-8")
        normal = strings.strings([unicodedata.normalize(form, joined) if form else joined])
        return respelt(pc.split_pattern(normal, "\0").flatten()[:-1], values)

    return per_setting("normalize-unicode", value, [form] if form else [], apply)


def check_collation(uri: object, at: int | None = None) -> None:
    if uri != CODEPOINTS:
        raise QueryError("only the Unicode codepoint collation is supported", at, "FOCH0002")


def collated(scope: Scope, values: Lists, collation: Lists) -> Lists:
    """The first argument of a function whose collation is computed."""
    for uri in text_argument(collation, "a collation").take(collation.owners).unique().to_pylist():
        check_collation(uri)
    return values


def contains_token(scope: Scope, values: Lists, token: Lists) -> Lists:
    words, wanted = pc.ascii_split_whitespace(spell(values.flat)), strings.trim(text_argument(token, "contains-token"))
    owners = values.owners[as_numpy(pc.list_parent_indices(words))]
    is_same = as_numpy(pc.equal(words.flatten(), take_text(wanted, owners)))
    return booleans(arrays.mask_of(owners[is_same], scope.size) & (strings.byte_lengths(wanted) > 0))


FUNCTIONS = [
    Builtin("string-to-codepoints", to_codepoints, "t", XQUERY, gives=Gives.NUMBER),
    Builtin("codepoints-to-string", from_codepoints, "n", XQUERY, gives=Gives.TEXT),
    Builtin("compare", compare, "tt", XQUERY, gives=Gives.NUMBER, is_collated=True),
    Builtin("normalize-unicode", normalize_unicode, "t[t]", XQUERY, gives=Gives.TEXT),
    Builtin("collated", collated, "xt", gives=Gives.ITEMS, is_silent=True),
    Builtin("contains-token", contains_token, "tt", XQUERY, gives=Gives.TRUTH, is_collated=True),
]
