"""The binned sums and the fitted index, against equation 11 written out over all pairs."""

import numpy as np
import pytest

from pydimred import SimLasso, great_circle_descent
from pydimred.datasets import make_single_index
from pydimred.single_index.local_lines import close_gaps, fit_lines, spread, sum_neighbours
from pydimred.single_index.start import starting_directions


def equation_11(X, y, theta, alpha, bandwidth):
    """Its least value over the lines, and the (S, r) and penalty of half of it in theta."""
    gaps = X[None, :, :] - X[:, None, :]
    u = gaps @ theta
    w = np.exp(-0.5 * (u / bandwidth) ** 2)
    w /= w.sum(axis=1, keepdims=True)
    mean_u, mean_y, charge = (w * u).sum(axis=1), w @ y, alpha * abs(theta).sum()
    centred = u - mean_u[:, None]
    covariance = (w * centred) @ y
    b = np.sign(covariance) * np.maximum(abs(covariance) - charge / 2, 0)
    b /= np.maximum((w * centred**2).sum(axis=1), 1e-300)
    rest = y - (mean_y - b * mean_u)[:, None]
    value = (w * (rest - b[:, None] * u) ** 2).sum() + charge * abs(b).sum()
    S = np.einsum("ji,jik,jil->kl", w * (b * b)[:, None], gaps, gaps, optimize=True)
    r = np.einsum("ji,jik->k", w * rest * b[:, None], gaps)
    return value, S, r, alpha * abs(b).sum() / 2


@pytest.mark.parametrize("outlier", [3.0, 40.0, 1e7])
def test_binning_gives_every_pair_its_gaussian_weight(outlier):
    index = np.append(np.random.default_rng(0).normal(0, 4, 198), [outlier, outlier + 1])
    first, weights = spread(close_gaps(index))
    kernel = np.eye(200)
    sum_neighbours(first, weights, kernel)
    expected = np.exp(-0.5 * np.subtract.outer(index, index) ** 2)
    np.testing.assert_allclose(kernel / np.sqrt(2 * np.pi), expected, atol=2e-7, rtol=0)
    assert first.max() < 200


@pytest.mark.parametrize("alpha", [0.0, 0.5])
def test_the_lines_give_the_value_and_gradient_of_equation_11(alpha):
    X, y, _ = make_single_index(60, 11)
    X[0] += 1e4
    theta = np.full(11, 11**-0.5)
    value, S, r, _ = equation_11(X, y, theta, alpha, 1.0)
    lines = fit_lines(X @ theta, y, np.ones(60), alpha * theta.sum())
    assert 60 * lines.objective == pytest.approx(value, rel=1e-6)
    np.testing.assert_allclose(lines.pull @ X, r - S @ theta, rtol=1e-4, atol=1e-4)


def test_the_curvature_is_the_sum_of_the_windows_covariances():
    X, y, _ = make_single_index(60, 11)
    lines = fit_lines(X[:, 2], y, np.ones(60), 0.1)
    weights = np.exp(-0.5 * np.subtract.outer(X[:, 2], X[:, 2]) ** 2)
    covariances = [np.cov(X.T, aweights=w, ddof=0) for w in weights]
    np.testing.assert_allclose(
        lines.curvature(X), np.tensordot(lines.slopes**2, covariances, 1), atol=1e-3
    )


@pytest.mark.parametrize(("p", "alpha"), [(6, 0.0), (6, 0.3), (6, 1.5), (90, 0.3)])
@pytest.mark.parametrize("standardize", [True, False])
def test_the_fit_is_a_fixed_point_of_the_papers_alternation(p, alpha, standardize):
    X, y, _ = make_single_index(60, p)
    X *= np.linspace(1.5, 0.7, p)
    fit = SimLasso(alpha, standardize=standardize, tol=1e-8).fit(X, y)
    fitted_scale = X / X.std(axis=0, ddof=1) if standardize else X
    value, S, r, charge = equation_11(fitted_scale, y, fit.theta_, alpha, fit.bandwidth_)
    again = great_circle_descent((S, r), fit.theta_, alpha=charge).x
    np.testing.assert_allclose(again, fit.theta_, atol=1e-5)
    np.testing.assert_array_equal(again == 0, fit.theta_ == 0)
    assert fit.objective_ == pytest.approx(value, rel=1e-6)


def test_the_local_start_sees_a_symmetric_link_that_one_lasso_misses():
    rng = np.random.default_rng(0)
    X, truth = rng.normal(size=(400, 10)), np.append([0.6, -0.8], np.zeros(8))
    X = np.vstack([X, -X + 0.1 * rng.normal(size=X.shape)])
    y = (X @ truth) ** 2 + 0.2 * rng.normal(size=800)
    local, overall = starting_directions(X, y, np.ones(800))
    assert abs(local @ truth) > 0.98 > 0.9 > abs(overall @ truth)
