"""xs:decimal, against Python's decimal module and Saxon."""

import decimal
import operator
import random
from decimal import Decimal

import pytest

import twiglab
from support.saxon import saxon

# Digits before and after the point: sums of money, numbers that just fit a float, and those that do not.
SIZES = [(6, 2), (8, 7), (15, 0), (17, 2), (1, 18), (17, 18), (0, 36), (35, 36)]
OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "div": operator.truediv, "mod": operator.mod}
ROUNDINGS = {
    "floor($a)": lambda a: a.quantize(1, decimal.ROUND_FLOOR),
    "ceiling($a)": lambda a: a.quantize(1, decimal.ROUND_CEILING),
    "round($a)": lambda a: (a + Decimal("0.5")).quantize(1, decimal.ROUND_FLOOR),
    "round($a, 1)": lambda a: (a + Decimal("0.05")).quantize(Decimal("0.1"), decimal.ROUND_FLOOR),
    "round-half-to-even($a, 1)": lambda a: a.quantize(Decimal("0.1")),
    "round-half-to-even($a, -2)": lambda a: a.quantize(Decimal("1e2")),
    "abs($a)": abs,
    "-$a": operator.neg,
}


@pytest.fixture(autouse=True)
def _all_digits():
    with decimal.localcontext(prec=200):
        yield


def numbers(seed, size, count=150):
    chance = random.Random(f"{seed}{size}")

    def one():
        whole, places = (chance.randint(0, most) for most in size)
        digits = "".join(chance.choices(chance.choice(["0123456789", "09", "05"]), k=whole + places))
        return Decimal(f"{chance.choice('+-')}0{digits}e-{places}")

    return [one() for _ in range(count)]


def answers(query, doc=None, **params):
    return twiglab.xquery(query, doc, params=params).to_xml().split()


def spelt(value):
    return format(value.normalize() + 0, "f")


def for_pairs(expression, pairs):
    rows = "".join(f'<r a="{a:f}" b="{b:f}"/>' for a, b in pairs)
    query = f"for $r in //r let $a := xs:decimal($r/@a), $b := xs:decimal($r/@b) return {expression}"
    return answers(query, f"<rows>{rows}</rows>")


@pytest.mark.parametrize("size", SIZES, ids=str)
def test_arithmetic(size):
    pairs = [(a, b) for a, b in zip(numbers(1, size), numbers(2, size), strict=True) if b]
    for name, operation in OPERATIONS.items():
        fitting = [pair for pair in pairs if abs(operation(*pair)) < 9 * 10**35]
        for (a, b), found in zip(fitting, for_pairs(f"$a {name} $b", fitting), strict=True):
            true = operation(a, b)
            if name == "div":
                last = Decimal(10) ** max(min(-18, true.adjusted() - 17), -36)
                assert abs(Decimal(found) - true) <= last / 2, (a, b)
            else:
                assert found == spelt(true.quantize(Decimal("1e-36"), decimal.ROUND_HALF_UP)), (a, name, b)
    fitting = [(a, b) for a, b in pairs if abs(a // b) < 2**63]
    assert for_pairs("$a idiv $b", fitting) == [spelt(a // b) for a, b in fitting]


@pytest.mark.parametrize("size", SIZES, ids=str)
def test_rounding(size):
    values = numbers(3, size)
    found = answers(f"for $a in $all return ({', '.join(ROUNDINGS)})", all=values)
    assert found == [spelt(rounding(a)) for a in values for rounding in ROUNDINGS.values()]


@pytest.mark.parametrize("size", SIZES, ids=str)
def test_order_and_equality(size):
    values = numbers(4, size, 40)
    values += [value + Decimal(10) ** -size[1] for value in values]
    assert answers("for $a in $all order by $a return $a", all=values) == list(map(spelt, sorted(values)))
    found = answers(
        """min($all), max($all), count(distinct-values($all)), count(for $a in $all group by $a return 1),
        count(for $a in $all, $b in $all where $a = $b return 1), count(for $a in $all, $b in $all where $a < $b return 1)
        """,
        all=values,
    )
    joined = [sum(holds(a, b) for a in values for b in values) for holds in (operator.eq, operator.lt)]
    assert list(map(Decimal, found)) == [min(values), max(values), len(set(values)), len(set(values)), *joined]


@pytest.mark.parametrize("size", [*SIZES[:-1], (13, 2)], ids=str)
def test_sums_by_group(size):
    values = numbers(5, size, 600)
    found = answers("for $a at $i in $all group by $k := $i mod 7 order by $k return sum($a)", all=values)
    assert found == [spelt(sum(values[(k - 1) % 7 :: 7])) for k in range(7)]


def test_quotients_whose_words_are_all_ones():
    pairs = [
        (sign * (b * (2**bits - 1) + b * Decimal("0.9")), b)
        for sign in (1, -1)
        for bits in (32, 45, 63)
        for b in map(Decimal, ["1", "76927106778", "-0.72057594037927935", "0.000000000000007584304879636183"])
    ]
    assert for_pairs("($a idiv $b, $a mod $b)", pairs) == [spelt(part) for a, b in pairs for part in divmod(a, b)]


def test_a_decimal_is_rounded_to_a_float_once():
    assert answers("xs:float(16777217.000000000000001)") == ["1.6777218E7"]  # Saxon goes by way of a double


def test_a_quotient_does_not_depend_on_the_rows_beside_it():
    pairs = [(Decimal(1), Decimal(2**20)), (Decimal("0.3"), Decimal("0.1")), (Decimal(10**30), Decimal(7))]
    assert for_pairs("$a div $b", pairs) == [for_pairs("$a div $b", [pair])[0] for pair in pairs]


@pytest.mark.parametrize(
    "query",
    [
        "0.1 + 0.2, 1.10 * 3, 1 div 3, 2 div 3, 100.25 div 3, 10 div 0.3, -0.0, 0.0 * -1, 5.5 mod -2, 1 div 8",
        "123456789012345678.91 + 0.01, 999999999999999999 div 1, 9223372036854775807 + 1.0, +1.00000000000000000001",
        "avg((9223372036854775807, 9223372036854775806)), avg((1, 2, 2)), avg((10.25, 1, 2))",
        "sum((9007199254740993, 0.5)), max((9007199254740993, 0.5)), min((9007199254740993, 9007199254740992.5))",
        "9007199254740993 = 9007199254740992.0, 9007199254740993 eq 9007199254740993.0, 1.00000000000000000001 > 1",
        "1.00000000000000000001 = 1e0, 0.1 = 0.1e0, <a>0.1</a> = 0.10000000000000000001",
        "index-of((1, 1.00000000000000000001, 1.0), 1), deep-equal(1.00000000000000000001, 1.00000000000000000002)",
        "distinct-values((9007199254740993, 9007199254740992.0, 9007199254740993.0))",
        "(7, 8)[1.00000000000000000001], (7, 8)[2.00000000000000000000], (7, 8)[4 div 2]",
        "xs:integer(9223372036854775807.9), xs:integer(-0.99999999999999999999), xs:byte(127.99999999999999999999)",
        "xs:decimal(9223372036854775807), xs:decimal(true()), xs:decimal(' +.50 '), xs:decimal(1e20), xs:decimal(-0e0)",
        "xs:double(0.12345678901234567890), xs:boolean(0.00000000000000000001)",
        "('1e3', 'INF', '.', '', '1.', '12345678901234567890.1x', xs:anyURI('1')) ! (. castable as xs:decimal)",
        "xs:yearMonthDuration('P10M') * 1.15, xs:dayTimeDuration('P200000DT0.000001S') * 1.0",
        "xs:yearMonthDuration('P3M') div xs:yearMonthDuration('P8M'), seconds-from-time(xs:time('01:02:03.000007')) * 3",
        "for $a in (1.00000000000000000001, 2, 1e0) return ($a + 1, sum(($a, 1)), -$a, round($a, 20))",
        "<a b='{ 0.12345678901234567890 }'>{ 1234567890123456789.5 }</a>, concat(0.00000000000000000001, '')",
        "declare function local:f($v as xs:decimal) { 2.20371 * $v }; local:f(<a>12345678901234.56</a>)",
    ],
)
def test_as_saxon_has_it(query):
    assert answers(query) == saxon(query).split()


@pytest.mark.parametrize(
    ("query", "code"),
    [
        (f"{'9' * 35}.0 * 100", "FOAR0002"),
        (f"{'9' * 35}.0 * {'9' * 35}.0", "FOAR0002"),
        (f"{'9' * 35}.0 div 0.000000001", "FOAR0002"),
        (f"sum((1 to 100000) ! {'9' * 35}.0)", "FOAR0002"),
        (f"round({'6' * 36}.0, -36)", "FOAR0002"),
        (f"{'1' * 37}.0", "FOAR0002"),
        ("100000000000000000000.5 idiv 1", "FOAR0002"),
        ("1.00000000000000000001 mod 0.0", "FOAR0001"),
        (f"xs:decimal('{'1' * 37}')", "FOCA0001"),
        ("xs:decimal(1e100)", "FOCA0001"),
        ("xs:decimal(0e0 div 0)", "FOCA0002"),
        ("xs:integer(9223372036854775808.0)", "FOCA0003"),
    ],
)
def test_what_does_not_fit_is_an_error(query, code):
    with pytest.raises(twiglab.QueryError) as raised:
        twiglab.xquery(query)
    assert raised.value.code == code


def test_a_float_gives_its_shortest_digits():
    assert answers("xs:decimal(0.1e0), xs:decimal(xs:float(0.1)), $p * 3", p=0.1) == ["0.1", "0.1", "0.3"]
    assert answers("$p * 2, $q * 2", p=1e300, q=1e-300) == ["2.0E300", "2.0E-300"]


def test_a_column_of_long_decimals_is_still_floats():
    assert twiglab.xquery("(1, 2) ! (. div 3)").to_pandas().iloc[:, 0].tolist() == [1 / 3, 2 / 3]


def test_the_pattern_languages_keep_15_digits():
    result = twiglab.xtree("query //n->$n where $n div 3 = 0.333333333333333", "<a><n>1</n></a>")
    assert len(result.to_pandas()) == 1


def test_a_long_literal_is_translated_as_a_number():
    assert "[b > 3.141592653589793]" in twiglab.to_xtpl("//a[b > 3.141592653589793238]")
