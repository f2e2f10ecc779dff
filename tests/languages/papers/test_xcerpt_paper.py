"""The query terms that the Xcerpt paper prints, against the database terms that it prints with them."""

import re

import pytest

import twiglab
from support.papers import between, paper, typeset
from support.shared import rows


def terms(start, end):
    """The formulas of a passage that are terms, without the names that it gives them."""
    formulas = re.findall(r"\$([^$]+)\$", between(paper("xcerpt"), start, end))
    return [typeset(formula).rpartition("=")[2].strip() for formula in formulas if re.search(r"\w(\[|\\\{)", formula)]


def answers(query, *database):
    return [bool(twiglab.xcerpt(query, twiglab.terms(term))) for term in database]


def test_exact_brackets():
    query, *database = terms("Thus, possible answers to the query term", "are no answers")
    assert answers(query, *database) == [True] * 4 + [False] * 3


def test_a_restricted_variable():
    query = terms("read “as”.", "constrains")[0]
    cases = re.findall(r"\$([^$]+)\$ which binds X_1 to \$([^$]+)\$ and X_2 to (?:\$([^$]+)\$|(\w))", paper("xcerpt"))
    assert len(cases) == 4
    for term, first, *second in cases:
        assert [first, "".join(second)] in rows(twiglab.xcerpt(query, twiglab.terms(term)).to_pandas())


def test_descendants():
    query, *database = terms("read “descendant”", "Definition 2")
    assert answers(query, *database) == [True] * 5


def test_a_leaf():
    *database, childless = terms("E.g. the database terms", "In a query term")
    assert answers("f", "f", *database) == [True] * 3
    assert answers(childless, "f", *database) == [True, False, False]


def test_a_repeated_variable():
    query, term, impossible = terms("are not precluded", "however")
    assert answers(query, term) == [True]
    assert answers(impossible, term, "a[b{c}, f{d}]") == [False, False]


def test_the_term_that_lacks_a_brace():
    query = terms("are defined such that", "then")[0]
    with pytest.raises(twiglab.XcerptSyntaxError):
        answers(query, "f")
    assert answers(query.replace("]", "}]"), "f[a, g{b{k{c}}, h{a, k{c}}}]") == [True]


def test_terms_that_are_not_variable_well_formed():
    direct, indirect = terms("depends on X_{i-1} in t", "are not variable")
    for query in (direct, indirect):
        with pytest.raises(twiglab.QueryError, match=r"depends on itself|well-formed"):
            answers(query, "f")


def test_simulation_is_no_partial_order():
    passage = between(paper("xcerpt"), "for although $", "$")
    one, two = (typeset(side).rpartition("=")[2] for side in passage.split("\\preceq"))
    assert answers(one, two) == answers(two, one) == [True]


def test_the_greatest_binding():
    query, database = terms("Consider e.g. the query", "The \\rightsquigarrow")
    answer = terms("the only possible answer to t^q in D is", "Definition 7")[0]
    result = twiglab.xcerpt(query, twiglab.terms(database[1:-1]))
    assert result.to_terms() == answer
    assert rows(result.to_pandas()) == [terms("only possible value for X is", "i.e.")]


def test_the_figures():
    induced = terms("Fig. 1. Graph", "Note")[0]
    query, term = terms("Fig. 2. A minimal", "\n")
    assert answers(induced, induced) == [True]
    assert answers(query, term) == [False]
    assert answers(query.replace("desc", "desc e"), term) == [True]
