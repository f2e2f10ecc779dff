import itertools
import random
import re

import pyarrow as pa
import pytest

from twiglab.columns import native_numbers, numerals, plain_numbers, strings
from twiglab.engine.items.values import parse_doubles

PARSERS = numerals.parse_numbers, parse_doubles
EDGES = [
    *map(str, [2**63 - 1, 2**63, -(2**63), -(2**63) - 1, 2**64, 2**64 + 5, 2**53 + 1, 10**19 - 1, 10**40]),
    *["-0", "-0.0", "0.0e5", "0e+999", "1e+999", "1e-999", "4.9e-324", "1.2345678e-320", "0.30000000000000004"],
    *["123456789012345.67", "0.123456789012345678", "1.500000000000000000000", "١", "1\n", " 1", "NaN", "INF", ""],
]


@pytest.fixture(params=["compiled", "twin"])
def read(request, monkeypatch):
    assert native_numbers.compiled is not None
    if request.param == "twin":
        monkeypatch.setattr(native_numbers, "compiled", None)

    def read(texts):
        numbers = plain_numbers.plain_numbers(strings.strings(["x", None, "y", *texts])[3:])
        return None if numbers is None else repr(numbers.to_pylist())

    return read


def by_python(texts):
    present = [text for text in texts if text is not None]
    if not present or not all(re.fullmatch(plain_numbers.PLAIN_NUMBER, text) for text in present):
        return None
    if all(text.lstrip("-").isdigit() for text in present):
        kind, fits = int, all(-(2**63) <= int(text) < 2**63 for text in present)
    else:
        floats = strings.as_numpy(pa.array(map(float, present)))
        kind, fits = float, numerals.are_held(strings.strings(present), floats).all()
    return repr([None if text is None else kind(text) for text in texts]) if fits else None


def test_every_short_text_is_read_as_the_grammar_says(read):
    for length in range(1, 5):
        for text in map("".join, itertools.product("07-+.e", repeat=length)):
            assert read([text]) == by_python([text]), text


@pytest.mark.parametrize("others", [[], [None, "1"], ["0.5", None], ["1"] * 40, [None] * 40], ids=range(5))
def test_edges_beside_other_values(read, others):
    for text in EDGES:
        assert read([*others, text]) == by_python([*others, text]), text
    assert read(others) == by_python(others)


def test_numerals_of_any_length_are_rounded_as_python_does(read):
    chance = random.Random(0)
    for _ in range(300):
        whole, fraction = chance.randrange(10 ** chance.randint(1, 17)), chance.choices("0123456789", k=12)
        exponent = chance.choice(["", "", f"E{chance.randint(-330, 310)}"])
        texts = [f"{chance.choice(['', '-'])}{whole}.{''.join(fraction[: chance.randint(1, 12)])}{exponent}", None]
        assert read(texts) == by_python(texts), texts


def test_queries_read_the_same_numbers_without_a_compiler(monkeypatch):
    def parsed():
        columns = [strings.strings([other, text]) for text in EDGES for other in ("1", "2.5")]
        return [repr([part.tolist() for part in parse(texts)]) for texts in columns for parse in PARSERS]

    compiled = parsed()
    monkeypatch.setattr(native_numbers, "compiled", None)
    assert compiled == parsed()
