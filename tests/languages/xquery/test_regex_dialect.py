"""XPath's dialect of regular expressions, against Saxon."""

import random

import pytest

import twiglab
from support.saxon import PySaxonApiError, saxon
from twiglab.engine.functions import regex_engines

COUNT = 40  # of many more, Saxon gets about 1% wrong: a repeat next to an anchor, or "i" with a subtraction
ESCAPES = ["\\" + letter for letter in "dDwWsSiIcCnr-[."]
ESCAPES += [r"\p{Lu}", r"\P{Lu}", r"\p{L}", r"\p{C}", r"\P{Cn}", r"\p{IsGreek}", r"\P{IsBasicLatin}"]
SAXON_CRASH = "IntEmptySet is immutable"  # on some classes that a subtraction leaves empty
ALPHABET = "aabbABé1_-. \n\n\rωΩ\u0378"


def quoted(text):
    return '"' + "".join(f"&#{ord(c)};" if c in '"&\n\r' else c for c in text) + '"'


def a_class(rng, depth=0):
    members = rng.choices([*ESCAPES, *"abAé ^$.", "a-z", "A-C", "0-9", "α-ω"] + ["a", "b"] * 5, k=rng.randint(1, 3))
    subtracted = "-" + a_class(rng, depth + 1) if depth < 2 and rng.random() < 0.3 else ""
    return "[" + rng.choice(["", "", "^"]) + "".join(members) + subtracted + "]"


def a_pattern(rng, depth=0):
    def piece():
        kind = rng.random()
        if kind < 0.12:
            return rng.choice("^$")
        if kind < 0.25 and depth < 2:  # engines differ on a repeat of what can be empty, and XPath does not say
            return rng.choice(["(", "(?:"]) + a_pattern(rng, depth + 1) + ")"
        atom = a_class(rng) if kind < 0.5 else rng.choice(ESCAPES) if kind < 0.65 else rng.choice("aabbAω.. ")
        return atom + rng.choice(["", "", "", "", "?", "*", "+", "+?", "*?", "??", "{2}", "{1,2}", "{1,}?"])

    return "|".join("".join(piece() for _ in range(rng.randint(1, 3))) for _ in range(rng.choice([1, 1, 2])))


def outcomes(query):
    """Ours and Saxon's: the answer, or the code of the error."""

    def outcome(run):
        try:
            return run(query)
        except (twiglab.QueryError, PySaxonApiError) as error:
            return next((code for n in "1234" if (code := f"FORX000{n}") in str(error)), str(error))

    return outcome(lambda query: twiglab.xquery(query).to_xml()), outcome(saxon)


def test_generated_patterns():
    rng, differences = random.Random(1), []
    for _ in range(COUNT):
        pattern, flags = quoted(a_pattern(rng)), "".join(flag for flag in "smix" if rng.random() < 0.3)
        texts = ", ".join(quoted("".join(rng.choices(ALPHABET, k=rng.randint(0, 6)))) for _ in range(12))
        for call in (
            f'matches(., {pattern}, "{flags}")',
            f'(replace(., {pattern}, "<$0|$2>", "{flags}"), tokenize(., {pattern}, "{flags}")) ! (encode-for-uri(.) || ";")',
        ):
            ours, theirs = outcomes(query := f"({texts}) ! ({call})")
            differences += [(query, ours, theirs)] * (ours != theirs and SAXON_CRASH not in theirs)
    assert not differences


def test_generated_syntax():
    rng, differences = random.Random(2), []
    for _ in range(COUNT * 2):
        pattern = "".join(
            rng.choices([*r"ab[[]]--^$(){}\?*+|, .d", "{1}", "{2,}", "(?:", r"\p{L}"], k=rng.randint(1, 6))
        )
        ours, theirs = outcomes(query := f'("a-b", "]", "") ! matches(., "{pattern}", "{rng.choice(["", "x", "q"])}")')
        differences += [(query, ours, theirs)] * (ours != theirs)
    assert not differences


@pytest.mark.parametrize(
    "query",
    [
        r'matches("m", "\P{Lu}", "i"), matches("m", "[\p{Lu}]", "i"), matches("&#x212A;", "[a-z]", "i")',
        r'matches("q", "[^Q]", "i"), matches("i", "[A-Z-[IO]]", "i"), matches("A.", "a.", "iq")',
        r'matches("a b", "a\ sb", "x"), matches("a", "\p{ I s BasicLatin }", "x"), matches(" ", "[ ]", "x")',
        r'("a&#10;", "a&#10;&#10;", "") ! (matches(., "^$", "m"), matches(., "\n^", "m"), matches(., "a$"))',
        r'replace("a&#10;b&#10;", "\n^", "|", "m"), tokenize("a&#10;b&#10;", "^b", "m")',
        r'matches("&#xF0000;", "\p{IsPrivateUse}"), matches("&#x1F600;", "\p{IsEmoticons}")',
        r'matches("é", "\p{IsLatin-1Supplement}"), matches("&#x20D0;", "\p{IsCombiningMarksforSymbols}")',
        'matches("aaa", "a{2147483647}"), matches("aaa", "^a{1,2147483647}$"), matches("a", "^a{01}$")',
        'matches("a", "a", "g")',
        'replace("a", "^", "b")',
        'replace("a", "a", "$")',
        'analyze-string("a1 <b>&#13; 22", "([a-z])(\\d)?|(\\d)+")',
        'analyze-string("banana", "(b(x?))(?:a(n))"), analyze-string((), "a")',
        'analyze-string(" a ", "A", "i") ! (count(..), count(fn:non-match), string-length(.))',
        'for $p in ("a", "b", "a") return analyze-string("abc", $p)/fn:match/string()',
        'analyze-string("a", "b*")',
    ],
)
def test_against_saxon(query):
    ours, theirs = outcomes(query)
    assert ours == theirs.replace("&#xD;", "&#13;")


@pytest.mark.parametrize(
    ("pattern", "advice"),
    [
        (r"\bfern", r"(^|\W)"),
        ("(?i)fern", '"i"'),
        (r"\x41", "&#xE9;"),
        (r"a\/b", "without the backslash"),
        ("[[:alpha:]]", r"\p{L}"),
        ("a{,2}", "a{0,5}"),
        ("(?P<n>a)", "named groups"),
        ("a(?=b)", "lookahead"),
        (r"\p{Greek}", "IsGreek"),
    ],
)
def test_other_dialects_get_advice(pattern, advice):
    with pytest.raises(twiglab.QueryError, match="FORX0002") as caught:
        twiglab.xquery(f'matches("a", "{pattern}")')
    assert advice in str(caught.value)


def test_only_the_text_may_be_empty():
    with pytest.raises(twiglab.QueryError, match="XPTY0004"):
        twiglab.xquery('matches("a", "a", ())')


def test_the_pattern_languages_keep_their_dialect():
    found = twiglab.xtree(r"query //plant/name->$n where matches($n, '(?i)\bFERN\b')", "sample:garden")
    assert "Lady fern" in found.to_pandas()["n"].tolist()


def test_subtraction_blocks_and_high_groups_do_not_backtrack(monkeypatch):
    monkeypatch.delattr(regex_engines.Backtracker, "_each")
    query = f'replace("{"a" * 100}!b", "(\\p{{IsBasicLatin}}|[a-z-[b]])+c|{"()" * 9}(b)", "$11$11")'
    assert twiglab.xquery(query).to_xml() == "a" * 100 + "!bb"
