"""Regular expressions, against Saxon."""

import pytest

import twiglab
from support.saxon import saxon
from twiglab.engine.functions import regex_engines

ELEVEN = '"abcdefghijk-abcdefghijk", "(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)(k)"'
TEXTS = '("", "abc", "Ünï cödé", "a.b&#10;", "a&#13;b", "x&#10;abc", "日本語", "a-e[", string-join((1 to 1500) ! "a"))'
QUERIES = [
    *(f'replace({ELEVEN}, "{to}")' for to in ("$11-$10", "$12", "$110", "$01", "$011", "$9$1", r"\\$10\$", "$00")),
    *(f'replace("abc", "(a)(x)?", "{to}")' for to in ("$10", "$2|", "$3|", "$31", "")),
    r'replace("(a)[b]", "\((a)\)[(\[](b)", "$2$1$3")',
    'replace("a(b", "a(", "$1\\", "q")',
    'replace("ab", "( a ) (?: b )", "$1$2", "x")',
]
PATTERNS = [
    r"^\w{1,500}$",
    r"^[\w\s.]{2,900}$",
    r"^\i\c{0,2000}$",
    r"\p{L}{600}",
    "^a{1500}$",
    "a{1001,}",
    "(a{40}){30}",
    "(a|b){1,2000}?c",
    r"^A.{1,1001}$",
    r"\S{2,1001}",
    "a.b",
    r"[^\S]",
    "[a-z-[aeiou]]",
    "[a-z-[a-c-[b]]]+",
    r"[^a-[\s]]",
    r"[a\-\[]+",
    r"\p{IsBasicLatin}+",
    r"[\P{IsBasicLatin}a]",
]


@pytest.mark.parametrize("query", QUERIES)
def test_replacements(query):
    assert twiglab.xquery(query).to_xml() == saxon(query)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_patterns(pattern):
    query = f"""for $flags in ("", "s", "mi"), $text in {TEXTS} return (matches($text, "{pattern}", $flags),
        string-to-codepoints(replace($text, "{pattern}", "($0)", $flags)),
        count(tokenize($text, "{pattern}", $flags)))"""
    assert twiglab.xquery(query).to_xml() == saxon(query)


@pytest.mark.parametrize("pattern", ["a{2,1}", "a{2000,1}", "a{1,2000}(", "[a", "[", "[a-[b]", r"\p{IsNo}", r"(a)\1"])
def test_wrong_patterns(pattern):
    with pytest.raises(twiglab.QueryError, match="FORX0002"):
        twiglab.xquery(f'matches("a", "{pattern}")')


def test_repeats_that_would_fill_the_memory():
    with pytest.raises(twiglab.LimitError, match="repeats"):
        twiglab.xquery('matches("a", "((a{1000}){1000}){1000}")')


def test_backtracking_has_an_end(monkeypatch):
    monkeypatch.setattr(regex_engines, "_SECONDS_PER_VALUE", 0.05)
    with pytest.raises(twiglab.LimitError, match="on one value"):
        twiglab.xquery(f'matches("{"a" * 100}!", "^(a|aa){{1,2000}}$")')


def test_leading_zeros_belong_to_the_group_number():
    """The standard takes all the digits, and group 7 of two is empty. Saxon reads $0 and the text 07."""
    assert twiglab.xquery('replace("abc", "(a)(x)?", "$007")').to_xml() == "bc"
