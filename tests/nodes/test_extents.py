"""What one query leaves in the indexes never changes the answer of the next."""

import itertools
import random
import warnings

import pytest
from lxml import etree

import twiglab
from support.shared import rows
from twiglab.nodes import extents
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest

VALUES = ["1", "2", "3.5", "", "007", "n/a", "9007199254740993", " 4 ", "NaN", "1e400"]
XML = "<r>{}</r>".format(
    "".join(f'<a k="{k}"><v>{v}</v><w>{k}</w><a k="{k}"><w>{k}.5</w></a></a>' for k, v in enumerate(VALUES))
)
QUERIES = [
    *(("xtpl", f"{{ /r/a[@k >= {low} and @k <= {high}] {{ $v=?/v, $w=//w }} }}") for low, high in [(0, 1), (0, 3), (0, 9)]),
    *(("xtree", f"/r/a[@k = {k} or @k = 0]/[v->$v, w->$w]") for k in range(len(VALUES))),
    ("xtree", "query /r/a/[@k->$k, v->$v] where $v > 1"),
    ("xtree", "query //a/w->$w where $w > 2"),
    ("xquery", "/r/a[@k < 3]/(v * 2)"),
    ("xquery", "/r/a/number(v)"),
    ("xquery", "/r/a[v > 1]"),
    ("xquery", "//a/w/text()"),
    ("xquery", "/r/a/(v castable as xs:double)"),
]  # fmt: skip


def outcome(language, query, document):
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            table = getattr(twiglab, language)(query, document).to_arrow()
    except twiglab.TwiglabError as error:
        return str(error)
    return table.schema, repr(table.to_pylist()), [str(warning.message) for warning in caught]


@pytest.mark.parametrize("room", [0, 5_000, 10**9])
def test_answers_and_types_are_those_without_the_indexes(room, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(extents.Extents, "get", lambda *arguments: None)
        expected = [outcome(*query, twiglab.load(XML)) for query in QUERIES]
    document = twiglab.load(XML)
    document._table.derived("extents", lambda: extents.Extents(room))
    for number in itertools.chain(range(len(QUERIES)), reversed(range(len(QUERIES)))):
        assert outcome(*QUERIES[number], document) == expected[number], QUERIES[number]


def test_editing_a_frame_leaves_the_index_alone():
    document, query = twiglab.load(XML), "{ /r/a { $w=/w, $x=/a/w } }"
    frame = twiglab.xtpl(query, document).to_pandas()
    before = frame.copy()
    frame.iloc[0, :] = -1
    assert twiglab.xtpl(query, document).to_pandas().equals(before)


def test_the_indexes_stay_within_their_room():
    xml = "<a>" * 200 + "<b/>" * 3_000 + "</a>" * 200
    document = twiglab.load(xml)
    held = document._table.derived("extents", lambda: extents.Extents(20_000))
    path = "//a" + "/*" * 150
    assert twiglab.xquery(f"count({path})", document).to_xml() == str(len(etree.fromstring(xml).xpath(path)))
    assert len(held._entries) < 10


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


def test_a_first_query_reads_only_the_values_that_it_wants():
    table, read = twiglab.load(XML)._table, []
    extent = extents.Extent(table.select(NodeTest(ATTRIBUTE, "k")))

    def reader(table, nodes):
        read.append(len(nodes))
        return nodes.copy()

    kept = [extents.values_of(table, extent, reader, len(extent.ids) // 2) is not None for _ in range(3)]
    assert (kept, read) == ([False, True, True], [len(extent.ids)])
