"""Tab after `=`. In a cell, ‸ marks the cursor."""

import pytest

import twiglab
from twiglab.nodes import frequent
from twiglab_magics import register
from twiglab_magics.completion import Completer

TOWNS = ["Bergen", "Oslo", "Oslo", "Oslo", "Orkanger", "Orkanger"]
XML = "<r>" + "".join(f'<p k="{t[0]}"><town>{t}</town></p>' for t in TOWNS) + "<q><town>Paris</town></q></r>"
ALL = ['"Oslo"', '"Orkanger"', '"Bergen"']


@pytest.fixture
def tab(notebook):
    """Gives the values that are offered, and the cell that each makes."""

    def press(language, query, xml=XML):
        notebook.variables["doc"] = twiglab.load(xml)
        before, after = f"%%{language} -d doc\n{query}".split("‸")
        fragment, matches = Completer(register(notebook.shell)).complete(before + after, len(before))
        return {text: before.removesuffix(fragment) + text + after for text in matches if matches[text] == "value"}

    return press


@pytest.mark.parametrize(
    ("language", "query", "expected"),
    [
        ("xtree", "//p/[town = ‸", ALL),
        ("xtree", "//p/[town->$t!=‸]", ALL),
        ("xtree", "//p[@k = 'O']/town = ‸", ALL),
        ("xtree", "//town = ‸", [*ALL, '"Paris"']),
        ("xtree", "//p/[@k = ‸", ['"O"', '"B"']),
        ("xtree", "query //p/town->$t where $t = ‸", ALL),
        ("xtree", "query //p->$p where $p/town = or‸", ['"Orkanger"']),
        ("xtree", '//p/[town = "o‸', ['Oslo"', 'Orkanger"']),
        ("xtree", '//p/[town = "‸", @k = "O"]', ["Oslo", "Orkanger", "Bergen"]),
        ("xtree", "//p/[town = 'B‸", ["Bergen'"]),
        ("xtree", "query (sample:garden)//bed/[@light = sh‸", ['"shade"']),
        ("xtree", '//p/[town = "Oslo"‸', []),
        ("xtree", '//p/[@k = "town = ‸', []),
        ("xtree", "//p/town # town = ‸", []),
        ("xtree", "//p/[town.upper() = ‸", []),
        ("xtree", "//p/[town >= ‸", []),
        ("xtree", "//p = ‸", []),
        ("xtpl", "{ //p[town = ‸", ALL),
        ("xtpl", "{ //p/town[. = ‸", ALL),
        ("xtpl", "{ //p { $t=/town, $t=‸", []),
        ("xquery", "for $p in //p where $p/town/text() = ‸", ALL),
        ("xquery", "let $t := //town let $t := ‸", []),
    ],
)
def test_values(tab, language, query, expected):
    assert list(tab(language, query)) == expected


@pytest.mark.parametrize("begun", ["‸", '"‸', "'‸", '"‸"'])
@pytest.mark.parametrize(
    ("language", "query"), [("xtree", "//v[. = {}]"), ("xtpl", "//v[. = {}]"), ("xquery", "//v[. = {}]")]
)
def test_each_value_finds_its_node(notebook, tab, language, query, begun):
    values = ['say "hi"', "it's", "a &amp;amp; b", " padded ", "007", "$x {y} \\", "(: # :)", "“é”", "a = 'b"]
    xml = "<r>" + "".join(f"<v>{value}</v>" for value in [*values, "two\nlines", "long" * 99, ""]) + "</r>"
    cells = tab(language, query.format(begun), xml).values()
    assert [len(notebook.run(cell.replace("-d", "-q -d", 1)).value) for cell in cells] == [1] * len(values)


def test_a_rare_value_is_found_among_more_than_are_counted(tab, monkeypatch):
    monkeypatch.setattr(frequent, "MOST_COUNTED", 50)
    xml = "<r>" + "<v>a</v><v>b</v><v>b</v><v>b</v>" * 500 + "<v>Rare</v></r>"
    assert list(tab("xtree", "//v = ‸", xml))[:2] == ['"b"', '"a"']
    assert list(tab("xtree", "//v = rA‸", xml)) == ['"Rare"']
