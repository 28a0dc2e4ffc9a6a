"""Distance covariance and its estimators against R's energy package."""

from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pydimred import (
    DCovSDR,
    DCovSVS,
    distance_correlation,
    distance_covariance,
    distance_covariance_test,
    partial_distance_correlation,
)
from pydimred.datasets import load_boston


def samples(n_columns):
    x, noise = np.random.default_rng(n_columns).normal(size=(2, 80, n_columns))
    return x, 0.4 * x**2 + noise


@pytest.mark.parametrize("n_columns", [1, 3])
@pytest.mark.parametrize("exponent", [0.5, 1.0, 1.7])
def test_covariance_and_correlation(r, n_columns, exponent):
    x, y = samples(n_columns)
    expected = r("c(energy::dcov(x, y, a), energy::dcor(x, y, a))", x=x, y=y, a=exponent)
    found = [f(x, y, exponent=exponent) for f in (distance_covariance, distance_correlation)]
    assert found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("n_columns", [1, 3])
def test_unbiased_statistics(r, n_columns):
    x, y = samples(n_columns)
    expected = r("c(energy::dcovU(x, y), energy::bcdcor(x, y))", x=x, y=y)
    functions = distance_covariance, distance_correlation
    assert [f(x, y, squared=True, unbiased=True) for f in functions] == pytest.approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize("n_columns", [1, 3])
def test_partial_distance_correlation(r, n_columns):
    x, y = samples(n_columns)
    z = x + y[::-1]
    expected = r("energy::pdcor(x, y, z)", x=x, y=y, z=z)
    assert [partial_distance_correlation(x, y, z)] == pytest.approx(np.ravel(expected), rel=1e-9)


def test_distances_that_are_not_euclidean(r):
    x, y = samples(3)
    code = 'd <- dist(x, "maximum"); c(energy::dcor(d, y), energy::bcdcor(d, y))'
    measure = partial(distance_correlation, pdist(x, "chebyshev"), y, precomputed="x")
    found = [measure(), measure(squared=True, unbiased=True)]
    assert found == pytest.approx(r(code, x=x, y=y), rel=1e-9)


@pytest.mark.parametrize("n_columns", [1, 3])
@pytest.mark.parametrize("method", ["permutation", "approximate"])
def test_the_test_of_independence(r, n_columns, method):
    x, y = samples(n_columns)
    code = "set.seed(1); with(energy::dcov.test(x, y, R = 9999), c(statistic, p.value))"
    statistic, p_value = r(code, x=x, y=y)
    count = {} if method == "approximate" else {"n_permutations": 2999}
    found = distance_covariance_test(x, y, method=method, **count)
    assert found.statistic == pytest.approx(statistic, rel=1e-10)
    assert found.p_value == pytest.approx(p_value, rel=0.25, abs=0.005)


@pytest.mark.parametrize("estimator", [DCovSDR, DCovSVS])
def test_the_objective_on_boston(r, estimator):
    X, y = load_boston(trimmed=True)
    fit = estimator(2).fit(X, y)
    expected = r("c(energy::dcov(x, y)^2, energy::dcor(x, y))", x=fit.transform(X), y=y)
    assert [fit.objective_, fit.dcor_] == pytest.approx(expected, rel=1e-10)
