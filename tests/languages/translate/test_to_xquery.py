"""Saxon-HE runs the translation, and must give our engine's answer."""

import pytest
from lxml import etree

import twiglab
from support.fixtures import fixture_cases
from support.saxon import saxon
from support.shared import DATA, PROJECT, canonical, rows, shared, shared_cases

pytestmark = pytest.mark.filterwarnings("ignore::twiglab.TwiglabWarning")
UNTRANSLATABLE = {"example-22", "example-37", "example-42", "example-43", "example-44", "example-45"}


def check(query, xml, folder=None, doc=None):
    ours, theirs = twiglab.xtree(query, xml), saxon(twiglab.to_xquery(query, doc), xml, folder)
    if ours._query.layout is not None:
        assert canonical(theirs) == canonical(ours.to_xml())
        return
    frame = ours.to_pandas(infer=False)
    cells = [[cell if isinstance(cell, list) else [cell] * (cell is not None) for cell in row] for row in rows(frame)]
    found = [
        [[cell.text for cell in row.findall(name) if cell.text] for name in frame]
        for row in etree.fromstring(f"<r>{theirs}</r>")
    ]
    assert found == cells


@pytest.mark.parametrize("case", shared_cases("xtree"))
def test_example_of_the_paper(case, monkeypatch):
    monkeypatch.chdir(folder := shared("cases/data"))
    if case["name"] in UNTRANSLATABLE:
        with pytest.raises(twiglab.QueryError, match="no translation"):
            twiglab.to_xquery(case["query"])
    else:
        check(case["query"], case["doc"] and (folder / case["doc"]).read_text("utf-8"), folder)


def our_cases():
    cases = fixture_cases(PROJECT / "tests/languages/xtree/cases.txt")
    changes = ("insert ", "delete ", "replace $")
    return [c for c in cases if "error" not in c.values[2] and not any(word in c.values[0] for word in changes)]


@pytest.mark.parametrize(("query", "document", "expected"), our_cases())
def test_our_own_case(query, document, expected):
    xml = document if isinstance(document, str) else document.read_text("utf-8")
    check(query, xml, doc=xml)


def test_a_plain_query_gives_plain_xquery():
    query = "query /library/book/[title->$t, topic->{$k}] construct /r/book/[name->$t, n->{$k}.count()]"
    text = twiglab.to_xquery(query, DATA / "library.xml")
    assert "for $book in $input/library/book[title]" in text
    assert "for $t in $book/title" in text
    assert "map" not in text


def test_text_and_parameters_stay_values():
    query = 'query //book/[@year = $year, title->$t] construct /r/[@odd->"{1}&lt;\'""", t->$t]'
    text = twiglab.to_xquery(query, params={"year": 1998})
    xml = (DATA / "library.xml").read_text("utf-8")
    expected = twiglab.xtree(query, xml, params={"year": 1998}).to_xml()
    assert canonical(saxon(text.replace("$year external", "$year := 1998"), xml)) == canonical(expected)


@pytest.mark.parametrize(
    "call",
    [
        'matches($t, "(?i)FERN")',
        r'matches($t, "a\/b")',
        'matches($t, "(?i)", "q")',
        'replace($t, "(?i)F(e)", "$1") = "ern"',
        'count(tokenize($t, "(?i)E", "s")) = 2',
    ],
)
def test_a_regular_expression_is_put_into_xpaths_dialect(call):
    query, xml = f"query //t->$t where {call}", "<r><t>fern</t><t>a/b</t><t>(?i)</t></r>"
    assert len(twiglab.xtree(query, xml).to_pandas()) == 1
    check(query, xml)


def test_a_regular_expression_that_xpath_cannot_say_is_refused():
    with pytest.raises(twiglab.QueryError, match=r"no translation.*edges of a word"):
        twiglab.to_xquery(r'query //t->$t where matches($t, "\bfern")')
