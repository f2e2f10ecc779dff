import itertools

import numpy as np
import pyarrow as pa
import pytest

from twiglab.columns import strings

MASKS = [np.array(mask) for mask in itertools.product([False, True], repeat=4)]


def sliced(texts):
    return strings.strings([None, *"abcdefghij", *texts])[11:]


@pytest.mark.parametrize("texts", [["a", "", None, "é"], [""] * 4], ids=["mixed", "empty"])
def test_with_nulls(texts):
    for mask in MASKS:
        (values := strings.with_nulls(sliced(texts), mask)).validate(full=True)
        assert values.to_pylist() == [None if is_null else text for text, is_null in zip(texts, mask, strict=True)]
        assert strings.null_mask(values).tolist() == values.is_null().to_pylist()


@pytest.mark.parametrize(
    "values",
    [["é", None, "", "d"], [5, None, -1, 7], [0.5, None, -2.0, 7.0], [True, None, False, True], [None] * 4],
    ids=["text", "integers", "floats", "booleans", "nulls"],
)
def test_among_nulls(values):
    whole = sliced(values) if values[0] == "é" else pa.array(values * 4)[4:]
    for mask in MASKS:
        places = np.flatnonzero(mask)
        (spread := strings.among_nulls(whole[: len(places)], places, len(mask))).validate(full=True)
        rest = iter(values)
        assert spread.type == whole.type
        assert spread.to_pylist() == [next(rest) if is_present else None for is_present in mask]
