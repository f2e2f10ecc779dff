import pytest
from lxml import etree

import twiglab
from twiglab.nodes import contents
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT

DOCUMENTS = [
    "<a/>",
    '<!--x--><a xmlns:p="u"> <b k=""/>\t<c>\n <!--no--></c><d>&#13;x</d><e><f/>&#160;<?p q?> y</e><g p:k="1"> </g></a>',
]


@pytest.mark.parametrize("is_compiled", [True, False])
@pytest.mark.parametrize("text", DOCUMENTS, ids=["empty", "mixed"])
def test_contents_are_what_xpath_finds(text, is_compiled, monkeypatch):
    assert contents.compiled is not None
    if not is_compiled:
        monkeypatch.setattr(contents, "compiled", None)
    table, root = twiglab.load(text)._table, etree.fromstring(text)
    found = contents.contents_of(table)
    assert table.value.take(found.words).to_pylist() == root.xpath("//text()[normalize-space()]")
    for kind, path in {TEXT: "text()[normalize-space()]", ELEMENT: "*", ATTRIBUTE: "@*"}.items():
        assert found.has(kind)[table.kind == ELEMENT].tolist() == [bool(each.xpath(path)) for each in root.xpath("//*")]
