"""The built-in types and the casts between them, against Saxon."""

import base64
import random

import pytest

import twiglab
from support.saxon import PySaxonApiError, saxon

DOCUMENT = '<r><a x="1">2020</a><!--7--></r>'
SAMPLES = {
    "untypedAtomic": " 12 ",
    "string": "a b",
    "normalizedString": " a ",
    "token": "1",
    "language": "en-GB",
    "NMTOKEN": "-1",
    "Name": "a:b",
    "NCName": "true",
    "ID": "AQID",
    "IDREF": "ab",
    "ENTITY": "P1D",
    "anyURI": "10",
    "QName": "xs:int",
    "boolean": "true",
    "float": "1.5",
    "double": "-0",
    "decimal": "-2.5",
    "integer": "2020",
    "byte": "-7",
    "unsignedShort": "300",
    "duration": "P1Y2DT3S",
    "yearMonthDuration": "-P14M",
    "dayTimeDuration": "PT36H",
    "dateTime": "1999-12-31T23:30:00-05:00",
    "date": "-0044-03-15",
    "time": "13:20:00Z",
    "gYear": "2020+00:00",
    "gYearMonth": "2020-02-14:00",
    "gMonth": "--12",
    "gMonthDay": "--02-29Z",
    "gDay": "---31+05:30",
    "hexBinary": "0aff",
    "base64Binary": "Zm9v YQ==",
}
MISSPELT = (
    "| |020|02020|12020|-0000|+2020|2020-13|2020-00|2020+15:00|2020-00:00|--02-30|--04-31|--05--|---32|---00|--1|0g|abc|"
    "AQ=|AR==|AQ= =|AAF=|=|A===|AQ==AQ==|abcdefghi|en-|a&#9;&#10;b|a&#160;|:|:a|1a|p:a|a:b:c|é·"
)
TEXTS = ", ".join(f'"{text}"' for text in (*SAMPLES.values(), *MISSPELT.split("|")))
VALUES = ", ".join(f'xs:{type}("{text}")' for type, text in SAMPLES.items())


def answer(query):
    return str(twiglab.xquery(query, DOCUMENT).to_xml())


@pytest.mark.parametrize("type", SAMPLES)
def test_a_column_of_the_casting_table(type):
    query = f"""string-join(for $v in ({VALUES}, {TEXTS}) return (
        string($v instance of xs:{type}), if ($v castable as xs:{type}) then string($v cast as xs:{type}) else "no"), "|")"""
    assert answer(query).split("|") == saxon(query).split("|")


@pytest.mark.parametrize(
    "query",
    [
        'xs:gDay("---02+14:00") eq xs:gDay("---01-10:00"), xs:gYear("2020+00:30") eq xs:gYear("2020-00:30")',
        'distinct-values((xs:gYear("2020Z"), xs:gYear("2020-00:00"), xs:hexBinary("ff"), xs:hexBinary("FF"), "FF"))',
        'for $y in (xs:gYear("2020"), xs:gYear("2020")) let $z := $y group by $y return count($z)',
        'for $b in ("/w==", "AQ==", "") order by xs:base64Binary($b) descending return string-length($b)',
        'max((xs:base64Binary("/w=="), xs:base64Binary("AQ==")))',
        '//a = xs:gYear("2020"), //a = xs:hexBinary("2020"), xs:anyURI("a") eq "a"',
        'number(xs:anyURI("1")), max((xs:anyURI("b"), "a")) instance of xs:string',
        "(1, xs:int(1))[2] instance of xs:long, (xs:int(1) + 0) instance of xs:int",
        'declare function local:f($s as xs:string) { $s instance of xs:string }; local:f(xs:anyURI("a"))',
        "declare function local:f($y as xs:gYear) { $y instance of xs:gYear }; local:f(//a)",
        'declare default element namespace "u"; namespace-uri-from-QName(xs:QName("a"))',
        'xs:NMTOKENS(" a  b "), "a 1" castable as xs:IDREFS, "" castable as xs:NMTOKENS, 1 castable as xs:NMTOKENS',
        '"a" instance of xs:NOTATION, data(/r/node()) ! (. instance of xs:string)',
        "count(//element(a, xs:untyped)), count(//element(a, xs:string)), count(//attribute(*, xs:anySimpleType))",
        "count(self::document-node(element(r))), count(self::document-node(element(a)))",
        '(document {<a/>}, document {<a/>, <a/>}, document {<a/>, "x"}) ! (. instance of document-node(element(a)))',
    ],
)
def test_same_answer(query):
    assert answer(query) == saxon(query, DOCUMENT)


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ('xs:gYear("2020") lt xs:gYear("2021")', "XPTY0004"),
        ('for $y in ("2020", "2021") order by xs:gYear($y) return $y', "XPTY0004"),
        ('xs:hexBinary("ff") eq xs:base64Binary("/w==")', "XPTY0004"),
        ('xs:integer(xs:anyURI("1"))', "XPTY0004"),
        ('let $s as xs:string := xs:anyURI("a") return $s', "XPTY0004"),
        ("//comment() + 1", "XPTY0004"),
        ("//comment() = 7", "XPTY0004"),
        ('//processing-instruction("p:a")', "XPTY0004"),
        ('xs:NCName("a:b")', "FORG0001"),
        ('xs:QName("p:a")', "FONS0004"),
        ('"a" cast as xs:NOTATION', "XPST0080"),
        ("1 instance of xs:untyped", "XPST0051"),
        ("//element(a, xs:nothing)", "XPST0008"),
        ("//text(a)", "XPST0003"),
    ],
)
def test_same_error(query, code):
    with pytest.raises(PySaxonApiError):
        saxon(query, DOCUMENT)
    with pytest.raises(twiglab.QueryError) as caught:
        answer(query)
    assert caught.value.code == code


def test_a_column_of_binaries_is_recoded():
    generator = random.Random(1)
    blobs = [generator.randbytes(generator.randrange(9)) for _ in range(200)]
    document = "<r>" + "".join(f"<b>{blob.hex()}</b>" for blob in blobs) + "</r>"

    def column(query):
        return twiglab.xquery(query, document).to_arrow()["value"].to_pylist()

    assert column("//b/xs:base64Binary(xs:hexBinary(.))") == [base64.b64encode(blob).decode() for blob in blobs]
    assert column("//b/xs:hexBinary(xs:base64Binary(xs:hexBinary(.)))") == [blob.hex().upper() for blob in blobs]


def test_a_binary_of_digits_stays_text_in_a_table():
    assert twiglab.xquery('xs:hexBinary("1234")', DOCUMENT).to_arrow()["value"].to_pylist() == ["1234"]


def test_no_offset_is_over_14_hours():
    # Saxon allows 14:01 in a gYear, but XML Schema does not.
    assert answer('("2020+14:00", "2020+14:01") ! (. castable as xs:gYear)') == "true false"
