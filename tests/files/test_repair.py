"""`recover=True` and `html=True` keep the data, and give a document that loads again without them."""

import os
import random

import pytest

import twiglab

pytestmark = pytest.mark.filterwarnings("ignore::twiglab.TwiglabWarning")


@pytest.mark.parametrize(
    ("damaged", "expected"),
    [
        ("<a>&#4;&#0;&#xFFFE;&#x110000;&#99999999999999;</a>", "<a>" + "\ufffd" * 5 + "</a>"),
        ("<a b='&#xD83C;&#xdf31;'>&#65;&#55356;&#57137;&#60;</a>", '<a b="🌱">A🌱&lt;</a>'),
        ("<a>&#55356;x&#57137;&#55356;&#55356;&#57137;</a>", "<a>\ufffdx\ufffd\ufffd🌱</a>"),
        ("<!DOCTYPE a [<!ENTITY e '&#55356;&#57137;'>]><a>&e;</a>", "<a>🌱</a>"),
        ("<a><![CDATA[x\x01y&#4;]]><!--\x02--></a>", "<a>x\ufffdy&amp;#4;<!--\ufffd--></a>"),
        ("<!DOCTYPE a [<!ENTITY e '&#38;#55356;'>]><a>x&e;</a>", "<a>x\ufffd</a>"),
        ("<a><p:b q:c='1'>x</p:b></a>", '<a><b c="1">x</b></a>'),
        ("<a xmlns='u:x'><p:b c='1' q:c='2'/></a>", '<a xmlns="u:x"><b c="1" c_2="2"/></a>'),
        ("<a xmlns='my ns'><b/></a>", '<a xmlns="my%20ns"><b/></a>'),
        ("<!DOCTYPE a [<!ELEMENT a (b,>]><a>1</a>", "<a>1</a>"),
        ("<!DOCTYPE a [<!ENTITY e 'x'> junk <!ATTLIST a b CDATA '1'>]><a>&e;</a>", '<a b="1">x</a>'),
        ('<!DOCTYPE a [<!ENTITY e "<b>x</b>>]><a c="1" d="2">&e;</a>', '<a c="1" d="2">&amp;e;</a>'),
        ("<!DOCTYPE a [<!ENTITY e 'x'>\n<a>&e;</a>", "<a>x</a>"),
        ("<!DOCTYPE other [<!ATTLIST a b>]><a><other/></a>", "<a><other/></a>"),
        ("<!DOCTYPE a [<!-- open ]><a>1</a>", "<a>1</a>"),
        ("<!DOCTYPE a PUBLIC 'x'><a>1</a>", "<a>1</a>"),
        ("<!doctype a><a>1</a>", "<a>1</a>"),
    ],
)
def test_recover(damaged, expected):
    document = twiglab.load(damaged, recover=True)
    assert document.to_xml() == expected
    assert document.repairs


def test_a_broken_dtd_file_is_skipped(tmp_path):
    (tmp_path / "a.dtd").write_text("<!ELEMENT a (b,>")
    (path := tmp_path / "a.xml").write_text('<!DOCTYPE a SYSTEM "a.dtd" [\n<!ENTITY e "x">\n]>\n<a>&e; & y</a>')
    document = twiglab.load(path, recover=True)
    assert document.to_xml() == "<a>x &amp; y</a>"
    assert document.repairs[-1].endswith("line 4: kept a bare & as text")


def test_an_undeclared_prefix_is_found_by_its_local_name():
    document = twiglab.load("<r><p:a q:b='x'>y</p:a></r>", recover=True)
    assert twiglab.xtree("/r/a->$a/@b->$b", document).to_pandas().to_numpy().tolist() == [["y", "x"]]
    assert twiglab.xquery("string(/r/a/@b)", document).to_pandas().to_numpy().tolist() == [["x"]]


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ('<p @click="x" :click="y" 2d v-on:a.b="z">', '<p _click="x" _click_2="y" _2d="" v-on_a.b="z"/>'),
        ("<p>a&#4;\x0c<o:p>b</o:p>", "<p>a\ufffd\ufffd<o_p>b</o_p></p>"),
        ("<p><!-- a -- b --->", "<p><!-- a - - b - --></p>"),
        ('<p id=1 xmlns:g="u:g" xml:lang=en><g:x>', '<p xmlns:g="u:g" id="1" xml:lang="en"><g:x/></p>'),
    ],
)
def test_html(page, expected):
    assert twiglab.load(page, html=True).to_xml() == f"<html><body>{expected}</body></html>"


SOUND = [
    """<?xml version="1.0"?><!DOCTYPE r [<!ENTITY e "<i>x</i>"><!ATTLIST b k CDATA "1">]><!-- c --><r xmlns="u:r"
    xmlns:p="u:p"><b p:x="1" y='2'>t&e;&#233;<![CDATA[<]]></b><?go on?><p:c xml:lang="en"/></r><?end?>""",
    '<!DOCTYPE html><html xmlns="u:h"><body><p class="a" id=b>t<br><!-- c --><script>a<b</script></p></body></html>',
    "<r><a x='1' y='2'>t</a><b/></r>",
]
DAMAGE = [
    *"<>&;:\"'=/!?-[]@# \n\r\x00\x04\x0c\x85\ufffe\uffff×1é%{}",
    *["&#4;", "&#0;", "&#55356;", "&#57137;", "&#xFFFF;", "&#13;", "&#38;#4;", "&#38;#55356;", "&nbsp;", "&e;", "]]>"],
    *["--", "<!--", "-->", "<?", "?>", "<?xml ?>", "<?XML a?>", "<?a:b c?>", "<![CDATA[", "</html>", "</r>", "<q:z>"],
    *[" xmlns=''", " xmlns='a b'", " xmlns:p=''", " xmlns:q='u:p'", " q:x='2'", " y='3'", " xmlns:xml='u'", "xml:"],
    *[" xmlns:xmlns='u'", " xmlns='http://www.w3.org/XML/1998/namespace'", " xml:id='1 2'", "xmlns:", " xmlns:1='u'"],
]


@pytest.mark.parametrize("option", ["recover", "html"])
def test_what_is_saved_loads(option, tmp_path):
    generator, path, loaded = random.Random(option), tmp_path / "saved.xml", 0
    rounds = int(os.environ.get("TWIGLAB_MUTATIONS", "200"))
    for _ in range(rounds):
        text = generator.choice(SOUND)
        for _ in range(generator.randint(1, 5)):
            place = generator.randrange(len(text))
            text = text[:place] + generator.choice(DAMAGE) + text[place + generator.choice([0, 0, 1, 4]) :]
        try:
            document = twiglab.load(text.encode(), **{option: True})
        except twiglab.DocumentError:
            continue
        loaded += 1
        path.unlink(missing_ok=True)
        document.save(path)
        again = twiglab.load(path)
        assert again.outline()["count"].sum() >= document.outline()["count"].sum() - text.count("xmlns"), text
        assert twiglab.xquery("string(/)", again).to_xml() == twiglab.xquery("string(/)", document).to_xml(), text
    assert loaded > 0.7 * rounds


@pytest.mark.parametrize("root", ["<a/>", "<a><p:b/></a>"])
def test_dropping_what_follows_the_root_is_reported(root):
    repairs = twiglab.load(f"{root}<c/>", recover=True).repairs
    assert sum("dropped what follows" in repair for repair in repairs) == 1


def test_half_a_surrogate_pair_in_a_broken_instruction():
    assert "\ufffd" in twiglab.load("<a><b><?&#57137;?></b></a>", recover=True).to_xml()
