"""XQuery's grammar: what it reads, what it forbids, and what it refuses by name."""

import pytest

import twiglab
from support.saxon import PySaxonApiError, saxon
from twiglab.languages.registry import detect_language

XML = "<if><div>6</div><try>2</try><switch><catch>a</catch></switch><element/></if>"

READ = r"""
1(:(:(:(:(:(::):):):):):) eq 1
declare(::)variable(::)$(: x :)local:v(::)as(::)item((: :))*:=(::)3;(::)$local:v(::)cast(: " :)as(::)xs:string
for(: a :)$x(::)in(1, 2)order(: (: :) :)by $x(::)descending empty(::)least return(::)if(: :)($x)then $x else 0
<a b="(: x :)">(: y :){1 (: } :)}(:</a>, "(: :)"
count(//child (: :) :: text (: :) ()), element (: :) a (: :) {}
(# xs:a (: b #) (#Q{urn:a}c#) { 1 } + 1, ordered { 1 }, unordered { 2 }
if (if) then if/div div if/try else else, if/switch/catch/string(), count((try, switch, for, if/element))
for $n in element return {} return $n
count(/), count(/*), (/) is /, 4 treat as item() + - 5, (1, 2) instance of xs:integer* and 1
count(//Q{}*), let $Q{urn:a}b := 1 return $Q{urn:a}b
-1 => abs() => concat("x", "y"), 1 + 2 => string() cast as xs:integer, //div => count()
declare %private function local:f($n) { <a>{$n}</a> }; for $x in (1, 2) return 1 => local:f()
for $x in (1, "a", //catch, 2e0, //try, 0e0 div 0) return switch ($x) case 1 case 2 return "n" case "a" return "A" case xs:float("NaN") return "?" default return "-"
switch (()) case 0 return 1 case () return 2 default return 3
switch (1) case 1 return 2 case 3 return error() default return error()
for $x in (1, "a", 2e0) return typeswitch ($x) case $v as xs:string | xs:integer return $v default return 0
""".strip().splitlines()

FORBIDDEN = """
<a (: x :)/>
<a b=(: x :)"1"/>
<a b="1"c="2"/>
10div 3
.[/ < 5]
/ * 5
1 = 1 = 1
some $a at $p in 1 satisfies $a
1 instance of empty-sequence()?
text(a)
element("a")
processing-instruction(*)
declare default function namespace "urn:a"; declare function switch() { 1 }; 1
for $x in 1 group by $x as xs:integer return 1
try { 1 }
switch (1) default return 1
(# p:a #) { 1 }
(# xs:a #) { }
switch (1, 2) case 1 return 1 default return 2
try { $err:code } catch * { 1 }
try { nothing() } catch * { 1 }
""".strip().splitlines()


@pytest.mark.parametrize("query", READ)
def test_it_is_read_as_saxon_reads_it(query, recwarn):
    assert twiglab.xquery(query, XML).to_xml() == saxon(query, XML)


@pytest.mark.parametrize("query", FORBIDDEN)
def test_it_is_forbidden(query):
    with pytest.raises(PySaxonApiError):
        saxon(query, XML)
    with pytest.raises(twiglab.QueryError):
        twiglab.xquery(query, XML)


@pytest.mark.parametrize(
    ("query", "construct"),
    [
        ("let $a := [1, 2] return $a", "a map or an array"),
        ("array { 1 }", "a map or an array"),
        ("1 instance of map(*)", "a map or an array"),
        ("map:keys(1)", "a map or an array"),
        ("let $m := 1 return $m?key", "a lookup"),
        ("(1, 2) ! ?1", "a lookup"),
        ("for-each(1, function($x as xs:integer) {\n$x })", "a function as a value"),
        ("for-each(1, abs#1)", "a function as a value"),
        ("concat('a', ?)", "partial application"),
        ("let $f := 1 return $f(2)", "a dynamic function call"),
        ("let $f := 1 return 2 => $f()", "a dynamic function call"),
        ("for sliding window $w in 1 start when 1 return $w", "a window clause"),
        ("``[a]``", "a string constructor"),
        ("import schema 'urn:a'; 1", "a schema import"),
        ("module namespace a = 'urn:a';", "a module"),
        ("validate lax { <a/> }", "validate"),
        ("declare function local:f() external; 1", "a function from outside"),
    ],
)
def test_what_is_left_out_is_named(query, construct):
    with pytest.raises(twiglab.QueryError, match=f"{construct}.* is not supported"):
        twiglab.xquery(query, XML)


def test_a_string_does_not_make_a_mistake_a_refusal():
    with pytest.raises(twiglab.XQuerySyntaxError, match="expected"):
        twiglab.xquery("'map {' 1", XML)


@pytest.mark.parametrize(
    "query",
    [
        "try { 1 } catch * { 2 }",
        "try { a[1] } catch err:FOAR0001 { b }",
        "switch (a) case 1 return 2 default return 3",
        "//a => count()",
        "(# xs:a #) { 1 }",
    ],
)
def test_a_plain_cell_is_guessed_to_be_xquery(query):
    assert detect_language(query) == "xquery"
