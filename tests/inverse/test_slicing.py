import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pydimred.inverse.slicing import cut


@pytest.mark.parametrize(
    ("values", "n_slices", "sizes"),
    [
        (range(12), 4, [3, 3, 3, 3]),
        (range(14), 4, [3, 3, 3, 5]),
        (range(15), 4, [3, 3, 3, 3, 3]),
        ([0] * 7 + [1, 2, 3, 4, 5], 4, [7, 5]),
        ([5, 5, 5, 5, 9, 7], 3, [4, 1, 1]),
        ([1, 2, 3, 4] + [9] * 96, 4, [4, 96]),
        ([0] * 98 + [1, 2], 2, [98, 2]),
    ],
)
def test_the_sizes_of_the_slices(values, n_slices, sizes):
    assert [len(rows) for rows in cut(np.array(values, dtype=float), n_slices)] == sizes


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.integers(0, 12), min_size=2, max_size=40), st.integers(2, 9))
def test_slices_part_the_rows_in_order_and_keep_ties_together(values, n_slices):
    values = np.array(values, dtype=float)
    slices = list(cut(values, n_slices))
    assert sorted(np.concatenate(slices)) == list(range(len(values)))
    assert len(slices) >= min(len(set(values)), 2)
    for h in range(1, len(slices)):
        assert values[slices[h - 1]].max() < values[slices[h]].min()
