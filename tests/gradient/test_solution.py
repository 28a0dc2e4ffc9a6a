"""The answer is the minimum of the paper's objective."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning

from pydimred import DataWarning, SparseGradientLearning, subspace_distance
from pydimred.datasets import make_gradient_example
from pydimred.gradient.pairs import all_pairs, drawn_pairs
from pydimred.gradient.solver import shrink_groups


def exact(**arguments):
    fixed = {"kernel": "affine", "bandwidth": 1.5, "tol": 1e-9}
    if arguments.get("kernel") == "rbf":
        fixed["kernel_width"] = 2.0
    return SparseGradientLearning(1, **(fixed | arguments))


def assert_optimal(gradient, C, alpha, groups):
    """Equation 38 for each group of rows."""
    selected = 0
    for rows in groups:
        penalty, norm = alpha * np.sqrt(len(rows)), np.linalg.norm(C[rows])
        if norm == 0:
            assert np.linalg.norm(gradient[rows]) <= penalty
        else:
            assert_allclose(gradient[rows], -penalty * C[rows] / norm, atol=1e-6 * alpha)
            selected += 1
    assert 0 < selected < len(groups)


def coefficients(literal, slopes):
    """C~ from the n x p values of the gradient at the training rows."""
    return slopes.T @ np.linalg.pinv(literal.root, 1e-7)


@pytest.mark.parametrize("kernel", ["linear", "affine", "rbf"])
@pytest.mark.parametrize("n_neighbors", [None, 8])
def test_a_small_problem_matches_equation_39_iterated_literally(paper, small, kernel, n_neighbors):
    X, y = small
    literal = paper(X, kernel, n_neighbors=n_neighbors)
    alpha = 0.3 * literal.largest_penalty(y)
    C = literal.iterate_39(y, alpha, step=1.0, n_iter=2500)
    fit = exact(alpha=alpha, kernel=kernel, n_neighbors=n_neighbors).fit(X, y)
    norms = np.linalg.norm(C, axis=1)
    loss = np.mean(literal.weights * (y[:, None] - y + literal.changes(C)) ** 2)
    values, vectors = np.linalg.eigh(C @ C.T)
    assert_allclose(fit.gradient(X), (C @ literal.root).T, atol=1e-6)
    assert_allclose(fit.feature_importances_, norms, atol=1e-6)
    assert fit.support_.tolist() == (norms > 0).tolist()
    assert fit.objective_ == pytest.approx(loss + alpha * norms.sum(), rel=1e-9)
    assert_allclose(fit.eigenvalues_, values[::-1][: fit.support_.sum()], atol=1e-6)
    assert subspace_distance(fit.components_, vectors[:, -1]) < 1e-5


@pytest.mark.parametrize("n_neighbors", [None, 8])
def test_two_classes_match_equation_48_iterated_literally(paper, small, n_neighbors):
    X, y = small
    is_high = y > 1
    arguments = {"ridge": 0.01, "n_neighbors": n_neighbors}
    alpha = exact(n_features_to_select=2, **arguments).fit(X, is_high).alpha_
    literal = paper(X, n_neighbors=n_neighbors)
    C = literal.iterate_48(2.0 * is_high - 1, alpha, ridge=0.01, step=5.0, n_iter=3000)
    fit = exact(alpha=alpha, **arguments).fit(X, is_high)
    assert fit.support_.sum() == 2
    assert_allclose(fit.gradient(X), (C @ literal.root).T, atol=1e-6)


@pytest.mark.parametrize("n_neighbors", [None, 6])
def test_optimality_conditions_hold_with_more_variables_than_rows(paper, n_neighbors):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(15, 200))
    y = X[:, 0] + X[:, 1] ** 2
    literal = paper(X, "linear", bandwidth=10, n_neighbors=n_neighbors)
    alpha = 0.01 * literal.largest_penalty(y)
    fit = exact(
        alpha=alpha, kernel="linear", bandwidth=10, n_neighbors=n_neighbors, standardize=False
    ).fit(X, y)
    C = coefficients(literal, fit.gradient(X))
    gradient = 2 * literal.summed(y[:, None] - y + literal.changes(C))
    assert fit.support_.sum() > 10
    assert_optimal(gradient, C, alpha, [[j] for j in range(200)])


def test_optimality_conditions_hold_for_a_factor_and_several_responses(paper, small):
    X, y = small
    group = np.resize(["a", "b", "c"], 30)
    table = pd.DataFrame(X).add_prefix("x").assign(group=group)
    terms = np.column_stack([X, group == "b", group == "c"])
    Y = np.column_stack([y, 4 * (group == "b") + X[:, 1]])
    fit = exact(n_features_to_select=3, standardize=False, scale_y=False).fit(table, Y)
    literal = paper(terms)
    C = np.stack([coefficients(literal, slopes) for slopes in fit.gradient(table).T.mT], axis=1)
    residuals = [Y[:, [k]] - Y[:, k] + literal.changes(C[:, k]) for k in range(2)]
    gradient = np.stack([2 * literal.summed(values) for values in residuals], axis=1)
    assert fit.support_[5]
    assert fit.feature_importances_[5] == pytest.approx(np.linalg.norm(C[5:]))
    assert_optimal(gradient, C, fit.alpha_, [[0], [1], [2], [3], [4], [5, 6]])


def test_optimality_conditions_hold_for_three_classes(paper, small):
    X, y = small
    codes = np.digitize(y, [0, 1.5])
    fit = exact(n_features_to_select=2, ridge=0.01, response="classes").fit(X, codes)
    literal = paper(X)
    C = np.stack([coefficients(literal, slopes) for slopes in fit.gradient(X).T.mT], axis=1)
    changes = np.stack([literal.changes(C[:, k]) for k in range(3)])
    indicators = np.eye(3)[:, None, codes]

    def probabilities(level):
        return softmax((level.reshape(3, -1) @ literal.root)[:, :, None] + changes, axis=0)

    def objective(level):
        p = probabilities(level)
        value = -np.sum(literal.weights * indicators * np.log(p)) / 900 + 0.01 * level @ level
        slope = (literal.weights * (p - indicators)).sum(axis=2) @ literal.root / 900
        return value, slope.ravel() + 0.02 * level

    best = minimize(objective, np.zeros(90), jac=True, method="BFGS", options={"gtol": 1e-10})
    gradient = np.stack([literal.summed(v) for v in probabilities(best.x) - indicators], axis=1)
    assert_optimal(gradient, C, fit.alpha_, [[j] for j in range(5)])
    assert fit.objective_ == pytest.approx(best.fun + fit.alpha_ * fit.feature_importances_.sum())


@pytest.mark.parametrize("kernel", ["linear", "affine", "rbf"])
def test_the_largest_penalty_is_equation_40(paper, small, kernel):
    fit = exact(n_features_to_select=1, kernel=kernel).fit(*small)
    assert fit.alpha_max_ == pytest.approx(paper(small[0], kernel).largest_penalty(small[1]))
    assert fit.path_["alpha"][0] == fit.alpha_max_


@pytest.mark.parametrize("cuts", [None, [1], [0, 1.5]])
@pytest.mark.parametrize("adaptive", [False, True])
def test_nothing_is_selected_at_the_largest_penalty_and_something_just_below(small, cuts, adaptive):
    X, y = small
    y = y if cuts is None else np.digitize(y, cuts).astype(str)
    largest = SparseGradientLearning(1, n_features_to_select=1).fit(X, y).alpha_max_
    with pytest.warns(DataWarning, match="selects nothing"):
        empty = SparseGradientLearning(alpha=largest, adaptive=adaptive).fit(X, y)
    assert not empty.support_.any()
    assert not empty.gradient(X).any()
    assert empty.transform(X).shape == (30, 0)
    below = SparseGradientLearning(alpha=0.999999 * largest, adaptive=adaptive).fit(X, y)
    assert below.support_.any()


def test_the_gradient_of_a_smooth_function_is_recovered_at_new_points():
    rng = np.random.default_rng(2)
    scales = np.array([1.0, 100.0, 0.01])
    Z, new = rng.uniform(-2, 2, (800, 3)), rng.uniform(-1.5, 1.5, (200, 3))
    y = np.sin(Z[:, 0]) + Z[:, 0] * Z[:, 1] / 2
    truth = np.column_stack([np.cos(new[:, 0]) + new[:, 1] / 2, new[:, 0] / 2, np.zeros(200)])
    fit = SparseGradientLearning(2, n_features_to_select=2, kernel="rbf", n_neighbors=10)
    estimate = fit.fit(Z * scales + 7, y).gradient(new * scales + 7) * scales
    assert np.linalg.norm(estimate - truth) < 0.1 * np.linalg.norm(truth)
    assert not estimate[:, 2].any()


def test_a_second_fit_undoes_most_of_the_flattening_of_the_defaults():
    X, y, _ = make_gradient_example(1000)
    truth = np.column_stack([8 * X[:, 0] - 4, np.ones((1000, 4))])
    fit = SparseGradientLearning(2, n_features_to_select=5).fit(X, y)
    assert "flatten the gradient" in str(fit.summary())
    kept = X[:, fit.support_]
    second = SparseGradientLearning(2, alpha=fit.alpha_max_ / 1e5, n_neighbors=10).fit(kept, y)
    assert np.linalg.norm(second.gradient(kept) - truth) < 0.2 * np.linalg.norm(truth)


def test_the_default_widths_are_half_the_median_distance(small):
    fit = SparseGradientLearning(1, n_features_to_select=1, kernel="rbf").fit(*small)
    assert fit.bandwidth_ == fit.kernel_width_ == pytest.approx(np.median(pdist(small[0])) / 2)


def test_drawn_pairs_estimate_sums_over_all_pairs():
    rng = np.random.default_rng(3)
    rows = rng.normal(size=(1100, 2))
    for bandwidth in (0.2, 1.0):
        full, drawn = all_pairs(rows, bandwidth), drawn_pairs(rows, bandwidth, rng)
        expected = full.squared_steps(rows).sum(axis=0)
        assert_allclose(drawn.squared_steps(rows).sum(axis=0), expected, rtol=0.04)


@pytest.mark.parametrize("is_listed", [False, True])
def test_a_fold_draws_its_pairs_among_its_own_rows_by_their_weights(is_listed):
    rng = np.random.default_rng(3)
    rows, kept = rng.normal(size=(600, 2)), np.flatnonzero(np.arange(600) % 5)
    pairs = drawn_pairs(rows, 0.7, rng) if is_listed else all_pairs(rows, 0.7)
    expected = 0.8**2 * all_pairs(rows[kept], 0.7).squared_steps(rows[kept]).sum(axis=0)
    few = pairs.among(kept, 480 * 12, rng)
    assert few.weights.shape == (480, 12)
    assert_allclose(few.squared_steps(rows[kept]).sum(axis=0), expected, rtol=0.06)


def test_drawn_pairs_and_landmarks_come_close_to_the_exact_fit():
    rng = np.random.default_rng(4)
    X = rng.normal(size=(500, 4))
    y = X[:, 0] ** 2 + X[:, 1] + 0.3 * rng.normal(size=500)
    quick = SparseGradientLearning(2, alpha=0.02, kernel="rbf", n_landmarks=100).fit(X, y)
    full = SparseGradientLearning(2, alpha=0.02, kernel="rbf", n_neighbors=None, n_landmarks=500)
    expected = full.fit(X, y).gradient(X)
    assert 0 < np.linalg.norm(quick.gradient(X) - expected) < 0.1 * np.linalg.norm(expected)


def test_shrinking_satisfies_its_own_optimality_conditions():
    rng = np.random.default_rng(5)
    pull, metric = rng.normal(size=12), 10.0 ** rng.uniform(-9, 9, 12)
    shrunk = np.full(12, np.nan)
    shrink_groups(pull, metric, np.array([0, 4, 8, 12]), np.array([0.0, 0.5, 100.0]), shrunk)
    assert_allclose(metric[:4] * shrunk[:4], pull[:4])
    middle = shrunk[4:8]
    assert_allclose(metric[4:8] * middle + 0.5 * middle / np.linalg.norm(middle), pull[4:8])
    assert not shrunk[8:].any()


def test_stopping_short_is_reported(small):
    with pytest.warns(ConvergenceWarning, match="after 2 iterations"):
        fit = SparseGradientLearning(1, alpha=0.01, max_iter=2).fit(*small)
    assert not fit.converged_
    assert fit.n_iter_ == 2
    assert fit.history_[2:].tolist() == pytest.approx([fit.objective_])


@pytest.mark.parametrize("cuts", [None, [1], [0, 1.5]])
def test_the_history_runs_from_the_warm_start_to_the_minimum(small, cuts):
    X, y = small
    y = y if cuts is None else np.digitize(y, cuts).astype(str)
    largest = exact(n_features_to_select=1).fit(X, y).alpha_max_
    fit = exact(alpha=0.7 * largest).fit(X, y)
    assert len(fit.history_) == fit.n_iter_ + 1
    # The start has no slopes, so its objective is the same at any penalty.
    assert fit.history_[0] == pytest.approx(fit.path_["objective"][0])
    assert fit.history_[0] > fit.history_[1] > fit.objective_
    assert fit.history_[-1] == pytest.approx(fit.objective_, rel=1e-12)
    assert fit.history_.min() == pytest.approx(fit.objective_, rel=1e-12)
