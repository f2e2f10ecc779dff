"""Damaged queries raise nothing but TwiglabError, which lists few alternatives and suggests only what parses."""

import os
import random
import re

import pytest

import twiglab
from support.corpus import queries
from support.shared import DATA
from twiglab.languages.registry import LANGUAGES, completeness

LIBRARY = twiglab.load(DATA / "library.xml")
LIMITS = twiglab.Limits(rows=100_000, recursion=50, steps=20_000, bytes=1_000_000)
TOKEN = re.compile(r'"[^"]*"|\{+\$\w+\}+|[$@]?\w[\w-]*(?<!-)|->|:=|//|\s+|.')
ODD = ["0", "-1", "1e999", "99999999999999999999", "0.5", '""', '"("', "\0", "é", "\ud800", "()", "*", "..", "text()"]
ROUNDS = int(os.environ.get("TWIGLAB_MUTATIONS", "500"))


def mutate(query, words, pick):
    tokens = TOKEN.findall(query)
    for _ in range(pick.choice([1, 1, 2])):
        place = pick.choice([n for n, token in enumerate(tokens) if token.strip()] or [0])
        old = "".join(tokens[place : place + 1])
        alike = [word for word in words if re.sub(r"\w", "a", word[0]) == re.sub(r"\w", "a", old[:1])] or words
        tokens[place : place + 1] = pick.choice(
            [[], [old, old], [pick.choice(ODD)], [pick.choice(words), old], *([pick.choice(alike)] for _ in range(4))]
        )
    return "".join(tokens)


def most_alternatives(message):
    bare = re.sub(r"'[^' ]+(?: by)?'|\([^()]*\)| and [\d,]+ more", "x", message)
    lists = re.findall(r"(?:expected|Did you mean|Choose|Loaded:| are| is| binds) ([^.:?]*)", bare)
    return max((len(re.split(r", (?!but)| or | and ", listed)) for listed in lists), default=0)


def test_alternatives_are_counted():
    assert most_alternatives("expected ',', '/', 'order by', a name, a (source) or text, but the query ends") == 6


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.filterwarnings("ignore::twiglab.TwiglabWarning")
def test_mutations(language, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pick, seeds, answered, crashes = random.Random(ROUNDS), queries(language), 0, {}
    words = sorted({token for query in seeds for token in TOKEN.findall(query) if token.strip()})
    for _ in range(ROUNDS):
        query = mutate(pick.choice(seeds), words, pick)
        try:
            result = getattr(twiglab, language)(query, LIBRARY, limits=LIMITS)
            answered += 1
            for use in (repr, len, lambda r: r.to_pandas(), lambda r: (r.graph(), r.explain(), r.tables(), r.to_xml())):
                use(result)
            translate = {"xtree": twiglab.to_xquery, "xquery": twiglab.to_xtpl}.get(language, str)
            translate(query)
        except twiglab.TwiglabError as error:
            assert most_alternatives(error.message) <= 5, query
            assert not error._mended or completeness(error._mended, language) == "complete", query
        except Exception as error:
            crashes.setdefault(repr(error), query)
    assert not crashes, "\n".join(f"{error}\n    {query!r}" for error, query in crashes.items())
    assert ROUNDS / 20 < answered < ROUNDS
