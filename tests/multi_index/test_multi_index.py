import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import scale
from sklearn.utils.estimator_checks import check_estimator

from pydimred import (
    DataWarning,
    InputError,
    MultiIndexClassifier,
    MultiIndexRegressor,
    bootstrap_subspace,
    subspace_distance,
)
from pydimred.datasets import make_sdr_model
from pydimred.inputs.data import read_data
from pydimred.multi_index.directions import Pool, _Fit, _Round


def plane(n, p, noise=1.0):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    return X, X.sum(axis=1) / p**0.5 + noise * rng.normal(size=n)


@pytest.fixture(scope="module")
def bowl():
    X, y, basis = make_sdr_model("A", 1, 500, 20)
    return X, y, basis, MultiIndexRegressor().fit(X, y)


@pytest.mark.parametrize("method", [MultiIndexRegressor, MultiIndexClassifier])
@pytest.mark.filterwarnings("ignore")
def test_it_passes_scikit_learns_checks(method):
    names = (f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse"))
    tunes = dict.fromkeys(names, "It tunes.")
    check_estimator(method(cv=2, n_jobs=1), on_skip=None, expected_failed_checks=tunes)


def test_it_finds_the_dimension_and_the_directions_of_model_a(bowl):
    X, _, basis, fit = bowl
    assert subspace_distance(fit.components_, basis) < 0.03
    assert_allclose(np.cov(fit.transform(X).T), np.eye(2), atol=1e-10)
    assert abs(fit.components_[0, 0]) > 0.9
    assert fit.converged_


@pytest.mark.parametrize("seed", range(6))
def test_a_link_with_no_trend_is_found_though_ridge_regression_sees_nothing(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(200, 10))
    fit = MultiIndexRegressor(1).fit(X, np.cos(2 * X[:, 0]) + 0.2 * rng.normal(size=200))
    assert subspace_distance(fit.components_, np.eye(10)[0]) < 0.1
    assert fit.held_out_.error < 0.2


def test_the_held_out_error_is_that_of_new_rows(bowl):
    fit, (X, y, _) = bowl[3], make_sdr_model("A", 1, 3000, 20, random_state=1)
    assert 1 - fit.score(X, y) == pytest.approx(fit.held_out_.error, rel=0.5)
    assert fit.held_out_.linear_error > 0.5
    assert_allclose(fit.link(fit.transform(X)), fit.predict(X))


def test_a_saved_fit_holds_no_inner_class_and_predicts_the_same(bowl):
    X, fit = bowl[0], bowl[3]
    saved = pickle.dumps(fit)
    assert_array_equal(pickle.loads(saved).predict_interval(X), fit.predict_interval(X))
    assert b"multi_index.link" not in saved


def test_the_gradient_of_a_round_agrees_with_differences():
    X, y, _ = make_sdr_model("A", 1, 80, 6)
    rng = np.random.default_rng(0)
    pool = Pool(*read_data(X, np.c_[y, X[:, 2] + y], sample_weight=rng.uniform(1, 3, 80)))
    round_ = _Round(_Fit(pool.rows(pool.order)[0], rng.normal(size=(6, 2)), 0.1), 0.3, (0.2, 0.2))
    point = 0.3 * rng.normal(size=round_.size)
    steps = 1e-5 * np.eye(round_.size)
    rises = [
        round_.objective(point + step)[0] - round_.objective(point - step)[0] for step in steps
    ]
    assert_allclose(round_.objective(point)[1], np.array(rises) / 2e-5, atol=1e-4)


@pytest.mark.parametrize("p", [8, 300])
def test_a_plane_keeps_ridge_regression_and_says_so(p):
    X, y = plane(100, p)
    fit, standard = MultiIndexRegressor(ridge=0.1).fit(X, y), scale(X) * 0.99**0.5
    assert "linear fit was kept" in " ".join(fit.summary().notes)
    assert_allclose(fit.predict(X), Ridge(0.1 * 100).fit(standard, y).predict(standard), atol=1e-8)


def test_straight_logits_keep_logistic_regression():
    X, y = plane(300, 5)
    fit = MultiIndexClassifier(ridge=0.01).fit(X, y > 0)
    expected = LogisticRegression(C=1 / 3).fit(scale(X), y > 0).coef_
    assert fit.is_linear_
    assert subspace_distance(fit.components_ * fit.scale_, expected) < 0.1


def test_probabilities_are_near_the_true_ones():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3000, 6))
    odds = np.exp(np.c_[2 * X[:, 0] ** 2 - 2, 2 * X[:, 1], np.zeros(3000)])
    chances = odds / odds.sum(axis=1, keepdims=True)
    labels = (chances.cumsum(axis=1) < rng.random((3000, 1))).sum(axis=1)
    fit = MultiIndexClassifier().fit(X[:800], labels[:800])
    predicted = fit.predict_proba(X[800:])
    assert fit.n_components_ == 2
    assert np.abs(predicted - chances[800:]).mean() < 0.06
    assert predicted.max(axis=1).mean() == pytest.approx(fit.score(X[800:], labels[800:]), abs=0.04)


def test_intervals_follow_skewed_noise_that_grows_with_the_score():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(6000, 4))
    y = 3 * X[:, 0] + np.exp(0.6 * X[:, 0]) * rng.exponential(size=6000)
    lower, upper = MultiIndexRegressor().fit(X[:1000], y[:1000]).predict_interval(X[1000:]).T
    is_covered, is_noisy = (lower <= y[1000:]) & (y[1000:] <= upper), X[1000:, 0] > 0
    assert 0.88 < is_covered.mean() < 0.92
    assert is_covered[is_noisy].mean() > 0.85
    assert np.mean((upper - lower)[is_noisy]) > 1.8 * np.mean((upper - lower)[~is_noisy])


def test_several_responses_share_directions_and_have_their_own_intervals():
    X, y, basis = make_sdr_model("A", 1, 300, 6)
    Y = np.c_[y, 1000 * (np.sin(X[:, 1]) + 0.1 * np.random.default_rng(1).normal(size=300))]
    fit = MultiIndexRegressor(2).fit(X, Y)
    limits = fit.predict_interval(X, 0.8)
    assert subspace_distance(fit.components_, basis) < 0.05
    assert_allclose(((limits[..., 0] < Y) & (limits[..., 1] > Y)).mean(axis=0), 0.82, atol=0.08)


def test_a_wild_value_in_a_new_row_gives_a_tame_prediction():
    X, y = plane(150, 20)
    wild = np.zeros((1, 20))
    wild[0, 3] = 1e6
    assert y.min() < MultiIndexRegressor().fit(X, y).predict(wild)[0] < y.max()


def test_units_order_and_whole_weights_change_nothing():
    X, y, _ = make_sdr_model("A", 1, 120, 6)
    rng, units = np.random.default_rng(0), np.logspace(-8, 8, 6)
    weights = rng.integers(0, 4, 120)
    rows = rng.permutation(np.repeat(np.arange(120), weights))
    weighted = MultiIndexRegressor(2).fit(X, y, weights)
    repeated = MultiIndexRegressor(2).fit(X[rows] * units, 7 * y[rows] + 3)
    assert_allclose(repeated.predict(X * units), 7 * weighted.predict(X) + 3, atol=1e-3)


def test_groups_expose_a_fit_to_noise():
    rng, groups = np.random.default_rng(0), np.repeat(range(30), 8)
    X = rng.normal(size=(30, 10))[groups] + 0.1 * rng.normal(size=(240, 10))
    y = rng.normal(size=30)[groups] + 0.1 * rng.normal(size=240)
    with pytest.warns(DataWarning, match="only noise"):
        fit = MultiIndexRegressor().fit(X, y, groups=groups)
    assert fit.n_components_ == 1
    assert fit.held_out_.error > 0.85


def test_lists_are_grids_and_the_rule_decides():
    X, y, _ = make_sdr_model("A", 1, 150, 6)
    grids = {"ridge": [1e-4, 100.0], "n_centers": [3, 40]}
    fit = MultiIndexRegressor(2, **grids).fit(X, y)
    assert (fit.ridge_, fit.n_centers_, len(fit.model_path_)) == (1e-4, 40, 5)
    strict = MultiIndexRegressor(2, rule=1000, **grids).fit(X, y)
    assert (strict.ridge_, strict.n_centers_) == (100.0, 3)


def test_the_bootstrap_finds_the_directions_steady():
    X, y, _ = make_sdr_model("A", 1, 200, 6)
    assert bootstrap_subspace(MultiIndexRegressor(2), X, y, n_resamples=8).distances.max() < 0.1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_components": 1, "rule": "min"}, "`rule` has no effect"),
        ({"n_components": 9}, "too large"),
        ({"ridge": -1}, "`ridge` must be"),
        ({"n_centers": 2.5}, "`n_centers` must be"),
    ],
)
def test_bad_arguments_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        MultiIndexRegressor(**settings).fit(*plane(40, 3))


def test_censored_times_and_levels_beyond_the_data_are_not_passed_over():
    X, y = plane(40, 3)
    with pytest.raises(InputError, match="censored"):
        MultiIndexRegressor().fit(X, np.rec.fromarrays([y > 0, np.exp(y)], names="event,time"))
    with pytest.warns(DataWarning, match="at most 0.951"):
        MultiIndexRegressor().fit(X, y).predict_interval(X, 0.99)


@pytest.mark.parametrize("scale", [1e7, 1e10])
def test_weights_that_count_a_population_still_find_the_directions(scale):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(100, 6))
    y = X[:, 0] + X[:, 1] ** 2 + 0.4 * rng.normal(size=100)
    fit = MultiIndexRegressor().fit(X, y, sample_weight=scale * rng.uniform(0.5, 2, 100))
    new = rng.normal(size=(1000, 6))
    assert fit.score(new, new[:, 0] + new[:, 1] ** 2) > 0.6


@pytest.mark.parametrize("method", [MultiIndexRegressor, MultiIndexClassifier])
def test_faulty_weights_and_scores_of_new_rows_are_refused(method):
    X = np.random.default_rng(0).normal(size=(60, 2))
    y = (X[:, 0] > 0) * 1
    fit = method(1).fit(X, y)
    for weights in (-np.ones(60), np.full(60, np.nan), np.ones(3)):
        with pytest.raises(InputError, match="`sample_weight`"):
            fit.score(X, y, weights)
    with pytest.raises(InputError, match="`scores` has missing"):
        fit.link([[np.nan]])


def test_a_fit_to_very_many_rows_is_as_good_as_its_folds():
    X, y, basis = make_sdr_model("A", 1, 100_000, 20)
    fit = MultiIndexRegressor(2).fit(X, y)
    assert 1 - fit.score(X, y) < fit.held_out_.error
    assert subspace_distance(fit.components_, basis) < 0.02
