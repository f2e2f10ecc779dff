"""Our parser against lark's own, on whole and damaged queries."""

import contextlib
import os
import random
import re

import lark
import pytest

from support.corpus import queries
from twiglab.languages.registry import _grammar_of
from twiglab.languages.syntax.lalr import Stuck

ROUNDS = int(os.environ.get("TWIGLAB_MUTATIONS", "300"))
ODD = [*"é名·×→≠“”′\u00a0\u0301\ufeff\U00010000\x1c\n.=/{}[]()<:-*\"'", "(: a :)", "(:", "# a\n", " div ", "..", "//"]


def plain(part):
    if part is None:
        return None
    if isinstance(part, str):
        return part.type, str(part), part.start_pos, part.end_pos
    place = getattr(part, "meta", part)
    start, end = getattr(place, "start_pos", None), getattr(place, "end_pos", None)
    return str(part.data), start, end, [plain(child) for child in part.children]


def by_us(parser, text):
    try:
        return plain(parser.parse(text))
    except Stuck as stuck:
        return stuck.at, parser.accepted(text[: stuck.at])


def by_lark(parser, text):
    try:
        return plain(parser.parse(text))
    except lark.UnexpectedInput as failure:
        at = None if getattr(getattr(failure, "token", None), "type", None) == "$END" else failure.pos_in_stream
    cursor = parser.parse_interactive(text[:at])
    with contextlib.suppress(lark.UnexpectedInput):
        cursor.exhaust_lexer()
    return at, cursor.accepts()


def damaged(query, others, pick):
    at, other = pick.randrange(len(query) + 1), pick.choice(others)
    start = pick.randrange(len(other) + 1)
    put = pick.choice(["", pick.choice(ODD), pick.choice(ODD), other[start : start + pick.randrange(8)]])
    return query[:at] + put + query[at + pick.choice([0, 0, 1, 3, len(query)]) :]


@pytest.mark.parametrize("language", ["xtree", "xquery", "xtpl", "xcerpt"])
def test_trees_places_and_expected_tokens_are_those_of_lark(language):
    grammar, seeds, pick = _grammar_of(language), queries(language), random.Random(1)
    shared = [str(grammar.path.parents[1] / "syntax")]
    theirs = lark.Lark.open(
        grammar.path, parser="lalr", start=grammar.start, propagate_positions=True, import_paths=shared
    )
    for text in [*seeds, *(damaged(pick.choice(seeds), seeds, pick) for _ in range(ROUNDS))]:
        assert by_us(grammar.parser, text) == by_lark(theirs, text), text


def test_every_character_is_a_letter_of_a_name_as_the_grammar_says():
    grammar, everything = _grammar_of("xtree"), "".join(map(chr, range(0x110000)))
    shared = [str(grammar.path.parents[1] / "syntax")]
    written = lark.Lark("start: NAME\n%import tokens.NAME", import_paths=shared).get_terminal("NAME").pattern
    ours = grammar.parser.tables["terminals"]["NAME"]["pattern"]
    assert re.findall(ours, everything) == re.findall(written.to_regexp(), everything)
