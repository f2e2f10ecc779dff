import itertools

import numpy as np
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


def test_among_nulls():
    for mask in MASKS:
        texts = ["é", None, "", "d"][: np.count_nonzero(~mask)]
        (values := strings.among_nulls(sliced(texts), mask)).validate(full=True)
        assert values.to_pylist() == [None if is_null else texts.pop(0) for is_null in mask]
