"""Large reads of one name go through an index, which small test documents never reach."""

import random

import pytest
from lxml import etree

import twiglab
from support.shared import rows


@pytest.mark.parametrize("path", ["//v", "//e[@k > 0]/v", "//e/*[self::v or @odd]"])
def test_values_are_those_of_lxml(path):
    pick = random.Random(0)
    kinds = ["<v>a</v>", "<v/>", "<v> </v>", "<v>b<i>c</i></v>", '<v n="1">d </v>', '<v n="1"/>']
    records = [f'<e k="{n % 3}">{pick.choice(kinds)}{"<w/>" * 9}</e>' for n in range(5_000)]
    records[77] = '<e><w odd="1">e</w></e>'
    xml = f"<r>{''.join(records)}</r>"
    expected = [node.xpath("string()").strip() or None for node in etree.fromstring(xml).xpath(path)]
    document = twiglab.load(xml)
    assert [row[0] for row in rows(twiglab.xtpl(twiglab.to_xtpl(path), document).to_pandas())] == expected
    groups = twiglab.xtree("query //e->{$e}, {{$g}} -> {$e} groupby v construct /g/n->{$g}.count()", document)
    texts = [record.xpath("string(v)").strip() for record in etree.fromstring(xml)]
    assert groups.to_pandas()["n"].tolist() == [texts.count(text) for text in dict.fromkeys(texts)]
    assert any(key[0] == "values" for key in document._table._derived)
