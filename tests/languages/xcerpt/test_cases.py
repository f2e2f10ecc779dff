import json

import pytest

import twiglab
from support.shared import DATA, canonical, rows, shared

LIBRARY = twiglab.load(DATA / "library.xml")


def table(query, doc, **options):
    return rows(twiglab.xcerpt(query, doc, **options).to_pandas())


def test_the_shared_cases():
    cases = json.loads(shared("cases/xcerpt.json").read_text("utf-8"))
    assert [bool(twiglab.xcerpt(c["query"], twiglab.terms(c["term"]))) for c in cases] == [
        c["is_answer"] for c in cases
    ]


@pytest.mark.parametrize(
    ("query", "database", "expected"),
    [
        ("p{X}", "p{q, r[s], q}  p{r[s], t}", [["q"], ["r[s]"], ["t"]]),
        ("L[[X, Y]]", "p[1, 2]; q{3, 4}", [["p", 1, 2]]),
        ("p{L{a}, q{L}}", "p{r{a}, s{a}, q{s{b}}}", [["s"]]),
        ("p{X ~> q{a}, X ~> q{b}}", "p{q{a, b, c}, r}", [["q{a, b, c}"]]),
        ("p{l{X}, r{X}}", "p{l{q{a, b}}, r{q{b, c}}}", [["q{b}"]]),
        ("p{l{X ~> q{Y}}, r{X}}", "p{l{q{a, b}}, r{q{b, c}}}", [["q{b}", "b"]]),
        ("p[[X, X]]", "p[q[a, b], q[b, a]]", [["q[a]"], ["q[b]"], ["q{a, b}"]]),
        ("p{{X, a}}", "p{a, b}", [["b"]]),
        ("p{X}", "i: p{^i}", [["i: p{^i}"]]),
        ("i: p{v{X}, ^i}", "j: p{v{1, 2}, p{v{2, 3}, ^j}}", [[2]]),
        ('desc{"A b"[X]}', 'desc{"A b"["say ""hi"""]}', [['say "hi"']]),
        ("p[[@k[K], X]]", '<p k="7" j="8">a<!-- -->b</p>', [[7, "ab"]]),
        ("desc dc:title[T]", '<r xmlns:dc="u"><title>a</title><dc:title>b</dc:title></r>', [["b"]]),
        ("r{X ~> e}", "<r><e>1</e><e> 1 </e><e>2</e></r>", [[1], [2]]),
    ],
)
def test_substitutions(query, database, expected):
    assert table(query, database) == expected


def test_a_join_on_xml_agrees_with_xtree():
    query = "library{ book{@id[K], title[T]}, loan{@book[K], @days[D]} }"
    expected = twiglab.xtree("query //book/[@id->$k, title->$t], //loan/[@book->$k, @days->$d]", LIBRARY)
    assert table(query, LIBRARY) == rows(expected.to_pandas()) != []
    assert table("desc book{@id[$k], title[T]}", LIBRARY, params={"k": "k1"}) == [["Rivers"]]


def test_answers_as_terms_and_as_xml():
    result = twiglab.xcerpt("p{q}", 'p[@n["<"], i: q, "a & b", ^i]  p{r}  p{q}')
    assert result.to_terms() == 'p[@n["<"], i: q, "a & b", ^i]\np{q}'
    assert result.to_xml() == '<p n="&lt;"><q term-id="i"/>a &amp; b<q term-ref="i"/></p>\n<p><q/></p>'
    assert canonical(twiglab.xcerpt("library", LIBRARY).to_xml()) == canonical(LIBRARY.to_xml())
    assert twiglab.xcerpt(twiglab.terms(LIBRARY).to_terms(), LIBRARY)


def test_a_file_of_terms(tmp_path):
    twiglab.terms("p{q}, p{r}").save(path := tmp_path / "some.terms")
    session = twiglab.Session()
    assert len(session.load(path)) == 2
    assert rows(session.xcerpt("p{X}").to_pandas()) == table("p{X}", str(path)) == [["q"], ["r"]]


@pytest.mark.parametrize(
    ("query", "database", "reason"),
    [
        ("p{q{r, s}}", "p{q{r}}", "s found no match beneath q"),
        ("q", "p{q}", "q found no match at the root, which is p"),
        ("p{desc q[a, b]}", "p{r{q[b, a]}}", "q[a, b] found no match: the children of q come in another order"),
        ("p[a]", "p{a}", "the children of p have none"),
        ("p{{a}}", "p{a, b}", "p has 2 children"),
        ("p{q{a, b}}", "p{q{a}, q{b}}", "no one q has them all"),
        ("p{l{X}, r{X}}", "p{l{a}, r{b}}", "no value of X"),
    ],
)
def test_a_term_that_is_no_answer_is_explained(query, database, reason):
    assert reason in repr(twiglab.xcerpt(query, database))


@pytest.mark.parametrize(
    ("query", "database", "message"),
    [
        ("p", "p{i: a,\n  i: b}", "line 2, column 3: the identifier i is defined twice"),
        ("p{^j}", "p", "column 3: the identifier j is not defined"),
        ("p{X ~> q{Y}, Y ~> r{X}}", "p", "column 3: .* X depends on Y, which depends on X"),
        ("p{X ~> q{X}}", "p", "X depends on X"),
        ("p", "p{Q}", 'column 3: a database has no variables. For a label, write "Q"'),
        ("p{a", "p", "column 4: expected ',' or '}'"),
        ("i: desc ^i", "p", "refers to itself"),
        ("p", "missing.terms", "cannot read"),
    ],
)
def test_errors_point_into_the_text(query, database, message):
    with pytest.raises(twiglab.TwiglabError, match=message):
        twiglab.xcerpt(query, database)


def test_only_the_search_for_values_has_a_budget():
    database, limits = twiglab.terms(f"p{{{', '.join(map(str, range(99)))}}}"), twiglab.Limits(steps=1_000)
    with pytest.raises(twiglab.LimitError, match="budget of 1,000 steps"):
        twiglab.xcerpt("p{X, Y, Z}", database, limits=limits)
    deep = "a[a, " * 1_500 + "b" + "]" * 1_500
    assert twiglab.xcerpt(deep, twiglab.terms(deep), limits=limits).to_terms() == deep


def test_the_picture_of_a_simulation_has_an_arrow_per_subterm():
    result = twiglab.xcerpt("p{i: a, q[r{{}}, ^i]}", "p[q[r, j: a], ^j, s]")
    assert result.graph("matches").source.count("constraint=false") == 4
    assert "<svg" in result.graph("matches").svg()
    assert twiglab.terms("p[i: a, q{^i}]").graph().source.count("->") == 3


@pytest.mark.parametrize("database", ["<p><q/></p>", "p{q}"])
@pytest.mark.parametrize("query", ["and{p, desc q}", "or{p{q}, r}", "and[p]", "or{{p}}", "not{r}"])
def test_a_connective_is_refused(query, database):
    with pytest.raises(twiglab.QueryError, match="column 1: connectives are not in the basic language"):
        twiglab.xcerpt(query, database)


def test_a_connective_further_down_gives_a_warning():
    with pytest.warns(twiglab.TwiglabWarning, match="connectives are not in the basic language: or is"):
        assert not twiglab.xcerpt("p{or{q, r}}", "p{q}")


def test_a_connective_is_a_label_where_the_data_has_it_or_it_is_quoted():
    assert table("and{X}", "<and><q>1</q></and>") == [[1]]
    assert not twiglab.xcerpt("or{q}", "p{or{q}}")
    assert not twiglab.xcerpt('"and"{q}', "p{q}")


@pytest.mark.parametrize(("query", "rows"), [("desc X ~> p", 4), ("desc X ~> @id", 2), ("r{X}", 4)])
def test_terms_that_differ_only_in_an_attribute_are_distinct(query, rows):
    xml = '<r><p id="1" k="a">x</p><p id="2" k="a">x</p><p k="a" id="1"> x </p><p>x</p><p id="1"/></r>'
    as_terms = twiglab.terms(xml).to_terms()
    assert len(twiglab.xcerpt(query, xml)) == len(twiglab.xcerpt(query, as_terms)) == rows
