import operator
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from twiglab.columns import integers, strings
from twiglab.columns.integers import LEAST, MOST
from twiglab.errors import QueryError

EDGES = [
    0,
    1,
    -1,
    2,
    -2,
    15,
    -25,
    3037000500,
    -3037000499,
    2**53 + 1,
    2**62,
    -(2**62),
    MOST - 1,
    MOST,
    LEAST + 1,
    LEAST,
]
IN_PYTHON = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "idiv": lambda a, b: int(Fraction(a, b)),
    "mod": lambda a, b: a - b * int(Fraction(a, b)),
}


def assert_exact_or_refused(expected, function, *arguments):
    if LEAST <= expected <= MOST:
        assert function(*arguments).tolist() == [expected]
    else:
        with pytest.raises(QueryError, match="does not fit"):
            function(*arguments)


@pytest.mark.parametrize("name", IN_PYTHON)
def test_arithmetic_agrees_with_python(name):
    for a, b in product(EDGES, EDGES):
        if b or name in "+-*":
            assert_exact_or_refused(IN_PYTHON[name](a, b), integers.operate, name, np.array([a]), np.array([b]))


def test_only_the_total_of_a_sum_has_to_fit():
    for terms in product(EDGES[-6:], repeat=3):
        assert_exact_or_refused(sum(terms), integers.sums, np.array(terms), np.array([3]))


def test_rounding_agrees_with_python():
    for value, places in product(EDGES, [2, 0, -1, -2, -18, -19, -20, -99]):
        unit, arguments = 10 ** max(-places, 0), (np.array([value]), np.array([places]))
        assert_exact_or_refused(round(value, places), integers.rounded, *arguments, True)
        assert_exact_or_refused((2 * value + unit) // (2 * unit) * unit, integers.rounded, *arguments, False)


def test_parsing_reaches_both_ends():
    texts = [f"+00{MOST}", str(LEAST), "0" * 30, str(MOST + 1), str(LEAST - 1), str(10**19), "1.0", ""]
    values, valid = integers.parse(strings.strings(texts))
    assert values[valid].tolist() == [MOST, LEAST, 0]
