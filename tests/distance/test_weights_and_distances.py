"""Weights against repeated rows, and distances that are given against their rows."""

from dataclasses import replace
from functools import partial

import naive_distance as naive
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from pydimred import (
    DataWarning,
    DCovSDR,
    InputError,
    distance_correlation,
    distance_covariance,
    distance_covariance_test,
    partial_distance_correlation,
    subspace_distance,
)
from pydimred.distance.estimates import column_correlations, estimate_dependence
from pydimred.distance.sample import Sample
from pydimred.distance.sums import distance_sums

RNG = np.random.default_rng(0)
SIGNAL = RNG.normal(size=(60, 2))
X, Y = (
    {kind: naive.response_of(kind, signal, RNG) for kind in ("number", "classes", "columns")}
    for signal in (SIGNAL, SIGNAL + 3 * RNG.normal(size=(60, 2)))
)
COUNTS = RNG.integers(0, 4, 60)
COPIES = np.repeat(np.arange(60), COUNTS)


@pytest.mark.parametrize("x_kind", X)
@pytest.mark.parametrize("y_kind", Y)
@pytest.mark.parametrize("unbiased", [False, True])
def test_a_weight_equals_repeated_rows(x_kind, y_kind, unbiased):
    x, y = X[x_kind], Y[y_kind]
    options = {"squared": True, "unbiased": unbiased, "sample_weight": COUNTS}
    for ours, definition in [
        (distance_covariance, naive.squared_covariance),
        (distance_correlation, naive.squared_correlation),
    ]:
        expected = definition(x[COPIES], y[COPIES], unbiased=unbiased)
        assert ours(x, y, **options) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("scale", [1e-200, 0.37, 1e30])
def test_the_scale_of_weights_leaves_the_correlation_alone(scale):
    measure = partial(distance_correlation, X["columns"], Y["number"])
    assert measure(sample_weight=scale * COUNTS) == pytest.approx(measure(sample_weight=COUNTS))


@pytest.mark.parametrize("method", ["permutation", "approximate"])
@pytest.mark.parametrize("times", [1, 7])
def test_the_test_counts_rows_by_their_weights(method, times):
    x, y, rows = X["number"], Y["number"][::-1], np.repeat(COPIES, times)
    test = partial(distance_covariance_test, method=method)
    found = test(x, y, sample_weight=times * COUNTS)
    assert found[:2] == pytest.approx(test(x[rows], y[rows])[:2], rel=1e-8)


def test_fractional_weights_are_approximated_and_never_permuted():
    test = partial(distance_covariance_test, X["number"], Y["number"])
    with pytest.warns(DataWarning, match="If they are survey weights"):
        found = test(sample_weight=COUNTS * 1.0001)
    whole = test(sample_weight=COUNTS, method="approximate")
    assert found.method == "approximate"
    assert found.p_value == pytest.approx(whole.p_value, rel=0.01)
    with pytest.raises(InputError, match="has fractions"):
        test(sample_weight=COUNTS / 2, method="permutation")
    with pytest.raises(InputError, match="`sample_weight` adds up to 3"):
        test(sample_weight=np.full(60, 0.05))


@pytest.mark.filterwarnings("error:.*survey weights", "ignore:A few outlying")
def test_survey_weights_that_add_up_to_the_effective_size_keep_the_level():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(200):
        (x, y), w = rng.normal(size=(2, 100)), rng.exponential(size=100)
        scaled = w * w.sum() / (w @ w)
        p_values.append(distance_covariance_test(x, y, sample_weight=scaled).p_value)
    assert np.mean(np.less(p_values, 0.05)) < 0.1


def test_screening_counts_rows_by_their_weights():
    kept = COUNTS > 0
    sample, columns = Sample(Y["columns"]), np.column_stack([SIGNAL, X["number"]])
    weighted = replace(sample, weights=COUNTS + 0.0).take(np.flatnonzero(kept))
    found = column_correlations(columns[kept], columns[kept, :0], weighted, 1.0, 1)
    y = Y["columns"][COPIES]
    expected = [naive.squared_correlation(x, y, unbiased=True) for x in columns[COPIES].T]
    assert found == pytest.approx(expected, rel=1e-9)


def test_the_estimate_from_blocks_follows_the_weights():
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 5000, 2))
    weights = np.where(x[:, 0] > 0, 5.0, 0.5)
    samples = Sample(x, weights=weights), Sample(np.abs(x) + noise, weights=weights)
    exact = distance_sums(*samples).dependence()
    assert estimate_dependence(*samples, 1) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(("precomputed", "form"), [("x", np.asarray), ("both", squareform)])
@pytest.mark.parametrize("options", [{}, {"exponent": 0.5}, {"sample_weight": COUNTS}])
def test_euclidean_distances_give_the_answer_of_their_rows(precomputed, form, options):
    x, y = X["columns"], Y["columns"]
    given = form(pdist(x)), form(pdist(y)) if precomputed == "both" else y
    for function in distance_covariance, distance_correlation:
        found = function(*given, precomputed=precomputed, **options)
        assert found == pytest.approx(function(x, y, **options), rel=1e-10)
    test = partial(distance_covariance_test, method="approximate", **options)
    assert test(*given, precomputed=precomputed)[:2] == pytest.approx(test(x, y)[:2], rel=1e-8)


def test_distances_are_permuted_as_their_rows_are():
    x, y = X["columns"], Y["columns"][::-1]
    found = distance_covariance_test(pdist(x), pdist(y), precomputed="both").p_value
    assert found == pytest.approx(distance_covariance_test(x, y).p_value, abs=0.06)


def test_a_matrix_of_distances_that_is_read_as_rows_draws_a_warning():
    with pytest.warns(DataWarning, match='precomputed="x"'):
        distance_correlation(squareform(pdist(SIGNAL)), Y["number"])


@pytest.mark.parametrize("solver", ["lbfgs", "mmrn", "projection"])
def test_each_solver_finds_the_same_directions_from_distances(solver):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(200, 5))
    y = naive.response_of("columns", x[:, :2], rng)
    rows = DCovSDR(2, scale_y=False).fit(x, y)
    given = DCovSDR(2, solver=solver, response="distances").fit(x, pdist(y))
    assert subspace_distance(given.components_, rows.components_) < 0.02
    assert given.objective_ == pytest.approx(rows.objective_, rel=2e-4)


def test_partial_correlation_is_the_cosine_of_what_z_leaves():
    x, y, z = X["number"], Y["columns"], X["classes"]
    A, B, C = (naive.u_centred(sample[COPIES]).ravel() for sample in (x, y, z))
    A, B = (one - C * (one @ C) / (C @ C) for one in (A, B))
    found = partial_distance_correlation(x, pdist(y), z, precomputed="y", sample_weight=COUNTS)
    assert found == pytest.approx(A @ B / np.linalg.norm(A) / np.linalg.norm(B), rel=1e-9)


def test_partial_correlation_is_zero_if_z_leaves_nothing_and_plain_if_z_is_constant():
    x, y = X["columns"], Y["number"]
    assert partial_distance_correlation(x, y, 3 * x + 1) == 0
    plain = distance_correlation(x, y, squared=True, unbiased=True)
    assert partial_distance_correlation(x, y, np.ones(60)) == pytest.approx(plain)


@pytest.mark.parametrize("gap", [0, 1e3, 1e9])
def test_many_columns_lose_no_digits_to_copies_or_far_clusters(gap):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 403, 7))
    x[:50], x[::2, 0] = x[50:100], x[::2, 0] + gap
    found = distance_covariance(x, x + y, squared=True)
    assert found == pytest.approx(naive.squared_covariance(x, x + y), rel=1e-12)
