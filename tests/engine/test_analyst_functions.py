"""raw, default, ordinal and parse-xml, and names without a prefix."""

from xml.sax.saxutils import escape

import pytest

import twiglab
from support.xtree_comparison import answer, by_oracle, by_saxon
from support.xtree_generator import Case
from twiglab.files import collection
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest


def holding(*payloads):
    return "<r>" + "".join(f"<e>{escape(payload)}</e>" for payload in payloads) + "</r>"


PAYLOADS = holding(
    '<?xml version="1.0" encoding="UTF-16"?>\n<a><n>1</n><n>é</n></a>',
    '<!DOCTYPE n [<!ENTITY x "two">]><n>&x;</n>',
    " ",
    "<n>3</n><n>4</n>",
)


@pytest.mark.parametrize(
    ("expression", "xml", "expected"),
    [
        ('$e.raw().concat("|")', "<r><e><t>Hel</t><t>lo </t></e></r>", ["Hello |"]),
        ('$e/u.default("none")', "<r><e><u>a</u></e><e><u> </u></e><e/></r>", ["a", "none", "none"]),
        ('$e.substring(2).default("none")', "<r><e>ab</e><e>a</e></r>", ["b", "none"]),
        ("$e.ordinal()", "<r><e><e/></e><f/><g><e/></g></r>", ["1", "2", "3"]),
        ('$e.parse-xml()//n.string-join("+").default("-")', PAYLOADS, ["1+é", "two", "-", "3+4"]),
    ],
)
def test_values_agree_with_the_textbook_and_saxon(expression, xml, expected):
    query = f"query //e->$e construct /r/x/[@at->$e.name(), v->{expression}]"
    case = Case([xml], query, {}, "construct", False)
    ours = answer(case)
    assert (
        twiglab.xtree("//v->$v", twiglab.xtree(query, xml).to_xml()).to_arrow(infer=False)["v"].to_pylist() == expected
    )
    assert by_saxon(case, ours) == (ours, ours)
    assert by_oracle(case, ours) == (ours, ours)


@pytest.mark.parametrize("bad", ["<a><b></a>", "<a/><b>", "words", "<a/><!-- x", "<p:a/>", "<a>&nbsp;</a>", "</w><w>"])
def test_bad_xml_names_its_node(bad):
    with pytest.raises(twiglab.DocumentError, match=r"the XML in /r/e\[2\]") as caught:
        twiglab.xtree("//e->$e where $e.parse-xml()/a", holding("<a/>", bad, "--><a/>", "<a/>"))
    assert "=True" not in str(caught.value)


def test_stored_xml_is_as_safe_as_a_file(tmp_path):
    (secret := tmp_path / "secret.txt").write_text("secret")
    outside = f'<!DOCTYPE a [<!ENTITY x SYSTEM "{secret.as_uri()}">]><a>&x;</a>'
    with pytest.raises(twiglab.DocumentError, match="external entity"):
        twiglab.xtree("//e->$e where $e.parse-xml()/a", holding(outside))
    with pytest.raises(twiglab.LimitError, match="nest more than"):
        twiglab.xtree("//e->$e where $e.parse-xml()/a", holding("<a>" * 3000 + "</a>" * 3000))


@pytest.mark.filterwarnings("error")
def test_over_a_glob_in_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    for number in range(3):
        (tmp_path / f"{number}.xml").write_text(holding(f"<n>{number}a</n>", f"<n>{number}b</n>"))
    for condition in ("$e.ordinal() = 4", '$e.parse-xml()/n = "1b"'):
        assert twiglab.xtree(f"//e->$e where {condition}", f"{tmp_path}/*.xml").to_pandas()["e"].tolist() == [
            "<n>1b</n>"
        ]


def test_an_empty_prefix_passes_only_names_without_one():
    table = twiglab.load('<t xmlns="urn:d" xmlns:m="urn:m" id="1" m:id="2"><m:t/></t>')._table
    tests = [NodeTest(ELEMENT, "t", prefix=""), NodeTest(ATTRIBUTE, "id", prefix="")]
    assert [str(test) for test in tests] == [":t", "@:id"]
    assert [[table.names[name].step for name in table.name[table.select(test)]] for test in tests] == [["t"], ["@id"]]
