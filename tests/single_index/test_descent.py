"""`great_circle_descent` as a whole."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

from pydimred import InputError, great_circle_descent
from pydimred.single_index.objective import FunctionLoss, Penalty, QuadraticLoss, curves_upward


def least_squares(seed, p=10):
    """The paper's Example 1."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-2, 2, (100, p))
    beta = rng.uniform(-2, 2, p)
    y = X @ beta / np.linalg.norm(beta) + 0.5 * rng.normal(size=100)
    X -= X.mean(axis=0)
    return X.T @ X, X.T @ y


def as_function(S, r):
    return lambda x: x @ S @ x / 2 - r @ x


def test_example_1_stops_below_a_sample_of_its_neighbours():
    rng = np.random.default_rng(0)
    for seed in range(100):
        S, r = least_squares(seed)
        alpha = rng.uniform(0, abs(r).max())
        result = great_circle_descent((S, r), np.eye(10)[0], alpha=alpha)
        # Moving a zero is costly, so half of the sample leaves the zeros alone.
        moves = rng.integers(-3, 4, (2000, 10))
        moves[1000:] *= result.x != 0
        near = result.x.round(2) + 0.01 * moves
        near /= np.linalg.norm(near, axis=1, keepdims=True)
        values = ((near @ S / 2 - r) * near + alpha * abs(near)).sum(axis=1)
        assert result.objective <= values.min() + 1e-10
        assert result.is_local_minimum


@pytest.mark.parametrize("sign", [1, -1])
def test_without_a_penalty_it_finds_the_least_eigenvector(sign):
    S = sign * least_squares(1)[0]
    values, vectors = np.linalg.eigh(S)
    result = great_circle_descent((S, 0), np.ones(10))
    assert result.objective == pytest.approx(values[0] / 2)
    assert abs(result.x @ vectors[:, 0]) == pytest.approx(1, abs=1e-12)
    assert result.is_local_minimum


@pytest.mark.parametrize("make", [lambda *pair: pair, as_function])
def test_a_linear_loss_gives_the_soft_thresholded_direction(make):
    r, alpha = np.array([3.0, -2.0, 0.5, 1.5, -0.2]), np.array([1.0, 1.0, 1.0, 2.0, 0.0])
    result = great_circle_descent(make(np.zeros((5, 5)), r), np.ones(5), alpha=alpha)
    expected = np.array([2.0, -1.0, 0.0, 0.0, -0.2])
    np.testing.assert_allclose(result.x, expected / np.linalg.norm(expected), atol=1e-6)
    np.testing.assert_array_equal(result.x == 0, expected == 0)
    assert result.objective == pytest.approx(-np.linalg.norm(expected))
    assert result.is_local_minimum


@pytest.mark.parametrize("penalty", ["scad", "mcp"])
def test_folded_penalties_leave_large_coordinates_unshrunk(penalty):
    r = np.array([0.8, -0.6, 0.05, 0.0])
    result = great_circle_descent((np.eye(4), r), np.ones(4), alpha=0.1, penalty=penalty)
    np.testing.assert_allclose(result.x[:2], r[:2], atol=1e-6)
    assert not result.x[2:].any()
    assert result.is_local_minimum


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("penalty", ["lasso", "scad", "mcp"])
def test_the_objective_never_rises(penalty):
    rng = np.random.default_rng(3)
    S, r, start = rng.normal(size=(6, 6)), rng.normal(size=6), rng.normal(size=6)
    objectives = [
        great_circle_descent((S + S.T, r), start, alpha=0.2, penalty=penalty, max_iter=k).objective
        for k in range(1, 9)
    ]
    assert np.diff(objectives).max() <= 1e-13
    assert objectives[-1] < objectives[0]


@pytest.mark.parametrize("make", [lambda *pair: pair, as_function])
@pytest.mark.parametrize("penalty", ["lasso", "scad", "mcp"])
def test_a_huge_penalty_returns_the_best_coordinate_vector(make, penalty):
    S, r = least_squares(2, p=5)
    best = np.argmin(np.diag(S) / 2 - abs(r))
    result = great_circle_descent(make(S, r), np.ones(5), alpha=1e9, penalty=penalty)
    np.testing.assert_array_equal(result.x, np.sign(r[best]) * np.eye(5)[best])
    assert result.is_local_minimum


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_the_answer_does_not_depend_on_the_scale_of_the_objective(scale):
    (S, r), start = least_squares(4), np.ones(10)
    result = great_circle_descent((scale * S, scale * r), scale * start, alpha=scale * 20)
    np.testing.assert_allclose(result.x, great_circle_descent((S, r), start, alpha=20).x)
    assert result.is_local_minimum


@pytest.mark.parametrize("make", [lambda *pair: pair, as_function])
def test_a_flat_loss_stays_at_the_start_and_is_no_strict_minimum(make):
    result = great_circle_descent(make(np.eye(3), np.zeros(3)), [1, 2, 2])
    np.testing.assert_allclose(result.x, np.array([1, 2, 2]) / 3)
    assert (result.converged, result.is_local_minimum) == (True, False)


@pytest.mark.parametrize("make", [lambda *pair: pair, as_function])
def test_a_saddle_that_no_coordinate_circle_escapes_is_reported(make):
    # From the first axis the loss rises along each other axis, and falls between them.
    S = np.array([[0.0, 0, 0], [0, 1, -2], [0, -2, 1]])
    result = great_circle_descent(make(S, np.zeros(3)), [1, 0, 0])
    np.testing.assert_array_equal(result.x, [1, 0, 0])
    assert (result.converged, result.is_local_minimum) == (True, False)
    assert great_circle_descent(make(S, np.zeros(3)), [1, 0, 0], alpha=0.1).is_local_minimum


def test_only_the_least_of_the_eigenvectors_passes_the_second_order_check():
    S, r = least_squares(5, p=4)[0], np.zeros(4)
    none = Penalty.named("lasso", np.zeros(4), None)
    for loss in QuadraticLoss(S, r), FunctionLoss(as_function(S, r)):
        passes = [curves_upward(loss, none, x) for x in np.linalg.eigh(S)[1].T]
        assert passes == [True, False, False, False]


def test_a_function_is_given_only_unit_vectors_and_may_be_undefined_in_places():
    weights = np.array([1.0, 2.0, 5.0])

    def loss(x):
        assert np.linalg.norm(x) == pytest.approx(1)
        return -weights @ np.log(x) if (x > 0).all() else np.nan

    result = great_circle_descent(loss, np.ones(3))
    np.testing.assert_allclose(result.x, np.sqrt(weights / 8), atol=1e-6)
    assert result.is_local_minimum


@pytest.mark.parametrize("loss", [([[2.0]], [-1.0]), lambda x: x[0]])
def test_one_coordinate_chooses_its_sign(loss):
    assert great_circle_descent(loss, [3]).x.tolist() == [-1]


def test_stopping_short_warns_and_leaves_the_arguments_unchanged():
    (S, r), start = least_squares(6), np.ones(10)
    with pytest.warns(ConvergenceWarning, match="after 2 iterations"):
        result = great_circle_descent((S, r), start, max_iter=2)
    assert (result.n_iter, result.converged, result.is_local_minimum) == (2, False, False)
    np.testing.assert_array_equal(start, 1)
    np.testing.assert_array_equal(S, least_squares(6)[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": [0, 0]}, "`start` is all zeros"),
        ({"start": np.eye(2)}, "`start` must be a vector"),
        ({"start": [1, np.nan]}, "`start` has missing"),
        ({"loss": np.eye(2)}, "or the pair `(S, r)`"),
        ({"loss": (np.eye(3), 0)}, "`S` is 3 by 3"),
        ({"loss": ([[1, 2], [0, 1]], 0)}, "`S` is not symmetric"),
        ({"loss": (np.eye(2), 1)}, "`r` has 1 coordinate"),
        ({"loss": lambda x: x}, "must return one number"),
        ({"loss": lambda x: np.nan}, "not finite at `start`"),
        ({"alpha": -1}, "`alpha` must be a number of at least 0"),
        ({"alpha": [1, 2, 3]}, "one for each of the 2 coordinates"),
        ({"start": pd.Series([1, 1]), "alpha": pd.Series([0, 1], [1, 0])}, "different orders"),
        ({"penalty": "ridge"}, "`penalty` must be one of"),
        ({"penalty": "scad", "penalty_shape": 2}, "above 2"),
        ({"penalty_shape": 3}, "The lasso has no"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        great_circle_descent(**{"loss": (np.eye(2), [1, 0]), "start": [1, 1], **change})
