"""DCovSDR under a ridge, with weights, and what a tuned fit says of itself."""

import naive_distance as naive
import numpy as np
import pytest
from memory_use import traced_memory
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from sklearn.linear_model import LogisticRegressionCV, RidgeCV
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pydimred import (
    DataWarning,
    DCovSDR,
    InputError,
    LocalLinearRegressor,
    bootstrap_subspace,
    distance_covariance,
    subspace_distance,
)
from pydimred.datasets import load_boston


def correlated(n, p, seed=0):
    """Predictors driven by five factors, the index of two of them, and a response."""
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(n, 5))
    X = factors @ rng.normal(size=(5, p)) + 0.5 * rng.normal(size=(n, p))
    index = factors[:, 0] - factors[:, 1]
    return X, index, index + 0.3 * rng.normal(size=n)


def test_the_direction_is_the_best_on_the_ridges_ellipse():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(150, 2)) @ [[1, 0.9], [0, 0.4]] * [1, 50]
    y = X[:, 0] - X[:, 1] / 90 + 0.1 * rng.normal(size=150)
    standard, constraint = X / X.std(axis=0, ddof=1), np.corrcoef(X.T) + 0.3 * np.eye(2)

    def loss(angle):
        beta = np.array([np.cos(angle), np.sin(angle)])
        scores = standard @ beta / np.sqrt(beta @ constraint @ beta)
        return -distance_covariance(scores, y, squared=True)

    start = min(np.linspace(0, np.pi, 200), key=loss)
    angle = minimize_scalar(loss, bounds=(start - 0.02, start + 0.02)).x
    fit = DCovSDR(1, ridge=0.3).fit(X, y)
    assert subspace_distance(fit.components_ * fit.scale_, [np.cos(angle), np.sin(angle)]) < 1e-3


@pytest.mark.parametrize("p", [55, 400])
def test_the_default_finds_the_index_however_many_the_predictors(p):
    X, index, y = correlated(460, p)
    fit = DCovSDR().fit(X[:60], y[:60])
    assert fit.ridge_ > 0
    assert fit.ridge_ in fit.ridge_path_["ridge"].to_numpy()
    assert abs(np.corrcoef(fit.transform(X[60:])[:, 0], index[60:])[0, 1]) > 0.93
    same = DCovSDR(fit.n_components_, ridge=fit.ridge_).fit(X[:60], y[:60])
    assert_allclose(same.components_, fit.components_)


def test_scores_are_white_and_ignore_units_and_order():
    X, index, y = correlated(50, 80)
    Y, rng = np.column_stack([y, index**2]), np.random.default_rng(1)
    scores = DCovSDR(2, ridge=3).fit_transform(X, Y)
    assert_allclose(np.cov(scores.T), np.eye(2), atol=1e-9)
    rows, moved = rng.permutation(50), X[:, ::-1] * rng.uniform(0.01, 100, 80) + 7
    assert_allclose(
        DCovSDR(2, ridge=3).fit(moved[rows], Y[rows]).transform(moved), scores, atol=0.01
    )


def test_with_d_given_the_answer_is_the_papers_and_few_rows_draw_a_warning():
    X, _, y = correlated(60, 55)
    with pytest.warns(DataWarning, match="`ridge"):
        fit = DCovSDR(1).fit(X, y)
    assert_allclose(fit.components_, DCovSDR(1, ridge=0).fit(X, y).components_)
    assert not hasattr(fit, "held_out_")


def test_a_list_is_the_grid_and_the_rule_picks_from_it():
    X, _, y = correlated(60, 100)
    fit = DCovSDR(1, ridge=[0.1, 1000, 10], rule="min").fit(X, y)
    assert fit.ridge_path_["ridge"].tolist() == [1000, 10, 0.1]
    assert fit.ridge_ == fit.ridge_path_["ridge"][fit.ridge_path_["criterion"].idxmin()]
    assert DCovSDR(1, ridge=[0.1, 1000, 10], rule=1e6).fit(X, y).ridge_ == 1000


def test_wide_data_need_no_square_array_and_can_be_bootstrapped():
    X, _, y = correlated(30, 5000)
    with traced_memory() as memory:
        DCovSDR().fit(X, y)
    assert memory.peak < 5000**2
    assert bootstrap_subspace(DCovSDR(1), X, y, n_resamples=5).lower.shape == (1, 5000)


@pytest.mark.parametrize("kind", ["number", "classes", "columns"])
@pytest.mark.parametrize("ridge", [0, 0.5])
def test_a_weight_equals_repeated_rows(kind, ridge):
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(120, 4)), rng.integers(4, size=120)
    y, rows = naive.response_of(kind, X[:, :2], rng), np.repeat(np.arange(120), weights)
    weighted = DCovSDR(2, ridge=ridge).fit(X, y, weights)
    repeated = DCovSDR(2, ridge=ridge).fit(X[rows], y[rows])
    assert_allclose(weighted.components_, repeated.components_, atol=2e-3)
    assert weighted.objective_ == pytest.approx(repeated.objective_, rel=1e-4)


@pytest.mark.parametrize("kind", ["number", "classes", "columns"])
@pytest.mark.parametrize("exponent", [1, 1.5])
def test_a_tight_tolerance_is_reached_although_rows_are_copies(kind, exponent):
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(80, 4)), rng.integers(1, 4, size=80)
    y, rows = naive.response_of(kind, X[:, :2], rng), np.repeat(np.arange(80), weights)
    weighted = DCovSDR(2, exponent=exponent, tol=1e-12).fit(X, y, weights)
    repeated = DCovSDR(2, exponent=exponent, tol=1e-12).fit(X[rows], y[rows])
    assert weighted.objective_ == pytest.approx(repeated.objective_, rel=1e-10)
    assert_allclose(weighted.components_, repeated.components_, atol=2e-5)


def test_the_held_out_errors_are_those_of_models_refitted_in_the_folds():
    X, y = load_boston()
    folds = list(KFold(5, shuffle=True, random_state=0).split(X))
    fit = DCovSDR(cv=folds).fit(X, y)
    own = make_pipeline(DCovSDR(fit.n_components_, ridge=fit.ridge_), LocalLinearRegressor())
    linear = make_pipeline(StandardScaler(), RidgeCV(np.logspace(-3, 3, 13)))
    errors = [np.mean((cross_val_predict(one, X, y, cv=folds) - y) ** 2) for one in (own, linear)]
    assert fit.held_out_.error == pytest.approx(errors[0] / np.var(y), abs=fit.held_out_.error_se)
    assert fit.held_out_.linear_error == pytest.approx(errors[1] / np.var(y), rel=0.01)
    assert f"{1 - fit.held_out_.error:.3f}" in fit.summary().facts["Held-out R-squared"]
    assert not fit.summary().notes


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_for_classes_the_linear_error_is_logistic_regressions():
    X, _, y = correlated(400, 8)
    labels = np.array(list("abc"))[np.digitize(y, [-0.6, 0.6])]
    folds = list(KFold(4).split(X))
    linear = make_pipeline(StandardScaler(), LogisticRegressionCV(Cs=5, scoring="neg_log_loss"))
    expected = np.mean(cross_val_predict(linear, X, labels, cv=folds) != labels)
    assert DCovSDR(cv=folds).fit(X, labels).held_out_.linear_error == pytest.approx(
        expected, abs=0.02
    )


def test_a_note_says_when_least_squares_is_clearly_better():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 30))
    notes = DCovSDR().fit(X, X.sum(axis=1) + 0.1 * rng.normal(size=300)).summary().notes
    assert any("linear model predicts held-out rows clearly better" in note for note in notes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ridge": -1}, "`ridge` must be a number"),
        ({"ridge": "best"}, "`ridge` must be one of"),
        ({"ridge": []}, "`ridge` is empty"),
        ({"n_components": 1, "cv": 3}, "`cv` has no effect"),
        ({"n_components": 1, "rule": "min"}, "`rule` has no effect"),
        ({"n_components": 9, "ridge": "cv"}, "too large"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    X, _, y = correlated(100, 4)
    with pytest.raises(InputError, match=message):
        DCovSDR(**arguments).fit(X, y)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.r_[-1, np.ones(99)], "negative in 1 row"),
        (np.r_[np.nan, np.ones(99)], "missing in 1 row"),
        (np.zeros(100), "is zero"),
        (np.ones(99), "one weight for each of the 100"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    X, _, y = correlated(100, 4)
    with pytest.raises(InputError, match=message):
        DCovSDR(1).fit(X, y, weights)


def test_small_weights_do_not_blur_the_held_out_error():
    X, y = load_boston()
    light = DCovSDR(ridge=0).fit(X, y, np.full(len(y), 0.02)).held_out_
    plain = DCovSDR(ridge=0).fit(X, y).held_out_
    assert light.error == pytest.approx(plain.error, abs=plain.error_se)


def test_minor_coordinates_of_distances_do_not_choose_the_linear_models_ridge():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 6))
    y = X[:, 0] + X[:, 1] + 0.3 * rng.normal(size=120)
    distances = naive.distances(np.column_stack([y, 0.01 * rng.normal(size=(120, 7))]))
    found = DCovSDR(response="distances", cv=KFold(5)).fit(X, distances).held_out_
    plain = DCovSDR(cv=KFold(5)).fit(X, y).held_out_
    assert found.linear_error == pytest.approx(plain.linear_error, rel=0.03)


def test_the_held_out_error_allows_for_the_luck_of_the_choice():
    """On labels that are coin tosses, no honest error rate is below a half on average."""
    rng = np.random.default_rng(0)
    with pytest.warns(DataWarning, match="noise"):
        found = [
            DCovSDR().fit(rng.normal(size=(80, 30)), np.resize(["a", "b"], 80)).held_out_
            for _ in range(20)
        ]
    assert np.mean([one.error - one.optimism for one in found]) < 0.48
    assert 0.48 < np.mean([one.error for one in found]) < 0.6
