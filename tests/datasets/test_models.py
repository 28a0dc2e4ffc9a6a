from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.linalg import toeplitz
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor

from pydimred import InputError, subspace_distance
from pydimred.datasets import (
    make_circle,
    make_gradient_example,
    make_reduced_rank,
    make_rings,
    make_sdr_model,
    make_selection_study,
    make_single_index,
)

N = 20_000
GENERATORS = [
    partial(make_sdr_model, "B", 3),
    partial(make_selection_study, 3),
    partial(make_reduced_rank, "poisson"),
    make_circle,
    make_gradient_example,
    make_rings,
    make_single_index,
]


def assert_standard_normal(noise):
    assert stats.kstest(noise, "norm").pvalue > 1e-4


def correlation(p):
    return toeplitz(0.5 ** np.arange(p))


@pytest.mark.parametrize("part", [1, 2, 3])
@pytest.mark.parametrize("model", "ABC")
def test_a_model_has_the_distribution_of_the_stored_draw(shared, model, part):
    X, y, basis = make_sdr_model(model, part, N, 6)
    path = shared / f"reference/mmrn/{model}{part}_n100_d{len(basis)}.csv"
    stored = np.loadtxt(path, delimiter=",", skiprows=1)
    pairs = [(stored[:, 0], y), (stored[:, 1:6].ravel(), X[:, :5].ravel()), (stored[:, 6], X[:, 5])]
    if model == "A":
        pairs[0] = [(t[:, 0] - t[:, 1] ** 2 - t[:, 2]) for t in (stored, np.column_stack([y, X]))]
    for theirs, ours in pairs:
        assert stats.ks_2samp(theirs, ours, method="asymp").pvalue > 1e-3


@pytest.mark.parametrize(
    ("model", "part", "law"),
    [
        ("A", 2, stats.beta(0.75, 1, loc=-2, scale=5)),
        ("B", 2, stats.uniform(-2, 4)),
        ("C", 2, stats.beta(1.5, 1, loc=-1, scale=2)),
        ("A", 3, stats.poisson(1)),
        ("B", 3, stats.binom(10, 0.1)),
        ("C", 3, stats.poisson(1)),
    ],
)
def test_the_predictors_follow_the_papers_table(model, part, law):
    values = make_sdr_model(model, part, N, 6).X[:, :5]
    assert_allclose([values.mean(), values.var()], [law.mean(), law.var()], atol=0.025)


def test_models_a_and_c_leave_standard_normal_errors():
    X, y, _ = make_sdr_model("A", 1, N, 6)
    assert_standard_normal((y - X[:, 0] ** 2 - X[:, 1]) / 0.1)
    X, y, _ = make_sdr_model("C", 2, N, 6)
    assert_standard_normal(y / np.exp(X[:, 0] + 0.5 * X[:, 1] + X[:, 2]))


def test_model_b_takes_its_sign_from_x1_and_its_size_from_x2():
    X, y, _ = make_sdr_model("B", 2, N, 6)
    # In these rows the logarithm is all but surely positive.
    X, y = X[X[:, 1] > 0.5], y[X[:, 1] > 0.5]
    assert_standard_normal(np.exp(np.abs(y)) - 2 * X[:, 1] - 4)
    assert np.mean(y * X[:, 0] > 0) == pytest.approx(
        stats.norm.cdf(2 * np.abs(X[:, 0])).mean(), abs=0.01
    )


@pytest.mark.parametrize("study", [1, 2, 3, 4])
def test_a_selection_study_follows_its_formula(study):
    X, y, basis = make_selection_study(study, N, 6)
    x1, x2, x3, x4 = X.T[:4]
    u, v = (x1 + x2 + x3 + x4) / 2, (x1 - x2 + x3 - x4) / 2
    if study == 4:
        errors = [y[:, 0] - u, y[:, 1] - (v + 0.5) ** 2]
    elif study == 3:
        errors = [(y - u**2 - np.abs(v)) / 0.5, x1 - np.abs(x2 + x3)]
    elif study == 2:
        errors = [(y - x1 / (0.5 + (x2 + 1.5) ** 2)) / 0.2]
    else:
        errors = [(y - (u + 0.5) ** 2) / 0.5]
    for error in errors:
        assert_standard_normal(error)
    normal = X[:, 1:] if study == 3 else X
    assert_allclose(np.cov(normal.T), correlation(normal.shape[1]), atol=0.04)
    assert_allclose(basis @ X.T, {1: [u], 2: [x1, x2]}.get(study, [u, v]), atol=1e-12)


def test_the_circles_basis_is_the_one_that_best_recovers_the_circle():
    X, y, basis = make_circle(N, 5)
    circle = np.column_stack([np.cos(2 * np.pi * y), np.sin(2 * np.pi * y)])
    loadings = np.array([[1, 1, 1, 1, 1], [1, -1, 1, -1, 1]])
    assert_allclose(np.cov((X - circle @ loadings).T) / 0.01, correlation(5), atol=0.04)
    assert_allclose(basis @ correlation(5), loadings)
    best = LinearRegression().fit(X, circle).coef_
    assert subspace_distance(best, basis) < 0.03 < subspace_distance(best, loadings)


def test_the_single_index_model_follows_its_formula():
    X, y, basis = make_single_index(N, 4)
    index = X @ [1, -1, 2, -0.5]
    assert_standard_normal(y - 4 * np.sqrt(np.abs(index + 1)) - index)
    assert_allclose(X @ basis[0], index / 2.5, atol=1e-12)


def test_the_gradient_example_follows_its_formula():
    X, y, _ = make_gradient_example(N)
    assert_standard_normal((y - (2 * X[:, 0] - 1) ** 2 - X[:, 1:5].sum(axis=1)) / np.sqrt(0.05))


def test_each_class_lies_on_its_ring():
    X, y, _ = make_rings(noise=2.0)
    assert_allclose(np.hypot(X[:, 0], X[:, 1]), np.where(y == "inner", 3, 7.5))
    assert np.sum(y == "inner") == 20
    assert_standard_normal(X[:, 2:].ravel() / 2)


@pytest.mark.parametrize(
    ("family", "model"),
    [
        ("gaussian", LinearRegression()),
        ("poisson", PoissonRegressor(alpha=0)),
        ("binomial", LogisticRegression()),
        ("multinomial", LogisticRegression()),
    ],
)
def test_unconstrained_fits_of_a_reduced_rank_model_lie_in_its_basis(family, model):
    X, y, basis = make_reduced_rank(family, N, 5, 4, 2)
    coefficients = np.vstack([model.fit(X, column).coef_ for column in np.atleast_2d(y.T)])
    _, sizes, directions = np.linalg.svd(coefficients)
    assert subspace_distance(directions[:2], basis) < 0.05
    assert sizes[2] < 0.05 * sizes[1]


@pytest.mark.parametrize("make", GENERATORS)
def test_the_seed_decides_the_draw(make):
    first, again, other = make(30, 8), make(30, 8), make(30, 8, random_state=1)
    assert first.X.shape == (30, 8) == (len(first.y), first.basis.shape[1])
    assert_array_equal(first.X, again.X)
    assert_array_equal(first.y, again.y)
    assert not np.array_equal(first.X, other.X)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(make_sdr_model, "D", 1, 10, 6), "`model`"),
        (partial(make_sdr_model, "A", 4, 10, 6), "`part`"),
        (partial(make_sdr_model, "A", 1, 10, 5), "`n_features`"),
        (partial(make_selection_study, 5, 10), "`study`"),
        (partial(make_circle, 10**12), "GB"),
        (partial(make_rings, noise=-1), "`noise`"),
        (partial(make_reduced_rank, "gamma"), "`family`"),
        (partial(make_reduced_rank, "multinomial", n_targets=2), "at most 1"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
