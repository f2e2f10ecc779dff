from decimal import ROUND_HALF_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

import numpy as np
import pytest

from twiglab.columns import floats, numerals


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("half_to_even", [False, True])
def test_rounding_agrees_with_exact_decimals(precision, half_to_even):
    random = np.random.default_rng(1)
    places = random.integers(-26, 27, 3000)
    near_ties = (random.integers(-9, 9, 3000) * 10.0 ** random.integers(0, 18, 3000) + 0.5) / 10.0**places
    values = np.nextafter(near_ties, near_ties * random.integers(0, 3, 3000)).clip(-1e38, 1e38).astype(precision)

    def exactly(value, count):
        mode = ROUND_HALF_EVEN if half_to_even else ROUND_HALF_UP if value > 0 else ROUND_HALF_DOWN
        return float(Decimal(value).quantize(Decimal(1).scaleb(-count), mode, Context(prec=99)))

    expected = np.array(list(map(exactly, values.tolist(), places.tolist())), precision)
    assert floats.rounded(values, places, half_to_even).tobytes() == expected.tobytes()


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_spelling_gives_its_number_back(precision):
    values = np.frombuffer(np.random.default_rng(2).bytes(8000), precision)
    values = values[np.isfinite(values)]
    assert np.array_equal(np.array(numerals.format_double(values).to_pylist(), precision), values)
