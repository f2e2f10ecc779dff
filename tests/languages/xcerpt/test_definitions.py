"""The matcher against a brute-force reading of the paper."""

import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

import twiglab
from support.naive_xcerpt import below, graphs, queries, reachable, simulation, text


def matches(query, data):
    return bool(twiglab.xcerpt(text(query), twiglab.terms(text(data))))


@given(graphs(most=8))
def test_simulation_is_reflexive(term):
    assert matches(term, term)


@settings(max_examples=40)
@given(st.lists(graphs(labels="aab", most=4), min_size=5, max_size=5))
def test_simulation_is_transitive(terms):
    pairs = {(i, j) for i, j in itertools.product(range(5), repeat=2) if matches(terms[i], terms[j])}
    assert {(i, k) for i, j in pairs for middle, k in pairs if middle == j} <= pairs


@settings(max_examples=400)
@given(queries(), graphs(labels="aab"))
def test_ground_queries(query, data):
    result = twiglab.xcerpt(text(query), twiglab.terms(text(data)))
    assert bool(result) == below(query, data)
    assert ("an answer" in result.explain()) == bool(result)
    assert not result or "digraph" in result.graph("matches").source


@settings(max_examples=300)
@given(queries("XL", cyclic=False), graphs(labels="aab"))
def test_a_single_variable_binds_the_matched_subterm(query, data):
    expected = set()
    for node, label in itertools.product(range(len(data)), "ab"):
        values = {"X": [node], "L": [n for n, other in enumerate(data) if other[0] == label]}
        if (0, 0) in simulation(query, data, values):
            expected.add((_kind(_subterm(data, node)), label if "L" in text(query) else None))
    frame = twiglab.xcerpt(text(query), twiglab.terms(text(data))).to_pandas()
    if "X" in frame:
        assert {(_kind(_read(row["X"])), row.get("L")) for _, row in frame.iterrows()} == expected


def _small_terms():
    leaves = [[("a", "{", [])], [("b", "{", [])]]
    for brackets, size in itertools.product("[{", (0, 1, 2, 3)):
        for children in itertools.product(leaves, repeat=size):
            yield [("a", brackets, list(range(1, size + 1))), *(child[0] for child in children)]


SMALL = list(_small_terms())


@settings(max_examples=200)
@given(*[st.sampled_from(SMALL)] * 2, *[st.one_of(st.sampled_from(SMALL), graphs(labels="aab"))] * 2)
def test_a_repeated_variable_binds_the_greatest_terms(first, second, left, right):
    query = f"f[[X ~> {text(first)}, X ~> {text(second).replace('n', 'm')}]]"
    data = f"f[{text(left)}, {text(right).replace('n', 'm')}]"
    values = [_read(cell) for cell in twiglab.xcerpt(query, twiglab.terms(data)).to_pandas()["X"]]

    def is_allowed(value):
        return below(first, value) and below(second, value) and below(value, left) and below(value, right)

    assert all(map(is_allowed, values))
    for other in filter(is_allowed, [*SMALL, left, right]):
        assert any(below(other, value) for value in values)


@settings(max_examples=150)
@given(queries("X", cyclic=False), graphs(labels="aab", brackets="[", most=7, cyclic=False))
def test_xml_answers_as_its_term_does(query, data):
    database = twiglab.terms(text(data))
    ours, theirs = (twiglab.xcerpt(text(query), source) for source in (database.to_xml(), database))
    assert len(ours) == len(theirs)
    assert ours.explain() == theirs.explain() or not ours


@settings(max_examples=150)
@given(queries(), graphs(labels="aab"))
def test_a_label_variable_in_a_cyclic_query(query, data):
    query = [
        ("L", brackets if children else "{{", children) if label == "b" else (label, brackets, children)
        for label, brackets, children in query
    ]
    fits = [
        label
        for label in "ab"
        if (0, 0) in simulation(query, data, {"L": [n for n, d in enumerate(data) if d[0] == label]})
    ]
    frame = twiglab.xcerpt(text(query), twiglab.terms(text(data))).to_pandas()
    assert sorted(frame["L"]) == fits if "L" in frame else bool(len(frame)) == bool(fits)


def _subterm(term, start):
    order = reachable(term, start)
    return [(term[n][0], term[n][1], [order.index(child) for child in term[n][2]]) for n in order]


def _kind(term, node=0, depth=5):
    """The term unfolded, so that equal terms are equal."""
    label, brackets, children = term[node]
    inner = [_kind(term, child, depth - 1) for child in children] if depth else []
    return label, brackets * bool(inner), tuple(inner if brackets == "[" else sorted(inner))


def _read(cell):
    terms = twiglab.terms(cell)._graph.numbers
    return [(term.label, "[" if term.is_ordered else "{", [terms[child] for child in term.children]) for term in terms]
