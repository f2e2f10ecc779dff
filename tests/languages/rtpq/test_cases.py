import io
from functools import partial
from pathlib import Path

import pytest
from lxml import etree

import twiglab
from support.fixtures import check_fixture, fixture_cases
from support.shared import check_case, rows, shared, shared_cases
from twiglab.runtime.query_options import ALGORITHMS

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
FAMILY = "{ /family { $a=/person { $name=/name, ?/child { $n=?/person recurse $a } } } }"


@every_algorithm
@pytest.mark.parametrize(("query", "document", "expected"), fixture_cases(Path(__file__).with_name("cases.txt")))
def test_fixture(query, document, expected, algorithm):
    check_fixture(partial(twiglab.rtpq, algorithm=algorithm), query, document, expected)


@every_algorithm
@pytest.mark.parametrize("case", shared_cases("rtpq"))
def test_example_of_the_paper(case, algorithm, monkeypatch):
    monkeypatch.chdir(shared("cases/data"))
    check_case(twiglab.rtpq(case["query"], case["doc"], algorithm=algorithm), case)


def test_every_clade_has_its_depth():
    path = shared("real/phylo.xml")
    frame = twiglab.rtpq("{ //phylogeny { $c=/clade { $name=?/name, ?/clade recurse $c } } }", path).to_pandas()
    clades = etree.parse(path).iter("{*}clade")
    assert rows(frame[["_level", "name"]]) == [
        [len(list(c.iterancestors("{*}clade"))), c.findtext("{*}name")] for c in clades
    ]


def test_the_wtree_is_walked_level_by_level():
    xml = twiglab.generate("family", size=2_000, depth=4)
    pending = [(twiglab.rtpq(FAMILY, xml).wtree["a"][0], etree.fromstring(xml)[0])]
    for wnode, person in pending:
        assert [name.text for name in wnode["name"]] == [person.findtext("name")]
        pending += zip(wnode["n"], person.findall("child/person"), strict=True)
    assert len(pending) == xml.count("<person>")


@every_algorithm
def test_a_chain_of_two_thousand(algorithm):
    depth = 2_000 if algorithm != "twiglist" else 300  # that baseline is quadratic by design
    result = twiglab.rtpq("{ $d=/d { ?/d recurse $d } }", "<d>" * depth + "</d>" * depth, algorithm=algorithm)
    assert result.to_pandas()["_level"].tolist() == list(range(depth))


def test_a_chain_of_two_thousand_with_a_descendant_edge():
    document = twiglab.load("<d>" * 2_000 + "</d>" * 2_000)
    result = twiglab.rtpq("{ $d=/d { $n=?//d recurse $d } }", document)
    assert len(result.nodes("n")) == 1_999
    assert "1,999 matches" in result.graph().source
    assert len(result) == 1 + 2_000 * 1_999 // 2
    assert twiglab.rtpq("count(/d(//d)*)", document).to_xml() == "2000"


def test_the_trace_shows_the_stack_and_the_intervals():
    text = twiglab.rtpq("{ $d=/d { /x, ?/d recurse $d } }", "<d><d/><x/></d>")._answer.views["trace"]()["text/plain"]
    steps = [line for line in text.splitlines()[1:] if not line.startswith(" ")]
    assert "discard d#2 as d" in " ".join(steps)
    assert steps[-1].endswith("append document as source")
    assert "stack, top first: x#1; d#1" in text
    assert "L2 d($d): 1. d#1 L3[1–1] L4[]" in text


DTDS = {
    "family": """<!ELEMENT family (person)> <!ELEMENT person (name, child, gender)> <!ELEMENT child (person*)>
        <!ELEMENT name (#PCDATA)> <!ELEMENT gender (#PCDATA)>""",
    "book": """<!ELEMENT book (title, author+, section+)> <!ELEMENT section (title, (p | figure | section)*)>
        <!ATTLIST section id ID #IMPLIED> <!ELEMENT figure (title, image)> <!ELEMENT image EMPTY>
        <!ATTLIST image source CDATA #REQUIRED> <!ELEMENT title (#PCDATA)> <!ELEMENT author (#PCDATA)>
        <!ELEMENT p (#PCDATA)>""",
    "inventory": """<!ELEMENT inventory (category+)> <!ELEMENT category (category*, production*)>
        <!ATTLIST category id ID #REQUIRED name CDATA #REQUIRED> <!ELEMENT production (id, name, quantity)>
        <!ELEMENT id (#PCDATA)> <!ELEMENT name (#PCDATA)> <!ELEMENT quantity (#PCDATA)>""",
}


@pytest.mark.parametrize(("dtd", "element"), [("family", "person"), ("book", "section"), ("inventory", "category")])
def test_a_generated_document_is_valid_and_has_its_size_and_depth(dtd, element):
    xml = twiglab.generate(dtd, size=50_000, depth=7, seed=3)
    root = etree.fromstring(xml)
    etree.DTD(io.StringIO(DTDS[dtd])).assertValid(root)
    assert 50_000 <= len(xml) < 50_500
    assert max(len(list(found.iterancestors(element))) for found in root.iter(element)) == 6
    assert xml == twiglab.generate(dtd, 50_000, 7, seed=3) != twiglab.generate(dtd, 50_000, 7, seed=4)
