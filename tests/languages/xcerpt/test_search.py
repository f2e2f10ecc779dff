"""The search on arrays: many terms at once against brute force, the order of rows, and work that does not grow."""

import itertools
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twiglab
from support.naive_xcerpt import graphs, queries, reachable, simulation, text
from support.shared import rows
from twiglab.languages.xcerpt import forest, visits
from twiglab.languages.xcerpt.graph import ranges_below
from twiglab.languages.xcerpt.printing import term_text


def table(query, database):
    return rows(twiglab.xcerpt(query, twiglab.terms(database)).to_pandas())


@settings(max_examples=80)
@given(queries("XYL", cyclic=False), st.lists(graphs(labels="aab", most=4), min_size=2, max_size=3))
def test_variables_stand_where_brute_force_puts_them(query, database):
    expected = set()
    names = [name for name in "XY" if any(query[node][0] == name for node in reachable(query, 0))]
    for number, data in enumerate(database):
        for label, *nodes in itertools.product("ab", *[range(len(data))] * len(names)):
            values = {name: [node] for name, node in zip(names, nodes, strict=True)}
            if (0, 0) in simulation(query, data, values | {"L": [n for n, d in enumerate(data) if d[0] == label]}):
                expected.add((number, *nodes))
    terms = twiglab.terms(" ".join(map(text, database)))
    matcher = twiglab.xcerpt(text(query), terms)._matcher
    matches = matcher.matches()
    columns = [[int(matcher.bindings.term(v).identifier[1:]) for v in matches.values[name].tolist()] for name in names]
    assert set(zip(matches.roots.tolist(), *columns, strict=True)) == expected


@settings(max_examples=80)
@given(queries(), st.lists(graphs(labels="aab"), min_size=2, max_size=3))
def test_a_repeated_label_variable_in_many_terms(query, database):
    query = [
        ("L", kind if parts else "{{", parts) if label == "a" else (label, kind, parts) for label, kind, parts in query
    ]
    expected = {
        label
        for data, label in itertools.product(database, "ab")
        if (0, 0) in simulation(query, data, {"L": [n for n, d in enumerate(data) if d[0] == label]})
    }
    found = twiglab.xcerpt(text(query), twiglab.terms(" ".join(map(text, database)))).to_pandas()
    assert set(found["L"]) == expected if "L" in found else bool(len(found)) == bool(expected)


@pytest.mark.parametrize(
    ("query", "database", "expected"),
    [
        ("p{X, Y}", "p{b, a} p{c}", ["b b", "b a", "a b", "a a", "c c"]),
        ("p[X, m, Y]", "p[a, m, b] p[m]", ["a m", "a b", "m m", "m b"]),
        ("p[X, Y]", "p[@k[v], a]", ["@k[v] @k[v]", "@k[v] a", "a @k[v]", "a a"]),
        ("p{{X, Y, c}}", "p{a, b, c} p{d, e} p{c, f}", ["a b", "b a", "c f", "f c", "f f"]),
        ("p{l{K, V}, r{K}}", "p{l{b}, l{a}, r{a, b}} p{l{c}, r{a}}", ["b b", "a a"]),
        ("desc L[[X]]", "p[q[a], r[i: s[b]], t[^i]]", ["q a", "r s[b]", "s b", "t s[b]"]),
        ("p[[X, X]]", "p[q[a], q[a]] p[q[a, b], q[b]] p[q[b], q[a, b]] p[q[c, d], q[d, e]]", ["q[a]", "q[b]", "q[d]"]),
        ("p{X}", "p{q{a, b}, q{b, a}, q[a, b], q[b, a], q{i: a, ^i}, q{a, a}}",
         ["q{a, b}", "q[a, b]", "q[b, a]", "q{i: a, ^i}"]),
    ],
)  # fmt: skip
def test_rows_come_in_the_order_of_the_data(query, database, expected):
    assert [" ".join(row) for row in table(query, database)] == expected


def test_an_element_is_not_taken_for_the_bare_label_that_two_others_share():
    database = "<r><p><e>x</e><e>y</e></p><p><e>z</e><e>z</e></p></r>"
    assert table("desc p[[X, X]]", database) == [["e"], ["z"]]


@settings(max_examples=60)
@given(st.lists(graphs(most=8), min_size=1, max_size=3), st.sampled_from([1, 5, 1_000]))
def test_what_lies_below_and_above(database, batch):
    graph = twiglab.terms(" ".join(map(text, database)))._graph
    nodes = graph.labelled(None, False)
    edges = graph.edges_from(nodes)
    plain = [(None, None, edges.targets[edges.owners == node].tolist()) for node in nodes]
    expected = [(node, below) for node in nodes.tolist() for below in sorted(reachable(plain, node))]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forest, "_BATCH", batch)
        ranges = [each for found in ranges_below(graph, nodes, nodes) for each in zip(*found, strict=True)]
    assert [(owner, start + step) for owner, start, count in ranges for step in range(count)] == expected
    assert graph.at_or_above(nodes[-1:]).tolist() == [node for node, below in expected if below == nodes[-1]]


def test_terms_in_bulk_are_written_as_each_is_alone():
    labels = ["a", '"a"', '"A ""b"""', "é", "-1.5", "a.b-c", '""', "_", "@k[v]", "e[]", "i: j{^i}", "q{k: l, ^k}"]
    graph = twiglab.terms(f"p[r{{{', '.join(labels[:-2])}}}, {', '.join(labels)}] s{{t[u], v}}")._graph
    inner = np.flatnonzero(~graph.are_leaves(graph.labelled(None, False)))
    assert graph.texts(inner).to_pylist() == [term_text(graph.term(node)) for node in inner]


def test_a_deep_query_has_variables_too():
    assert table("a[" * 600 + "X" + "]" * 600, "a[" * 600 + "b" + "]" * 600) == [["b"]]


@pytest.mark.parametrize(
    ("query", "message"),
    [("i: p{X, q{^i}, r{^i}}", "budget of 50,000 steps"), ("i: p{X ~> v, q{^i}}", "nested too deeply")],
)
def test_a_long_cycle_ends_in_an_error(query, message, monkeypatch):
    monkeypatch.setattr(visits, "_DEEPEST", size := 60)
    ring = "n0: " + "".join(f"p{{v, r{{^n{n + 1}}}, q{{n{n + 1}: " for n in range(size)) + "p{v, q{^n0}, r{^n0}}"
    with pytest.raises(twiglab.LimitError, match=message):
        twiglab.xcerpt(query, twiglab.terms(ring + "}}" * size), limits=twiglab.Limits(steps=50_000))


def _lines_run(query, database):
    """In the Xcerpt package, on the way to a DataFrame."""
    count = itertools.count()

    def trace(frame, event, _):
        if "xcerpt" in frame.f_globals.get("__name__", ""):
            next(count)
            return trace
        return None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        size = len(twiglab.xcerpt(query, database).to_pandas())
    finally:
        sys.settrace(before)
    return next(count), size


@pytest.mark.parametrize("as_xml", [False, True])
@pytest.mark.parametrize(
    "query",
    [
        "desc p{@k[K], n[N]}",
        "r[p[n[N], m[M]]]",
        "desc p[[X, Y, Z]]",
        "desc p{{X, n, L[Y]}}",
        "r{p{@k[K], X ~> n}, desc m[K]}",
        "desc p{n[X ~> v[Y]], o[X]}",
        "r{p{desc X ~> v}}",
    ],
)
def test_python_does_no_more_for_more_rows(query, as_xml):
    def database(size):
        records = (f"p[@k[{n}], n[v[{n}]], m[{n}], o[v[{n}]]]" for n in range(size))
        terms = twiglab.terms(f"r[{', '.join(records)}]")
        terms = twiglab.terms(terms.to_xml()) if as_xml else terms
        len(terms)  # builds the graph
        return terms

    (few, some), (many, more) = (_lines_run(query, database(size)) for size in (5, 100))
    assert more >= 100 > some
    assert many < few + 50


def test_python_does_no_more_for_more_cycles():
    def database(size):
        terms = twiglab.terms(" ".join(f"i: p{{v{{{n}}}, p{{v{{{n}}}, ^i}}}}" for n in range(size)))
        len(terms)
        return terms

    (few, _), (many, size) = (_lines_run("desc i: p{v{X}, ^i}", database(size)) for size in (5, 100))
    assert (size, many) == (100, few)
