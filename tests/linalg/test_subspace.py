import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pydimred import InputError, subspace_distance
from pydimred.linalg.subspace import direction_signs, orthonormalize


def projection(rows):
    return rows.T @ np.linalg.solve(rows @ rows.T, rows)


@pytest.mark.parametrize(("a", "b", "p"), [(1, 1, 2), (2, 2, 6), (3, 3, 4), (1, 2, 5), (3, 3, 3)])
def test_distance_is_the_norm_of_the_difference_of_projections(a, b, p):
    rng = np.random.default_rng(p)
    A, B = rng.normal(size=(a, p)), rng.normal(size=(b, p))
    expected = np.linalg.norm(projection(A) - projection(B), 2)
    assert subspace_distance(A, B) == pytest.approx(expected, abs=1e-12)
    assert subspace_distance(B, A) == pytest.approx(expected, abs=1e-12)


def test_distance_depends_only_on_the_span():
    A = np.random.default_rng(0).normal(size=(2, 5))
    assert subspace_distance(A, [[1e-150, 2e-150], [-1e150, 1e150]] @ A) < 1e-14
    assert subspace_distance(A, [A[0], A[1], A[0] + A[1], np.zeros(5)]) < 1e-14


def test_a_tiny_angle_keeps_its_digits():
    assert subspace_distance([1, 0], [1, 1e-12]) == pytest.approx(1e-12, rel=1e-6, abs=0)


def test_a_vector_or_a_series_is_one_direction():
    assert subspace_distance(pd.Series([1, 0]), pd.DataFrame([[1, 1]])) == pytest.approx(0.5**0.5)


@pytest.mark.parametrize(
    ("B", "message"),
    [
        ([1, 0], "3 coordinates and those of `B` have 2"),
        (np.eye(3)[:, :2], "`B` has more rows than columns"),
        ([0, 0, 0], "`B` is all zeros"),
        ([1, np.nan, 0], "`B` has missing"),
        ([1, "a", 0], "`B` must be numeric"),
        ([], "`B` is empty"),
    ],
)
def test_what_is_not_a_basis_is_refused(B, message):
    with pytest.raises(InputError, match=message):
        subspace_distance([1, 0, 0], B)


def test_orthonormalize_is_gram_schmidt():
    basis = np.array([[3.0, 0], [4, 5], [0, 0]])
    assert_allclose(orthonormalize(basis), [[0.6, -0.8], [0.8, 0.6], [0, 0]], atol=1e-15)


def test_the_largest_loading_decides_the_sign_and_rounding_does_not():
    loadings = np.array([[1, -2], [2, -1], [1, -1 - 1e-13], [0, 0]])
    assert_array_equal(direction_signs(loadings), [-1, 1, 1, 1])
