"""try and catch, which work for each iteration though the engine works on whole columns."""

import pytest

import twiglab
from support.saxon import saxon
from support.streaming import streamed
from twiglab.engine import expressions
from twiglab.files import collection

PRICES = ["1.5", "n/a", "0", "", "7", "2e1", "free", "3"]
XML = (
    f"<shop>{''.join(f'<item n={chr(34)}{n}{chr(34)}><price>{p}</price></item>' for n, p in enumerate(PRICES))}</shop>"
)
ERR = 'declare namespace err = "http://www.w3.org/2005/xqt-errors"; '

QUERIES = """
for $p in //price return try { xs:decimal($p) } catch * { 0 }
for $p in //price return try { 6 idiv xs:integer($p) } catch err:FOAR0001 { "zero" } catch *:FORG0001 | err:X { $err:code }
for $p in //price return try { try { 6 idiv xs:integer($p) } catch err:FOAR0001 { "in" } } catch err:* { "out" }
for $p in //price return try { try { xs:integer($p) } catch * { xs:double($p) } } catch * { "neither" }
for $n in 1 to 4 return try { if ($n mod 2) then error(QName("urn:a", "a:e" || $n), "d" || $n, ($n, <v/>)) else $n } catch Q{urn:a}e1 { $err:value } catch Q{urn:a}* { $err:code, $err:description }
try { error() } catch err:FOER0000 { $err:code, count(($err:value, $err:additional)), $err:line-number }
//item[try { price > 2 } catch * { false() }]/@n/string()
for $i in //item where try { xs:integer($i/price) > 2 } catch * { true() } return string($i/@n)
for $i in //item return try { count($i/price[. > 1]) } catch * { "bad" }
for $i in //item return try { sum(for $p in $i/following-sibling::item[position() < 3]/price return xs:double($p)) } catch * { "bad" }
for $i in //item return try { count(for $j in //item where xs:integer($j/price) = $i/@n return $j) } catch * { "bad" }
for $i in //item return try { count(for $j in //item where xs:integer($i/price) = $j/@n return $j) } catch * { "bad" }
for $n in 1 to 4 return try { if ($n > 2) then xs:integer((//price)[2]) else $n } catch * { "bad" }
for $n in 1 to 4 return try { for $m in 3 to $n let $x := xs:integer((//price)[2]) return $x + $m } catch * { "bad" }
for $p in //price, $n in (1, 2) return try { xs:integer($p) * $n } catch * { -$n }
for $n in 1 to 3 return try { if (1 to $n) then "one" else () } catch err:FORG0006 { "several" }
declare function local:f($n) { if ($n = 3) then error() else if ($n < 1) then 0 else local:f($n - 2) }; for $n in 1 to 8 return try { local:f($n) } catch * { "odd" }
declare function local:f($e as element(price)) { name($e) }; for $e in //item[1]/descendant-or-self::* return try { local:f($e) } catch * { 0 }
for $r in ("a", "(", "a", "[", "b") return try { matches("a", $r) } catch err:FORX0002 { "bad" }
for $p in //price return <p v="{ try { xs:integer($p) } catch * { } }">{ try { ($p + 1) ! <ok>{ . }</ok> } catch * { <no/> } }</p>
try { doc("nothing.xml") } catch err:FODC0002 { "missing" }
""".strip().splitlines()


@pytest.mark.parametrize("query", QUERIES)
def test_it_catches_what_saxon_catches(query, tmp_path):
    expected = saxon(ERR + query, XML, tmp_path)
    assert twiglab.xquery(query, XML).to_xml() == expected
    assert twiglab.xquery(query, XML, rules=[]).to_xml() == expected


VALUES = """1, 0, 9223372036854775807, 2.5, 0e0, 1e300, xs:double("NaN"), "7", "x", "99999999999999999999",
    <a>3</a>, <a>y</a>, <a>z</a>, <a>0</a>, xs:date("2020-01-01"), true()"""


@pytest.mark.parametrize("body", ["xs:integer($v)", "$v * 2", "6 idiv $v", "$v > 2", "sum(($v, 1))", "$v to 0"])
def test_each_iteration_gets_the_error_that_it_would_get_alone(body):
    def alone(place):
        try:
            return twiglab.xquery(f"let $v := ({VALUES})[{place}] return <r>{{ {body} }}</r>", XML).to_xml()
        except twiglab.QueryError as error:
            return f"<r>err:{error.code}</r>"

    together = f"for $v in ({VALUES}) return <r>{{ try {{ {body} }} catch * {{ $err:code }} }}</r>"
    assert twiglab.xquery(together, XML).to_xml() == "".join(map(alone, range(1, 17)))


def test_each_description_shows_its_own_value():
    query = "for $p in //price return try { xs:double($p)[2] } catch * { substring-before($err:description, ' is') }"
    assert twiglab.xquery(query, XML).to_xml() == "'n/a' '' 'free'"


@pytest.mark.parametrize(
    "body",
    [
        "xs:decimal($v)",
        "$v + 1",
        "$v > 1",
        "round($v)",
        "sum(($v, $v))",
        "count($v[. > 1])",
        "$n div ($n mod 2)",
        "$n * (if ($n mod 2) then 1 else 9223372036854775807)",
        "string-length(($v, $v[$n mod 2 = 0]))",
        "local:f($v)",
        "if ($n mod 2) then 1 else error(xs:QName('local:e' || $n), $v)",
    ],
)
def test_the_work_does_not_grow_with_the_bad_values(body, monkeypatch):
    runs, evaluate = [], expressions._evaluate
    monkeypatch.setattr(expressions, "_evaluate", lambda *arguments: runs.append(1) or evaluate(*arguments))
    query = f"""declare function local:f($x as xs:integer) {{ $x }};
        count(for $n in 1 to 2000 let $v := xs:untypedAtomic(if ($n mod 2) then $n else "bad" || $n)
              return try {{ ({body})[2] }} catch * {{ $err:description }})"""
    assert twiglab.xquery(query, XML).to_xml() == "1000"
    assert len(runs) < 100


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("for $p in //price return try { xs:integer($p) } catch err:FOAR0001 { 0 }", "FORG0001"),
        ("for $p in //price let $n := xs:integer($p) return try { $n } catch * { 0 }", "FORG0001"),
        ("for $p in //price return try { xs:integer($p) } catch * { 1 idiv 0 }", "FOAR0001"),
        ("for $p in //price return try { $p } catch * { 0 } treat as xs:string", "XPST0003"),
        (r"try { matches('aa', '(a)\1') } catch * { 0 }", "FORX0002"),
    ],
)
def test_it_is_not_caught(query, code):
    with pytest.raises(twiglab.QueryError) as raised:
        twiglab.xquery(query, XML)
    assert raised.value.code == code


@pytest.mark.parametrize("body", ["local:f($n)", "(1 to 100000) ! string()"])
def test_a_limit_is_not_caught(body):
    query = f"declare function local:f($n) {{ local:f($n) }}; for $n in 1 to 2 return try {{ {body} }} catch * {{ 0 }}"
    with pytest.raises(twiglab.LimitError):
        twiglab.xquery(query, XML, limits=twiglab.Limits(recursion=20, rows=1000))


def test_an_interrupt_is_not_caught(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(expressions, "run_cast", interrupt)
    with pytest.raises(KeyboardInterrupt):
        twiglab.xquery(QUERIES[0], XML)


def test_pictures_explanations_and_translations_show_it():
    query = "for $i in //item return <p>{ try { xs:decimal($i/price) } catch err:FORG0001 { $err:code } }</p>"
    result = twiglab.xquery(query, XML)
    assert "catch err:FORG0001" in result.explain()
    assert "catch err:FORG0001" in result.graph().svg()
    assert "?/price" in twiglab.to_xtpl(query)


@pytest.mark.parametrize(
    "query",
    [
        QUERIES[0],
        "try { for $p in //price return xs:double($p) } catch * { 'one is bad' }",
        "for $i in //item return (try { $i/price[. > 1] } catch * { $i/price })/../../item[1]/@n/string()",
        "for $p in //price return try { error((), 'no', $p) } catch * { $err:value/../../item[last()]/price }",
    ],
)
def test_slices_and_batches_give_the_same_answer(query, tmp_path, monkeypatch):
    assert twiglab.xquery(query, streamed(tmp_path, XML, 60)).to_xml() == twiglab.xquery(query, XML).to_xml()
    (folder := tmp_path / "shops").mkdir()
    (folder / "a.xml").write_text("<shop><item n='9'><price>2</price></item></shop>")
    (folder / "b.xml").write_text(XML)
    whole = twiglab.xquery(query, str(folder / "*.xml")).to_xml()
    monkeypatch.setattr(collection, "BATCH_BYTES", 1)
    assert twiglab.xquery(query, str(folder / "*.xml")).to_xml() == whole


def test_the_words_of_a_bad_pattern_do_not_decide_whether_it_is_caught():
    query = 'try { matches("a", "(not supported") } catch * { "bad" }'
    assert twiglab.xquery(query).to_xml() == saxon(query) == "bad"
