"""The namespaces in scope, against lxml's."""

import random

import numpy as np
from lxml import etree

import twiglab
from twiglab.nodes.kinds import ELEMENT, XML_NAMESPACE
from twiglab.nodes.namespaces import declared_uris
from twiglab.nodes.serialise import serialise


def random_element(generator, depth):
    declared = generator.sample(["", ":p", ":q", ":r"], generator.randint(0, 2))
    declarations = "".join(f' xmlns{prefix}="u:{generator.randint(1, 3)}"' for prefix in declared)
    children = "".join(random_element(generator, depth - 1) for _ in range(generator.randint(0, depth)))
    name = generator.choice(["e", *(f"{prefix[1:]}:e" for prefix in declared if prefix)])
    return f"<{name}{declarations}>{children}</{name}>"


def test_each_element_has_the_namespaces_that_lxml_gives_it():
    generator = random.Random(1)
    for _ in range(60):
        xml = random_element(generator, 4)
        table, elements = twiglab.load(xml)._table, list(etree.fromstring(xml).iter())
        places = generator.choices(range(len(elements)), k=12)
        nodes, expected = np.flatnonzero(table.kind == ELEMENT)[places], [elements[place] for place in places]
        for prefix in ("", "p", "q", "absent"):
            assert declared_uris(table, nodes, prefix).to_pylist() == [e.nsmap.get(prefix or None) for e in expected]
        for written, element in zip(serialise(table, nodes).to_pylist(), expected, strict=True):
            copies = etree.fromstring(written).iter()
            assert [(e.tag, e.nsmap) for e in copies] == [(e.tag, e.nsmap) for e in element.iter()]


def test_xquery_sees_the_same_namespaces():
    query = """//*/string-join(
        for $p in in-scope-prefixes(.) order by $p return concat($p, "=", namespace-uri-for-prefix($p, .)), " ")"""
    generator = random.Random(2)
    for _ in range(20):
        xml = random_element(generator, 4)
        scopes = [{**element.nsmap, "xml": XML_NAMESPACE} for element in etree.fromstring(xml).iter()]
        expected = [" ".join(sorted(f"{prefix or ''}={uri}" for prefix, uri in scope.items())) for scope in scopes]
        assert twiglab.xquery(query, xml).to_pandas()["value"].tolist() == expected
