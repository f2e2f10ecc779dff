"""The paths that the RTPQ paper prints. Its XQuery and its patterns are only in figures."""

import re

import pytest
from lxml import etree

import twiglab
from support.papers import paper
from support.shared import canonical, shared


@pytest.mark.parametrize("algorithm", ["engine", "twigr", "twiglist", "navigation"])
@pytest.mark.parametrize(
    ("sentence", "xpath"),
    [
        (r"XPath expressions \*(\S+)\* and", "//person/name"),
        (r"\* and \*(\S+)\* can be merged", "//person/gender"),
        (r"described as \*(\S+)\* in XSeq", "//person"),
        (r"list structure for query \*(\S+)\* against", "//person//name"),
    ],
)
def test_a_path(sentence, xpath, algorithm):
    query, family = re.search(sentence, paper("rtpq"))[1].replace("\\", ""), shared("cases/data/family.xml")
    nodes = etree.parse(family).xpath(xpath)
    expected = "".join(etree.tostring(node, encoding="unicode", with_tail=False) for node in nodes)
    assert canonical(twiglab.rtpq(query, family, algorithm=algorithm).to_xml()) == canonical(expected) != canonical("")
