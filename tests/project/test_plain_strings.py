"""Libraries such as saxonche refuse a subclass of str."""

import pytest

import twiglab
from support.saxon import saxon

XML = '<r><a k="1">x</a></r>'
QUERIES = {"xtree": "/r/a->$a", "xtpl": "{ $a=//a }", "rtpq": "/r(/a)*", "xquery": "//a", "xcerpt": "r{a[X]}"}


@pytest.mark.parametrize("language", QUERIES)
def test_a_results_text(language):
    result = getattr(twiglab, language)(QUERIES[language], XML)
    assert {type(result.to_xml()), type(result.explain())} == {str}


def test_other_text():
    document, database = twiglab.load(XML), twiglab.terms("f{a}")
    texts = [document.to_xml(), document.suggest("a"), document.name, database.to_terms(), database.to_xml()]
    texts += [twiglab.xcerpt("f", database).to_terms(), twiglab.to_xtpl("//a"), twiglab.generate("family", 500, 2)]
    assert [type(text) for text in texts] == [str] * len(texts)


def test_saxon_takes_a_translation_as_it_is():
    xquery = twiglab.to_xquery("query /r/a->$a construct /b->$a")
    assert type(xquery) is str
    assert saxon(xquery, XML) == '<b k="1">x</b>'
