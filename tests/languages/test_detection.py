"""Which language a plain cell is in. XTree reads much of XPath, but a cell keeps the language that it had."""

import pytest

from twiglab.languages.registry import detect_language

CELLS = {
    "xquery": [
        "//a[count(b) > 1]",
        "//a/..",
        "//a/name()",
        "//a/ancestor::b",
        "//a[position() < 3]",
        "//a[last() div 2]",
        "count(//a)*2",
        "sum(//a)+/b",
        "//a/(b|c)",
        "//a[@x * 2 > 1]",
        "//a[contains(., '->$x')]",
        "//a[b = ../c]",
        "query/a/..",
    ],
    "xtpl": ["/a/b(/c/b)*/d", "//a[fun(_dot, _pos, _sz){ le(_pos, 2) }]", "{ //a[count(b) > 1] }"],
    "xtree": [
        "//a[b = 1][not(c)]",
        "//a[1 to 3]/@b",
        "//a[last() - 1]",
        "//a[b > count(c) + 1]",
        "//a[b.contains('x')]",
        "//a[count(b) > 1]/c->$c",
        "//a/ancestor::b->$b",
        "//a/[count(b) > 1, ancestor::c]",
        "query //a[count(b) > 1]",
        "//a[count(b) > 1]/c.upper-case()",
        "//a[ordinal() = 2]",
        "//a/:b",
        "//a/[b->{@k: @v}]",
        "//a/b->{name(): .}",
        "//a/.. limit 3",
        "//a/ancestor::b select $b",
    ],
}


@pytest.mark.parametrize(("language", "cell"), [(name, cell) for name, cells in CELLS.items() for cell in cells])
def test_the_language_of_a_plain_cell(language, cell):
    assert detect_language(cell) == language
