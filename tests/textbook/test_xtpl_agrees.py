"""The engine against the paper's equations, on random documents and patterns."""

import itertools
import warnings

from hypothesis import given, settings

import twiglab
from support.strategies import NAMES, documents, seeded
from twiglab.languages.xtpl.parser import AXES, parse
from twiglab.textbook import xtpl as textbook
from twiglab.textbook.builtins import text
from twiglab.textbook.tree import Node, read_tree

PREDICATES = [
    "1", "2", "last()", "position() < 3", "position() = last() - 1", "@p", "not(@q)", ". = 2", '. = "x"', "@p > 1",
    "@p = @q", "@p < @q", "a = b", "a != b", "* < *", "* >= 2", "a or c", "count(*) > 1", "count(a)", "a[2]", ".//b",
    'contains(., "2")', 'starts-with(*, "y")', "sum(.//@p) > 2", "../@p = @p", "@p = //@q", "max(*) = min(*)",
    "fun(d,p,s){ lt(p, s) }", "fun(d){ gt(count(descendant(d, a)), 1) }", "fun(d){ child(d, *[. = d/@p]) }",
    "count($u.$z) > 0 with $u = . { //b { $z=/@p } }",
    "fun(d){ $u.$z with $u = root(d) { //a { $z=/*[@p = d/@p] } } }",
]  # fmt: skip


def step(random):
    test = random.choice([*NAMES, *NAMES, "*", "*", "@p", "@*", "text()"])
    predicates = "".join(f"[{random.choice(PREDICATES)}]" for _ in range(random.choice([0, 0, 0, 0, 1, 1, 2])))
    return random.choice(["/", "//"]) + test + predicates


def branches(random, depth, names):
    return ", ".join(branch(random, depth, names) for _ in range(random.choice([1, 1, 2, 3])))


def branch(random, depth, names):
    optional = "?" * (random.random() < 0.35)
    if depth and random.random() < 0.25:
        operator = random.choice(["and", "or", "not"])
        return f"{optional}{operator}({branches(random, depth - 1, None if operator == 'not' else names)})"
    binding = f"$v{next(names)}=" if names and random.random() < 0.6 else ""
    beneath = f" {{ {branches(random, depth - 1, names)} }}" if depth and random.random() < 0.6 else ""
    return binding + optional + step(random) + beneath


def pattern(random):
    source = random.choice(["/*", "/*", "//a", "//*"])
    return f"$t with $t = {source} {{ {branches(random, 3, itertools.count())} }}"


def axis_operations(random):
    query = random.choice(["//*", "//a", "//@p", "//text()"])
    for _ in range(random.randint(1, 3)):
        predicate = random.choice(["", "", f"[{random.choice(PREDICATES)}]", "[1]", "[2]", "[last()]"])
        query = f"{random.choice(list(AXES))}({query}, {random.choice([*NAMES, '*', 'node()'])}{predicate})"
    return query


def both(query, xml):
    document = twiglab.load(xml)
    with warnings.catch_warnings(action="ignore", category=twiglab.TwiglabWarning):
        result = twiglab.xtpl(query, document)
    roots = read_tree(document._table)
    return result, textbook.exp(parse(query), textbook.Env({}, lambda location: roots))


def assert_same(ours, theirs):
    for variable in ours:
        expected = textbook.get_node_list([theirs], variable)
        assert [wnode.node._row for wnode in ours[variable]] == [wnode.node.order for wnode in expected]
        if variable in theirs.wmap:
            for one, other in zip(ours[variable], expected, strict=True):
                assert_same(one, other)


@settings(max_examples=600)
@given(documents, seeded(pattern))
def test_patterns_give_the_same_wtree(xml, query):
    result, (root,) = both(query, xml)
    assert_same(result.wtree, root)
    if len(result) < 10_000:
        assert result.to_arrow().num_rows == len(result)


@settings(max_examples=400)
@given(documents, seeded(axis_operations))
def test_axis_operations_give_the_same_nodes(xml, query):
    result, nodes = both(query, xml)
    assert [node._row for node in result.nodes(result.wtree.keys()[0])] == [node.order for node in nodes]


CALLS = [
    "string(x)", "string-length(x)", "normalize-space(x)", "upper-case(x)", "number(x)", "abs(x - 5)", "x mod 3",
    "x idiv 3", "-x div 4", "round(x div 3, 1)", "floor(x div 4)", "ceiling(x div 4)", "substring(x, 2, 2)",
    'substring-before(x, "2")', "substring-after(x, substring(x, 2, 1))", 'translate(x, "x1 ", "é")', "tokenize(x)",
    'tokenize(x, "[ .]")', 'replace(x, "([0-9])", "<$1>")', 'matches(x, "^X", "i")', "ends-with(x, x/@p)", "name(x)",
    'string-join(x/*, "+")', "avg(x//@p)", "sum(x/*)", "concat(x/@p, 1.5, x/@q)", "reverse(x/*)", "contains(x, x/@q)",
]  # fmt: skip


@settings(max_examples=15)
@given(documents)
def test_functions_give_the_same_values(xml):
    for call in CALLS:
        result, values = both(f"map(//*, fun(x){{ {call} }})", xml)
        found = result.to_arrow(infer=False).column(0).to_pylist()
        assert found == [text(value) or (None if isinstance(value, Node) else "") for value in values], call
