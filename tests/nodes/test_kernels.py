"""The compiled routines and their twins in NumPy give the same answers."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from lxml import etree

import twiglab
from support.strategies import documents
from twiglab.columns import arrays
from twiglab.nodes import forest, kernels, subtrees, text
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, NodeTest
from twiglab.nodes.serialise import serialise
from twiglab.nodes.table import NodeTable

TESTS = [NodeTest(), NodeTest(TEXT), *(NodeTest(k, name) for k in (ELEMENT, ATTRIBUTE) for name in (None, "a", "p"))]
AWKWARD = [
    "<a/>",
    "<?top x?><a p='&quot;&#9;&#10;&#13;&lt;&amp;' q=''>&lt;&gt;&amp;&#13;\"\n\té<?pi <?><!--<&--></a><!--end-->",
    "<a xmlns='u' xmlns:n='v'><n:b n:p='1' xml:lang='en'> x <a xmlns=''/></n:b></a>",
    "<a><b>" + "<a p='1'> x </a>" * 30 + "</b><a/> <b>y</b><a/></a>",
    "<a>" * 60 + "x" + "</a>" * 60,
    f"<a p='{'&quot;' * 70_000}'>{'x&amp;' * 70_000}</a>",
    f"<{'n' * 300}><{'m' * 300}/>x</{'n' * 300}>",
]


def by_both(work):
    assert kernels.reading and kernels.writing
    compiled = work()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels, "reading", None)
        patch.setattr(kernels, "writing", None)
        assert work() == compiled
    return compiled


def spelt(table):
    derived = NodeTable(table.names, table.name, table.depth, table.value)
    assert np.array_equal(table.kind, derived.kind) and np.array_equal(table.links, derived.links)
    return [table.names[number] for number in table.name], table.depth.tolist(), table.value.to_pylist()


def children(table, nodes, test):
    found, counts, starts = subtrees.children_of(table, nodes, test)
    return (found if starts is None else found[arrays.expand(starts, counts)]).tolist(), counts.tolist()


def adopted(table, nodes):
    parents = table.select(NodeTest(ELEMENT))[[0, 0]]
    leaves = forest.gather(table, parents, arrays.zeros(2))
    content = nodes[(table.kind[nodes] >= ELEMENT) & (table.kind[nodes] < ATTRIBUTE)]
    order = np.insert(np.arange(len(content)) + 2, [0, len(content) // 2], [0, 1])
    return spelt(forest.adopt([(leaves, np.arange(2)), (table, content)], order))


def everything(table, nodes):
    return (
        [children(table, nodes, test) for test in TESTS],
        subtrees.subtree_sizes(table, nodes),
        [read(table, nodes).to_pylist() for read in (text.string_values, text.cell_texts, serialise)],
        spelt(forest.copy_subtrees(table, nodes)),
        adopted(table, nodes),
    )


def assert_twins_agree(xml):
    table, draw = twiglab.load(xml)._table, random.Random(xml)
    some = draw.choices(range(len(table)), k=12)
    for nodes in (np.arange(len(table)), np.array(some), np.unique(some).astype(np.int32)):
        by_both(lambda nodes=nodes: everything(table, nodes))


@given(documents)
@settings(max_examples=25)
def test_on_random_documents(xml):
    assert_twins_agree(xml)


@pytest.mark.parametrize("xml", AWKWARD, ids=range(len(AWKWARD)))
def test_on_awkward_documents(xml):
    assert_twins_agree(xml)
    written = twiglab.xquery("/*", twiglab.load(xml)).to_xml()
    assert etree.canonicalize(written) == etree.canonicalize(etree.tostring(etree.fromstring(xml), encoding=str))


def test_empty_text_is_dropped_and_its_neighbours_are_joined():
    query = "let $e := <e>{'', attribute p {1}}{'a'}{text {''}}{'b'}<f>{''}</f></e> return ($e, count($e/node()))"
    assert by_both(lambda: twiglab.xquery(query).to_xml()) == '<e p="1">ab<f/></e>2'


@pytest.mark.parametrize("node", [-1, 2])
def test_a_node_outside_the_table_is_refused(node):
    with pytest.raises(IndexError):
        text.string_values(twiglab.load("<a/>")._table, np.array([node]))


def test_an_instruction_has_a_space_only_before_text():
    xml = "<a><?p?><?p x\ny ?>z<?q?></a>"
    assert by_both(lambda: twiglab.xquery("/a", xml).to_xml()) == xml
