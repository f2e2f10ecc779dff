import math
import random
from fractions import Fraction

import numpy as np
import pytest

from twiglab.columns.scaling import scale


@pytest.mark.parametrize("divides", [False, True])
def test_against_fractions(divides):
    chance = random.Random(1)
    counts = [chance.randrange(-(10**digits), 10**digits) for digits in range(1, 19) for _ in range(100)]
    factors = [chance.choice(["0.5", "0.7", "-2", "3", "1.5", "0.1", "6", "-0.25", "1.000001"]) for _ in counts]
    exact = [count * Fraction(factor) ** (-1 if divides else 1) for count, factor in zip(counts, factors, strict=True)]
    scaled, fits = scale(np.array(counts), np.array(factors, float), divides)
    assert fits.tolist() == [abs(value) < 2**63 for value in exact]
    assert scaled[fits].tolist() == [math.floor(value + Fraction(1, 2)) for value in exact if abs(value) < 2**63]
