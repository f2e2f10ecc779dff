"""What a DTD adds to a document: elements from entities, and default attributes."""

import random

import pytest
from lxml import etree

import twiglab
from twiglab.files.parsing.attribute_defaults import Padding

LONG = "<!--" + "x" * 200_000 + "-->"  # so that the document is read in chunks


def names(xml):
    return [(element.tag, element.items()) for element in etree.fromstring(xml).iter(etree.Element)]


@pytest.mark.parametrize("filler", ["", LONG], ids=["short", "long"])
@pytest.mark.parametrize(
    "text",
    ["<b/>", "<p:b p:x='1' y='2' xml:lang='en'><c/></p:b>", "<b xmlns=''><c/></b><b/>", "<b xmlns:p='u:in'><p:c/></b>"],
)
def test_an_entity_reads_as_its_text_would(text, filler):
    body = (
        '<a xmlns="u:x" xmlns:p="u:p">&e;' + filler + '<z xmlns="u:y" xmlns:p="u:q">&e;</z><z xmlns="">&e;</z>&e;</a>'
    )
    for written in (text, text.replace("<", "&#60;")):
        document = twiglab.load(f'<!DOCTYPE a [<!ENTITY f "{written}"><!ENTITY e "&f;">]>{body}')
        assert names(document.to_xml()) == names(body.replace("&e;", text))


@pytest.mark.parametrize("filler", ["", LONG], ids=["short", "long"])
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<a>{}&e;</a>", "p:b.* has a prefix that is not declared"),
        ("<a xmlns:p='u' xmlns:q='u'>{}&e;</a>", "repeated attribute"),
        ("<a xmlns:p='u' xmlns:q='v'>{}&e;", "cut off"),
        ("<a xmlns:p='u' xmlns:q='v'>{}&e;</b>", "mismatch"),
        ("<a xmlns:p='u' xmlns:q='v'>{}&e;</a><a/>", "multiple=True"),
        ("<a xmlns:p='u' xmlns:q='v'>{}&e;&f;</a>", "&f; is not defined"),
        ("<a xmlns:p='u'>{}" + "<p:c/><z:c/>" * 200 + "&#4;</a>", "invalid xmlChar"),
        ("<!--{0}-->", "line 1"),
    ],
    ids=range(8),
)
def test_markup_in_an_entity_excuses_no_fault(body, message, filler):
    with pytest.raises(twiglab.DocumentError, match=message):
        twiglab.load(f"""<!DOCTYPE a [<!ENTITY e "<p:b p:x='1' q:x='2'/>">]>{body.format(filler)}""")


@pytest.mark.filterwarnings("ignore:made")
@pytest.mark.parametrize(("options", "end"), [({}, "</r>"), ({"multiple": True}, "</r>"), ({"recover": True}, "")])
def test_many_defaults_are_no_bomb(options, end):
    dtd = """<!ENTITY % both 'a CDATA "first" b CDATA "second"'><!ATTLIST e a CDATA "first" b CDATA "second">"""
    document = twiglab.load(f"<!DOCTYPE r [{dtd}]><r>{'<e/>' * 100_000}{end}", **options)
    assert document.to_xml() == "<r>" + '<e a="first" b="second"/>' * 100_000 + "</r>"


def test_defaults_and_namespaces_from_a_file(tmp_path):
    (tmp_path / "r.dtd").write_text(
        """<!ENTITY % n "p:e"><!ENTITY % all 'xmlns:p CDATA "u:p" p:a CDATA "1"'><!ATTLIST %n; %all;>"""
    )
    (path := tmp_path / "a.xml").write_text(f'<!DOCTYPE r SYSTEM "r.dtd"><r>{"<p:e/>" * 60_000}</r>')
    assert twiglab.load(path).to_xml() == "<r>" + '<p:e xmlns:p="u:p" p:a="1"/>' * 60_000 + "</r>"


def test_a_fault_after_many_defaults_keeps_its_column():
    def message(default):
        with pytest.raises(twiglab.DocumentError) as caught:
            twiglab.load(f"<!DOCTYPE r [<!ATTLIST e a CDATA {default}>]>\n<r>{'<e/>' * 40_000}</x>")
        return str(caught.value)

    assert message('"1"') == message("#IMPLIED")


@pytest.mark.parametrize(
    ("dtd", "item"),
    [
        (f'<!ATTLIST e a CDATA "{"x" * 50_000}">', "<e/>"),
        (f'<!ATTLIST e a CDATA "1" b CDATA "2"><!ENTITY w "{"x" * 200}">', "<e/>&w;"),
        (f'<!ENTITY w "{"<e/>" * 1_000}">', "&w;"),
    ],
    ids=["default", "entity beside defaults", "elements"],
)
@pytest.mark.parametrize("recover", [False, True])
def test_bombs_are_refused(dtd, item, recover):
    with pytest.raises(twiglab.LimitError, match="expand too far"):
        twiglab.load(f"<!DOCTYPE r [{dtd}]><r>{item * 20_000}</r>", recover=recover)


def test_padding_changes_no_content_wherever_the_chunks_end():
    generator, padded = random.Random(1), 0
    items = ["<e/>", "<e a='>'>]]</e>", "<!-- <e/> -->", "<![CDATA[<e/><!--]]]>", "<?p <e/>??>", "-", "<!--><e/>-->"]
    for _ in range(300):
        data = f"<r>{''.join(generator.choices(items, k=12))}</r>".encode()
        size, padding = generator.randint(1, 30), Padding({b"e": 500})
        chunks = padding.added_to([data[start : start + size] for start in range(0, len(data), size)], 0)
        assert etree.tostring(etree.fromstring(b"".join(chunks))) == etree.tostring(etree.fromstring(data))
        padded += bool(padding.by_line)
    assert padded > 200


def test_long_defaults_in_a_short_document():
    document = twiglab.load(f'<!DOCTYPE r [<!ATTLIST e a CDATA "{"x" * 200}">]><r>{"<e/>" * 10_000}</r>')
    assert document.to_xml().count("x" * 200) == 10_000
