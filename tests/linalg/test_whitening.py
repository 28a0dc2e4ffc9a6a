import numpy as np
import pytest
from memory_use import traced_memory
from numpy.testing import assert_allclose, assert_array_equal

from pydimred import DataWarning, InputError
from pydimred.inputs.table import read_table
from pydimred.linalg.whitening import standardize, whiten, whiten_standardized

pytestmark = pytest.mark.filterwarnings("error")


def correlated(n=200, p=5):
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, p)) @ rng.normal(size=(p, p)) + rng.normal(size=p)


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12, 1e-200, 1e200])
def test_standardize_gives_z_scores_in_any_unit(unit):
    X = correlated()
    scaling, standard = standardize(X * unit)
    assert_allclose(scaling.mean, X.mean(0) * unit)
    assert_allclose(scaling.scale, X.std(0, ddof=1) * unit)
    assert_allclose(standard, (X - X.mean(0)) / X.std(0, ddof=1), atol=1e-13)


def test_a_large_offset_costs_no_digits():
    X = (correlated() * 100).round()
    assert_allclose(standardize(X + 1e14)[1], standardize(X)[1], atol=1e-14)


def test_a_column_that_differs_only_by_rounding_is_constant():
    scaling, standard = standardize(np.array([[0.3, 1], [0.1 + 0.2, 2], [0.3, 3]]))
    assert_array_equal(scaling.scale, [0, 1])
    assert_array_equal(standard[:, 0], 0)


@pytest.mark.parametrize("gap", [1, 1e-2, 1e-4])
def test_scores_are_gram_schmidt_of_the_centred_columns(gap):
    X = correlated()
    X[:, 3] = X[:, 0] + gap * X[:, 3]
    q, r = np.linalg.qr(X - X.mean(0))
    whitening, scores = whiten(read_table(X))
    assert whitening.rank == 5
    assert_allclose(scores, q * np.sign(np.diag(r)) * np.sqrt(199), atol=1e-8)
    assert_allclose(np.cov(scores.T), np.eye(5), atol=1e-9)


def test_components_give_the_same_scores_from_the_original_columns():
    X = correlated()
    X = np.column_stack([X[:, :2], np.full(200, 7.0), X[:, 0] - X[:, 1], X[:, 2:]])
    with pytest.warns(DataWarning) as caught:
        whitening, scores = whiten(read_table(X))
    assert [str(warning.message)[-5:] for warning in caught] == ["'x2'.", "'x3'."]
    basis = np.random.default_rng(1).normal(size=(5, 2))
    components = whitening.to_original(basis)
    assert_array_equal(components[:, 2:4], 0)
    assert_allclose((X - X.mean(0)) @ components.T, scores @ basis, atol=1e-10)


def test_a_rounded_copy_is_kept_with_a_warning():
    X = correlated()
    with pytest.warns(DataWarning, match="nearly collinear.*'x5'"):
        whitening, _ = whiten(read_table(np.column_stack([X, (2.54 * X[:, 0]).round(5)])))
    assert whitening.rank == 6


def test_collinearity_is_judged_on_all_rows_of_a_long_table():
    X = correlated(n=200_000, p=2)
    X = np.column_stack([X, X[:, 0], X[:, 1]])
    X[0, 3] += 1
    with pytest.warns(DataWarning, match=r"zero: 'x2'\."):
        _, scores = whiten(read_table(X))
    assert_allclose(np.cov(scores.T), np.eye(3), atol=1e-8)


def test_whitening_makes_one_copy():
    design = read_table(np.random.default_rng(0).random((50_000, 20)))
    with traced_memory() as memory:
        whiten(design)
    assert memory.peak < 1.1 * design.values.nbytes


def test_one_more_row_than_columns_is_the_least():
    assert whiten(read_table(correlated(n=6)))[0].rank == 5
    with pytest.raises(InputError, match=r"`ridge`.*`DCovSVS`"):
        whiten(read_table(correlated(n=5)))


@pytest.mark.parametrize("order", ["C", "F"])
def test_whitening_in_blocks_of_rows_changes_nothing(monkeypatch, order):
    scaling, standard = standardize(correlated())
    expected = whiten_standardized(scaling, standard.copy())[1]
    monkeypatch.setattr("pydimred.linalg.whitening._LONG_BLOCK_CELLS", 35)
    assert_allclose(whiten_standardized(scaling, standard.copy(order))[1], expected, atol=1e-11)
