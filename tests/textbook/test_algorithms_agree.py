"""The engine, the paper's three algorithms and XTPL's equations, on random recursive patterns."""

import itertools

import pytest
from hypothesis import given, settings

import twiglab
from support.strategies import NAMES, documents, seeded
from twiglab.languages.xtpl.parser import parse
from twiglab.runtime.query_options import ALGORITHMS
from twiglab.textbook import xtpl as textbook
from twiglab.textbook.tree import read_tree

pytestmark = pytest.mark.filterwarnings("ignore::twiglab.TwiglabWarning")


def step(random):
    edge = random.choice(["/", "/", "//"])
    predicate = random.choice(["", "", "", "[@p]", "[not(@q)]", "[1]" * (edge == "/")])
    return edge + random.choice([*NAMES, "*", "*"]) + predicate


def recursive(random, names, targets):
    call = f"{step(random)} recurse ${random.choice(targets)}"
    return random.choice(
        [
            f"$n{next(names)}=?{call}",
            f"$n{next(names)}=?{call}",
            f"?{step(random)} {{ $n{next(names)}={call} }}",
            f"or(/@p, $n{next(names)}={call})",
            f"not({call})",
        ]
    )


def body(random, names, targets):
    branches = [recursive(random, names, targets) for _ in range(random.randint(1, 2))]
    branches += [f"$v{next(names)}={random.choice(['?', '?', ''])}{random.choice(['/@p', step(random)])}"]
    if len(targets) == 1 and random.random() < 0.25:
        branches.append(f"$inner=?{step(random)} {{ {body(random, names, [*targets, 'inner'])} }}")
    return ", ".join(random.sample(branches, len(branches)))


patterns = seeded(
    lambda random: f"{{ $a={random.choice(['/*', '//a'])} {{ {body(random, itertools.count(), ['a'])} }} }}"
)


def assert_same(ours, theirs, variables, seen):
    for variable in [name for name in variables if name in ours.keys() and (name != "a" or not seen)]:  # noqa: SIM118
        if variable in theirs.wmap or ours._shape.find(variable) in ours._shape.branches:
            expected = theirs.wmap.get(variable, [])
            assert [wnode.node._row for wnode in ours[variable]] == [wnode.node.order for wnode in expected]
            for one, other in zip(ours[variable], expected, strict=True):
                if (key := (variable, other.node.order)) not in seen:
                    assert_same(one, other, variables, seen := seen | {key})


@settings(max_examples=150)
@given(documents, patterns)
def test_all_agree(xml, query):
    document = twiglab.load(xml)
    engine, *others = (twiglab.rtpq(query, document, algorithm=name) for name in ALGORITHMS)
    for other in others:
        assert len(other) == len(engine)
        assert other._head(2_000).equals(engine._head(2_000))
    roots = read_tree(document._table)
    (expected,) = textbook.exp(parse(query), textbook.Env({}, lambda location: roots))
    variables = engine.wtree.keys()
    assert_same(engine.wtree, expected, variables, set())
    for name in set(variables) - {"a", "inner"}:
        assert {node._row for node in engine.nodes(name)} == everywhere(expected, name)


def everywhere(wnode, name):
    here = {inner.node.order for inner in wnode.wmap.get(name, [])}
    return here.union(*(everywhere(inner, name) for beneath in wnode.wmap.values() for inner in beneath))


@given(documents, seeded(lambda random: f"//a({step(random)}{random.choice(['', step(random)])}){random.choice('*+')}"))
def test_closures_agree(xml, query):
    document = twiglab.load(xml)
    roots = read_tree(document._table)
    expected = [node.order for node in textbook.exp(parse(query), textbook.Env({}, lambda location: roots))]
    for name in ALGORITHMS:
        result = twiglab.rtpq(query, document, algorithm=name)
        assert [node._row for node in result.nodes(result.wtree.keys()[0])] == expected
