"""Whatever can grow its input is refused at the limits, before it is built."""

import ctypes
import tracemalloc

import pyarrow as pa
import pytest

import twiglab

POOL = pa.proxy_memory_pool(pa.default_memory_pool())
ctypes.pythonapi.Py_IncRef(ctypes.py_object(POOL))  # never freed: it must outlive all that it has allocated
SIZE = 3_000
WIDE = twiglab.load("<r><big>" + "x" * 20_000 + "</big>" + "<v>a b</v>" * SIZE + "</r>")
DEEP = twiglab.load("<a>x" * 2_000 + "y" * 20_000 + "</a>" * 2_000)
LIMITS = twiglab.Limits(rows=20_000, bytes=100_000)
DOUBLING = "declare function local:f($s, $n) { if ($n = 0) then $s else local:f(%s, $n - 1) }; count(local:f(%s, 24))"
TOO_MUCH_TEXT = [
    'replace(string(/r), ".", string(/r))',
    'replace(string(/r), ".", string(/r), "q") || replace(string(/r), "x", string(/r), "q")',
    'replace(string(/r), "(.+)", string-join(//v ! "$1"))',
    'replace(string(/r), "x{1,1001}", string(/r))',
    'for $v at $n in //v return replace(substring(/r/big, 1, 20), "x", "0123456789" || $n)',
    "string-join(//v, string(/r))",
    "for $v in //v return string(/r)",
    "for $v in //v return $v/../big/string()",
    "for $v in //v return concat($v, /r/big)",
    "for $v in //v return contains(/r/big, $v)",
    "for $v in //v return substring(/r/big, count($v))",
    "for $v in //v return if ($v = 'a b') then string(/r) else 1",
    "for $v in //v return <c>{$v/../big}</c>",
    "for $v in //v return <c a='{$v, /r/big}'/>",
    "text { for $v in //v return /r/big }",
    "distinct-values(for $v in //v return /r/big)",
    "deep-equal(for $v in //v return /r/big, for $v in //v return /r/big)",
    "for $v in //v return /r/big",
    "for $v in //v order by ($v/../big)[1] return 1",
    "for $v at $n in //v return subsequence(/r/*, $n mod 2 + 1, 1) = $v",
    "for $v in //v return element {/r/big} {$v}",
    'encode-for-uri(translate(/r/big, "x", "é"))',
    'translate(concat(/r/big, /r/big), "x", "😀")',
    'normalize-unicode(translate(/r/big, "x", "ﷺ"), "NFKD")',
    DOUBLING % ("($s, $s)", "string(/r)"),
    DOUBLING % ("$s || $s", "'ab'"),
    DOUBLING % ("<c>{$s, $s}</c>", "/r/big"),
]
TOO_MANY_ROWS = [
    "for $a in //v return //v/string()",
    "count(for $a in //v return //v)",
    "for $a at $n in //v return count(remove(//v, $n))",
    "for $a at $n in //v return count(insert-before(//v, $n, 1))",
    "for $a at $n in //v return count(reverse(subsequence(//v, $n)))",
    "for $a at $n in //v return sum(subsequence(1 to 3000, $n))",
    "for $a at $n in //v return index-of(1 to 3000, $n)",
    "for $a in //v return count($a | //v)",
    "for $a in //v return count($a/preceding::v)",
    "for $a in //v return $a/following-sibling::v",
    "for $a in //v return <c>{$a/following::v}</c>",
    "for $a at $n in //v let $all := subsequence(//v, $n) group by $k := 1 return count($all)",
    "for $a at $n in //v return subsequence(//v, $n) = subsequence(//v, $n + 1)",
    "for $a at $n in //v return subsequence(//v, $n) < subsequence(//v, $n + 1)",
    'count(tokenize(string(/r), "x"))',
    "count(string-to-codepoints(/r))",
    DOUBLING % ("insert-before($s, 1, reverse($s))", "1"),
    DOUBLING % ("<c>{$s, $s}</c>", "<c/>"),
]


def assert_refused_early(work, limit):
    usual = pa.default_memory_pool()
    pa.set_memory_pool(POOL)
    tracemalloc.start()
    try:
        with pytest.raises(twiglab.LimitError, match=rf"Limits\({limit}="):
            work()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        pa.set_memory_pool(usual)
    assert max(peak, POOL.max_memory()) < 15_000_000


@pytest.fixture(scope="module", autouse=True)
def imported():
    twiglab.xquery("matches('a', 'a{1001}')").to_pandas()
    twiglab.xtree("//v->$v", WIDE)


@pytest.mark.parametrize(
    ("query", "limit"), [(q, "bytes") for q in TOO_MUCH_TEXT] + [(q, "rows") for q in TOO_MANY_ROWS]
)
def test_xquery(query, limit):
    assert_refused_early(lambda: twiglab.xquery(query, WIDE, limits=LIMITS).to_xml(), limit)


@pytest.mark.parametrize("query", ["//a", "//a/string()", "<c>{//a}</c>", "count(//a/ancestor::a)", "//a[. = 'z']"])
def test_nested_nodes(query):
    assert_refused_early(lambda: twiglab.xquery(query, DEEP, limits=LIMITS).to_xml(), "(rows|bytes)")


@pytest.mark.parametrize(
    ("query", "document", "shape", "limit"),
    [
        ("/r/[v->$v, v->{$all}]", WIDE, "flat", "rows"),
        ("//a->$a", DEEP, "flat", "bytes"),
        ("//a->$a", DEEP, "nested", "bytes"),
        ("query /r/[big->$b, v->$v] construct /c/[@v->$v, b->$b]", WIDE, "flat", "bytes"),
    ],
)
def test_tables(query, document, shape, limit):
    assert_refused_early(lambda: twiglab.xtree(query, document, limits=LIMITS).to_arrow(shape), limit)


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("count(//v[contains(., 'a b')])", SIZE),
        ("count(//v[. = //v])", SIZE),
        ("string-length(upper-case(/r))", 20_000 + 3 * SIZE),
        ("string-length(replace(/r, 'x+', 'a long replacement'))", 18 + 3 * SIZE),
        ("sum(for $v in //v return count($v/following-sibling::v))", SIZE * (SIZE - 1) // 2),
    ],
)
def test_what_does_not_grow_is_not_refused(query, answer):
    assert twiglab.xquery(query, WIDE, limits=twiglab.Limits(rows=SIZE, bytes=1_000)).to_xml() == str(answer)


def test_a_replacement_is_measured_exactly():
    query, answer = "replace('ab-éb-b', '(a|é)?(b)', '<$1$1$2>$0')", "<aab>ab-<ééb>éb-<b>b"
    size = len(answer.encode())
    assert twiglab.xquery(query, limits=twiglab.Limits(bytes=size)).to_pandas().iloc[0, 0] == answer
    with pytest.raises(twiglab.LimitError, match=f"would take {size} bytes"):
        twiglab.xquery(query, limits=twiglab.Limits(bytes=size - 1))
