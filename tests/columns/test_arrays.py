import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twiglab.columns import arrays, numerals, strings


def ints(*values):
    return np.array(values, np.int64)


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (arrays.offsets_of(ints(2, 0, 1)), [0, 2, 2, 3]),
        (arrays.owners_of(ints(2, 0, 1)), [0, 0, 2]),
        (arrays.ranks_of(ints(2, 0, 1)), [0, 1, 0]),
        (arrays.expand(ints(5, 9, 4), ints(2, 0, 3)), [5, 6, 4, 5, 6]),
        (arrays.expand(ints(5, 9, 4), ints(1, 0, 1)), [5, 4]),
        (arrays.covered(ints(1, 2), ints(2, 2), 5), [False, True, True, True, False]),
        (arrays.sum_groups(ints(1, 2, 4), ints(2, 0, 1)), [3, 0, 4]),
        (arrays.sum_groups(np.array([1e20, 1.0]), ints(1, 1)), [1e20, 1.0]),
        (arrays.reduce_groups(np.maximum, ints(1, 2, 4), ints(2, 0, 1)), [2, 4]),
        (arrays.sorted_distinct(ints(3, 1, 3)), [1, 3]),
        (arrays.dense_codes(ints(7, 3, 7))[0], [1, 0, 1]),
        (arrays.dense_codes(ints(7, 3, 7))[1], [1, 0]),
        (np.argsort(arrays.pair_keys(ints(2**61, 1, 2**61), ints(2**40, 9, 0))), [1, 2, 0]),
        (arrays.inverse(ints(2, 0, 1)), [1, 2, 0]),
        (arrays.parents_from_depths(ints(0, 1, 2, 2, 1, 2)), [-1, 0, 1, 1, 0, 4]),
        (arrays.ends_from_depths(ints(0, 1, 2, 2, 1, 0)), [5, 4, 3, 4, 5, 6]),
        (arrays.nesting_depths(ints(0, 1, 4), ints(6, 3, 5)), [0, 1, 1]),
    ],
)
def test_array_trick(found, expected):
    assert found.tolist() == expected


@given(st.lists(st.tuples(st.text("aé", max_size=6), st.text("aé", max_size=3)), min_size=1))
def test_find_agrees_with_python(pairs):
    values, needles = (strings.strings(side) for side in zip(*pairs, strict=True))
    assert strings.find(values, needles).tolist() == [a.encode().find(b.encode()) for a, b in pairs]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False), min_size=1))
def test_numbers_are_spelt_and_rounded_as_numpy_does(values):
    array = np.array(values)
    assert numerals.format_plain(array).to_pylist() == [np.format_float_positional(v + 0.0, trim="-") for v in values]
    assert [float(text) for text in numerals.format_double(array).to_pylist()] == values
    assert numerals.round_significant(array).tolist() == pytest.approx(values, rel=1e-14)


def test_counting_is_shared_and_known_to_be_sorted():
    numbers = arrays.counting(5)
    assert numbers.tolist() == [0, 1, 2, 3, 4] and not numbers.flags.writeable
    assert arrays.is_range(numbers) and not arrays.is_range(numbers[::2]) and not arrays.is_sorted(numbers[::-1])
    assert np.array_equal(arrays.counting(2**20 + 1), np.arange(2**20 + 1))


@pytest.mark.parametrize("flags", [[], [True], [False], [True, True], [True, False, True], [False, False, True]])
def test_the_quick_tests_of_a_mask_agree_with_python(flags):
    mask = np.array(flags, bool)
    assert arrays.all_set(mask) is all(flags)
    assert arrays.any_set(mask) is any(flags)
    assert arrays.places_of(mask).tolist() == [place for place, flag in enumerate(flags) if flag]


def test_shared_ones_cannot_be_written_to():
    assert [arrays.shared_ones(size).tolist() for size in (2, 9, 0)] == [[1] * 2, [1] * 9, []]
    with pytest.raises(ValueError, match="read-only"):
        arrays.shared_ones(2)[0] = 0


def test_rows_are_grouped_by_all_their_keys():
    groups = arrays.alike_rows([ints(7, 2, 7, 2, 7), ints(0, 1, 0, 1, 1) > 0], 5)
    assert [rows.tolist() for rows in groups] == [[1, 3], [0, 2], [4]]
    assert [rows.tolist() for rows in arrays.alike_rows([], 2)] == [[0, 1]]
    assert arrays.alike_rows([ints()], 0) == []
