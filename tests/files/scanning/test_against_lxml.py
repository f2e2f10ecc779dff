"""The scanner gives the table that lxml gives, or it gives up."""

import random
import re

import pytest
from hypothesis import given

from support.scanning import assert_same_or_given_up, by_lxml, by_scanner, in_chunks
from support.shared import shared
from support.strategies import documents
from support.xml_damage import WELL_FORMED, damaged

pytestmark = pytest.mark.usefixtures("each_build")


@pytest.mark.parametrize("number", range(len(WELL_FORMED)))
def test_chunks_and_slices_may_end_at_any_offset(number):
    data = WELL_FORMED[number].encode()
    longer = _after_a_kilobyte(data)  # which is read in one piece, to find the encoding
    expected, expected_longer = by_lxml(data), by_lxml(longer)
    assert expected and expected_longer
    for size in range(1, len(data) + 1):
        assert by_scanner([data], slice_size=size, threads=1 + size % 2) == expected, size
        assert by_scanner([longer[:-size], longer[-size:]], slice_size=1) == expected_longer, size


def _after_a_kilobyte(data):
    start = declared.end() if (declared := re.match(rb"[^<]*<\?xml .*?\?>", data)) else 0
    return data[:start] + b"<!--%b-->" % (b"x" * 1024) + data[start:]


@given(documents)
def test_generated_documents(xml):
    assert assert_same_or_given_up(xml.encode(), slice_size=7)


def test_damaged_documents():
    chance = random.Random(18)
    verdicts = [assert_same_or_given_up(damaged(chance), slice_size=chance.randint(1, 60)) for _ in range(6_000)]
    assert 300 < sum(verdicts) < 3_000


@pytest.mark.parametrize(
    "xml",
    [
        "<a>" * 2_049 + "</a>" * 2_049,
        "<!DOCTYPE a [<!ENTITY e '" + "x" * 50_000 + "'>]><a>" + "&e;" * 100 + "</a>",
        "<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>",
        "<!DOCTYPE a [<!ENTITY e SYSTEM 'e.txt'>]><a>&e;</a>",
        "<!DOCTYPE a [<!ENTITY % e 'x'>]><a>&e;</a>",
        "<!DOCTYPE a [<!ENTITY e '</b><b>'>]><a><b>&e;</b></a>",
        "<!DOCTYPE a [<!ATTLIST b k CDATA '" + "x" * 50_000 + "'>]><a>" + "<b/>" * 9_000 + "</a>",
        "<a/>&#32;",
        "<a/><![CDATA[]]>",
        "<a/><a/>",
        "<a/><!--",
        "<a xmlns:p='u' xmlns:q='u' p:k='' q:k=''/>",
    ],
    ids=lambda xml: xml[:40],
)
def test_it_gives_up_on_what_lxml_refuses(xml):
    assert (by_lxml(xml.encode()), by_scanner([xml.encode()]), by_scanner([xml.encode()], slice_size=1)) == (None,) * 3


def test_a_dtd_beside_the_document_supplies_entities_and_defaults():
    dtd = b"<!ENTITY % n 'b'><!ENTITY uuml '&#252;'><!ATTLIST %n; k (x|y) 'x'>"
    assert assert_same_or_given_up(b"<!DOCTYPE a SYSTEM 'a.dtd'><a><b>&uuml;</b><b k=' y '/></a>", dtd)


@pytest.mark.parametrize(("size", "is_scanned"), [(120, True), (180, False)])
def test_entities_may_be_most_of_a_large_document(size, is_scanned):
    record = b"<type resource='&owl;Class'/>".ljust(36)
    data = b"<!DOCTYPE a [<!ENTITY owl '%b'>]><a>%b</a>" % (b"x" * size, record * 30_000)
    assert assert_same_or_given_up(data) == is_scanned == (by_lxml(data) is not None)


def test_a_long_section_full_of_tags_is_read_across_many_slices():
    data = b"<a>x<![CDATA[%b]]>y<!--%b--></a>" % ((b"<b>\r\n" * 3_000,) * 2)
    assert by_scanner(in_chunks(data, 100), slice_size=50, threads=3) == by_lxml(data)


def test_every_shared_file_in_other_encodings_and_line_ends():
    files = [path for path in sorted(shared("").rglob("*")) if path.is_file() and b"<" in path.open("rb").read(8)]
    assert len(files) > 100
    for path in files:
        dtd = path.with_suffix(".dtd").read_bytes() if path.with_suffix(".dtd").exists() else None
        data = path.read_bytes()
        expected = by_lxml(data, dtd)
        for variant in _variants(data) if expected else [data]:
            assert by_scanner(in_chunks(variant, 4_099), dtd, slice_size=5_003, threads=2) == expected, path


def _variants(data):
    yield data
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([^"']*)""", data)
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = data.decode("utf-16")
    else:
        text = data.decode(declared[1].decode() if declared else "utf-8-sig")
    text = re.sub(r"\A\s*<\?xml\s[^>]*>", "", re.sub("\r\n?", "\n", text))
    for encoding, line_end in [("utf-8-sig", "\r\n"), ("utf-8", "\r"), ("utf-16", "\r\n"), ("utf-32-be", "\n")]:
        yield text.replace("\n", line_end).encode(encoding)
    if max(text) <= "\xff":
        yield f"<?xml version='1.0' encoding='ISO-8859-1'?>{text}".encode("latin-1")
