"""A constant needle is sought by RE2, in which it must stay plain text."""

import pytest

import twiglab

NEEDLES = ["", ".", "a.c", "\\E", "\\", "(", "é", "𝄞", "\n", "[a]", "$", "É", "x" * 300]
TEXTS = ["", "abc", "é𝄞a.c\\E(\n[a]$", "x" * 301]


@pytest.mark.parametrize("needle", NEEDLES, ids=range(len(NEEDLES)))
def test_a_needle_is_found_as_python_finds_it(needle):
    xml = f"<r>{''.join(f'<t>{text}</t>' for text in TEXTS)}</r>"
    query = f"for $t in /r/t return concat(contains($t, '{needle}'), substring-before($t, '{needle}'), '|')"
    expected = [f"{str(needle in text).lower()}{text[: max(text.find(needle), 0)]}|" for text in TEXTS]
    assert twiglab.xquery(query, xml).to_xml() == " ".join(expected)
